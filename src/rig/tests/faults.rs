//! Faults during operation.

use super::*;
use crate::virtual_rig::blueprint::MachineLink;

const MOTOR_FAULT: SegmentFault = SegmentFault::DriveFault {
    machine: MachineRole::Motor,
    code: 0x2310,
};

fn reset() -> Command {
    Command {
        reset_faults: true,
        ..Command::default()
    }
}

#[test]
fn one_lost_late_or_corrupt_frame_is_counted_and_survived() {
    for preset in KINDS {
        for (fault, stale, corrupt) in [
            (SegmentFault::LostFrames, 0, 0),
            (SegmentFault::LateFrames, 1, 0),
            (SegmentFault::CorruptFrames, 0, 1),
        ] {
            let mut rig = Rig::open(preset, &[]).loaded();
            rig.bus.inject(fault, true);
            let hit = rig.cycle(&LOAD);
            assert_eq!((hit.feedback, hit.fault), (None, None));
            rig.bus.inject(fault, false);
            assert!(rig.cycle(&LOAD).feedback.unwrap().motor_enabled);
            assert_eq!(rig.fault_within(0.5, &LOAD), None);
            let report = rig.report();
            let counts = (
                report.lost_frames,
                report.stale_frames,
                report.corrupt_frames,
            );
            assert_eq!(counts, (1, stale, corrupt), "{fault:?}");
        }
    }
}

#[test]
fn a_late_or_corrupt_reply_is_never_taken_for_feedback() {
    for fault in [SegmentFault::LateFrames, SegmentFault::CorruptFrames] {
        let mut rig = Rig::open("virtual", &[]).loaded();
        rig.bus.inject(fault, true);
        assert!((0..600).all(|_| rig.cycle(&LOAD).feedback.is_none()));
    }
}

#[test]
fn duplicated_replies_change_nothing() {
    let [mut plain, mut doubled] = [(); 2].map(|()| Rig::open("virtual", &[]).loaded());
    doubled.bus.inject(SegmentFault::DuplicatedFrames, true);
    assert!((0..300).all(|_| plain.cycle(&LOAD) == doubled.cycle(&LOAD)));
    assert_eq!(doubled.report().stale_frames, 299);
}

#[test]
fn the_watchdog_removes_the_torque_at_its_time() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &["bus.watchdog_s=0.02"]).loaded();
        rig.bus.inject(SegmentFault::LostFrames, true);
        rig.run(0.019, &LOAD);
        assert!(rig.true_torques().0 > 41.0);
        rig.run(0.001, &LOAD);
        assert_eq!(rig.true_torques(), (0.0, 0.0));
    }
}

#[test]
fn after_the_watchdog_torque_returns_only_with_a_new_start_and_a_new_enable() {
    // None of the terminals leaves OP: they have no firmware, or no trigger for their watchdog.
    let words = [
        "fell from OP to SAFE-OP (AL status 0x001b",
        "within the watchdog time",
    ];
    for (preset, words) in KINDS.into_iter().zip(words) {
        let mut rig = Rig::open(preset, &["bus.watchdog_s=0.02"]).loaded();
        rig.stall(0.03);
        assert_says(rig.cycle(&LOAD).fault.unwrap(), words);
        assert_says(rig.run(0.2, &LOAD).fault.unwrap(), "watchdog");
        assert_eq!(rig.true_torques(), (0.0, 0.0));
        rig.bus.reinitialise(&NEVER).unwrap();
        assert_says(
            rig.run(0.1, &LOAD).fault.unwrap(),
            "stay off after a restart",
        );
        assert_eq!(rig.true_torques(), (0.0, 0.0));
        assert_eq!(rig.cycle(&Command::default()).fault, None);
        rig.enabled().loaded();
    }
}

#[test]
fn an_enable_that_a_terminals_watchdog_dropped_is_not_sent_again() {
    let mut rig = Rig::open("virtual-analog", &["bus.watchdog_s=0.02"]).loaded();
    rig.stall(0.03);
    rig.cycle(&LOAD);
    assert_eq!(rig.segment().observe().powered, both(false));
}

#[test]
fn a_brake_that_a_terminals_watchdog_applied_is_not_released_by_a_command_from_before() {
    let mut rig = Rig::open("virtual-analog", &["bus.watchdog_s=0.02"]).loaded();
    rig.stall(0.03);
    let release = |rig: &mut Rig| rig.segment().device(5).channel(2);
    for _ in 0..20 {
        rig.cycle(&LOAD);
        assert_eq!(release(&mut rig), 0);
    }
    rig.cycle(&Command::default());
    assert_eq!(release(&mut rig), 1);
}

