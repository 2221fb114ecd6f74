//! A machine follows a speed or a position, by the bench's loop or by its drive's own, also on rigs
//! that differ from their files and against a generator that the bench only measures.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::*;
use crate::bench::activity::interface::Request;
use crate::bench::cycle::metronome::Beat;
use crate::bench::cycle::queues::Notes;
use crate::bench::safety::alarm::Alarm;
use crate::bench::safety::starting::{IfTurning, Needs};
use crate::bench::safety::stopping::ShaftEnd;
use crate::bench::safety::supervisor::Wanted;
use crate::config;
use crate::rig::{Feedback, Motion, SegmentFault, SensorFailure};
use crate::roles::MachineRole::{self, Generator, Motor};
use crate::test_support::assert_within_percent;
use crate::units::RigSpeed;

/// The first follows by the bench's loop, and the second by its drives' own.
const BOTH_WAYS: [&str; 2] = ["virtual", "virtual-modes"];

/// The steps of a procedure in which the generator follows a position, and then the motor a speed.
pub(super) const HANDOVER: &str = "\
    {kind='ramp',generator={position_rad=-20},motor={torque_nm=10},duration_s=2},\
    {kind='ramp',motor={speed_rad_s=20},generator={torque_nm=10},duration_s=1.5}";

/// Asks for what its function gives at each time, unchecked, until that gives nothing.
struct Script<F> {
    wanted_at: F,
    start_rad_s: f64,
    time_s: f64,
    origin_rad: Option<f64>,
}

impl<F: Fn(f64) -> Option<Wanted> + Send> Activity for Script<F> {
    fn needs(&self) -> Needs {
        Needs {
            start_speed: RigSpeed {
                rad_s: self.start_rad_s,
            },
            reverses: true,
            if_turning: IfTurning::Wait,
            longest_swing_s: 0.5,
        }
    }

    fn step(
        &mut self,
        rig: &Feedback,
        beat: Beat,
        sample: &mut Sample,
        _: &mut Notes,
    ) -> Result<Request, Alarm> {
        let origin_rad = *self.origin_rad.get_or_insert(rig.angle_rad);
        sample.time_s = self.time_s;
        let Some(mut wanted) = (self.wanted_at)(self.time_s) else {
            return Ok(Request::Finished);
        };
        self.time_s += beat.gap_s;
        if let Some(Motion {
            angle_rad: Some(angle_rad),
            ..
        }) = &mut wanted.motion
        {
            *angle_rad += origin_rad;
        }
        Ok(Request::Apply(wanted))
    }
}

fn rig(preset: &str, overrides: &[&str]) -> RigSettings {
    config::load("rig", preset, overrides).unwrap()
}

fn start(
    rig: &RigSettings,
    start_rad_s: f64,
    wanted_at: impl Fn(f64) -> Option<Wanted> + Send + 'static,
) -> Stepper {
    let script = Script {
        wanted_at,
        start_rad_s,
        time_s: 0.0,
        origin_rad: None,
    };
    Stepper::of_activity(rig, Box::new(script), Clock::new_virtual())
}

/// Runs to the end, and shows each active cycle to `see`. The shaft must then be at rest.
#[track_caller]
fn play(mut stepper: Stepper, mut see: impl FnMut(&Sample, ShaftTruth)) -> Vec<Alarm> {
    let mut last_rad_s = 0.0;
    stepper.until(|stepper, sample, truth| {
        if sample.state == State::Active {
            see(&sample, truth);
        }
        last_rad_s = truth.speed_rad_s;
        stepper.has_ended()
    });
    let supervisor = &stepper.cycle.supervisor;
    assert_eq!(
        supervisor.end(),
        Some(ShaftEnd::SeenAtRest),
        "{:?}",
        supervisor.alarms()
    );
    assert!(last_rad_s.abs() < 1.1, "{last_rad_s} rad/s");
    supervisor.alarms().to_vec()
}

/// `machine` follows a speed, and the other gives `load_nm` in its own sign.
fn speed(machine: MachineRole, rad_s: f64, acceleration_rad_s2: f64, load_nm: f64) -> Wanted {
    let mut wanted = Wanted::default();
    wanted.torques.motor.nm = load_nm;
    wanted.torques.generator.nm = load_nm;
    wanted.motion = Some(Motion {
        machine,
        angle_rad: None,
        speed: RigSpeed { rad_s },
        acceleration_rad_s2,
    });
    wanted
}

