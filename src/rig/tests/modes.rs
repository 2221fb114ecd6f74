//! Drives in their own speed and position modes, and drives that are commanded in current.

use super::*;
use crate::units::RigSpeed;
use crate::virtual_rig::blueprint::MachineLink;

fn motor_follows(rad_s: f64, angle_rad: Option<f64>, load_nm: f64) -> Command {
    let motion = Motion {
        machine: MachineRole::Motor,
        angle_rad,
        speed: RigSpeed { rad_s },
        acceleration_rad_s2: 0.0,
    };
    Command {
        motion: Some(motion),
        ..torques(0.0, load_nm)
    }
}

/// Runs a command whose motor's torque is the measured one, as the supervisor's is.
fn follow(rig: &mut Rig, seconds: f64, mut command: Command) -> Feedback {
    let mut feedback = Feedback::default();
    for _ in 0..(seconds * 1e3) as usize {
        let exchange = rig.cycle(&command);
        assert_eq!(exchange.fault, None);
        feedback = exchange.feedback.unwrap();
        command.motor = feedback.motor;
    }
    feedback
}

fn with_mode_delay(delay_ns: u64) -> Rig {
    let rig = Rig::altered(load("virtual-modes", &[]), |blueprint| {
        if let MachineLink::Drive(link) = &mut blueprint.machines.motor.link {
            link.mode_delay_ns = delay_ns;
        }
    });
    rig.unwrap().enabled()
}

#[test]
fn a_drive_that_is_slow_to_leave_its_mode_gives_no_more_than_the_commanded_torque() {
    for holds_position in [false, true] {
        let mut rig = with_mode_delay(15_000_000);
        let command = if holds_position {
            motor_follows(0.0, Some(1.0), 40.0)
        } else {
            motor_follows(30.0, None, 40.0)
        };
        follow(&mut rig, 2.0, command);
        assert!(rig.truth().motor_torque_nm > 38.0);
        // The torque decays with 3 ms from the first frame on, while the mode is still the old one.
        assert_eq!(rig.fault_within(0.013, &torques(0.0, 40.0)), None);
        assert!(
            rig.truth().motor_torque_nm.abs() < 0.98,
            "{:?}",
            rig.truth()
        );
        assert_eq!(rig.fault_within(0.1, &torques(120.0, 40.0)), None);
        assert_within_percent(rig.truth().motor_torque_nm, 120.0, 0.1);
    }
}

#[test]
fn a_drive_that_does_not_change_its_mode_is_switched_off() {
    let mut rig = with_mode_delay(u64::MAX);
    let command = motor_follows(30.0, None, 0.0);
    let fault = rig.fault_within(0.021, &command).unwrap();
    assert_says(
        fault,
        "the motor drive is in mode 10, not in cyclic synchronous velocity mode (9)",
    );
    rig.run(0.002, &command);
    assert_eq!(rig.report().motor.state, "disabled");
}

#[test]
fn a_position_is_followed_across_the_wrap_of_the_drives_count() {
    // The count wraps after 4.3 turns.
    let mut rig = Rig::open(
        "virtual-modes",
        &[
            "bus.motor.drive.counts_per_rev=1e9",
            "bus.motor.drive.velocity_unit=millirev-per-s",
        ],
    )
    .enabled();
    for step in 1..=60 {
        follow(
            &mut rig,
            0.05,
            motor_follows(0.0, Some(f64::from(step) * 0.5), 0.0),
        );
    }
    let feedback = follow(&mut rig, 2.0, motor_follows(0.0, Some(30.0), 0.0));
    assert_within_percent(feedback.angle_rad, 30.0, 0.02);
}

#[test]
fn the_angle_comes_from_a_count_and_so_does_not_drift_with_a_noisy_speed() {
    let mut rig = Rig::open("virtual", &["virtual.speed_noise_rad_s=0.5"]);
    assert_eq!(
        rig.run(2.0, &Command::default())
            .feedback
            .unwrap()
            .angle_rad,
        0.0
    );
}

#[test]
fn a_mode_that_the_drive_or_its_mapping_lacks_is_refused_at_start_up() {
    let unmapped = load("virtual", &["bus.motor.modes=['speed']"]);
    assert_says(Rig::refusal(unmapped, |_| {}), "does not map 0x6072");
    let refusal = Rig::refusal(load("virtual-modes", &[]), |blueprint| {
        blueprint.devices[1].quirks.objects = vec![(0x6502, 0, Some(0x300))];
    });
    assert_says(refusal, "generator drive (position 1) does not have mode 8");
}

/// 2 N m/A and 120 A, with other counts for the target than for the actual value, and the outputs
/// of the AMC drive of Oregon State's dynamometer.
const IN_CURRENT: &str = "
[bus.generator.drive]
preset = 'virtual'
[bus.generator.drive.current]
torque_constant_nm_per_a = 2
full_scale_a = 120
target_counts = 32768
actual_counts = 8192
[[bus.generator.drive.outputs]]
pdo = 0x1600
entries = [
    { index = 0x6040, bits = 16 }, { index = 0x607A, bits = 32 }, { index = 0x60FF, bits = 32 },
    { index = 0x6071, bits = 16 }, { index = 0x2001, subindex = 3, bits = 16 },
    { index = 0x6060, bits = 16 },
]
";

#[test]
fn a_drive_in_current_is_commanded_and_read_through_its_torque_constant() {
    let counts = |name, index| {
        channel(
            name,
            &format!("kind = 'sdo', position = 1, period_s = 0.05, type = 'i16', index = {index}"),
            "",
        )
    };
    let text = IN_CURRENT.to_owned() + &counts("target", "0x6071") + &counts("actual", "0x6077");
    let mut rig = Rig::extended("virtual", &text).enabled();
    let exchange = rig.run(0.5, &torques(60.0, 60.0));
    assert_eq!(exchange.fault, None);
    assert_within_percent(rig.truth().generator_torque_nm, 60.0, 0.02);
    assert_within_percent(exchange.feedback.unwrap().generator.nm, 60.0, 0.4);
    // 60 N m are 30 A, which is a quarter of the full scale.
    assert_eq!(rig.reading("target"), Ok(8192.0));
    assert_within_percent(rig.reading("actual").unwrap(), 2048.0, 0.4);
}

#[test]
fn a_current_that_cannot_reach_the_peak_torque_or_be_limited_is_refused() {
    let weak = extend("virtual", &IN_CURRENT.replace("= 120", "= 60"));
    assert_says(weak.unwrap_err(), "short of the peak torque of 205.2");
    assert_says(
        extend("virtual-modes", IN_CURRENT).unwrap_err(),
        "needs a drive that is commanded in torque",
    );
}
