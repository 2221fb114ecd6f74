//! Procedures find, over the bus alone, the truths of a virtual rig that its file does not know.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::*;
use crate::campaign::judge_run;
use crate::config::{Node, presets};
use crate::procedure::{ProcedureFigures, ResultTable};
use crate::test_support::assert_within_percent;

pub(super) fn try_prepare(reference: &str, assignments: &[impl AsRef<str>]) -> Result<Procedure> {
    let mut bench = Node::empty();
    bench.set("procedure", Node::from_reference("procedure", reference)?)?;
    bench.assign("rig=virtual-instrumented")?;
    for assignment in assignments {
        bench.assign(assignment.as_ref())?;
    }
    Procedure::prepare(&bench)
}

/// A procedure of these steps, which start on the second line of its file.
pub(super) fn try_steps(steps: &str, assignments: &[&str]) -> Result<Procedure> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, format!("steps = [\n{steps}\n]")).unwrap();
    try_prepare(file.path().to_str().unwrap(), assignments)
}

pub(super) struct Ran {
    pub(super) summary: Summary,
    folder: tempfile::TempDir,
}

impl Ran {
    pub(super) fn of(procedure: &Procedure, observer: &mut dyn Observer) -> Self {
        let settings = &procedure.settings;
        let folder = tempfile::tempdir().unwrap();
        let bench = Bench::open(
            &settings.rig,
            &settings.realtime,
            Link::InProcess,
            Clock::new_virtual(),
            &armed(),
        );
        let summary = bench
            .unwrap()
            .run_procedure(procedure, None, Some(folder.path()), observer);
        Self {
            summary: summary.unwrap(),
            folder,
        }
    }

    pub(super) fn preset(name: &str, assignments: &[impl AsRef<str>]) -> Self {
        Self::of(&try_prepare(name, assignments).unwrap(), &mut ())
    }

    #[track_caller]
    pub(super) fn figures(&self) -> &ProcedureFigures {
        let judgement = judge_run(&self.summary);
        assert_eq!(judgement.verdict, Verdict::Pass, "{:?}", judgement.reasons);
        &self.summary.procedure.as_ref().unwrap().figures
    }

    pub(super) fn rows(&self, file: &str) -> Vec<Vec<f64>> {
        ResultTable::read(self.folder.path(), file).unwrap().rows
    }

    #[track_caller]
    pub(super) fn assert_invalid(&self, words: &str) {
        let judgement = judge_run(&self.summary);
        assert_eq!(judgement.verdict, Verdict::Invalid);
        assert!(
            judgement.reasons.concat().contains(words),
            "{:?}",
            judgement.reasons
        );
    }
}

#[test]
fn every_preset_sizes_itself_to_very_different_rigs() {
    let small = [
        "rig.shaft={inertia_kg_m2=0.02,overspeed_rpm=3600}",
        "rig.shaft={coulomb_friction_nm=0.1,viscous_friction_nm_s=5e-4}",
        "rig.motor={rated_power_w=5000,rated_speed_rpm=3000,overload=1}",
        "rig.generator={rated_power_w=5000,rated_speed_rpm=3000,overload=1}",
        "rig.cycle_hz=250",
    ];
    let heavy = ["rig.shaft.inertia_kg_m2=40", "rig.motor.rated_power_w=4000"];
    for name in presets::names("procedure") {
        for rig in [&[][..], &small, &heavy] {
            assert!(
                try_prepare(name, rig).unwrap().longest_s() > 10.0,
                "{name} on {rig:?}"
            );
        }
    }
}

#[test]
fn friction_is_found_in_both_directions() {
    let truth = "rig.virtual={coulomb_friction_nm=1.5,viscous_friction_nm_s=0.02,windage_nm_s2=1e-4,inertia_kg_m2=1.5}";
    let ran = Ran::preset("friction", &[truth]);
    let found = ran.figures();
    assert_within_percent(found.coulomb_friction_nm.unwrap(), 1.5, 2.0);
    assert_within_percent(found.viscous_friction_nm_s.unwrap(), 0.02, 3.0);
    assert_within_percent(found.windage_nm_s2.unwrap(), 1e-4, 4.0);
    let rad_s = found.friction_speed_rad_s.unwrap();
    for one_way in [found.friction_forwards_nm, found.friction_backwards_nm] {
        assert_within_percent(
            one_way.unwrap(),
            1.5 + 0.02 * rad_s + 1e-4 * rad_s * rad_s,
            1.0,
        );
    }
}

