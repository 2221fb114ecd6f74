//! A thousand seeded schedules of faults.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::protection::with_lone_sensor;
use super::*;
use crate::bench::safety::stopping::ShaftEnd;
use crate::rig::{Command, RigSettings};
use crate::roles::MachineRole;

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
    let kind = match random.random_range(0..9) {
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
        7 => [
            "'rig-speed-freeze'",
            "'rig-speed-loss'",
            "'rig-speed-jump',size=-20",
            "'rig-speed-jump',size=3",
        ][random.random_range(0..4)]
        .into(),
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

/// One machine, held to its nameplate by sums of this test's own.
#[derive(Default)]
struct Audit {
    last_command_nm: f64,
    /// The integral of (T / T_continuous)² − 1 over the true torque.
    excess_s: f64,
}

impl Audit {
    /// The first limit that this cycle breaks.
    fn breach(
        &mut self,
        rig: &RigSettings,
        role: MachineRole,
        command: Command,
        sample: &Sample,
        truth: ShaftTruth,
    ) -> Option<&'static str> {
        let machine = rig.machine(role);
        let (command_nm, true_nm) = match role {
            MachineRole::Motor => (command.motor.nm, truth.motor_torque_nm),
            MachineRole::Generator => (command.generator.nm, truth.generator_torque_nm),
        };
        let last_nm = std::mem::replace(&mut self.last_command_nm, command_nm);
        let continuous_nm =
            machine.rated_power_w / truth.speed_rad_s.abs().max(machine.rated_speed_rad_s);
        self.excess_s =
            (self.excess_s + ((true_nm / continuous_nm).powi(2) - 1.0) / rig.cycle_hz).max(0.0);

        let peak_w = machine.overload * machine.rated_power_w;
        let step_nm = 1.000_001 * machine.max_slew_nm_per_s.unwrap() / rig.cycle_hz;
        // A rise counts from the last torque, or from zero if that had the other sign.
        let rise_nm = command_nm.abs() - (last_nm * command_nm.signum()).max(0.0);
        // The shaft is at rest below 1.05 rad/s, and near that a torque may brake or drive.
        let was_braking = role.forward_sign() * last_nm * sample.rig_speed_rad_s < 0.0
            && sample.rig_speed_rad_s.abs() > 1.05;
        let must_ease =
            was_braking && sample.state == State::Active && !sample.frame_lost && !sample.saturated;
        let breaks_slew =
            rise_nm > step_nm || (must_ease && (command_nm - last_nm).abs() > step_nm);
        // A drive's own loop has the bench's torque limit, but not its slew limit.
        let is_by_drive = command.motion.is_some_and(|motion| motion.machine == role);
        // The sea must end at this limit. The machine may then still brake.
        let allowed_s = (machine.overload.powi(2) - 1.0) * machine.overload_s;

        if command_nm.abs() > 1.000_001 * machine.peak_torque_nm() {
            Some("commanded torque")
        } else if true_nm.abs() > 1.002 * machine.peak_torque_nm() {
            // The drive rounds to its own steps.
            Some("true torque")
        } else if (command_nm * sample.rig_speed_rad_s).abs() > 1.000_001 * peak_w {
            Some("power")
        } else if !is_by_drive && breaks_slew {
            Some("slew")
        } else if sample.state == State::Active && self.excess_s > 1.05 * allowed_s {
            Some("overload")
        } else {
            None
        }
    }
}