fn position(
    machine: MachineRole,
    angle_rad: f64,
    rad_s: f64,
    acceleration_rad_s2: f64,
    load_nm: f64,
) -> Wanted {
    let mut wanted = speed(machine, rad_s, acceleration_rad_s2, load_nm);
    wanted.motion.as_mut().unwrap().angle_rad = Some(angle_rad);
    wanted
}

/// To 60 rad/s and the load in 2 s, which are then held until `end_s`.
fn ramp_and_hold(machine: MachineRole, load_nm: f64, end_s: f64) -> impl Fn(f64) -> Option<Wanted> {
    move |time_s| {
        let share = (time_s / 2.0).min(1.0);
        let acceleration_rad_s2 = if share < 1.0 { 30.0 } else { 0.0 };
        (time_s < end_s).then(|| speed(machine, 60.0 * share, acceleration_rad_s2, load_nm * share))
    }
}

#[test]
fn a_held_speed_settles_two_seconds_after_its_ramp_despite_wrong_friction_and_gain() {
    for preset in ["virtual", "virtual-analog", "virtual-modes"] {
        for machine in MachineRole::BOTH {
            let rig = rig(
                preset,
                &[
                    "virtual.coulomb_friction_nm=1.6",
                    "virtual.generator_torque_gain=1.03",
                ],
            );
            let alarms = play(
                start(&rig, 0.0, ramp_and_hold(machine, 40.0, 5.0)),
                |sample, truth| {
                    if sample.time_s > 4.0 {
                        assert_within_percent(truth.speed_rad_s, 60.0, 0.2);
                    }
                },
            );
            assert_eq!(alarms, [], "{preset}, {machine}");
        }
    }
}

#[test]
fn a_position_is_reached_and_held_against_a_load_in_either_direction() {
    for preset in ["virtual", "virtual-analog", "virtual-modes"] {
        for (machine, end_rad) in [(Motor, 20.0), (Generator, -20.0)] {
            // One period of a sine in the acceleration, over 2 s.
            let wanted_at = move |time_s: f64| {
                let share = (time_s / 2.0).min(1.0);
                let phase = TAU * share;
                let angle_rad = end_rad * (share - phase.sin() / TAU);
                let rad_s = end_rad / 2.0 * (1.0 - phase.cos());
                let rad_s2 = end_rad / 4.0 * TAU * phase.sin();
                (time_s < 6.0).then(|| position(machine, angle_rad, rad_s, rad_s2, 20.0 * share))
            };
            let mut turned_rad = 0.0;
            let alarms = play(start(&rig(preset, &[]), 0.0, wanted_at), |_, truth| {
                turned_rad += truth.speed_rad_s * 1e-3;
            });
            assert_eq!(alarms, []);
            // Dry friction can hold the bench's loop 0.8 N m / 9.6 N m/rad away for a time.
            assert!(
                (turned_rad - end_rad).abs() < 0.09,
                "{preset}, {machine}: {turned_rad}"
            );
        }
    }
}

#[test]
fn a_change_from_a_torque_to_a_speed_makes_no_step_in_the_torque() {
    for preset in BOTH_WAYS {
        // 6 N m more than the load speed the shaft up by 4.2 rad/s in 1 s.
        let wanted_at = |time_s: f64| {
            let mut wanted = speed(Motor, 24.2, 0.0, 30.0);
            if time_s < 1.0 {
                wanted.motion = None;
                wanted.torques.motor.nm = 36.0;
            }
            (time_s < 2.0).then_some(wanted)
        };
        let mut last_nm = 0.0;
        let alarms = play(
            start(&rig(preset, &[]), 20.0, wanted_at),
            |sample, truth| {
                let step_nm =
                    truth.motor_torque_nm - std::mem::replace(&mut last_nm, truth.motor_torque_nm);
                // A step of 5 N m would show as 1.4 N m in one cycle, through the lag of 3 ms.
                assert!(
                    sample.time_s < 0.5 || step_nm.abs() < 0.7,
                    "{preset}: {step_nm} at {}",
                    sample.time_s
                );
            },
        );
        assert_eq!(alarms, []);
    }
}

/// Rigs that differ from their file in inertia, dead time and stiffness at once.
fn wrong_rigs() -> Vec<Vec<String>> {
    let mut rigs = Vec::new();
    for inertia in [0.6, 2.4] {
        for dead_time_s in [0.0, 0.008, 0.02] {
            for frequency_hz in [10, 17, 30, 60, 130, 400] {
                rigs.push(vec![
                    format!("virtual.inertia_kg_m2={inertia}"),
                    format!("virtual.dead_time_s={dead_time_s}"),
                    format!("virtual.torsion={{frequency_hz={frequency_hz},damping_ratio=0.02}}"),
                ]);
            }
        }
    }
    rigs
}

