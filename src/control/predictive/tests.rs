use super::planner::{Planner, Request};
use super::policy::{Policy, Prediction};
use super::preview::UpWaveSensor;
use super::settings::Plans;
use super::*;
use crate::config;
use crate::control::torque_law::PowerLaw;
use crate::control::up_wave::Sensor;
use crate::plant::PlantSettings;
use crate::sea::{Input, Sea};
use crate::test_support::assert_within_percent;

fn policy(a: f64) -> Policy {
    Policy {
        law: PowerLaw { a, b: 2.0 },
        latch: Default::default(),
    }
}

fn mutriku() -> (PlantSettings, Sea) {
    let sea = Sea::load(&config::load("sea", "mutriku-ss7", &[]).unwrap(), 1, None);
    (config::load("plant", "mutriku", &[]).unwrap(), sea.unwrap())
}

fn improved(merit: impl Fn(PowerLaw) -> f64) -> PowerLaw {
    let plans = Plans::TorqueLaw {
        a_step: 0.25,
        b_step: 0.05,
    };
    let predict = |policy: Policy| Prediction {
        merit: merit(policy.law),
        peak_pressure_pa: 0.0,
    };
    policy(1.0).improved(plans, predict).law
}

#[test]
fn a_plan_finds_an_optimum_within_its_reach() {
    let law = improved(|law| -(law.a - 1.1).powi(2) - 4.0 * (law.b - 1.96).powi(2));
    assert_within_percent(law.a, 1.1, 1.0);
    assert_within_percent(law.b, 1.96, 0.5);
}

#[test]
fn a_plan_moves_a_by_a_quarter_and_b_by_a_twentieth_at_most() {
    let law = improved(|law| law.a - law.b);
    assert!(law.a <= 1.25 && law.a > 1.24, "{law:?}");
    assert!(law.b >= 1.9 && law.b < 1.91, "{law:?}");
}

#[test]
fn a_late_plan_is_counted_and_never_used() {
    let (plant, sea) = mutriku();
    let model = plant
        .planning_model(Arc::new(Forcing::new(&plant, &sea).unwrap()), 100.0)
        .unwrap();
    let request = |a| Request {
        model: model.clone(),
        policy: policy(a),
    };
    let (release, gate) = crossbeam_channel::unbounded::<()>();
    let optimise = move |request: Request| gate.recv().map_or(policy(0.0), |()| request.policy);
    let mut planner = Planner::with(optimise, true).unwrap();
    for _ in 0..2 {
        planner.request(request(1.0));
        assert_eq!(planner.collect().unwrap(), None);
    }
    assert_eq!(planner.figures()[1], ("late_replans".into(), 2.0));
    // Now it answers at once. The first plan to be used must be a fresh one.
    let used = std::iter::repeat_with(|| {
        release.send(()).unwrap();
        planner.request(request(2.0));
        std::thread::sleep(std::time::Duration::from_millis(5));
        planner.collect().unwrap()
    });
    assert_eq!(used.flatten().next(), Some(policy(2.0)));
}

#[test]
fn the_up_wave_sensor_gives_the_force_within_fays_ten_percent_despite_the_tide() {
    let (plant, sea) = mutriku();
    let Input::Waves(waves) = &sea.input else {
        unreachable!()
    };
    let exact = waves.response(|omega| plant.heave_bodies().unwrap().excitation(0, omega));
    let mut sensor = UpWaveSensor::new(&Sensor::default(), &plant, &sea).unwrap();
    let (mut error, mut total) = (0.0, 0.0);
    for replan in 20..180 {
        sensor.sample_until(f64::from(replan) * 10.0);
        let forecast = &sensor.forces(10.0)[0];
        for ahead_s in (0..=10).map(f64::from) {
            let truth = exact.at(sensor.latest_s() + ahead_s);
            error += (forecast.at(ahead_s) - truth).powi(2);
            total += truth * truth;
        }
    }
    let relative = (error / total).sqrt();
    assert!(relative < 0.1, "{relative}");
}
