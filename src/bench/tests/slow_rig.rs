//! The plant ahead of a rig with a dead time, and the motion coupling.

use super::*;
use crate::scaling::RigCoupling;
use crate::test_support::assert_within_percent;

const SLOW: [&str; 3] = [
    "rig.shaft.dead_time_s=0.02",
    "rig.virtual.speed_noise_rad_s=0.05",
    "run.duration_s=30",
];
const BUOY: &str = "plant=uppsala-buoy";
const TWO_BODIES: &str = "plant=two-body-absorber";
/// A rack that is 100 times as stiff as the preset's.
const STIFF: [&str; 3] = [
    TWO_BODIES,
    "plant.take_off.stiffness_n_per_m=4e9",
    "run.duration_s=20",
];
const MOTION: &str = "scaling.coupling=motion";
/// What a campaign allows by default.
const VALID_PERCENT: f64 = 2.0;

fn with(base: &[&str], more: &[&str]) -> Test {
    prepare(&[base, more].concat())
}

fn refusal(test: &Test) -> String {
    Prediction::of(test, false).unwrap().problems.concat()
}

#[track_caller]
fn assert_matches_an_ideal_shaft(test: &Test) -> Summary {
    assert_eq!(refusal(test), "");
    let summary = run(test, &mut ());
    let error = twin_error_percent(&summary);
    assert!(error < VALID_PERCENT, "{error} %");
    let power_w = |summary: &Summary| summary.performance.mean_electrical_power_w.unwrap();
    assert_within_percent(power_w(&summary), power_w(&simulated(test)), 1.0);
    summary
}

#[test]
fn both_absorbers_give_an_ideal_shafts_power_through_20_ms_of_dead_time_and_noise() {
    for plant in [BUOY, TWO_BODIES] {
        assert_matches_an_ideal_shaft(&with(&SLOW, &[plant]));
    }
}

#[test]
fn a_dead_time_that_is_a_quarter_wrong_does_no_harm() {
    for truth in [
        "rig.virtual.dead_time_s=0.015",
        "rig.virtual.dead_time_s=0.025",
    ] {
        assert_matches_an_ideal_shaft(&with(&SLOW, &[TWO_BODIES, truth]));
    }
}

#[test]
fn the_same_dead_time_trips_the_rig_if_it_is_not_declared() {
    let test = with(&SLOW[1..], &[TWO_BODIES, "rig.virtual.dead_time_s=0.02"]);
    assert_eq!(run(&test, &mut ()).outcome, Outcome::Tripped);
}

#[test]
fn the_prediction_hides_no_wrong_friction_from_the_twin() {
    let spoiled = ["rig.virtual.coulomb_friction_nm=3", "run.duration_s=40"];
    let test = with(&SLOW, &spoiled);
    let mut witness = Witness::default();
    let error = twin_error_percent(&run(&test, &mut witness));
    assert!(error > VALID_PERCENT, "{error} %");

    let factors = test.similitude.factors;
    for sample in &witness.samples {
        assert_eq!(sample.speed_rad_s, sample.rig_speed_rad_s / factors.speed);
        let measured_nm = sample.rig_generator_torque_nm / factors.generator_torque;
        assert_eq!(sample.generator_torque_nm, measured_nm);
    }
}

#[test]
fn check_points_to_the_dead_time_and_still_refuses_one_that_is_too_long() {
    let short = [TWO_BODIES, "run.duration_s=5"];
    let lag = refusal(&with(&short, &["rig.shaft.torque_delay_s=0.02"]));
    assert!(lag.contains("`rig.shaft.dead_time_s`"), "{lag}");
    let long = refusal(&with(&short, &["rig.shaft.dead_time_s=0.1"]));
    assert!(long.contains("too stiff for the rig's delay"), "{long}");
}

#[test]
fn a_rack_that_trips_the_torque_coupling_runs_in_the_motion_coupling() {
    let by_torque = prepare(&STIFF);
    assert!(refusal(&by_torque).contains("too stiff"));
    assert_eq!(run(&by_torque, &mut ()).outcome, Outcome::Tripped);

    let summary = assert_matches_an_ideal_shaft(&with(&STIFF, &[MOTION]));
    assert_eq!(summary.run.unwrap().coupling, Some(RigCoupling::Motion));
}

#[test]
fn a_motor_too_weak_to_follow_the_motion_shows_in_the_twin_and_the_following_error() {
    let weak = [
        MOTION,
        "rig.motor.rated_power_w=1000",
        "scaling.generator_gain=0.005",
        "run.allow_saturation=true",
    ];
    let summary = run(&with(&STIFF, &weak), &mut ());
    let error = summary.run.as_ref().unwrap().twin_speed_error_rms_percent;
    assert!(error.unwrap() > VALID_PERCENT, "{error:?} %");
    let following = serde_json::json!(summary.channels["following_error_rad_s"]);
    assert!(following["rms"].as_f64().unwrap() > 1.0, "{following}");
}

#[test]
fn in_the_motion_coupling_the_plant_feels_the_torque_that_the_generator_really_gives() {
    let turbine = [MOTION, "run.duration_s=40"];
    let mean_rad_s = |more: &[&str]| {
        let summary = run(&with(&turbine, more), &mut ());
        summary.performance.mean_speed_rad_s.unwrap()
    };
    // A weaker generator lets the turbine run faster. The motor alone would hold the same speed.
    let sound = mean_rad_s(&[]);
    let weak = mean_rad_s(&["rig.virtual.generator_torque_gain=0.9"]);
    assert!(weak > 1.01 * sound, "{weak} against {sound} rad/s");
}

#[test]
fn playing_ahead_allocates_nothing() {
    let mut stepper = Stepper::new(&with(&SLOW, &[TWO_BODIES, MOTION]));
    stepper.until(|_, sample, _| sample.state == State::Active);
    for _ in 0..200 {
        stepper.step();
        let allocations = allocation_counter::measure(|| stepper.run_cycle());
        assert_eq!(allocations.count_total, 0);
    }
    stepper.finish();
}
