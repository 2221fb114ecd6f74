use std::f64::consts::TAU;

use num_complex::Complex64;

use super::*;
use crate::plant::Breakdown;
use crate::plant::kinds::air_turbine::turbine::Turbine;
use crate::test_support::assert_within_percent;

const AIRS: [&str; 3] = [
    "take_off.air=isentropic",
    "take_off.air=polytropic",
    "take_off.air=incompressible",
];

fn turbine(settings: &PlantSettings) -> Turbine {
    let air = settings.air_turbine().unwrap();
    Turbine::new(&air.turbine).unwrap()
}

#[test]
fn regular_waves_give_the_means_of_an_independent_implementation() {
    let settings = preset("mutriku", &[]);
    for (wave, law, [pneumatic, turbine, speed, pressure]) in [
        (
            "height=1,period=10",
            CL2_1,
            [14_016.0, 8996.0, 201.3, 5029.0],
        ),
        (
            "height=2,period=12",
            (6e-5, 3.0),
            [51_891.0, 27_338.0, 143.3, 10_910.0],
        ),
        (
            "height=1.2,period=7",
            (7e-4, 2.1731),
            [14_044.0, 8967.0, 173.6, 4905.0],
        ),
    ] {
        let mut plant = afloat(&settings, &format!("regular:{wave}"), 1800.0);
        let run = under_law(&mut plant, law, settings.simulation_step_s(), 1800.0);
        let mean = |value: fn(&Output) -> f64| mean_after(&run, 300.0, value);
        assert_within_percent(mean(|o| o.pneumatic_power_w), pneumatic, 1.0);
        assert_within_percent(mean(turbine_power_w), turbine, 1.0);
        assert_within_percent(mean(|o| o.speed_rad_s), speed, 1.0);
        assert_within_percent(mean(|o| o.pressure_pa.powi(2)).sqrt(), pressure, 1.0);
    }
}

#[test]
fn a_free_chamber_follows_its_frequency_domain_response() {
    // A rotor this large and heavy leaves the chamber open to the air.
    let open = [
        "take_off.turbine.diameter_m=20",
        "shaft.inertia_kg_m2=1e14",
        "shaft.start_speed_rad_s=1",
    ];
    let settings = preset("mutriku", &open);
    for period in [4.0, 5.0, 6.0, 8.0, 10.0, 15.0] {
        let omega = TAU / period;
        let s = Complex64::new(0.0, omega);
        let memory = settings.hydrodynamics.memory(omega)[(0, 0)];
        let stiffness = 99_366.0 * s * s + memory * s + 1025.0 * 9.81 * 13.95;
        let expected = settings.heave_bodies().unwrap().excitation(0, omega) / stiffness;

        let mut plant = afloat(
            &settings,
            &format!("regular:height=0.2,period={period}"),
            720.0,
        );
        let run = under_law(&mut plant, (0.0, 0.0), 0.02, 720.0);
        let phasor = |value| phasor(&run, 600.0, omega, value);
        let response = phasor(|o| o.position_m) / phasor(|o| o.elevation_m);
        let off = (response / expected - 1.0).norm();
        assert!(off < 0.01, "{period} s: {response} against {expected}");
    }
}

#[test]
fn the_waves_work_is_radiated_or_reaches_the_air_and_the_shaft_keeps_its_share() {
    let omega = TAU / 10.0;
    for air in AIRS {
        let settings = preset("mutriku", &[air]);
        let mut plant = afloat(&settings, "regular:height=1,period=10", 900.0);
        let run = under_law(&mut plant, CL2_1, 0.02, 900.0);
        let mean = |value: &dyn Fn(&Output) -> f64| mean_after(&run, 600.0, value);
        let phasor = |harmonic: f64, value| phasor(&run, 600.0, harmonic * omega, value);
        let force =
            settings.heave_bodies().unwrap().excitation(0, omega) * phasor(1.0, |o| o.elevation_m);
        let work = 0.5 * (force * phasor(1.0, |o| o.velocity_m_s).conj()).re;
        let radiated = (1..6).map(f64::from).map(|harmonic| {
            let damping = settings.hydrodynamics.memory(harmonic * omega)[(0, 0)].re;
            0.5 * damping * phasor(harmonic, |o| o.velocity_m_s).norm_sqr()
        });
        let into_air = mean(&|o| 13.95 * o.pressure_pa * o.velocity_m_s);
        assert_within_percent(radiated.sum::<f64>() + into_air, work, 0.3);
        // Air that is drawn in expands, so pressure times flow is not quite the piston's work.
        assert_within_percent(mean(&|o| o.pneumatic_power_w), into_air, 3.0);
        let braking = mean(&|o| CL2_1.0 * o.speed_rad_s.powi(3));
        assert_within_percent(braking, mean(&turbine_power_w), 0.1);
    }
}

