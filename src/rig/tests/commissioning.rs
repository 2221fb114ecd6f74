//! The check of the signs, and the draft that a scan makes.

use super::*;
use crate::rig::scan::{Scan, scan_over};

/// The check's verdict, with how long it took and the highest true speed.
fn check_direction(preset: &str, overrides: &[&str]) -> (Progress, f64, f64) {
    nudge(Rig::open(preset, overrides).enabled())
}

fn nudge(mut rig: Rig) -> (Progress, f64, f64) {
    let (mut check, mut command) = (DirectionCheck::new(&rig.settings), torques(0.0, 0.0));
    let (dt_s, mut fastest_rad_s) = (1.0 / rig.settings.cycle_hz, 0.0f64);
    for cycle in 0.. {
        let exchange = rig.cycle(&command);
        fastest_rad_s = fastest_rad_s.max(rig.truth().speed_rad_s.abs());
        match check.step(dt_s, &exchange.feedback.unwrap()) {
            Progress::Running { motor, generator } => command = torques(motor.nm, generator.nm),
            verdict => return (verdict, f64::from(cycle) * dt_s, fastest_rad_s),
        }
    }
    unreachable!()
}

#[test]
fn the_nudge_is_short_and_gentle_and_passes_a_shaft_that_is_half_off() {
    for preset in ["virtual", "virtual-analog", "virtual-plc"] {
        for overrides in [
            &["cycle_hz=250"][..],
            &[
                "virtual.inertia_kg_m2=0.6",
                "virtual.coulomb_friction_nm=0.4",
            ],
            &[
                "virtual.inertia_kg_m2=2.4",
                "virtual.coulomb_friction_nm=1.6",
            ],
            &["shaft.inertia_kg_m2=20", "virtual.coulomb_friction_nm=1.2"],
            &[
                "shaft.coulomb_friction_nm=6",
                "virtual.coulomb_friction_nm=9",
            ],
            &["shaft.torque_delay_s=0.04", "virtual.speed_noise_rad_s=0.5"],
        ] {
            let (verdict, seconds, fastest_rad_s) = check_direction(preset, overrides);
            assert_eq!(verdict, Progress::Passed, "{preset} {overrides:?}");
            assert!(
                seconds < 1.0 && fastest_rad_s < 7.0,
                "{seconds} s, {fastest_rad_s} rad/s"
            );
        }
    }
}

#[test]
fn every_reversed_sign_and_gross_unit_fails_the_nudge_and_is_named() {
    for (preset, fault, words) in [
        (
            "virtual",
            "motor_reversed=true",
            "the generator is reversed against the motor",
        ),
        (
            "virtual",
            "generator_reversed=true",
            "the generator is reversed",
        ),
        (
            "virtual",
            "encoder_reversed=true",
            "the speed signal is reversed",
        ),
        ("virtual", "speed_gain=0.1047", "by 0.10 times the expected"),
        (
            "virtual",
            "speed_gain=9.55",
            "check the brake, the speed unit",
        ),
        ("virtual", "speed_gain=0", "check the brake, the speed unit"),
        (
            "virtual-analog",
            "motor_reversed=true",
            "the motor is reversed",
        ),
        (
            "virtual-analog",
            "generator_reversed=true",
            "the generator is reversed",
        ),
        (
            "virtual-analog",
            "encoder_reversed=true",
            "the speed signal is reversed",
        ),
        (
            "virtual-plc",
            "motor_reversed=true",
            "the motor or the speed signal",
        ),
        (
            "virtual-plc",
            "encoder_reversed=true",
            "the motor or the speed signal",
        ),
    ] {
        let (verdict, _, fastest_rad_s) = check_direction(preset, &[&format!("virtual.{fault}")]);
        let Progress::Failed(reason) = verdict else {
            panic!("{preset} passed with {fault}")
        };
        assert_says(reason, words);
        assert!(fastest_rad_s < 7.0);
    }
}

#[test]
fn a_machine_that_is_slow_to_magnetise_fails_the_nudge_until_the_rig_file_gives_that_time() {
    let slow = |plan: &mut Blueprint| plan.machines.motor.magnetising_ns = 600_000_000;
    let unaware = Rig::altered(load("virtual", &[]), slow).unwrap().enabled();
    let Progress::Failed(reason) = nudge(unaware).0 else {
        panic!("it passed without flux")
    };
    assert_says(reason, "`bus.motor.magnetising_s`");
    let mut aware = Rig::altered(load("virtual", &["bus.motor.magnetising_s=0.6"]), slow).unwrap();
    while !aware
        .cycle(&torques(0.0, 0.0))
        .feedback
        .unwrap()
        .motor_enabled
    {}
    assert_eq!(nudge(aware).0, Progress::Passed);
}

fn scanned(preset: &str) -> Scan {
    let clock = Clock::new_virtual();
    scan_over(
        in_process(blueprint(&load(preset, &[])).unwrap(), &clock),
        clock,
        &NEVER,
    )
    .unwrap()
}

#[test]
fn the_draft_for_the_virtual_drives_is_their_rig() {
    assert_eq!(
        load_text(&scanned("virtual").rig_file).unwrap(),
        load("virtual", &[])
    );
}

#[test]
fn a_draft_for_hardware_loads_only_once_its_gaps_are_filled_and_then_starts() {
    for (preset, part) in [
        ("virtual-analog", "[bus.encoder]"),
        ("example-drives", "ingenia-evs-net"),
    ] {
        let mut draft = scanned(preset).rig_file;
        assert_says(&draft, part);
        assert_says(load_text(&draft).unwrap_err(), "missing");
        for (key, value) in [
            ("inertia_kg_m2", 1.2),
            ("overspeed_rad_s", 200.0),
            ("rated_power_w", 15e3),
            ("rated_speed_rad_s", 150.0),
            ("gain_per_v", 15.0),
            ("counts_per_rev", 2e4),
        ] {
            draft = draft.replace(&format!("# {key} = ?"), &format!("{key} = {value}"));
        }
        let settings = load_text(&draft).unwrap();
        assert_eq!(settings.bus.devices, load(preset, &[]).bus.devices);
        Rig::altered(settings, |_| {}).unwrap().loaded();
    }
}

#[test]
fn every_preset_is_the_same_after_it_is_written_out_and_read_again() {
    for preset in config::presets::names("rig") {
        let settings = load(preset, &[]);
        assert_eq!(
            load_text(&toml::to_string(&settings).unwrap()).unwrap(),
            settings
        );
    }
}

#[test]
fn a_scan_lists_the_inputs_of_devices_with_and_without_a_mailbox() {
    let lines = |preset| -> Vec<String> {
        let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        scanned(preset).to_string().lines().map(words).collect()
    };
    let analog = lines("virtual-analog");
    // The second value of the EL3102, and the last bit of the EL1008.
    for line in ["2 0x3102 2 16", "4 0x6070 1 1"] {
        assert!(analog.contains(&line.into()), "{analog:#?}");
    }
    let instrumented = lines("virtual-instrumented");
    for line in ["0 0x6041 0 16", "3 0x6010 17 16", "5 0x2003 2 32 f32"] {
        assert!(instrumented.contains(&line.into()), "{instrumented:#?}");
    }
}
