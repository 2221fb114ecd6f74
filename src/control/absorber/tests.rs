//! Each law in closed loop with its plant.

use std::f64::consts::TAU;

use crate::control::Measurement;
use crate::control::testing::Desk;
use crate::plant::tests::{afloat, preset};
use crate::plant::{Actuation, Output};
use crate::test_support::assert_within_percent;

const TWO_BODY: &str = "two-body-absorber";
const BUOY: &str = "uppsala-buoy";

/// The plant and the generator's torque at each step of the controller, from 104 to 200 s.
fn closed_loop(controller: &str, plant: &str, sea: &str) -> Vec<(Output, f64)> {
    let mut controller = Desk::build(controller, plant, sea).unwrap().controller;
    let (mut plant, period_s) = (
        afloat(&preset(plant, &[]), sea, 200.0),
        controller.period_s(),
    );
    let mut step = |_| {
        let now = plant.output();
        let seen = Measurement {
            time_s: now.time_s,
            speed_rad_s: now.speed_rad_s,
            position_m: now.position_m,
            velocity_m_s: now.velocity_m_s,
            ..Measurement::default()
        };
        let torque_nm = controller.step(&seen).unwrap().generator_torque_nm;
        plant.step(period_s, Actuation::torque(torque_nm)).unwrap();
        (now, torque_nm)
    };
    let mut run: Vec<_> = (0..(200.0 / period_s).round() as usize)
        .map(&mut step)
        .collect();
    run.split_off((104.0 / period_s).round() as usize)
}

fn absorbed_w(run: &[(Output, f64)]) -> f64 {
    run.iter()
        .map(|(now, _)| now.pneumatic_power_w)
        .sum::<f64>()
        / run.len() as f64
}

/// What a matched load takes from a wave of 1 m amplitude and 8 s.
fn matched_w() -> f64 {
    let bodies = preset(TWO_BODY, &[])
        .heave_bodies()
        .unwrap()
        .response(TAU / 8.0);
    bodies.free_m_s.norm_sqr() / (8.0 * bodies.mobility.re)
}

const WAVE: &str = "regular:height=2,period=8";

#[test]
fn the_schedule_gives_thomas_s_damping_at_and_between_his_sea_states() {
    for (sea, damping) in [
        ("hs=1.25,te=5.5", 100e3),
        ("hs=2.25,te=9", 125e3),
        ("hs=0.2,te=12", 210e3),
    ] {
        let mut desk =
            Desk::build("sea-state-damping", BUOY, &format!("bretschneider:{sea}")).unwrap();
        // -1 m/s on a radius of 1 cm.
        assert_within_percent(desk.torque(-100.0, 0.0), -damping * 0.01, 0.1);
    }
}

#[test]
fn reactive_control_takes_the_power_of_a_matched_load_and_motors_to_do_so() {
    let run = closed_loop("reactive", TWO_BODY, WAVE);
    assert_within_percent(absorbed_w(&run), matched_w(), 0.5);
    assert!(
        run.iter()
            .any(|(now, torque_nm)| now.speed_rad_s * torque_nm < -0.1 * matched_w())
    );
}

#[test]
fn predictive_control_nears_the_matched_load_when_free_and_keeps_its_limit_when_not() {
    let free = closed_loop("force-limited-mpc:force_limit_n=1e9", TWO_BODY, WAVE);
    assert_within_percent(absorbed_w(&free), matched_w(), 5.0);

    let limited = closed_loop("force-limited-mpc:force_limit_n=1e5", TWO_BODY, WAVE);
    let peak_nm = limited
        .iter()
        .map(|(_, torque_nm)| torque_nm.abs())
        .fold(0.0, f64::max);
    assert_within_percent(peak_nm, 1e5 * 0.02, 1e-6);
    // At best, a square wave in phase with the free velocity. Its harmonics radiate a little.
    let (bodies, first_n) = (
        preset(TWO_BODY, &[])
            .heave_bodies()
            .unwrap()
            .response(TAU / 8.0),
        8.0 / TAU * 1e5,
    );
    let best_w = 0.5 * first_n * (bodies.free_m_s.norm() - bodies.mobility.re * first_n);
    assert!(
        (0.9 * best_w..best_w).contains(&absorbed_w(&limited)),
        "{} of {best_w}",
        absorbed_w(&limited)
    );
}

#[test]
fn latching_holds_twice_a_wave_for_its_time_and_gains_in_a_long_wave() {
    let wave = "regular:height=0.5,period=8";
    let unlatched_w = absorbed_w(&closed_loop("constant-latching:hold_s=0", BUOY, wave));
    assert_eq!(
        unlatched_w,
        absorbed_w(&closed_loop("damping:damping_n_s_per_m=70e3", BUOY, wave))
    );
    for (controller, hold_s) in [("constant-latching", 1.25), ("period-latching", 0.22 * 8.0)] {
        let run = closed_loop(controller, BUOY, wave);
        let held = run
            .iter()
            .filter(|(now, torque_nm)| (torque_nm - 7.0 * now.speed_rad_s).abs() > 1e-6);
        // Half of the release comes on top of the hold.
        assert_within_percent(
            held.count() as f64 / run.len() as f64,
            2.0 * (hold_s + 0.15) / 8.0,
            1.0,
        );
        // Free, the shaft reaches 20 rad/s, and is this slow for a tenth of the time.
        let still = run.iter().filter(|(now, _)| now.speed_rad_s.abs() < 3.0);
        assert!(still.count() as f64 / run.len() as f64 > 2.0 * (hold_s - 0.15) / 8.0);
        assert!(absorbed_w(&run) > 1.1 * unlatched_w, "{controller}");
    }
}

#[test]
fn a_law_that_does_not_suit_the_plant_is_refused() {
    for (controller, plant, message) in [
        ("passive", "mutriku", "needs a rack or a line"),
        ("reactive", BUOY, "a rack, which can push"),
        ("passive", BUOY, "would make a shaft of 6100.0 kg"),
        (
            "force-limited-mpc:replan_s=0.26",
            TWO_BODY,
            "multiple of `period_s`",
        ),
        (
            "sea-state-damping:schedule.te_s=[1]",
            BUOY,
            "two or more values",
        ),
    ] {
        let error = Desk::build(controller, plant, WAVE)
            .err()
            .unwrap()
            .to_string();
        assert!(error.contains(message), "{error}");
    }
}
