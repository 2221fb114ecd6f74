//! The virtual rig's physics, against closed solutions.

use std::f64::consts::TAU;

use super::*;

const NO_FRICTION: [&str; 2] = [
    "virtual.coulomb_friction_nm=0",
    "virtual.viscous_friction_nm_s=0",
];

/// A rig without friction, whose references are fine enough to count as exact.
fn ideal(overrides: &[&str]) -> Rig {
    Rig::open("virtual-analog", &[&NO_FRICTION, overrides].concat()).enabled()
}

/// The preset with a sensor that sends `quantity` as the channel `x`.
fn measuring(quantity: &str, truth: &str) -> Rig {
    let source = "kind = 'object', position = 5, index = 0x2100, type = 'f64'";
    let sensor = channel("x", source, &format!("measures = '{quantity}'"));
    Rig::extended(
        "virtual-instrumented",
        &format!("[virtual]\n{truth}\n{sensor}"),
    )
}

#[test]
fn a_torque_starts_after_the_dead_time_and_then_lags() {
    let mut rig = ideal(&["virtual.dead_time_s=0.0125"]);
    for cycle in 0..30 {
        rig.cycle(&torques(60.0, 0.0));
        let since_s = (f64::from(cycle) * 1e-3 - 0.0125).max(0.0);
        let expected_nm = 60.0 * (1.0 - (-since_s / 0.003).exp());
        assert!(
            (rig.truth().motor_torque_nm - expected_nm).abs() < 0.01,
            "{cycle}"
        );
    }
}

#[test]
fn a_demand_in_its_dead_time_does_not_outlive_the_power_stage() {
    let mut rig = ideal(&["virtual.dead_time_s=0.1"]);
    rig.run(0.05, &torques(60.0, 0.0));
    rig.cycle(&Command::default());
    rig.run(0.2, &torques(0.0, 0.0));
    assert_eq!(rig.segment().observe().powered, both(true));
    assert_eq!(rig.truth().speed_rad_s, 0.0);
}

#[test]
fn a_rigid_shaft_carries_the_generators_torque_and_what_speeds_up_its_side() {
    let mut rig = ideal(&["virtual.generator_inertia_share=0.25"]);
    rig.run(0.1, &torques(60.0, 20.0));
    assert_within_percent(rig.truth().shaft_torque_nm, 20.0 + 0.25 * 40.0, 0.05);
}

#[test]
fn the_shaft_rings_as_a_second_order_system_at_any_frequency_and_damping() {
    const LAG_S: f64 = 0.003;
    for (hz, zeta) in [
        (1.0, 0.0),
        (23.0, 0.05),
        (480.0, 0.01),
        (2000.0, 0.0),
        (40.0, 1.0),
    ] {
        let torsion = format!("virtual.torsion={{frequency_hz={hz:?},damping_ratio={zeta:?}}}");
        let mut rig = ideal(&[&torsion, "safety.speed_tolerance=0.5"]);
        // The two inertias and their spring, integrated in steps far below any period.
        let inertia_kg_m2 = 0.6;
        let omega: f64 = TAU * hz;
        let stiffness = omega * omega * inertia_kg_m2 / 2.0;
        let damping = zeta * omega * inertia_kg_m2;
        let dt_s = 2e-7;
        let mut twist_rad = 0.0;
        let mut slip_rad_s = 0.0;
        let mut motor_nm = 0.0;
        for cycle in 0..150 {
            rig.cycle(&torques(60.0, 0.0));
            let expected_nm = stiffness * twist_rad + damping * slip_rad_s;
            let error_nm: f64 = rig.truth().shaft_torque_nm - expected_nm;
            assert!(error_nm.abs() < 0.3, "{hz} Hz, cycle {cycle}: {error_nm}");
            for _ in 0..5000 {
                motor_nm += (60.0 - motor_nm) * dt_s / LAG_S;
                let shaft_nm = stiffness * twist_rad + damping * slip_rad_s;
                slip_rad_s += dt_s * (motor_nm - 2.0 * shaft_nm) / inertia_kg_m2;
                twist_rad += dt_s * slip_rad_s;
            }
        }
    }
}

#[test]
fn each_drive_sees_its_own_end_of_a_twisting_shaft() {
    let torsion = "virtual.torsion={frequency_hz=5.0,damping_ratio=0.0}";
    let overrides = [
        torsion,
        "virtual.speed_noise_rad_s=0",
        "virtual.torque_delay_s=0",
    ];
    let mut rig = Rig::open("virtual", &[&NO_FRICTION[..], &overrides].concat()).enabled();
    // A quarter of a period after a step, the ends differ most: by T / (J₁ ω).
    let feedback = rig.run(0.051, &torques(60.0, 0.0)).feedback.unwrap();
    let motor_rad_s = feedback.speed.rad_s;
    let generator_rad_s = feedback.second_speed.unwrap().rad_s;
    assert_within_percent(motor_rad_s - generator_rad_s, 60.0 / (0.6 * TAU * 5.0), 0.2);
    assert_within_percent(motor_rad_s + generator_rad_s, 60.0 * 0.05 / 0.6, 0.2);
}

