//! Overload, the slew limit, instability, and a lone speed sensor that fails.

use super::*;
use crate::test_support::assert_within_percent;

/// Five minutes of a steady storm, and then a light sea.
const STORM: &str = "time_s,torque_nm\n0,100\n299,100\n300,25\n1800,25\n";

/// The storm on a motor that it loads to about one and a half times its rating.
fn storm(more: &[&str]) -> Test {
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(&file, STORM).unwrap();
    let sea = format!("sea={}:quantity=torque", file.path().display());
    let settings = [&sea, "controller=cl2.2", "rig.motor.rated_power_w=2100"];
    prepare(&[&settings, more].concat())
}

#[track_caller]
fn assert_trips(summary: &Summary, code: &str, words: &str) {
    let reason = summary.reason.as_deref().unwrap_or_default();
    assert_eq!(summary.alarms, [code], "{reason}");
    assert!(reason.contains(words), "no {words:?} in {reason:?}");
}

#[track_caller]
fn assert_completes(summary: &Summary) {
    assert_eq!(summary.outcome, Outcome::Completed, "{:?}", summary.reason);
}

#[test]
fn check_refuses_a_storm_that_would_overheat_the_motor_and_proposes_a_scale_that_does_not() {
    let prediction = Prediction::of(&storm(&[]), false).unwrap();
    let refusal = prediction.require_fit().unwrap_err().to_string();
    assert!(refusal.contains("motor overload"), "{refusal}");

    let flags = prediction.proposed_flags().unwrap();
    let mut gentler: Vec<_> = flags.split(' ').filter(|&word| word != "--set").collect();
    gentler.push("run.duration_s=320");
    assert_completes(&run(&storm(&gentler), &mut ()));
}

#[test]
fn a_storm_that_comes_unforeseen_trips_when_the_motor_has_had_its_i2t() {
    let test = storm(&["rig.motor.overload_s=20"]);
    let mut witness = Witness::default();
    let summary = run(&test, &mut witness);
    assert_trips(&summary, "overload", "the motor");
    assert_eq!(summary.alarm_log[0].blame, Blame::Bench);
    assert!(summary.run.unwrap().shaft_stopped);

    // The integral of (I/I_rated)² − 1, against that of 150 % for 20 s.
    let rated_nm = 2100.0 / 152.89;
    let active = witness.samples.iter().filter(|s| s.state == State::Active);
    let excess = active.map(|s| (s.rig_motor_torque_nm / rated_nm).powi(2) - 1.0);
    let excess = excess.skip_while(|&excess| excess < 0.0);
    assert_within_percent(excess.sum::<f64>() / 1000.0, (1.5 * 1.5 - 1.0) * 20.0, 0.5);
}

#[test]
fn check_predicts_the_overload_that_the_supervisor_then_counts() {
    let test = storm(&["run.duration_s=40"]);
    let envelope = Prediction::of(&test, false).unwrap().envelope;
    let row = envelope.iter().find(|row| row.quantity == "motor overload");
    let counted = run(&test, &mut ())
        .run
        .unwrap()
        .peak_overload_percent
        .unwrap();
    assert!(counted.motor > 20.0);
    assert_within_percent(counted.motor, row.unwrap().predicted, 2.0);
    assert_eq!(counted.generator, 0.0);
}

#[test]
fn the_next_test_waits_until_the_machines_have_cooled() {
    // The first test uses most of the motor's I²t, and its slow-down is too short to cool it.
    let test = storm(&["run.duration_s=75"]);
    let mut bench = open(&test, &armed());
    let first = bench.run(&test, None, &mut ()).unwrap();
    let second = bench.run(&test, None, &mut ()).unwrap();
    let needed_s = first.run.unwrap().cooling_needed_s.unwrap().motor;
    assert!(needed_s > 10.0, "{needed_s}");
    let wait = format!("waited {needed_s:.1} s for the machines to cool");
    assert!(second.notes.iter().any(|note| note.contains(&wait)));
    assert_completes(&second);
}

#[test]
fn a_machine_that_starts_warm_trips_sooner() {
    let test = storm(&["run.duration_s=30"]);
    let mut stepper = Stepper::new(&test);
    let warm = PerMachine::from_fn(|_| Heat { cooling_s: 74.0 });
    let needs = Emulation::new(&test, None, &crate::realtime::Clock::new_virtual())
        .unwrap()
        .needs();
    stepper.cycle.supervisor = safety::supervisor::Supervisor::new(&test.settings.rig, needs, warm);
    stepper.until(|stepper, _, _| stepper.has_ended());
    let alarm = stepper.cycle.supervisor.deciding_alarm().unwrap();
    assert_eq!(alarm.code(), "overload");
    stepper.finish();
}

