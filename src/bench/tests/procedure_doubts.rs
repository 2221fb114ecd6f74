//! A procedure that did not do what its file says must not pass, and must not push further.

use std::f64::consts::TAU;

use super::procedures::{Ran, try_steps};
use crate::test_support::assert_within_percent;

fn ran(steps: &str, assignments: &[&str]) -> Ran {
    Ran::of(&try_steps(steps, assignments).unwrap(), &mut ())
}

#[test]
fn a_step_that_was_never_measured_makes_the_test_invalid() {
    let grid =
        "kind = 'hold', motor = { speed_rad_s = [10, 20, 30] }, settle_s = 2, duration_s = 3";
    let until = "until = { channel = 'rig_speed_rad_s', above = 25 }";
    ran(&format!("{{ {grid}, {until} }}"), &[])
        .assert_invalid("step 3 was not measured, as its `until`");
    ran(&format!("{{ {grid} }}"), &["procedure.duration_s=6"])
        .assert_invalid("step 2 was not measured, as the procedure's time");
}

#[test]
fn a_ramp_that_ends_early_is_held_where_it_ended() {
    let steps = "{ kind = 'hold', motor = { speed_rad_s = 20 }, duration_s = 1 },
        { kind = 'ramp', generator = { torque_nm = 80 }, duration_s = 8, until = { channel = 'shaft_torque_nm', above = 30 } },
        { kind = 'hold', settle_s = 2, duration_s = 3 },
        { kind = 'ramp', motor = { speed_rad_s = 60 }, duration_s = 8, until = { channel = 'rig_speed_rad_s', above = 40 } },
        { kind = 'hold', settle_s = 2, duration_s = 3 }";
    let ran = ran(steps, &[]);
    ran.figures();
    let rows = ran.rows("means.csv");
    for (row, speed_rad_s) in rows.iter().zip([20.0, 40.0]) {
        assert_within_percent(row[2], speed_rad_s, 1.0);
        assert_within_percent(row[5], 30.0, 3.0);
    }
    assert_eq!(rows.len(), 2);

    let error = try_steps(steps, &["procedure.analysis=efficiency-map"]);
    let error = error.err().unwrap().to_string();
    assert!(error.contains("must give the generator a value"), "{error}");
}

#[test]
fn a_shaft_that_swings_further_than_asked_makes_the_test_invalid() {
    for swing in [
        "speed_rad_s = 20, amplitude = { speed_rad_s = 3 }",
        "position_rad = 0, amplitude = { position_rad = 0.3 }",
    ] {
        let steps =
            format!("{{ kind = 'sine', motor = {{ {swing} }}, frequency_hz = 2, duration_s = 8 }}");
        ran(&steps, &[]).figures();
        ran(&steps, &["rig.virtual.inertia_kg_m2=0.7"]).assert_invalid("times as far as was asked");
    }
}

#[test]
fn a_declared_delay_does_not_make_the_shaft_swing_too_far() {
    for swing in [
        "speed_rad_s = 20, amplitude = { speed_rad_s = 3 }",
        "position_rad = 0, amplitude = { position_rad = 0.5 }",
    ] {
        for hz in [0.5, 1.0] {
            let steps = format!(
                "{{ kind = 'sine', motor = {{ {swing} }}, frequency_hz = {hz}, duration_s = 12 }}"
            );
            ran(
                &steps,
                &["rig.shaft.dead_time_s=0.02", "rig.virtual.dead_time_s=0.02"],
            )
            .figures();
        }
    }
}

#[test]
fn a_slow_swell_does_not_hide_a_ripple_that_the_shaft_does_not_follow() {
    let table = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    let mut text = "time,motor_speed\n".to_owned();
    for row in 0..2000 {
        let t = f64::from(row) * 0.01;
        let rad_s = 40.0 + 20.0 * (TAU * 0.05 * t).sin() + 1.5 * (TAU * 3.0 * t).sin();
        text += &format!("{t:.2},{rad_s:.5}\n");
    }
    std::fs::write(&table, text).unwrap();
    let steps = format!("{{ kind = 'table', file = '{}' }}", table.path().display());
    ran(&steps, &["rig.virtual.speed_noise_rad_s=0.05"]).figures();
    ran(&steps, &["rig.virtual.inertia_kg_m2=2.4"]).assert_invalid("times as far as was asked");
}