#[test]
fn a_drive_fault_is_named_at_once_and_the_other_machine_still_brakes() {
    for (preset, words) in [
        (
            "virtual",
            "motor drive fault: continuous over-current (0x2310)",
        ),
        (
            "virtual-analog",
            "motor drive fault: its ready signal is off",
        ),
    ] {
        let mut rig = Rig::open(preset, &[]).loaded();
        rig.bus.inject(MOTOR_FAULT, true);
        let fault = rig.cycle(&LOAD).fault.unwrap();
        assert_says(fault, words);
        assert!(!fault.speed_is_suspect());
        let exchange = rig.run(0.5, &torques(40.0, 60.0));
        let feedback = exchange.feedback.unwrap();
        assert_eq!(exchange.fault, Some(fault));
        assert!(!feedback.motor_enabled && feedback.generator_enabled);
        assert_eq!(rig.true_torques().0, 0.0);
        assert_within_percent(rig.true_torques().1, 60.0, 0.3);
        assert_eq!(rig.report().motor.state, "fault");
    }
}

#[test]
fn a_reset_clears_a_fault_whose_cause_has_gone_but_enables_nothing() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &[]).loaded();
        rig.bus.inject(MOTOR_FAULT, true);
        let resetting = Command {
            reset_faults: true,
            ..LOAD
        };
        assert_says(rig.run(0.1, &resetting).fault.unwrap(), "drive fault");
        rig.run(0.05, &LOAD);
        rig.bus.inject(MOTOR_FAULT, false);
        assert_says(rig.run(0.1, &LOAD).fault.unwrap(), "drive fault");
        assert_says(
            rig.run(0.1, &resetting).fault.unwrap(),
            "left the enabled state",
        );
        assert_eq!(rig.true_torques().0, 0.0);
        assert_eq!(rig.cycle(&Command::default()).fault, None);
        rig.enabled();
    }
}

#[test]
fn one_cycle_of_reset_is_enough_even_if_enable_follows_at_once() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &[]).loaded();
        rig.bus.inject(MOTOR_FAULT, true);
        rig.cycle(&Command::default());
        rig.bus.inject(MOTOR_FAULT, false);
        rig.cycle(&reset());
        rig.enabled();
    }
}

#[test]
fn the_emergency_stop_holds_the_drives_off_after_it_is_released() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &[]).loaded();
        rig.bus.inject(SegmentFault::EmergencyStop, true);
        assert_says(rig.cycle(&LOAD).fault.unwrap(), "emergency stop");
        rig.bus.inject(SegmentFault::EmergencyStop, false);
        for _ in 0..100 {
            assert!(rig.cycle(&LOAD).fault.is_some());
            assert_eq!(rig.true_torques(), (0.0, 0.0));
        }
        rig.cycle(&Command::default());
        rig.enabled();
    }
}

#[test]
fn a_missing_drive_is_noticed_and_the_other_gives_speed_and_torque() {
    for (position, words) in [
        (0, "motor drive (position 0)"),
        (1, "generator drive (position 1)"),
    ] {
        let mut rig = Rig::open("virtual", &[]).loaded();
        rig.bus
            .inject(SegmentFault::MissingDevice { position }, true);
        let fault = rig.cycle(&LOAD).fault.unwrap();
        assert_says(fault, &format!("{words} is missing"));
        assert!(!fault.speed_is_suspect());
        let feedback = rig.run(0.5, &torques(-30.0, 30.0)).feedback.unwrap();
        assert_within_percent(feedback.speed.rad_s, rig.truth().speed_rad_s, 0.2);
        assert_within_percent(rig.true_torques().1 - rig.true_torques().0, 30.0, 0.3);
        assert_says(
            rig.bus.reinitialise(&NEVER).unwrap_err(),
            "lists 2 devices, and the bus has 1",
        );
        assert_says(rig.cycle(&LOAD).fault.unwrap(), "not in operation");
        rig.bus
            .inject(SegmentFault::MissingDevice { position }, false);
        rig.bus.reinitialise(&NEVER).unwrap();
        rig.cycle(&Command::default());
        assert!(rig.enabled().truth().speed_rad_s > 20.0);
    }
}

#[test]
fn a_missing_terminal_is_noticed_and_its_last_values_are_not_used() {
    for position in 0..6 {
        let mut rig = Rig::open("virtual-analog", &[]).loaded();
        rig.bus
            .inject(SegmentFault::MissingDevice { position }, true);
        assert_says(
            rig.cycle(&LOAD).fault.unwrap(),
            &format!("position {position} is missing"),
        );
        let speed_rad_s = rig
            .run(0.5, &torques(0.0, 30.0))
            .feedback
            .unwrap()
            .speed
            .rad_s;
        assert!(rig.truth().speed_rad_s < 50.0);
        assert!((speed_rad_s - rig.truth().speed_rad_s).abs() < 0.3);
    }
}