#[test]
fn a_step_of_demand_becomes_a_ramp_and_a_stop_still_removes_the_drive_at_once() {
    let test = prepare(&[
        "controller=torque-law:a=200,b=0",
        "sea=regular:height=1.5,period=10",
        "rig.generator.max_slew_nm_per_s=500",
        "rig.motor.max_slew_nm_per_s=500",
    ]);
    let mut stepper = Stepper::new(&test);
    stepper.until(|stepper, _, _| {
        stepper.cycle.command.generator.nm > 0.0
            && stepper.cycle.supervisor.state() == State::Active
    });
    let demand_nm = 200.0 * test.similitude.factors.generator_torque;
    let cycles = stepper.until(|stepper, _, _| stepper.cycle.command.generator.nm >= demand_nm);
    assert_eq!(f64::from(cycles + 1), (demand_nm / 0.5).ceil());
    assert!(stepper.cycle.supervisor.slew_limited_cycles() >= u64::from(cycles));

    stepper.until(|stepper, sample, _| {
        stepper.cycle.command.motor.nm > 10.0 && sample.rig_speed_rad_s > 2.0
    });
    stepper.operator.act(Action::Stop);
    stepper.step();
    assert_eq!(stepper.cycle.command.motor.nm, 0.0);
    stepper.finish();
}

#[test]
fn a_rig_too_slow_for_its_plant_trips_within_two_seconds_of_the_onset() {
    for more in [
        "run.seed=1",
        "run.seed=2",
        "run.allow_saturation=true",
        "faults=[{kind='sensor-offset',signal='position',size=0.01,at_s=0}]",
    ] {
        let test = prepare(&[
            "plant=two-body-absorber",
            "run.duration_s=60",
            "rig.virtual.torque_delay_s=0.05",
            more,
        ]);
        let mut witness = Witness::default();
        let summary = run(&test, &mut witness);
        assert_trips(&summary, "unstable", "`torque_delay_s`");
        assert_eq!(summary.alarm_log[0].blame, Blame::Bench, "{more}");
        assert_eq!(summary.run.unwrap().saturated_cycles, 0, "{more}");

        // The onset is when the torque first leaves that of a rig without the fault by 10 N m.
        let mut good = Witness::default();
        run(
            &prepare(&["plant=two-body-absorber", "run.duration_s=60", more]),
            &mut good,
        );
        let active = |witness: Witness| {
            witness
                .samples
                .into_iter()
                .filter(|s| s.state == State::Active)
        };
        let is_apart = |(bad, good): &(Sample, Sample)| {
            (bad.rig_motor_command_nm - good.rig_motor_command_nm).abs() > 10.0
        };
        let (onset, _) = active(witness).zip(active(good)).find(is_apart).unwrap();
        assert!(
            summary.performance.duration_s - onset.time_s < 2.0,
            "{more}"
        );
    }
}

/// A generator that is too small for what its controller demands from 1 s on.
const GREEDY: [&str; 3] = [
    "controller=unreliable:at_s=1,way=3",
    "rig.generator.rated_power_w=500",
    "run.duration_s=6",
];

#[test]
fn a_torque_that_stays_at_its_limit_trips_unless_that_is_allowed() {
    let summary = run(&prepare(&GREEDY), &mut ());
    assert_trips(
        &summary,
        "unstable",
        "the generator's torque stays at its limit",
    );
    // One second on the rig is √2 of the prototype's.
    assert_within_percent(summary.performance.duration_s, 1.0 + 2.0_f64.sqrt(), 1.0);

    let allowed = run(
        &prepare(&[&GREEDY[..], &["run.allow_saturation=true"]].concat()),
        &mut (),
    );
    assert_completes(&allowed);
    assert!(allowed.run.unwrap().saturated_cycles > 3000);
}

#[test]
fn a_fault_excuses_saturation_only_if_it_can_cause_it() {
    let with = |fault: &str| {
        let faults = format!("faults=[{{at_s=0.5,{fault}}}]");
        run(&prepare(&[&GREEDY[..], &[&faults]].concat()), &mut ())
    };
    assert_completes(&with("kind='sensor-offset',signal='speed',size=50"));
    assert_trips(&with("kind='duplicated-frames'"), "unstable", "limit");
}