fn on_wrong_rigs(check: impl Fn(&[&str]) + Sync) {
    wrong_rigs().par_iter().for_each(|overrides| {
        check(&overrides.iter().map(String::as_str).collect::<Vec<_>>());
    });
}

#[test]
fn the_benchs_loop_holds_a_speed_and_the_shaft_stops_on_rigs_that_their_file_has_wrong() {
    on_wrong_rigs(|overrides| {
        for machine in MachineRole::BOTH {
            let stepper = start(
                &rig("virtual", overrides),
                0.0,
                ramp_and_hold(machine, 30.0, 9.0),
            );
            let alarms = play(stepper, |sample, _| {
                // This is the speed of the motor's end, which shows any ringing.
                let error_rad_s = sample.rig_speed_rad_s - 60.0;
                assert!(
                    sample.time_s < 8.0 || error_rad_s.abs() < 0.12,
                    "{machine}, {overrides:?}: {error_rad_s}"
                );
            });
            assert_eq!(alarms, [], "{machine}, {overrides:?}");
        }
    });
}

#[test]
fn the_run_up_and_the_hardest_braking_work_on_rigs_that_their_file_has_wrong() {
    on_wrong_rigs(|overrides| {
        let mut stepper = start(
            &rig("virtual", overrides),
            60.0,
            |_| Some(Wanted::default()),
        );
        stepper.until(|stepper, sample, _| sample.state == State::Active || stepper.has_ended());
        stepper.operator.act(Action::ImmediateStop);
        assert_eq!(
            play(stepper, |_, _| {}),
            [Alarm::ImmediateStop],
            "{overrides:?}"
        );
    });
}

#[test]
fn a_jogs_torque_keeps_to_the_gentle_speed_on_rigs_that_their_file_has_wrong() {
    on_wrong_rigs(|overrides| {
        let mut settings = vec!["rig=virtual".to_owned()];
        settings.extend(overrides.iter().map(|setting| format!("rig.{setting}")));
        let (stepper, setpoints) = super::jog::started(&super::jog::jog(None, 8.0, &settings));
        setpoints.set(Generator, 19.0);
        let mut lowest_rad_s: f64 = 0.0;
        let alarms = play(stepper, |_, truth| {
            lowest_rad_s = lowest_rad_s.min(truth.speed_rad_s)
        });
        assert_eq!(alarms, [], "{overrides:?}");
        assert!(
            (-41.9..-35.0).contains(&lowest_rad_s),
            "{overrides:?}: {lowest_rad_s}"
        );
    });
}

#[test]
fn a_jog_trips_when_the_shaft_is_far_past_its_gentle_speed() {
    let jog = super::jog::jog(Some(Motor), 30.0, &["rig=virtual"]);
    let (stepper, setpoints) = super::jog::started(&jog);
    // No operator can set this. It stands for a generator that drives the shaft.
    setpoints.set(Motor, 100.0);
    let alarms = play(stepper, |_, truth| assert!(truth.speed_rad_s < 1.26 * 41.9));
    assert!(
        matches!(alarms[..], [Alarm::JogOverspeed { .. }]),
        "{alarms:?}"
    );
}

#[test]
fn a_shaft_that_does_not_follow_trips_and_is_braked() {
    for preset in BOTH_WAYS {
        // The motor's peak is 147 N m.
        let overpowered = |time_s: f64| {
            let mut wanted = speed(Motor, 0.0, 0.0, (100.0 * time_s).min(190.0));
            wanted.expected.saturation = true;
            Some(wanted)
        };
        let alarms = play(start(&rig(preset, &[]), 0.0, overpowered), |_, _| {});
        assert!(
            matches!(alarms[..], [Alarm::SpeedNotFollowed { machine: Motor, .. }]),
            "{preset}: {alarms:?}"
        );

        let jump = |_| Some(position(Generator, 7.0, 0.0, 0.0, 0.0));
        let mut stepper = start(&rig(preset, &[]), 0.0, jump);
        stepper.until(|stepper, _, _| {
            assert_eq!(stepper.cycle.command.motion, None);
            stepper.has_ended()
        });
        let alarm = stepper.cycle.supervisor.deciding_alarm().unwrap();
        assert_eq!(alarm.code(), "not-following");
        assert!(
            alarm
                .to_string()
                .contains("the generator does not hold its position")
        );
    }
}

