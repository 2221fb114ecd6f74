//! A procedure that did not do what its file says must not pass, and must not push further.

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
