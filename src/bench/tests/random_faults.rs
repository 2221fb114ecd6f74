//! A thousand seeded schedules of faults.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::*;

fn fault(random: &mut ChaCha8Rng) -> String {
    let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
    let signal = pick(&[
        "speed",
        "speed",
        "pressure",
        "generator-torque",
        "position",
        "velocity",
    ]);
    let size = pick(&["0.3", "25", "1e4", "1e15"]);
    let machine = pick(&["motor", "generator"]);
    let length = pick(&[
        "",
        ",duration_s=0.002",
        ",duration_s=0.02",
        ",duration_s=0.5",
    ]);
    let kind = match random.random_range(0..8) {
        0 => format!("'sensor-freeze',signal='{signal}'"),
        1 => format!("'sensor-delay',signal='{signal}',size=0.7"),
        2 => {
            let (kind, sign) = [
                ("spike", "-"),
                ("offset", "-"),
                ("offset", ""),
                ("noise", ""),
            ][random.random_range(0..4)];
            format!("'sensor-{kind}',signal='{signal}',size={sign}{size}")
        }
        3 => [
            "'stuck-valve'",
            "'generator-drop-out'",
            "'controller-freeze'",
        ][random.random_range(0..3)]
        .into(),
        4 | 5 => format!(
            "'{}-frames'",
            ["lost", "late", "duplicated", "corrupt"][random.random_range(0..4)]
        ),
        6 => format!(
            "'{}',machine='{machine}'",
            ["drive-fault", "coe-emergency"][random.random_range(0..2)]
        ),
        _ => [
            "'missing-device',position=0",
            "'missing-device',position=1",
            "'emergency-stop'",
        ][random.random_range(0..3)]
        .into(),
    };
    format!(
        "{{kind={kind},at_s={:.4}{length}}}",
        random.random_range(0.0..3.5)
    )
}

/// Runs one schedule to its end, and returns its outcome.
fn survive(seed: u64) -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let faults: Vec<_> = (0..random.random_range(1..=5))
        .map(|_| fault(&mut random))
        .collect();
    let rig = ["virtual", "virtual", "virtual-analog"][seed as usize % 3];
    let test = prepare(&[
        &format!("rig={rig}"),
        &format!(
            "controller={}",
            ["cl2.3", "cl1", "cl3", "bca"][seed as usize % 4]
        ),
        &format!("faults=[{}]", faults.join(",")),
        "sea=regular:height=3,period=6",
        "run.duration_s=3",
        // A short run-up, a quick coast, and a generator that the controller can saturate.
        "plant.shaft.start_speed_rad_s=50",
        "rig.shaft.coulomb_friction_nm=6",
        "rig.generator.rated_power_w=3000",
        "rig.cycle_hz=500",
        "rig.safety.max_lost_frames=3",
        "rig.bus.watchdog_s=0.02",
    ]);
    let context = format!("seed {seed}, {rig}: {faults:?}");
    let rig = &test.settings.rig;
    let mut stepper = Stepper::new(&test);
    let (mut was_enabled, mut was_released) = (false, false);
    stepper.until(|stepper, sample, truth| {
        let command = stepper.cycle.command;
        for (machine, commanded_nm, true_nm) in [
            (rig.motor, command.motor.nm, truth.motor_torque_nm),
            (
                rig.generator,
                command.generator.nm,
                truth.generator_torque_nm,
            ),
        ] {
            assert!(commanded_nm.abs() <= machine.peak_torque_nm(), "{context}");
            // The drive rounds to its own steps.
            assert!(
                true_nm.abs() <= 1.002 * machine.peak_torque_nm(),
                "{context}"
            );
        }
        assert!(
            truth.speed_rad_s.abs() < rig.shaft.overspeed_rad_s,
            "{context}"
        );
        assert!(
            !(was_released && command.enable),
            "torque came back: {context}"
        );
        was_released |= was_enabled && !command.enable;
        was_enabled |= sample.state == State::Active;
        stepper.has_ended()
    });
    assert!(was_released, "{context}");
    stepper.until(|_, _, truth| {
        let torque_nm = truth.motor_torque_nm.abs() + truth.generator_torque_nm.abs();
        assert!(torque_nm < 0.01, "{torque_nm} N m are left: {context}");
        truth.speed_rad_s == 0.0
    });
    let verdict = stepper.cycle.supervisor.deciding_alarm();
    stepper.finish();
    verdict.map_or(Outcome::Completed, |alarm| alarm.outcome())
}

#[test]
fn a_thousand_random_schedules_keep_within_the_limits_and_end_at_rest_without_torque() {
    let outcomes: Vec<_> = (0..1000).into_par_iter().map(survive).collect();
    for outcome in [Outcome::Completed, Outcome::Tripped] {
        let count = outcomes.iter().filter(|&&o| o == outcome).count();
        assert!(count > 200, "only {count} schedules were {outcome:?}");
    }
}