#[test]
fn a_motion_that_is_not_a_number_trips_before_it_reaches_the_bus() {
    for preset in BOTH_WAYS {
        let stepper = start(&rig(preset, &[]), 0.0, |_| {
            Some(speed(Motor, f64::NAN, 0.0, 0.0))
        });
        let alarms = play(stepper, |sample, _| {
            assert!(sample.rig_motor_command_nm == 0.0)
        });
        assert!(matches!(alarms[..], [Alarm::Plant(_)]), "{alarms:?}");
    }
}

#[test]
fn a_setpoint_past_the_overspeed_keeps_to_the_peak_power_and_stops_short_of_it() {
    for preset in BOTH_WAYS {
        // At 199 rad/s the generator may give 83 N m, and this ramp would need 96.
        let wanted_at = |time_s: f64| {
            let rad_s2 = if time_s < 2.5 { 80.0 } else { 0.0 };
            (time_s < 6.0).then(|| speed(Generator, 80.0 * time_s, rad_s2, 0.0))
        };
        let mut top_rad_s: f64 = 0.0;
        let mut top_w: f64 = 0.0;
        let alarms = play(start(&rig(preset, &[]), 0.0, wanted_at), |_, truth| {
            top_rad_s = top_rad_s.max(truth.speed_rad_s);
            top_w = top_w.max(-truth.generator_torque_nm * truth.speed_rad_s);
        });
        assert_eq!(alarms, [], "{preset}");
        assert_within_percent(top_rad_s, 0.95 * 209.44, 1.0);
        assert_within_percent(top_w, 16_500.0, 0.5);
    }
}

#[test]
fn a_machine_that_stays_at_its_limit_trips_in_its_drives_own_mode_too() {
    for preset in BOTH_WAYS {
        let wanted_at = |time_s: f64| Some(speed(Motor, 40.0, 0.0, (100.0 * time_s).min(150.0)));
        let alarms = play(start(&rig(preset, &[]), 40.0, wanted_at), |_, truth| {
            assert!(truth.motor_torque_nm < 147.3);
        });
        assert_eq!(alarms, [Alarm::Saturated { machine: Motor }], "{preset}");
    }
}

#[test]
fn a_stop_takes_a_drive_out_of_its_own_mode_in_the_same_cycle_without_allocating() {
    let mut stepper = start(
        &rig("virtual-modes", &[]),
        0.0,
        ramp_and_hold(Motor, 40.0, 9.0),
    );
    drop(std::thread::current());
    let allocations = allocation_counter::measure(|| {
        stepper.until(|_, sample, _| sample.time_s > 3.0);
    });
    assert_eq!(allocations.count_total, 0);
    assert!(stepper.cycle.command.motion.is_some());
    stepper.operator.act(Action::Stop);
    stepper.step();
    let command = stepper.cycle.command;
    assert!(
        command.motion.is_none() && command.motor.nm == 0.0,
        "{command:?}"
    );
    // One frame, and 3 ms × ln(41 N m / 1 % of 98 N m).
    let cycles = stepper.until(|_, _, truth| truth.motor_torque_nm < 0.98);
    assert!(cycles <= 13, "{cycles}");
    assert_eq!(play(stepper, |_, _| {}), [Alarm::Stopped]);
}

#[test]
fn a_procedure_hands_the_motion_from_one_machine_to_the_other() {
    for preset in BOTH_WAYS {
        let settings = [
            format!("rig={preset}"),
            format!("procedure.steps=[{HANDOVER}]"),
            "procedure.analysis=means".into(),
        ];
        let procedure = super::procedures::try_prepare("friction", &settings).unwrap();
        let activity = Box::new(ProcedureActivity::new(&procedure, Default::default()));
        let stepper = Stepper::of_activity(&procedure.settings.rig, activity, Clock::new_virtual());
        let mut last_rad_s = 0.0;
        assert_eq!(play(stepper, |_, truth| last_rad_s = truth.speed_rad_s), []);
        assert_within_percent(last_rad_s, 20.0, 3.0);
    }
}