/// Runs one schedule to its end, and returns the alarm that decided its outcome.
fn survive(seed: u64) -> Option<AlarmKind> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let faults: Vec<_> = (0..random.random_range(1..=5))
        .map(|_| fault(&mut random))
        .collect();
    let rig = ["virtual", "virtual", "virtual-analog"][seed as usize % 3];
    // Now and then a law whose torque overloads the generator.
    let law = if seed.is_multiple_of(25) {
        "torque-law:a=300,b=0"
    } else {
        ["cl2.3", "cl1", "cl3", "bca"][seed as usize % 4]
    };
    let mut settings = vec![
        format!("rig={rig}"),
        format!("controller={law}"),
        format!("faults=[{}]", faults.join(",")),
    ];
    settings.extend(
        [
            "sea=regular:height=3,period=6",
            "run.duration_s=3",
            // A short run-up, a quick coast, and a generator that the controller can saturate.
            "plant.shaft.start_speed_rad_s=50",
            "rig.shaft.coulomb_friction_nm=6",
            "rig.generator.rated_power_w=900",
            // It reaches its power limit and its overload within the test.
            "rig.generator.rated_speed_rad_s=24",
            "rig.generator.overload_s=0.15",
            "rig.generator.max_slew_nm_per_s=1000",
            "rig.motor.max_slew_nm_per_s=3000",
            "rig.cycle_hz=500",
            "rig.safety.max_lost_frames=3",
            "rig.bus.watchdog_s=0.02",
        ]
        .map(String::from),
    );
    let mut test = prepare(&settings);
    if rig == "virtual-analog" && seed % 5 < 3 {
        test = with_lone_sensor(test, seed.is_multiple_of(5));
    }
    let context = format!("seed {seed}, {rig}: {faults:?}");
    audited(Stepper::new(&test), &test.settings.rig, &context)
}

fn fault_of_rig(random: &mut ChaCha8Rng) -> String {
    loop {
        let fault = fault(random);
        if !["'sensor-", "valve", "drop-out", "controller"]
            .iter()
            .any(|kind| fault.contains(kind))
        {
            return fault;
        }
    }
}

const QUICK_RIG: [&str; 6] = [
    "rig.shaft.coulomb_friction_nm=6",
    "rig.generator.max_slew_nm_per_s=1000",
    "rig.motor.max_slew_nm_per_s=3000",
    "rig.cycle_hz=500",
    "rig.safety.max_lost_frames=3",
    "rig.bus.watchdog_s=0.02",
];

/// A machine follows a speed or a position against the other, while the rig's faults strike.
fn survive_procedure(seed: u64) -> Option<AlarmKind> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let faults: Vec<_> = (0..random.random_range(1..=3))
        .map(|_| fault_of_rig(&mut random))
        .collect();
    let steps = [
        "{kind='ramp',motor={speed_rad_s=40},generator={torque_nm=30},duration_s=2},\
         {kind='ramp',motor={speed_rad_s=10},duration_s=1.5}",
        "{kind='ramp',generator={speed_rad_s=-30},motor={torque_nm=-20},duration_s=3.5}",
        "{kind='sine',motor={position_rad=0,amplitude={position_rad=2}},frequency_hz=0.5,\
         duration_s=4}",
        super::modes::HANDOVER,
    ][seed as usize % 4];
    let rig = ["virtual", "virtual-analog", "virtual-modes"][seed as usize % 3];
    let mut settings = vec![
        format!("rig={rig}"),
        format!("procedure.steps=[{steps}]"),
        format!("faults=[{}]", faults.join(",")),
        "procedure.analysis=means".into(),
    ];
    settings.extend(QUICK_RIG.map(String::from));
    let procedure = super::procedures::try_prepare("friction", &settings).unwrap();
    let rig = &procedure.settings.rig;
    let activity = Box::new(ProcedureActivity::new(&procedure, 0.0));
    let stepper = Stepper::of_activity(rig, activity, Clock::new_virtual());
    audited(stepper, rig, &format!("seed {seed}: {settings:?}"))
}

/// An operator sets the limits at random, while one fault of the rig comes and stays.
fn survive_jog(seed: u64) -> Option<AlarmKind> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let speed_by =
        [Some(MachineRole::Motor), Some(MachineRole::Generator), None][seed as usize % 3];
    let mut rigs = vec!["rig=virtual", "rig=virtual-analog", "rig=virtual-modes"];
    if speed_by != Some(MachineRole::Generator) {
        rigs.push("rig=virtual-passive");
    }
    let rig = rigs[seed as usize / 3 % rigs.len()];
    let settings = [&[rig][..], &QUICK_RIG].concat();
    let jog = super::jog::jog(speed_by, 3.0, &settings);
    let (mut stepper, setpoints) = super::jog::started(&jog);
    for (machine, _) in jog.setpoints() {
        setpoints.set(
            machine,
            jog.gentle()[machine].most * random.random_range(-1.0..=1.0),
        );
    }
    let written = fault_of_rig(&mut random);
    let fault: FaultSettings = toml::from_str::<toml::Table>(&format!("f={written}")).unwrap()["f"]
        .clone()
        .try_into()
        .unwrap();
    stepper.until(|stepper, sample, _| sample.time_s > fault.at_s.min(2.9) || stepper.has_ended());
    stepper.bus.inject(fault.of_segment().unwrap(), true);
    audited(
        stepper,
        &jog.settings.rig,
        &format!("seed {seed}, {rig}: {written}"),
    )
}