#[test]
fn the_gains_of_both_torques_are_found_within_half_a_percent() {
    let ran = Ran::preset(
        "torque-calibration",
        &["rig.virtual={generator_torque_gain=1.04,motor_torque_gain=0.97}"],
    );
    let found = ran.figures();
    assert_within_percent(found.generator_torque_gain.unwrap(), 1.04, 0.5);
    assert_within_percent(found.motor_torque_gain.unwrap(), 0.97, 0.5);
    assert!(
        (found.generator_torque_gain.unwrap() - 1.04).abs()
            < found.generator_torque_gain_uncertainty.unwrap()
    );
}

/// The true generator loses 2 % of its rating at any load, and 10 % more at its rated torque.
const LOSSES: &str = "rig.virtual.generator_losses={kind='induction',friction=0,hysteresis=0,eddy=0,stray=0,magnetising=0.02,winding=0.1}";

fn true_efficiency(speed_rad_s: f64, torque_nm: f64) -> f64 {
    let lost_w = 11_000.0 * (0.02 + 0.1 * (torque_nm * 80.42 / 11_000.0).powi(2));
    1.0 - lost_w / (speed_rad_s * torque_nm)
}

#[test]
fn the_efficiency_map_is_within_half_a_point_and_a_plant_reads_it() {
    let ran = Ran::preset(
        "efficiency-map",
        &[LOSSES, "rig.virtual.generator_torque_gain=1.03"],
    );
    let rows = ran.rows("efficiency.csv");
    assert_eq!(rows.len(), 25);
    for row in &rows {
        assert!(
            (row[2] - true_efficiency(row[0], row[1])).abs() < 0.005,
            "{row:?}"
        );
    }
    assert_within_percent(
        ran.figures().full_load_efficiency.unwrap(),
        rows[24][2],
        1e-4,
    );

    let file = ran.folder.path().join("efficiency.csv");
    let test = prepare(&[format!(
        "plant.generator.losses={{kind='file',file='{}'}}",
        file.display()
    )]);
    let [speed, torque, efficiency, _] = rows[12][..] else {
        panic!()
    };
    assert_within_percent(
        test.generator.electrical_power_w(speed, torque),
        efficiency * speed * torque,
        1e-6,
    );
}

#[test]
fn the_uncertainty_of_an_efficiency_covers_the_truth_in_95_of_100_labs() {
    // Each lab's sensors are off by a draw from the uncertainty that its rig file states.
    let is_covered = |seed: u64| {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let mut draw = |uncertainty: f64| uncertainty * random.sample::<f64, _>(StandardNormal);
        let settings = [
            LOSSES.to_owned(),
            "procedure.steps=[{kind='hold',motor={speed_rad_s=25},generator={torque_nm=50},settle_s=3,duration_s=4}]".into(),
            "rig.cycle_hz=250".into(),
            "rig.channels.shaft_torque_nm.zero_at_rest=false".into(),
            format!("rig.virtual.seed={seed}"),
            format!("rig.virtual.sensors.shaft_torque_nm.offset={}", draw(0.2)),
            format!("rig.virtual.sensors.measured_electrical_power_w={{offset={},noise=100}}", draw(10.0)),
        ];
        let row = &Ran::preset("efficiency-map", &settings).rows("efficiency.csv")[0];
        (row[2] - true_efficiency(25.0, 50.0)).abs() <= row[3]
    };
    let covered = (0..300)
        .into_par_iter()
        .filter(|&seed| is_covered(seed))
        .count();
    // 285 are expected, and 2.5 standard deviations of that count are 9.
    assert!((276..=294).contains(&covered), "{covered} of 300");
}

#[test]
fn a_reversed_power_channel_gives_no_efficiency() {
    let few = "procedure.steps=[{kind='hold',motor={speed_rad_s=40},generator={torque_nm=50},settle_s=3,duration_s=4}]";
    let ran = Ran::preset(
        "efficiency-map",
        &[
            few,
            "rig.virtual.sensors.measured_electrical_power_w.gain_error=-2",
        ],
    );
    ran.assert_invalid("which no generator has");
}