#[test]
fn without_any_source_of_speed_there_is_no_feedback() {
    let mut rig = Rig::open("virtual-analog", &[]).loaded();
    for position in [2, 3] {
        rig.bus
            .inject(SegmentFault::MissingDevice { position }, true);
    }
    let exchange = rig.cycle(&LOAD);
    assert!(exchange.feedback.is_none() && exchange.fault.unwrap().speed_is_suspect());
}

#[test]
fn an_emergency_message_is_a_notice_and_no_fault() {
    let mut rig = Rig::open("virtual", &[]).loaded();
    let (machine, code) = (MachineRole::Generator, 0x3220);
    rig.bus
        .inject(SegmentFault::CoeEmergency { machine, code }, true);
    assert_eq!(rig.fault_within(0.05, &LOAD), None);
    assert_eq!(
        rig.notices(),
        "emergency message from position 1: DC link under-voltage (0x3220)\n"
    );
}

#[test]
fn a_drive_that_gives_no_torque_is_a_fault() {
    let needs_sync1 = |plan: &mut Blueprint| plan.devices[0].quirks.needs_sync1 = true;
    let mut idle = Rig::altered(load("virtual", &[]), needs_sync1)
        .unwrap()
        .enabled();
    assert_says(
        idle.fault_within(0.3, &LOAD).unwrap(),
        "motor's torque does not follow",
    );
    let settings = load("virtual", &["bus.motor.drive.sync.assign_activate=0x0700"]);
    Rig::altered(settings, needs_sync1).unwrap().loaded();
}

#[test]
fn a_machine_that_gives_too_much_torque_is_switched_off_and_the_other_is_not() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &["virtual.generator_torque_gain=2"]).enabled();
        assert_says(
            rig.fault_within(0.3, &LOAD).unwrap(),
            "generator's torque does not follow",
        );
        let exchange = rig.run(0.1, &LOAD);
        assert!(exchange.fault.is_some() && !exchange.feedback.unwrap().generator_enabled);
        assert!(rig.true_torques().0 > 41.0 && rig.true_torques().1 == 0.0);
    }
}

#[test]
fn steps_of_full_torque_raise_no_false_alarm() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &["virtual.torque_delay_s=0.02"]).enabled();
        for (seconds, sign) in [0.01, 0.05, 0.3]
            .into_iter()
            .flat_map(|s| [(s, 1.0), (s, -1.0)])
        {
            assert_eq!(
                rig.fault_within(seconds, &torques(sign * 140.0, sign * -140.0)),
                None
            );
        }
    }
}

#[test]
fn speeds_that_disagree_are_a_fault_and_suspect() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &["virtual.encoder_reversed=true"]).enabled();
        let fault = rig.fault_within(0.3, &torques(40.0, 0.0)).unwrap();
        assert_says(fault, "speeds disagree");
        assert!(fault.speed_is_suspect() && rig.truth().speed_rad_s < 6.0);
    }
}

#[test]
fn a_wrong_velocity_unit_on_both_drives_shows_against_the_position() {
    let rig = Rig::altered(load("virtual", &[]), |plan| {
        for machine in [&mut plan.machines.motor, &mut plan.machines.generator] {
            if let MachineLink::Drive(link) = &mut machine.link {
                link.velocity_per_rad_s /= 2.0;
            }
        }
    });
    let fault = rig
        .unwrap()
        .enabled()
        .fault_within(1.0, &torques(40.0, 0.0));
    assert_says(fault.unwrap(), "the motor's position");
}

#[test]
fn a_saturated_analogue_input_is_a_fault() {
    let rig = Rig::altered(load("virtual-analog", &[]), |plan| {
        plan.tachometer.as_mut().unwrap().offset_v = 12.0;
    });
    let fault = rig.unwrap().cycle(&Command::default()).fault.unwrap();
    assert_says(
        fault,
        "analogue input 2 at position 2 is at the end of its range",
    );
}

#[test]
fn a_gap_in_which_the_encoder_wraps_gives_no_wrong_speed() {
    let mut settings = load("virtual-analog", &[]);
    settings.bus.tachometer = None;
    let mut rig = Rig::altered(settings, |_| {}).unwrap().loaded();
    // At 50 rad/s its 16 bits wrap every 0.41 s.
    for gap_s in [0.02, 0.3, 0.45] {
        rig.stall(gap_s);
        let speeds: Vec<_> = (0..20).filter_map(|_| rig.cycle(&LOAD).feedback).collect();
        assert!(speeds.len() >= 19);
        assert!(
            speeds
                .iter()
                .all(|f| (f.speed.rad_s - rig.truth().speed_rad_s).abs() < 0.4)
        );
    }
}