#[test]
fn a_fault_does_not_excuse_a_saturation_that_the_twin_does_not_have() {
    // The speed loop must ask for 2.5 times the torque that a sound generator would need.
    let weak = [
        "controller=cl1",
        "run.duration_s=120",
        "sea=mutriku-ss6",
        "rig.generator.rated_power_w=3500",
        "rig.virtual.generator_torque_gain=0.4",
        "rig.safety.torque_tolerance=1",
        "faults=[{kind='sensor-offset',signal='position',size=1e-6,at_s=0}]",
    ];
    assert_trips(
        &run(&prepare(&weak), &mut ()),
        "unstable",
        "the generator's torque stays at its limit",
    );
}

#[test]
fn a_shaft_that_runs_away_from_its_twin_trips_long_before_the_overspeed() {
    // The motor makes up for a friction that is not there.
    let test = prepare(&[
        "sea=calm",
        "run.duration_s=120",
        "rig.shaft.coulomb_friction_nm=20",
        "rig.virtual.coulomb_friction_nm=12",
    ]);
    let mut witness = Witness::default();
    let summary = run(&test, &mut witness);
    assert_trips(&summary, "unstable", "friction is probably too high");
    let fastest = witness
        .samples
        .iter()
        .map(|s| s.rig_speed_rad_s)
        .fold(0.0, f64::max);
    assert!(
        fastest < 0.6 * test.settings.rig.shaft.overspeed_rad_s,
        "{fastest}"
    );
    // The alarm comes from another thread, and yet in the same cycle of every run.
    assert_eq!(run(&test, &mut ()), summary);
}

#[test]
fn no_fault_of_the_controllers_sensors_or_of_the_plant_is_taken_for_instability() {
    let faults = [
        "kind='sensor-noise',signal='speed',size=30",
        "kind='sensor-delay',signal='speed',size=0.7",
        "kind='sensor-freeze',signal='speed',duration_s=10",
        "kind='sensor-offset',signal='speed',size=60,duration_s=10",
        "kind='generator-drop-out',duration_s=10",
        "kind='lost-frames',cycles=200",
    ];
    for law in [
        "controller=cl1",
        "controller=cl2.3",
        "plant=two-body-absorber",
    ] {
        for fault in faults {
            let fault = format!("faults=[{{at_s=5,{fault}}}]");
            let summary = run(&prepare(&[law, &fault, "run.duration_s=30"]), &mut ());
            let is_unstable = summary.alarms.iter().any(|code| code == "unstable");
            assert!(!is_unstable, "{law}, {fault}: {:?}", summary.reason);
        }
    }
}

/// The rigs that have one speed sensor: an encoder, or else a tachometer.
pub fn with_lone_sensor(mut test: Test, keep_encoder: bool) -> Test {
    let bus = &mut test.settings.rig.bus;
    if keep_encoder {
        bus.tachometer = None;
    } else {
        bus.encoder = None;
    }
    // Without a brake, nothing stops a shaft that the bench has lost sight of.
    bus.brake_release = None;
    test
}

#[test]
fn a_lone_speed_sensor_that_freezes_dies_or_jumps_trips_and_never_shows_rest() {
    for plant in ["mutriku", "wells-owc", "two-body-absorber", "uppsala-buoy"] {
        for keep_encoder in [true, false] {
            for fault in ["freeze'", "loss'", "jump',size=15", "jump',size=-15"] {
                let test = prepare(&[
                    &format!("plant={plant}"),
                    "rig=virtual-analog",
                    "run.duration_s=60",
                    &format!("faults=[{{at_s=25,kind='rig-speed-{fault}}}]"),
                ]);
                let context = format!("{plant}, encoder {keep_encoder}, {fault}");
                let summary = run(&with_lone_sensor(test, keep_encoder), &mut ());
                let first = summary.alarm_log.first().expect(&context);
                assert!(
                    first.reason.contains("the speed signal"),
                    "{context}: {}",
                    first.reason
                );
                assert_eq!(first.blame, Blame::InjectedFault, "{context}");
                // Within one wave, since a torque must act before a frozen speed can show.
                assert!(
                    (25.0..35.0).contains(&first.time_s),
                    "{context}: {}",
                    first.time_s
                );
                assert!(!summary.run.unwrap().shaft_stopped, "{context}");
            }
        }
    }
}