#[test]
fn the_simulation_step_is_within_half_a_percent_of_a_ten_times_finer_one() {
    for air in AIRS {
        let settings = preset("mutriku", &[air]);
        let power = |step_s| {
            let mut plant = afloat(&settings, "mutriku-ss7", 300.0);
            let run = under_law(&mut plant, CL2_1, step_s, 300.0);
            mean_after(&run, 0.0, turbine_power_w)
        };
        let step_s = settings.simulation_step_s();
        assert_within_percent(power(step_s), power(step_s / 10.0), 0.5);
    }
}

#[test]
fn incompressible_air_passes_what_the_water_displaces() {
    let settings = preset("mutriku", &[AIRS[2]]);
    let mut plant = afloat(&settings, "mutriku-ss7", 60.0);
    for output in under_law(&mut plant, CL2_1, 0.02, 60.0) {
        assert!(
            (output.flow_m3_s - 13.95 * output.velocity_m_s).abs() < 0.01,
            "{output:?}"
        );
    }
}

#[test]
fn shut_in_air_keeps_its_adiabatic_invariant_and_holds_incompressible_water_still() {
    let shut = Actuation {
        valve_open: false,
        ..Actuation::torque(0.0)
    };
    let shut_in = |air| {
        let mut plant = afloat(
            &preset("mutriku", &[air]),
            "regular:height=2,period=10",
            60.0,
        );
        plant.step(1.0, shut).unwrap();
        (0..2000).map(move |_| plant.step(0.02, shut).map(|()| plant.output()).unwrap())
    };
    let invariant = |o: Output| (101_325.0 + o.pressure_pa) * (7.45 - o.position_m).powf(1.4);
    let first = invariant(shut_in(AIRS[0]).next().unwrap());
    assert!(shut_in(AIRS[0]).any(|o| o.pressure_pa > 8000.0));
    shut_in(AIRS[0]).for_each(|o| assert_within_percent(invariant(o), first, 0.02));
    assert!(shut_in(AIRS[2]).all(|o| o.velocity_m_s.abs() < 1e-9));
}

#[test]
fn polytropic_air_yields_less_than_isentropic_air() {
    let [isentropic, polytropic] = [AIRS[0], AIRS[1]].map(|air| {
        let mut plant = afloat(&preset("mutriku", &[air]), "mutriku-ss5", 600.0);
        mean_after(
            &under_law(&mut plant, CL2_1, 0.02, 600.0),
            0.0,
            turbine_power_w,
        )
    });
    assert!(
        (0.85..0.99).contains(&(polytropic / isentropic)),
        "{polytropic} {isentropic}"
    );
}

#[test]
fn the_turbines_peak_where_their_makers_say() {
    let (phi, pi) = turbine(&preset("mutriku", &[])).coefficients(0.357);
    assert_within_percent(phi, 0.1114, 0.1);
    assert_within_percent(pi, 0.02697, 0.1);
    let (phi, pi) = turbine(&preset("mutriku-wells", &[])).coefficients(0.0634);
    assert_within_percent(pi / (phi * 0.0634), 0.595, 0.01);
}

#[test]
fn the_biradial_turbine_starts_by_itself_and_never_turns_backwards() {
    for air in AIRS {
        let settings = preset("mutriku", &[air, "shaft.start_speed_rad_s=0"]);
        let mut plant = afloat(&settings, "regular:height=1,period=10", 200.0);
        for _ in 0..200 {
            plant.step(0.1, Actuation::torque(1e6)).unwrap();
            assert!((0.0..20.0).contains(&plant.output().speed_rad_s));
        }
        let run = under_law(&mut plant, CL2_1, 0.02, 200.0);
        assert!(mean_after(&run, 150.0, |o| o.speed_rad_s) > 150.0);
    }
}

#[test]
fn overspeed_shuts_the_valve_until_the_lower_threshold_unless_it_is_stuck() {
    let mut plant = becalmed(&preset("mutriku", &[]), 240.0);
    let mut opening = |dt_s, speed, valve_stuck| {
        let actuation = Actuation {
            valve_stuck,
            ..Actuation::torque(0.0)
        };
        plant.step_at_speed(0.0, speed, actuation).unwrap();
        plant.step_at_speed(dt_s, speed, actuation).unwrap();
        plant.output().valve_opening
    };
    assert_eq!(opening(1.0, 249.0, false), 1.0);
    assert_eq!(opening(1.0, 251.0, true), 1.0);
    assert_within_percent(opening(0.1, 251.0, false), 0.5, 1e-6);
    assert_eq!(opening(0.1, 251.0, false), 0.0);
    assert_eq!(opening(1.0, 191.0, false), 0.0);
    assert_eq!(opening(0.2, 189.0, false), 1.0);
}

#[test]
fn water_at_the_roof_is_a_breakdown_that_leaves_a_sound_state() {
    let settings = preset("mutriku", &["take_off.air_height_m=0.3"]);
    let mut plant = afloat(&settings, "regular:height=3,period=12", 100.0);
    let failure = (0..1000).find_map(|_| plant.step(0.1, Actuation::torque(100.0)).err());
    assert_eq!(failure, Some(Breakdown::WaterAtRoof));
    assert!((0.2..0.3).contains(&plant.output().position_m));
}
