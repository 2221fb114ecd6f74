//! A rig without faults, in operation.

use super::*;

#[test]
fn every_preset_starts_in_op_with_the_drives_off() {
    for preset in config::presets::names("rig") {
        let mut rig = Rig::open(preset, &[]);
        let exchange = rig.cycle(&Command::default());
        let feedback = exchange.feedback.unwrap();
        assert_eq!(exchange.fault, None, "{preset}");
        assert!(!feedback.motor_enabled && !feedback.generator_enabled);
        assert!(
            rig.report()
                .devices
                .iter()
                .all(|device| device.state == "OP")
        );
        assert_eq!(rig.notices(), "");
    }
}

#[test]
fn the_shaft_follows_newtons_law_at_every_cycle_rate() {
    for preset in KINDS {
        for rate in [
            "cycle_hz=250",
            "cycle_hz=1000",
            "cycle_hz=3000",
            "cycle_hz=4000",
            "cycle_hz=8000",
            "cycle_hz=10000",
        ] {
            let mut rig = Rig::open(preset, &[rate]).enabled();
            let exchange = rig.run(2.0, &torques(50.0, 20.0));
            // J W' = 30 − 0.8 − 0.01 W, with J = 1.2.
            let expected = 2920.0 * (1.0 - (-0.01 * 2.0 / 1.2f64).exp());
            let feedback = exchange.feedback.unwrap();
            assert_eq!(exchange.fault, None);
            assert_within_percent(rig.truth().speed_rad_s, expected, 0.6);
            assert_within_percent(feedback.speed.rad_s, rig.truth().speed_rad_s, 0.4);
            assert_within_percent(feedback.motor.nm, 50.0, 0.5);
            assert_within_percent(feedback.generator.nm, 20.0, 1.0);
        }
    }
}

#[test]
fn both_machines_work_in_four_quadrants() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &[]).enabled();
        let backwards = rig.run(0.5, &torques(-12.0, 12.8)).feedback.unwrap();
        assert_within_percent(backwards.speed.rad_s, -10.0, 2.5);
        let forwards = rig.run(1.0, &torques(12.0, -12.0)).feedback.unwrap();
        assert!(forwards.speed.rad_s > 9.0 && forwards.generator.nm < -11.0);
    }
}

#[test]
fn no_command_takes_a_torque_past_the_machines_limit() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &[]).enabled();
        let [motor, generator] = [rig.settings.motor, rig.settings.generator];
        rig.run(0.1, &torques(f64::INFINITY, 1e9));
        let (motor_nm, generator_nm) = rig.true_torques();
        assert!((motor.peak_torque_nm() - 0.2..=motor.peak_torque_nm()).contains(&motor_nm));
        assert!(
            (generator.peak_torque_nm() - 0.2..=generator.peak_torque_nm()).contains(&generator_nm)
        );
        rig.run(0.1, &torques(f64::NAN, f64::NAN));
        assert_eq!(rig.true_torques(), (0.0, 0.0));
        // Above its rated speed the generator is held to its peak power.
        rig.run(1.5, &torques(120.0, 0.0));
        rig.run(0.05, &torques(120.0, 1e3));
        assert_within_percent(
            rig.true_torques().1 * rig.truth().speed_rad_s,
            16_500.0,
            0.5,
        );
    }
}

#[test]
fn no_torque_flows_without_enable() {
    for preset in KINDS {
        let mut rig = Rig::open(preset, &[]);
        rig.run(
            0.1,
            &Command {
                enable: false,
                ..LOAD
            },
        );
        assert_eq!(
            (rig.true_torques(), rig.truth().speed_rad_s),
            ((0.0, 0.0), 0.0)
        );
        let mut rig = rig.loaded();
        rig.cycle(&Command {
            enable: false,
            ..LOAD
        });
        assert_eq!(rig.true_torques(), (0.0, 0.0));
    }
}