#[test]
fn the_analyser_gives_the_shaft_power_less_the_true_losses() {
    let losses = "kind = 'induction', friction = 0.02, winding = 0.1, hysteresis = 0, eddy = 0, \
                  magnetising = 0, stray = 0";
    let mut rig = measuring(
        "electrical-power",
        &format!("generator_losses = {{ {losses} }}"),
    )
    .loaded();
    let truth = rig.truth();
    let n = truth.speed_rad_s / 80.42;
    let t = truth.generator_torque_nm * 80.42 / 11_000.0;
    let expected_w = 11_000.0 * (n * t - 0.02 * n - 0.1 * t * t);
    assert_within_percent(rig.reading("x").unwrap(), expected_w, 1e-6);
    assert_within_percent(truth.electrical_power_w, expected_w, 1e-6);

    rig.run(0.01, &Command::default());
    assert_eq!(rig.reading("x"), Ok(0.0));
}

#[test]
fn true_losses_can_come_from_a_file() {
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    let truth = format!(
        "generator_losses = {{ kind = 'file', file = {:?} }}",
        file.path()
    );
    let settings = extend("virtual", &format!("[virtual]\n{truth}")).unwrap();
    let refusal = Rig::altered(settings, |_| {}).err().unwrap();
    assert_eq!(refusal.exit_status(), 2);

    let rows = "speed_rad_s,torque_nm,efficiency\n1,1,0.8\n1,300,0.8\n300,1,0.8\n300,300,0.8\n";
    std::fs::write(&file, rows).unwrap();
    let rig = measuring("electrical-power", &truth).loaded();
    let shaft_w = rig.truth().speed_rad_s * rig.truth().generator_torque_nm;
    assert_within_percent(rig.reading("x").unwrap(), 0.8 * shaft_w, 1e-6);
}

#[test]
fn the_converter_loses_power_in_both_directions() {
    let converter = "converter = { standing_loss_w = 100, loss_share = 0.05 }";
    let mut rig = measuring("grid-power", converter).loaded();
    let expected_w = 0.95 * rig.truth().electrical_power_w - 100.0;
    assert_within_percent(rig.reading("x").unwrap(), expected_w, 1e-6);
    rig.run(0.1, &torques(0.0, -20.0));
    let expected_w = 1.05 * rig.truth().electrical_power_w - 100.0;
    assert_within_percent(rig.reading("x").unwrap(), expected_w, 1e-6);
}

#[test]
fn the_dc_link_rises_under_braking_and_sags_under_motoring() {
    let mut rig = measuring("dc-link", "dc_link = { nominal_v = 600, rise_v = 110 }").loaded();
    rig.run(0.5, &LOAD);
    let rise_v = rig.truth().electrical_power_w / 100.0;
    assert!(rise_v > 10.0);
    assert_within_percent(rig.reading("x").unwrap() - 600.0, rise_v, 0.1);
    rig.run(0.5, &torques(-20.0, -21.3));
    assert!(rig.truth().dc_link_v < 590.0);
}

#[test]
fn a_winding_warms_with_the_square_of_its_torque_and_cools_while_the_rig_is_idle() {
    for (machine, rated_nm) in [
        ("motor", 15_000.0 / 152.89),
        ("generator", 11_000.0 / 80.42),
    ] {
        let winding = "{ time_constant_s = 2, ambient_c = 30, no_load_rise_c = 10, rise_c = 100 }";
        let truth = format!("{machine}_winding = {winding}");
        let mut rig = measuring(&format!("{machine}-winding"), &truth).enabled();
        // The machines hold each other, so the shaft stays at rest.
        rig.run(2.0, &torques(80.0, 80.0));
        let share: f64 = 80.0 / rated_nm;
        let rise_c = (10.0 + 100.0 * share * share) * (1.0 - (-1.0f64).exp());
        assert_within_percent(rig.reading("x").unwrap() - 30.0, rise_c, 0.5);
        rig.run(0.01, &Command::default());
        rig.stall(0.9);
        rig.cycle(&Command::default());
        let left_c = rise_c * (-0.91f64 / 2.0).exp();
        assert_within_percent(rig.reading("x").unwrap() - 30.0, left_c, 0.5);
    }
}

#[test]
fn the_presets_sensors_follow_the_truth_with_their_offset_and_noise() {
    let mut rig = Rig::open("virtual-instrumented", &[]).loaded();
    assert!(rig.settings.virtual_warnings().is_empty());
    let mut errors_nm = Vec::new();
    for _ in 0..2000 {
        rig.cycle(&LOAD);
        errors_nm
            .push(35.0 * rig.reading("shaft_torque_nm").unwrap() - rig.truth().shaft_torque_nm);
    }
    let mean_nm = errors_nm.iter().sum::<f64>() / 2000.0;
    let squares = errors_nm
        .iter()
        .map(|error_nm| (error_nm - mean_nm).powi(2));
    assert_within_percent(mean_nm, 0.6, 1.0);
    assert_within_percent((squares.sum::<f64>() / 2000.0).sqrt(), 0.05, 6.0);

    let truth = rig.truth();
    assert_within_percent(truth.shaft_torque_nm, 40.0, 0.5);
    let power_w = rig.reading("measured_electrical_power_w").unwrap();
    assert_within_percent(power_w, truth.electrical_power_w, 0.5);
    assert_within_percent(
        100.0 * rig.reading("dc_link_v").unwrap(),
        truth.dc_link_v,
        0.2,
    );
    let winding_c = 0.01 * rig.reading("generator_winding_c").unwrap();
    assert!((winding_c - truth.generator_winding_c).abs() <= 0.005);
}
