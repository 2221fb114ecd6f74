//! The rig against its twin, and against the sea.

use super::*;
use crate::test_support::{assert_within_percent, public_data};

/// With emulated inertia the generator gets three times the gain, so that the mode matters.
const SCALINGS: [&[&str]; 4] = [
    &[],
    &["scaling.clock=prototype"],
    &["scaling.inertia=emulated", "scaling.generator_gain=0.5"],
    &[
        "scaling.inertia=emulated",
        "scaling.generator_gain=0.5",
        "scaling.clock=prototype",
    ],
];

const SHORT: [&str; 2] = ["sea=regular:height=1,period=10", "run.duration_s=100"];

fn error_with(more: &[&str]) -> f64 {
    twin_error_percent(&run(&prepare(&[&SHORT[..], more].concat()), &mut ()))
}

#[test]
fn the_rig_follows_its_twin_on_both_clocks_and_in_both_inertia_modes() {
    for scaling in SCALINGS {
        let error = error_with(scaling);
        assert!(error < 0.3, "{error} % with {scaling:?}");
    }
}

#[test]
fn the_rig_follows_its_twin_at_any_rate_and_through_terminals() {
    for change in [
        "rig.cycle_hz=250",
        "rig.cycle_hz=4000",
        "rig.cycle_hz=10000",
        "rig=virtual-analog",
    ] {
        let error = error_with(&[change]);
        assert!(error < 0.3, "{error} % with {change}");
    }
}

#[test]
fn wrong_friction_or_inertia_shows_in_the_twin_error() {
    for (wrong, least) in [
        ("rig.virtual.coulomb_friction_nm=1.0", 0.5),
        ("scaling.friction_compensation=false", 5.0),
        ("rig.virtual.inertia_kg_m2=1.5", 1.0),
    ] {
        let error = error_with(&[wrong]);
        assert!(error > least, "{error} % with {wrong}");
    }
}

#[test]
fn late_cycles_are_counted_and_the_plant_keeps_to_the_time_that_passed() {
    let test = prepare(&SHORT);
    let mut stepper = Stepper::new(&test);
    stepper.until(|_, sample, _| sample.time_s > 10.0);
    let before = stepper.step().0;
    stepper
        .clock
        .wait_until(stepper.clock.now_ns() + 5_500_000, 0);
    let after = stepper.step().0;
    assert_eq!((after.missed_cycles, after.state), (5.0, State::Active));
    assert_within_percent(after.time_s - before.time_s, 0.006 * 2.0_f64.sqrt(), 0.1);
    stepper.finish();
}

#[test]
fn a_ten_times_finer_step_changes_a_simulation_by_less_than_half_a_percent() {
    let [usual, finer] =
        ["run.seed=1", "run.step_s=0.002"].map(|a| simulated(&prepare(&[a])).performance);
    assert_within_percent(
        usual.mean_electrical_power_w.unwrap(),
        finer.mean_electrical_power_w.unwrap(),
        0.5,
    );
    assert_within_percent(
        usual.mean_speed_rad_s.unwrap(),
        finer.mean_speed_rad_s.unwrap(),
        0.5,
    );
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn the_rig_turns_as_the_turbine_did_at_sea() {
    let path = public_data("opera/OPERA_PP_20170810_12h48m47.h5");
    let file = hdf5_reader::Hdf5File::open(&path).unwrap();
    let column = |name: &str| {
        let dataset = file.dataset(&format!("/TimeSeries/{name}")).unwrap();
        dataset
            .read_array::<f64>()
            .unwrap()
            .into_iter()
            .collect::<Vec<_>>()
    };
    let (times_s, at_sea) = (column("time"), column("Omega"));
    let sea = format!("sea={}", path.display());
    for scaling in SCALINGS {
        let test = prepare(&[&[&*sea, "controller=torque-law:a=0.0138,b=1.669"], scaling].concat());
        let mut witness = Witness::default();
        let error = twin_error_percent(&run(&test, &mut witness));
        assert!(error < 0.3, "{error} % with {scaling:?}");
        witness
            .samples
            .retain(|sample| sample.state == State::Active);
        assert!((witness.samples[0].speed_rad_s - at_sea[0]).abs() < 0.3);
        let off = |i: usize| {
            let after = witness
                .samples
                .partition_point(|s| s.time_s < times_s[i] - times_s[0]);
            (witness.samples[after - 1].speed_rad_s - at_sea[i]).abs()
        };
        let second_half = times_s.len() / 2..times_s.len();
        let mean = second_half.clone().map(off).sum::<f64>() / second_half.len() as f64;
        assert!(mean < 3.5, "{mean} rad/s with {scaling:?}");
    }
}

#[test]
fn a_sound_rig_follows_its_twin_through_many_closures_of_the_valve() {
    for law in ["controller=cl2.1", "controller=cl4.1"] {
        let heavy = [
            law,
            "sea=mutriku-ss14",
            "scaling.speed_ratio=0.24",
            "run.duration_s=200",
        ];
        let summary = run(&prepare(&heavy), &mut ());
        assert!(summary.performance.valve_closures > 0);
        let error = twin_error_percent(&summary);
        assert!(error < 0.3, "{law}: {error} %");
    }
}