#[test]
fn the_mechanical_brake_stops_the_shaft() {
    let mut rig = Rig::open("virtual-analog", &[]).loaded();
    rig.run(
        0.4,
        &Command {
            brake: true,
            ..Command::default()
        },
    );
    assert_eq!(rig.truth().speed_rad_s, 0.0);
}

#[test]
fn the_cycle_never_allocates_whatever_happens() {
    let (machine, code) = (MachineRole::Motor, 0x2310);
    for preset in [
        "virtual",
        "virtual-analog",
        "virtual-plc",
        "virtual-instrumented",
    ] {
        let mut rig = Rig::open(preset, &["bus.watchdog_s=0.1"]);
        let mut check = DirectionCheck::new(&rig.settings);
        let allocations = allocation_counter::measure(|| {
            for fault in [
                SegmentFault::DuplicatedFrames,
                SegmentFault::LateFrames,
                SegmentFault::CorruptFrames,
                SegmentFault::CoeEmergency { machine, code },
                SegmentFault::DriveFault { machine, code },
                SegmentFault::EmergencyStop,
                SegmentFault::MissingDevice { position: 1 },
                SegmentFault::LostFrames,
            ] {
                for active in [false, true, false] {
                    rig.bus.inject(fault, active);
                    let seconds = if fault == SegmentFault::LostFrames {
                        0.2
                    } else {
                        0.05
                    };
                    let exchange = rig.run(
                        seconds,
                        &Command {
                            reset_faults: true,
                            ..LOAD
                        },
                    );
                    check.step(0.05, &exchange.feedback.unwrap_or_default());
                    std::hint::black_box((rig.bus.status(), rig.bus.take_notice()));
                }
            }
        });
        assert_eq!(allocations.count_total, 0, "{preset}");
    }
}

#[test]
fn connections_on_parallel_threads_give_identical_results() {
    let run = || {
        let mut rig = Rig::open("virtual", &[]).enabled();
        (0..500)
            .map(|_| (rig.cycle(&LOAD), rig.clock.now_ns()))
            .collect::<Vec<_>>()
    };
    let threads: Vec<_> = (0..4).map(|_| std::thread::spawn(run)).collect();
    let first = run();
    assert!(
        threads
            .into_iter()
            .all(|thread| thread.join().unwrap() == first)
    );
}

#[test]
fn many_connections_leave_no_memory_behind() {
    let settings = load("virtual", &[]);
    let left = allocation_counter::measure(|| {
        for _ in 0..50 {
            Connection::open(&settings, &Link::InProcess, Clock::new_virtual(), 0, &NEVER).unwrap();
        }
    });
    // One of the library's frame stores takes 1.7 kB, and other tests may borrow ours.
    assert!(left.bytes_current < 25 * 1700, "{left:?}");
}

#[test]
fn a_late_thread_skips_to_the_next_deadline_in_phase() {
    let mut rig = Rig::open("virtual", &[]);
    rig.cycle(&Command::default());
    let on_time_ns = rig.clock.now_ns();
    assert_eq!(rig.bus.next_deadline_ns(), on_time_ns + 1_000_000);
    rig.stall(0.0203);
    assert_eq!(rig.bus.next_deadline_ns(), on_time_ns + 21_000_000);
}

#[test]
fn an_outside_plc_commands_the_generator_and_the_valve() {
    let mut rig = Rig::open("virtual-plc", &[]).enabled();
    assert!(!rig.settings.commands_generator());
    let mut at = |plc_speed_rad_s| {
        let command = Command {
            plc_speed_rad_s,
            ..torques(20.0, 99.0)
        };
        rig.run(0.25, &command).feedback.unwrap()
    };
    assert_within_percent(at(200.0).generator.nm, 8.58e-5 * 200f64.powf(2.1731), 2.0);
    let valve = [240.0, 260.0, 200.0, 180.0].map(|speed| at(speed).plc_valve_open);
    assert_eq!(valve, [true, false, false, true]);
}
