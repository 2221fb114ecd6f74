use super::*;
use crate::plant::Generator;
use crate::test_support::assert_within_percent;

fn generator(overrides: &[&str]) -> Generator {
    Generator::new(&preset("mutriku", overrides)).unwrap()
}

#[test]
fn torque_is_twice_rated_and_then_falls_with_speed() {
    let generator = generator(&[]);
    assert_within_percent(generator.limit_nm(270.0), 382.0, 0.1);
    assert_within_percent(generator.limit_nm(-314.0), 382.0 * 271.0 / 314.0, 0.1);
    assert_eq!(generator.limited_nm(100.0, -50.0), 0.0);
}

#[test]
fn a_demand_beyond_the_limit_brakes_the_shaft_with_the_limit() {
    let mut plant = becalmed(&preset("mutriku", &["shaft.inertia_kg_m2=500"]), 50.0);
    plant.step(1.0, Actuation::torque(1e9)).unwrap();
    assert_within_percent(50.0 - plant.output().speed_rad_s, 382.0 / 500.0, 0.3);
}

#[test]
fn the_fitted_losses_follow_the_published_map_within_two_points() {
    let generator = generator(&[]);
    for (speed, row) in [
        (50.0, [0.621, 0.805, 0.856, 0.861, 0.845, 0.825]),
        (100.0, [0.670, 0.837, 0.889, 0.907, 0.906, 0.901]),
        (157.0, [0.713, 0.855, 0.897, 0.909, 0.905, 0.897]),
        (200.0, [0.747, 0.863, 0.895, 0.900, 0.892, 0.881]),
        (250.0, [0.736, 0.830, 0.854, 0.855, 0.844, 0.832]),
    ] {
        for (torque, published) in [10.0, 25.0, 50.0, 100.0, 150.0, 195.0].into_iter().zip(row) {
            let efficiency = generator.electrical_power_w(speed, torque) / (speed * torque);
            assert!(
                (efficiency - published).abs() < 0.02,
                "{speed} {torque}: {efficiency}"
            );
        }
    }
}

#[test]
fn a_map_is_interpolated_and_loses_power_in_all_four_quadrants() {
    let generator = generator(&["generator.losses={kind='map',speed_rad_s=[100,200],\
        torque_nm=[10,30],efficiency=[[0.6,0.7],[0.8,0.9]]}"]);
    for (speed, torque, expected) in [
        (150.0, 20.0, 0.75 * 3000.0),
        (-150.0, -20.0, 0.75 * 3000.0),
        (150.0, -20.0, -1.25 * 3000.0),
        (-150.0, 20.0, -1.25 * 3000.0),
        (300.0, 40.0, 0.9 * 12_000.0),
    ] {
        assert_within_percent(generator.electrical_power_w(speed, torque), expected, 1e-9);
    }
}