#[test]
fn a_step_shows_the_dead_time_and_the_lag() {
    let ran = Ran::preset(
        "step-response",
        &["rig.virtual={dead_time_s=0.01,torque_delay_s=0.02}"],
    );
    let found = ran.figures();
    // A lag takes ln 9 time constants from 10 to 90 %, and ln 2 to 50 %. The frame adds a cycle.
    assert_within_percent(found.rise_time_s.unwrap(), 0.02 * 9.0_f64.ln(), 3.0);
    assert_within_percent(
        found.step_delay_s.unwrap(),
        0.001 + 0.01 + 0.02 * 2.0_f64.ln(),
        3.0,
    );
    assert!(found.overshoot_percent.unwrap() < 1.0);
}

#[test]
fn a_slow_step_is_analysed_whole_at_a_high_cycle_rate_or_refused() {
    let stepped = |cycle_hz: u32, duration_s: u32| {
        let steps = format!(
            "{{ kind = 'hold', motor = {{ speed_percent = 40 }}, duration_s = 12 }},
             {{ kind = 'step', motor = {{ speed_percent = [45] }}, settle_s = 0, duration_s = {duration_s} }}"
        );
        let rate = format!("rig.cycle_hz={cycle_hz}");
        let settings = [
            "procedure.analysis=step-response",
            "rig=virtual",
            "rig.motion.response_s=0.5",
            &rate,
        ];
        Ran::of(&try_steps(&steps, &settings).unwrap(), &mut ())
    };
    let overshoot = |cycle_hz| stepped(cycle_hz, 15).figures().overshoot_percent.unwrap();
    assert_within_percent(overshoot(10_000), overshoot(1000), 5.0);
    stepped(10_000, 51).assert_invalid("500,000 cycles");
}

#[test]
fn the_resonance_is_found_within_3_percent_and_the_dead_time_within_2_cycles() {
    let without_transducer = "rig=virtual";
    let cases = [
        (12.0, 0.05, 0.002, "run.seed=1"),
        (38.0, 0.03, 0.008, "run.seed=2"),
        (65.0, 0.02, 0.0155, "run.seed=3"),
        (240.0, 0.1, 0.0, "run.seed=4"),
        (45.0, 0.03, 0.005, without_transducer),
    ];
    cases.into_par_iter().for_each(|(hz, damping_ratio, dead_time_s, other)| {
        let truth = format!("rig.virtual={{dead_time_s={dead_time_s},torsion={{frequency_hz={hz},damping_ratio={damping_ratio}}}}}");
        let ran = Ran::preset("frequency-response", &[other, &truth]);
        let found = ran.figures();
        assert_within_percent(found.resonance_hz.unwrap(), hz, 3.0);
        assert!((found.dead_time_s.unwrap() - dead_time_s).abs() < 0.002, "{found:?}");
    });
}

#[test]
fn a_rigid_shaft_has_no_resonance_and_a_chirp_finds_its_dead_time_too() {
    for (kind, to_hz) in [("multisine", 400), ("chirp", 100)] {
        let settings = [
            "rig.virtual.dead_time_s=0.006".to_owned(),
            format!("procedure.steps.0.kind={kind}"),
            format!("procedure.steps.0.to_hz={to_hz}"),
        ];
        let ran = Ran::preset("frequency-response", &settings);
        assert_eq!(ran.figures().resonance_hz, None);
        assert_within_percent(ran.figures().dead_time_s.unwrap(), 0.006, 5.0);
    }
}

#[test]
fn a_heat_run_ends_when_steady_and_finds_the_time_constant_and_the_final_temperature() {
    let truth = "rig.virtual.generator_winding={time_constant_s=40,ambient_c=25,no_load_rise_c=10,rise_c=100}";
    let settings = [
        truth,
        "procedure.steps.0.until.over_s=40",
        "rig.cycle_hz=250",
    ];
    let ran = Ran::preset("heat-run", &settings);
    let load = ran.rows("means.csv")[0][4] * 80.42 / 11_000.0;
    assert_within_percent(ran.figures().thermal_time_constant_s.unwrap(), 40.0, 5.0);
    assert_within_percent(
        ran.figures().final_temperature_c.unwrap(),
        35.0 + 100.0 * load * load,
        1.0,
    );
    assert!(ran.summary.performance.duration_s < 10.0 * 40.0);
}