/// The bench watches a coasting shaft for ten minutes at most.
const LATEST_REST_NS: u64 = 700_000_000_000;

/// Holds every cycle to the rig's limits, and the end to rest without torque.
fn audited(mut stepper: Stepper, rig: &RigSettings, context: &str) -> Option<AlarmKind> {
    let mut audits = PerMachine::<Audit>::default();
    audits.motor.last_command_nm = stepper.cycle.command.motor.nm;
    audits.generator.last_command_nm = stepper.cycle.command.generator.nm;
    let (mut was_enabled, mut was_released) = (stepper.cycle.command.enable, false);
    stepper.until(|stepper, sample, truth| {
        assert!(
            sample.elapsed_ns < LATEST_REST_NS,
            "{:?}: {context}",
            sample.state
        );
        let command = stepper.cycle.command;
        for role in MachineRole::BOTH {
            let breach = audits[role].breach(rig, role, command, &sample, truth);
            assert_eq!(breach, None, "{role}, {context}");
        }
        let is_active = stepper.cycle.supervisor.state() == State::Active;
        assert!(
            is_active || command.motion.is_none(),
            "a drive kept its own mode: {context}"
        );
        if stepper.cycle.supervisor.end() == Some(ShaftEnd::SeenAtRest) {
            let rest_rad_s =
                0.005 * rig.shaft.overspeed_rad_s + 5.0 * rig.virtual_rig.speed_noise_rad_s;
            let rad_s = truth.speed_rad_s;
            assert!(
                rad_s.abs() < rest_rad_s,
                "at rest at {rad_s} rad/s: {context}"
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
    stepper.until(|_, sample, truth| {
        assert!(sample.elapsed_ns < LATEST_REST_NS, "{truth:?}: {context}");
        let mut torque_nm = truth.motor_torque_nm.abs();
        // Nothing switches a resistor off.
        if rig.commands_generator() {
            torque_nm += truth.generator_torque_nm.abs();
        }
        assert!(torque_nm < 0.01, "{torque_nm} N m are left: {context}");
        truth.speed_rad_s == 0.0
    });
    let verdict = stepper.cycle.supervisor.deciding_alarm();
    stepper.finish();
    verdict.map(|alarm| alarm.kind())
}

#[test]
fn a_thousand_random_schedules_keep_within_the_limits_and_end_at_rest_without_torque() {
    let alarms: Vec<_> = (0..1000).into_par_iter().map(survive).collect();
    let outcome_of =
        |alarm: &Option<AlarmKind>| alarm.map_or(Outcome::Completed, AlarmKind::outcome);
    for outcome in [Outcome::Completed, Outcome::Tripped] {
        let count = alarms
            .iter()
            .filter(|alarm| outcome_of(alarm) == outcome)
            .count();
        assert!(count > 200, "only {count} schedules were {outcome:?}");
    }
    // Otherwise the audit of the overload would have nothing to find.
    assert!(alarms.contains(&Some(AlarmKind::Overload)));
}

#[test]
fn speed_and_position_modes_keep_within_the_limits_under_random_faults() {
    let alarms: Vec<_> = (0..300).into_par_iter().map(survive_procedure).collect();
    let completed = alarms.iter().filter(|alarm| alarm.is_none()).count();
    assert!(
        (20..280).contains(&completed),
        "{completed} of 300 completed"
    );
}

#[test]
fn a_jog_keeps_within_the_limits_under_random_faults() {
    let alarms: Vec<_> = (0..150).into_par_iter().map(survive_jog).collect();
    assert!(alarms.iter().flatten().count() > 50, "{alarms:?}");
}
