//! An operator turns the shaft by hand.

use super::*;
use crate::bench::activity::jog::Setpoints;
use crate::bench::results::jog_follower::JogFollower;
use crate::config::Node;
use crate::roles::MachineRole::{self, Generator, Motor};
use crate::test_support::assert_within_percent;

pub(super) fn jog(
    speed_by: Option<MachineRole>,
    duration_s: f64,
    settings: &[impl AsRef<str>],
) -> Jog {
    let mut bench = Node::empty();
    for assignment in settings {
        bench.assign(assignment.as_ref()).unwrap();
    }
    Jog::prepare(&bench, speed_by, duration_s).unwrap()
}

pub(super) fn started(jog: &Jog) -> (Stepper, Setpoints) {
    let activity = JogActivity::new(jog);
    let setpoints = activity.setpoints.clone();
    (
        Stepper::of_activity(&jog.settings.rig, Box::new(activity), Clock::new_virtual()),
        setpoints,
    )
}

// On the rig `virtual` a fifth of the overspeed is 41.9 rad/s, and of the rated torque 27.4 N m.

#[test]
fn either_machine_ramps_to_a_speed_and_holds_it_against_the_other() {
    for (holder, other) in [(Motor, Generator), (Generator, Motor)] {
        let (mut stepper, setpoints) = started(&jog(Some(holder), 12.0, &["rig=virtual"]));
        setpoints.set(holder, -30.0);
        setpoints.set(other, 20.0);
        stepper.until(|_, sample, truth| {
            assert!(
                sample.time_s == 0.0
                    || truth.speed_rad_s.abs() < (21.0 * sample.time_s + 2.0).min(32.0)
            );
            if sample.time_s > 10.0 {
                assert_within_percent(-truth.speed_rad_s, 30.0, 0.5);
                let torques = PerMachine {
                    motor: truth.motor_torque_nm,
                    generator: truth.generator_torque_nm,
                };
                assert_within_percent(torques[other], 20.0, 1.0);
            }
            sample.time_s > 11.0
        });
        stepper.until(|stepper, _, _| stepper.has_ended());
        assert_eq!(stepper.cycle.supervisor.alarms(), []);
    }
}

#[test]
fn two_driving_torques_take_the_shaft_no_further_than_the_gentle_speed() {
    let (mut stepper, setpoints) = started(&jog(None, 20.0, &["rig=virtual"]));
    setpoints.set(Motor, 27.0);
    setpoints.set(Generator, -27.0);
    let mut top_rad_s: f64 = 0.0;
    stepper.until(|stepper, _, truth| {
        top_rad_s = top_rad_s.max(truth.speed_rad_s);
        stepper.has_ended()
    });
    assert!((40.0..42.0).contains(&top_rad_s), "{top_rad_s}");
    assert_eq!(stepper.cycle.supervisor.alarms(), []);
}

#[test]
fn a_setpoint_is_refused_until_the_bench_is_active() {
    let mut follower = JogFollower::new(
        &jog(Some(Motor), 1.0, &["rig=virtual"]),
        Setpoints::default(),
    );
    let refusal = follower
        .set_parameter("motor_speed_rad_s", 5.0)
        .unwrap_err();
    assert!(refusal.contains("armed"), "{refusal}");
}