#[test]
fn a_heat_run_that_is_too_short_or_does_not_warm_has_no_result() {
    let short = "procedure.steps.0.duration_s=60";
    let ran = Ran::preset("heat-run", &[short]);
    ran.assert_invalid("less than one time constant");
    assert_eq!(ran.summary.procedure.unwrap().unmet_conditions, 1);
    let constant = "rig.virtual.generator_winding={rise_c=0,no_load_rise_c=0}";
    Ran::preset("heat-run", &[short, constant]).assert_invalid("changed by only");
}

#[test]
fn a_procedure_that_trips_keeps_its_means_and_has_no_figures() {
    let ran = Ran::preset(
        "efficiency-map",
        &["faults=[{kind='drive-fault',machine='generator',at_s=20}]"],
    );
    assert_eq!(judge_run(&ran.summary).verdict, Verdict::Tripped);
    assert_eq!(
        ran.summary.procedure.as_ref().unwrap().figures,
        ProcedureFigures::default()
    );
    assert!(!ran.rows("means.csv").is_empty() && ran.summary.run.unwrap().shaft_stopped);
}

#[test]
fn each_kind_of_step_is_followed_by_the_shaft() {
    let table = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    std::fs::write(
        &table,
        "time (s);motor speed (rpm);generator_torque_nm;\n5;0;0;\n10;300;10,5;\n15;0;0;\n",
    )
    .unwrap();
    let steps = format!(
        "{{ kind = 'ramp', motor = {{ torque_nm = 20 }}, duration_s = 20, until = {{ channel = 'rig_speed_rad_s', above = 30 }} }},
         {{ kind = 'hold', motor = {{ torque_nm = 20 }}, generator = {{ speed_rad_s = 30 }}, duration_s = 3 }},
         {{ kind = 'hold', motor = {{ speed_rad_s = 0 }}, generator = {{ torque_nm = 0 }}, duration_s = 1 }},
         {{ kind = 'table', file = '{}' }},
         {{ kind = 'sine', motor = {{ position_rad = 2, amplitude = {{ position_rad = 5 }} }}, frequency_hz = 0.1, duration_s = 20 }}",
        table.path().display()
    );
    let mut witness = Witness::default();
    let ran = Ran::of(&try_steps(&steps, &[]).unwrap(), &mut witness);
    ran.figures();
    let of_step = |step: f32| -> Vec<_> {
        let active = witness
            .samples
            .iter()
            .filter(|sample| sample.state == State::Active);
        active.filter(|sample| sample.added[4] == step).collect()
    };
    assert_within_percent(of_step(1.0).last().unwrap().speed_rad_s, 30.0, 0.5);
    let held = *of_step(2.0).last().unwrap();
    assert_within_percent(held.speed_rad_s, 30.0, 0.5);
    assert_within_percent(held.generator_torque_nm, 20.0 - 0.8 - 0.01 * 30.0, 2.0);
    let middle = of_step(4.0)[5000];
    assert_within_percent(middle.speed_rad_s, 31.42, 1.0);
    assert_within_percent(middle.generator_torque_nm, 10.5, 2.0);
    let angles = of_step(5.0).into_iter().scan(0.0, |angle_rad, sample| {
        *angle_rad += 1e-3 * sample.speed_rad_s;
        Some(*angle_rad)
    });
    assert_within_percent(angles.fold(0.0, f64::max), 7.0, 2.0);
}

