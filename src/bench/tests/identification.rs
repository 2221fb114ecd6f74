//! `identify`, which runs under the same supervisor as a test.

use super::*;
use crate::bench::activity::identify::trace::Trace;
use crate::config;
use crate::rig::{Command, RigSettings, SegmentFault};
use crate::test_support::assert_within_percent;
use crate::units::RigTorque;

fn rig(preset: &str, overrides: &[&str]) -> RigSettings {
    config::load("rig", preset, overrides).unwrap()
}

/// Identifies a rig after `disturb` has had its bus.
fn identify_after(
    rig: &RigSettings,
    disturb: impl FnOnce(&mut Stepper),
) -> Result<Identified, String> {
    let identification = Identification::new(rig, None).unwrap();
    let ramps = Box::new(identification.ramps());
    let mut stepper = Stepper::of_activity(rig, ramps, Clock::new_virtual());
    disturb(&mut stepper);
    let mut trace = Trace::default();
    while !stepper.has_ended() {
        stepper.run_cycle();
        trace.catch_up(&mut stepper.inbox);
    }
    let alarm = stepper.cycle.supervisor.deciding_alarm();
    let identified = trace.identify(&identification, alarm);
    identified.map_err(|reason| reason.to_string())
}

fn identify(rig: &RigSettings) -> Result<Identified, String> {
    identify_after(rig, |_| {})
}

#[track_caller]
fn assert_refused(identified: Result<Identified, String>, words: &str) {
    let reason = identified.unwrap_err();
    assert!(reason.contains(words), "no {words:?} in {reason:?}");
}

#[test]
fn identification_recovers_a_shaft_that_the_rig_file_has_wrong() {
    let truth = [
        "virtual.inertia_kg_m2=1.7",
        "virtual.coulomb_friction_nm=1.1",
        "virtual.viscous_friction_nm_s=0.006",
        "virtual.torque_delay_s=0.008",
    ];
    for preset in ["virtual", "virtual-analog", "virtual-plc"] {
        let shaft = identify(&rig(preset, &truth)).unwrap().shaft;
        assert_within_percent(shaft.inertia_kg_m2, 1.7, 0.5);
        assert_within_percent(shaft.coulomb_friction_nm, 1.1, 2.0);
        assert_within_percent(shaft.viscous_friction_nm_s, 0.006, 2.0);
        assert_within_percent(shaft.torque_delay_s, 0.008, 5.0);
        assert_eq!(shaft.windage_nm_s2, 0.0);
    }
}

#[test]
fn identification_finds_windage_and_a_weak_generator() {
    let weak = format!("virtual.generator_torque_gain={}", 21.0 / 23.0);
    let found = identify(&rig(
        "virtual-analog",
        &["virtual.windage_nm_s2=2e-4", &weak],
    ))
    .unwrap();
    assert_within_percent(found.shaft.windage_nm_s2, 2e-4, 2.0);
    assert_within_percent(found.shaft.viscous_friction_nm_s, 0.01, 2.0);
    assert_within_percent(found.generator_torque_ratio.unwrap(), 21.0 / 23.0, 0.5);
}

#[test]
fn identification_stops_for_a_fault_or_a_turning_shaft() {
    let press = |stepper: &mut Stepper| stepper.bus.inject(SegmentFault::EmergencyStop, true);
    assert_refused(
        identify_after(&rig("virtual", &[]), press),
        "emergency stop",
    );

    let spin_up = |stepper: &mut Stepper| {
        let command = Command {
            motor: RigTorque { nm: 61.0 },
            enable: true,
            ..Command::default()
        };
        for _ in 0..1000 {
            stepper.metronome.wait(&mut stepper.bus);
            stepper.bus.exchange(&command);
        }
    };
    assert_refused(
        identify_after(&rig("virtual", &[]), spin_up),
        "let it stop first",
    );

    let sticky = rig("virtual", &["virtual.viscous_friction_nm_s=0.4"]);
    assert_refused(identify(&sticky), "does not reach 83.8 rad/s");
}

#[test]
fn identification_trips_on_a_motor_that_gives_more_than_its_peak_torque() {
    // The ramps ask for half the rated torque, and this motor gives 2.5 times that.
    let strong = [
        "motor.overload=1",
        "motor.rated_power_w=3000",
        "virtual.motor_torque_gain=2.5",
        "safety.torque_tolerance=1",
    ];
    assert_refused(identify(&rig("virtual", &strong)), "over-torque: the motor");
}

fn warnings(overrides: &[&str]) -> Vec<String> {
    let rig = rig("virtual", overrides);
    let identification = Identification::new(&rig, None).unwrap();
    identification.warnings(&identify(&rig).unwrap())
}

#[test]
fn identification_warns_of_friction_and_delay_unless_the_files_are_placeholders() {
    assert_eq!(warnings(&[]), [""; 0]);
    let truth = [
        "virtual.coulomb_friction_nm=4",
        "virtual.torque_delay_s=0.01",
    ];
    let found = warnings(&truth);
    assert!(found[0].contains("friction") && found[1].contains("delay"));
    assert!(!found.concat().contains("scale"));
    let drafted = [
        "shaft.coulomb_friction_nm=0",
        "shaft.viscous_friction_nm_s=0",
    ];
    assert_eq!(warnings(&[truth, drafted].concat()), [""; 0]);
}