#[test]
fn a_step_that_an_early_end_would_make_jump_is_not_played() {
    let until = "until = { channel = 'shaft_torque_nm', above = 30 }";
    for (to_rad_s, next) in [
        (40, "kind = 'step', motor = { speed_rad_s = 42 }"),
        (0, "kind = 'hold', motor = { position_rad = 0 }"),
    ] {
        let steps = format!(
            "{{ kind = 'hold', motor = {{ speed_rad_s = 10 }}, duration_s = 1 }},
             {{ kind = 'ramp', motor = {{ speed_rad_s = {to_rad_s} }}, generator = {{ torque_nm = 70 }}, duration_s = 10, {until} }},
             {{ {next}, duration_s = 2 }}"
        );
        let ran = ran(&steps, &[]);
        ran.assert_invalid("ended before step 3, since the speed would jump");
        assert!(ran.summary.run.unwrap().shaft_stopped);
    }
}

/// A generator on a resistor, with no sensor of its torque.
const UNKNOWN_LOAD: [&str; 4] = [
    "rig=virtual-passive",
    "rig.bus.generator={kind='plc'}",
    "rig.bus.generator={kind='passive'}",
    "rig.bus.tachometer={position=2,channel=2,gain_per_v=25}",
];

#[test]
fn a_generators_torque_that_nothing_measures_gives_no_figure() {
    let hold = "{ kind = 'hold', motor = { speed_rad_s = 20 }, settle_s = 3, duration_s = 4 }";
    let ran = ran(hold, &UNKNOWN_LOAD);
    assert_eq!(ran.summary.damage_equivalent_torque_nm, None);
    assert!(ran.rows("means.csv")[0][4].is_nan());
    for analysis in [
        "procedure.analysis=friction",
        "procedure.analysis=endurance",
    ] {
        let error = try_steps(hold, &[&UNKNOWN_LOAD[..], &[analysis]].concat());
        let error = error.err().unwrap().to_string();
        assert!(error.contains("neither commands nor measures"), "{error}");
    }
}

#[test]
fn a_passive_generator_has_an_efficiency_at_each_speed() {
    let holds =
        "{ kind = 'hold', motor = { speed_rad_s = [60, 80] }, settle_s = 3, duration_s = 4 }";
    let settings = [
        "rig=virtual-passive",
        "procedure.analysis=efficiency-map",
        "rig.virtual.passive_load_nm_s=0.5",
        "rig.channels.p_w={unit='W',role='electrical-power',gain=500,source={kind='analog',position=2,channel=2}}",
    ];
    let ran = ran(holds, &settings);
    ran.figures();
    let rows = ran.rows("efficiency.csv");
    assert_within_percent(rows[0][1], 30.0, 1.0);
    assert_within_percent(rows[1][1], 40.0, 1.0);
}

#[test]
fn friction_is_right_or_has_no_result_whatever_the_true_inertia() {
    let mut refused = 0;
    for inertia_kg_m2 in [0.6, 1.2, 1.8, 2.4, 3.6] {
        let truth = format!(
            "rig.virtual={{inertia_kg_m2={inertia_kg_m2},dead_time_s=0.04,coulomb_friction_nm=1,viscous_friction_nm_s=0.01}}"
        );
        let settings = [&truth, "rig.shaft.dead_time_s=0.04", "rig.cycle_hz=250"];
        let ran = Ran::preset("friction", &settings);
        let result = ran.summary.procedure.as_ref().unwrap();
        let Some(forwards_nm) = result.figures.friction_forwards_nm else {
            assert_ne!(inertia_kg_m2, 1.2, "the rig file's own");
            refused += 1;
            continue;
        };
        let rad_s = result.figures.friction_speed_rad_s.unwrap();
        assert_within_percent(forwards_nm, 1.0 + 0.01 * rad_s, 2.0);
    }
    assert!(refused > 0);
}

#[test]
fn a_low_resonance_says_that_the_speed_loop_acts_on_it() {
    let notes = |hz: u32| {
        let torsion = format!("rig.virtual.torsion={{frequency_hz={hz},damping_ratio=0.05}}");
        let ran = Ran::preset("frequency-response", &[torsion]);
        ran.figures();
        ran.summary.notes.concat()
    };
    assert!(notes(9).contains("the shaft and the loop together"));
    assert!(!notes(40).contains("loop"));
}

#[test]
fn a_rig_with_a_long_declared_dead_time_starts() {
    let slow = ["rig.shaft.dead_time_s=0.1", "rig.virtual.dead_time_s=0.1"];
    let steps = "{ kind = 'hold', motor = { speed_rad_s = 20 }, settle_s = 10, duration_s = 11 }";
    ran(steps, &slow).figures();
}

#[test]
fn a_shaft_with_a_very_low_resonance_is_stopped_without_a_trip() {
    for hz in [4, 6] {
        let torsion = format!("rig.virtual.torsion={{frequency_hz={hz},damping_ratio=0.02}}");
        let steps = "{ kind = 'hold', motor = { speed_rad_s = 40 }, duration_s = 3 }";
        let ran = ran(steps, &[&torsion]);
        ran.figures();
        assert!(ran.summary.run.unwrap().shaft_stopped);
    }
}