#[test]
fn a_step_that_is_wrong_or_does_not_fit_is_refused_with_its_line() {
    let sine = "kind = 'sine', duration_s = 9, frequency_hz";
    for (step, says) in [
        (
            "kind = 'hold', duration_s = 1, motor = { speed_rpm = 1900 }".to_owned(),
            "90 % of the overspeed",
        ),
        (
            "kind = 'hold', duration_s = 60, motor = { torque_nm = 20 }".into(),
            "90 % of the overspeed",
        ),
        (
            "kind = 'hold', duration_s = 1, generator = { torque_nm = 160 }".into(),
            "the motor would need",
        ),
        (
            "kind = 'hold', duration_s = 900, generator = { torque_nm = 110 }".into(),
            "the motor would use up its I²t",
        ),
        (
            "kind = 'step', duration_s = 1, motor = { speed_rad_s = 60 }".into(),
            "would jump",
        ),
        (
            "kind = 'hold', duration_s = 1, motor = { position_rad = 0 }".into(),
            "would jump",
        ),
        (
            format!(
                "{sine} = 5, motor = {{ speed_rad_s = 20, amplitude = {{ speed_rad_s = 9 }} }}"
            ),
            "the motor would need",
        ),
        (
            format!(
                "{sine} = 500, generator = {{ torque_nm = 0, amplitude = {{ torque_nm = 1 }} }}"
            ),
            "at most 400 Hz",
        ),
        (
            format!(
                "{sine} = 5, generator = {{ torque_nm = 0, amplitude = {{ speed_rad_s = 1 }} }}"
            ),
            "same quantity",
        ),
        (
            "kind = 'hold', duration_s = 1, generator = { speed_rad_s = 20 }".into(),
            "both machines",
        ),
        (
            "kind = 'hold', duration_s = 1, motor = { speed_rad_s = 1, torque_nm = 1 }".into(),
            "must have one of",
        ),
        (
            "kind = 'hold', duration_s = 1, motor = { speed_rad_s = 'fast' }".into(),
            "expected a number",
        ),
        (
            "kind = 'hold', duration_s = 1, frequency_hz = 1".into(),
            "means nothing",
        ),
        (
            "kind = 'hold', duration_s = 1, until = { channel = 'dc_link', above = 1 }".into(),
            "Did you mean `dc_link_v`",
        ),
        (
            "kind = 'repeat', times = 4000000000, steps = [{ kind = 'hold', duration_s = 1 }]"
                .into(),
            "more than 10000 steps",
        ),
    ] {
        let steps = format!(
            "{{ kind = 'hold', motor = {{ speed_rad_s = 20 }}, duration_s = 1 }},\n{{ {step} }}"
        );
        let error = try_steps(&steps, &[]).err().unwrap().to_string();
        assert!(
            error.contains(says) && error.contains("line 3"),
            "{step}: {error}"
        );
    }
}

#[test]
fn heat_that_builds_up_over_the_repeats_of_an_endurance_test_is_refused() {
    let steps = "{ kind = 'hold', motor = { speed_rad_s = 20 }, generator = { torque_nm = [120, 80] }, duration_s = 5 }";
    assert!(try_steps(steps, &["procedure.duration_s=60"]).is_ok());
    let error = try_steps(steps, &["procedure.duration_s=1e6"])
        .err()
        .unwrap();
    assert!(error.to_string().contains("I²t"), "{error}");
}

#[test]
fn an_analysis_is_refused_on_a_rig_without_its_sensor() {
    for (name, says) in [
        ("efficiency-map", "`electrical-power`"),
        ("torque-calibration", "`shaft-torque`"),
        ("heat-run", "in °C"),
    ] {
        let error = try_prepare(name, &["rig=virtual"]).err().unwrap();
        assert!(error.to_string().contains(says), "{error}");
    }
}

#[test]
fn no_cycle_of_a_procedure_allocates() {
    let procedure = try_prepare(
        "frequency-response",
        &["procedure.steps.0={period_s=0.25,settle_s=0,duration_s=2}"],
    )
    .unwrap();
    let activity = Box::new(ProcedureActivity::new(&procedure, Default::default()));
    let mut stepper = Stepper::of_activity(&procedure.settings.rig, activity, Clock::new_virtual());
    drop(std::thread::current());
    while !stepper.has_ended() {
        assert_eq!(
            allocation_counter::measure(|| stepper.run_cycle()).count_total,
            0
        );
        while stepper.inbox.note_until(u64::MAX).is_some() {}
        stepper.inbox.sample();
    }
    assert_eq!(stepper.cycle.supervisor.alarms(), []);
}