#[test]
fn a_lone_speed_sensor_that_works_is_trusted_on_a_rig_that_its_file_has_wrong() {
    for wrong in [
        "rig.virtual.seed=2",
        "rig.virtual.inertia_kg_m2=0.5",
        "rig.virtual.inertia_kg_m2=3",
        "rig.virtual.coulomb_friction_nm=2",
        "rig.virtual.speed_noise_rad_s=0.3",
        "rig.virtual.speed_noise_rad_s=0",
        "rig.bus.encoder.counts_per_rev=1024",
        "faults=[{kind='lost-frames',cycles=100,at_s=9}]",
    ] {
        for plant in ["plant=mutriku", "plant=wells-owc"] {
            for keep_encoder in [true, false] {
                let test = prepare(&[plant, "rig=virtual-analog", "run.duration_s=20", wrong]);
                let summary = run(&with_lone_sensor(test, keep_encoder), &mut ());
                assert_eq!(
                    summary.reason, None,
                    "{plant}, encoder {keep_encoder}, {wrong}"
                );
                assert!(summary.run.unwrap().shaft_stopped, "{plant}, {wrong}");
            }
        }
    }
}

#[test]
fn every_alarm_is_kept_and_a_fault_is_blamed_only_while_it_acts() {
    let blames = |faults: &str| {
        let test = prepare(&[
            &format!("faults=[{faults}]"),
            "run.duration_s=30",
            "rig.virtual.generator_torque_gain=0.3",
            "controller=torque-law:a=200,b=0",
        ]);
        let log = run(&test, &mut ()).alarm_log;
        log.into_iter()
            .map(|alarm| (alarm.code, alarm.blame))
            .collect::<Vec<_>>()
    };
    // The generator does not follow its demand. An earlier lost frame is no excuse for that.
    let unexcused = blames("{kind='lost-frames',at_s=0,cycles=1}");
    assert_eq!(unexcused, [("rig-fault".into(), Blame::Bench)]);
    let both = blames("{kind='drive-fault',machine='motor',at_s=1}");
    assert_eq!(
        both,
        [
            ("rig-fault".into(), Blame::Bench),
            ("rig-fault".into(), Blame::InjectedFault)
        ]
    );
}

#[test]
fn the_steps_that_come_due_while_an_answer_is_awaited_are_counted() {
    let test = prepare(&[
        "run.duration_s=10",
        "run.controller_timeout_s=5",
        "faults=[{kind='controller-freeze',at_s=1.95,duration_s=1.1}]",
    ]);
    // The step of 2.0 s is answered at 3.05 s. That of 3.0 s is then asked late, and the nine
    // between them never.
    assert_eq!(run(&test, &mut ()).controller_skipped_steps, Some(9));
    assert_eq!(simulated(&test).controller_skipped_steps, Some(9));
    let prompt = prepare(&["run.duration_s=10"]);
    assert_eq!(run(&prompt, &mut ()).controller_skipped_steps, Some(0));
}

#[test]
fn a_first_sensor_that_shows_rest_is_not_believed_against_the_second() {
    let cases: [&[&str]; 2] = [
        // The emergency stop is the cause that is reported, and hides the disagreement.
        &["faults=[{kind='emergency-stop',at_s=20},{kind='rig-speed-loss',at_s=76}]"],
        // The offset is within the two sensors' tolerance, and the shaft creeps for a long time.
        &[
            "faults=[{kind='rig-speed-jump',size=4,at_s=20}]",
            "rig.shaft.coulomb_friction_nm=0.05",
            "rig.shaft.viscous_friction_nm_s=0.001",
        ],
    ];
    for case in cases {
        let mut stepper = Stepper::new(&prepare(&[case, &["run.duration_s=60"][..]].concat()));
        stepper.until(|stepper, _, _| stepper.has_ended());
        let seen_at_rest =
            stepper.cycle.supervisor.end() == Some(safety::stopping::ShaftEnd::SeenAtRest);
        let rad_s = stepper.bus.truth().unwrap().speed_rad_s;
        assert!(
            !seen_at_rest || rad_s.abs() < 1.1,
            "{rad_s} rad/s: {case:?}"
        );
        stepper.finish();
    }
}

#[test]
fn an_oscillation_is_found_at_10_khz_in_spite_of_the_noise_in_every_cycle() {
    for (dead_time_s, seed) in [(0.03, 2), (0.08, 1)] {
        let test = prepare(&[
            "plant=two-body-absorber".to_owned(),
            "run={duration_s=10,settle_s=0}".to_owned(),
            "rig.cycle_hz=10000".to_owned(),
            format!("rig.virtual={{dead_time_s={dead_time_s},seed={seed}}}"),
        ]);
        let summary = run(&test, &mut ());
        let reason = summary.reason.unwrap_or_default();
        assert!(reason.contains("the torque oscillates"), "{reason}");
    }
}