#[test]
fn each_fault_of_the_rig_ends_a_held_speed_with_the_drives_off_and_no_runaway() {
    let faults = [
        SegmentFault::LostFrames,
        SegmentFault::EmergencyStop,
        SegmentFault::MissingDevice { position: 0 },
        SegmentFault::MissingDevice { position: 1 },
        SegmentFault::SpeedSensor(SensorFailure::Frozen),
    ];
    let strict = [
        "safety.max_lost_frames=3",
        "bus.watchdog_s=0.02",
        "shaft.coulomb_friction_nm=6",
    ];
    for preset in ["virtual-modes", "virtual-passive"] {
        faults.par_iter().for_each(|&fault| {
            let mut stepper = start(&rig(preset, &strict), 0.0, ramp_and_hold(Motor, 0.0, 9.0));
            stepper.until(|_, sample, _| sample.time_s > 1.0);
            stepper.bus.inject(fault, true);
            stepper.until(|stepper, _, truth| {
                // It strikes at 30 rad/s, on the way to 60.
                assert!(truth.speed_rad_s.abs() < 60.0, "{preset}, {fault:?}");
                let supervisor = &stepper.cycle.supervisor;
                assert!(supervisor.alarms().is_empty() || stepper.cycle.command.motion.is_none());
                if supervisor.end() == Some(ShaftEnd::SeenAtRest) {
                    assert!(truth.speed_rad_s.abs() < 1.1, "{preset}, {fault:?}");
                }
                stepper.has_ended()
            });
            assert_ne!(stepper.cycle.supervisor.alarms(), [], "{preset}, {fault:?}");
            assert!(
                stepper.step().1.motor_torque_nm.abs() < 0.01,
                "{preset}, {fault:?}"
            );
        });
    }
}

fn passive_rig(preset: &str, text: &str) -> Result<RigSettings> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(
        &file,
        format!("format_version = 1\npreset = '{preset}'\n{text}"),
    )
    .unwrap();
    config::load("rig", file.path().to_str().unwrap(), &[])
}

const PASSIVE: &str = "[bus.generator]\nkind = 'passive'\n";

#[test]
fn the_motor_alone_starts_holds_and_brakes_a_passive_generator_however_that_is_measured() {
    let torsion = "[virtual.torsion]\nfrequency_hz = 10\ndamping_ratio = 0.02";
    // By default the resistor takes 11 kW at 209.44 rad/s.
    let load_nm = 60.0 * 11_000.0 / 209.44_f64.powi(2);
    for (rig, shown_nm) in [
        (rig("virtual-passive", &[]), load_nm),
        (
            passive_rig("virtual-instrumented", PASSIVE).unwrap(),
            load_nm,
        ),
        (
            passive_rig("virtual-instrumented", &format!("{PASSIVE}{torsion}")).unwrap(),
            load_nm,
        ),
        (passive_rig("virtual-analog", PASSIVE).unwrap(), 0.0),
    ] {
        assert!(!rig.commands_generator());
        assert_eq!(rig.measures_torque(Generator), shown_nm > 0.0);
        let alarms = play(
            start(&rig, 0.0, ramp_and_hold(Motor, 0.0, 7.0)),
            |sample, truth| {
                if sample.time_s > 6.0 {
                    assert_within_percent(truth.speed_rad_s, 60.0, 0.2);
                    assert_within_percent(truth.motor_torque_nm, load_nm + 1.4, 2.0);
                    assert!(
                        (sample.rig_generator_torque_nm - shown_nm).abs() < 0.4,
                        "{sample:?}"
                    );
                }
            },
        );
        assert_eq!(alarms, []);
    }
}

#[test]
fn a_passive_generator_that_would_hide_a_failed_sensor_is_refused() {
    let error = passive_rig("virtual", PASSIVE).unwrap_err().to_string();
    assert!(error.contains("a second source of the speed"), "{error}");
    let error = passive_rig("virtual", "[bus.motor]\nkind = 'passive'")
        .unwrap_err()
        .to_string();
    assert!(error.contains("cannot be `passive`"), "{error}");
}

#[test]
fn a_sea_runs_against_a_passive_generator_only_if_its_torque_has_an_input() {
    let test = prepare(&["rig=virtual-passive", "run.duration_s=20"]);
    assert!(twin_error_percent(&run(&test, &mut ())) < 1.0);

    let selection = Selection {
        assignments: vec![
            "rig=virtual-instrumented".into(),
            "rig.bus.generator={kind='passive'}".into(),
        ],
        ..Selection::default()
    };
    let error = Test::prepare(&selection.compose().unwrap()).err().unwrap();
    assert!(
        error
            .to_string()
            .contains("needs a `torque` input for a sea"),
        "{error}"
    );
}
