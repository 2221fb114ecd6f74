//! Speeds in rpm, and the warning about rpm typed as rad/s, on real rigs and plants.

use std::f64::consts::PI;

use super::*;
use crate::control::ControllerSettings;
use crate::plant::PlantSettings;
use crate::rig::RigSettings;
use crate::test_support::assert_within_percent;

fn rig_file(text: &str, overrides: &[&str]) -> Result<RigSettings> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rig.toml");
    std::fs::write(&path, format!("preset = 'virtual'\n{text}")).unwrap();
    load("rig", path.to_str().unwrap(), overrides)
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(loaded: Result<T>, words: &str) {
    let message = loaded.unwrap_err().to_string();
    assert!(message.contains(words), "no {words:?} in {message:?}");
}

#[test]
fn the_later_layer_wins_whatever_its_unit() {
    let overspeed = |overrides| {
        let rig = rig_file("[shaft]\noverspeed_rpm = 3000", overrides);
        rig.unwrap().shaft.overspeed_rad_s
    };
    assert_within_percent(overspeed(&[]), 100.0 * PI, 1e-9);
    assert_eq!(overspeed(&["shaft.overspeed_rad_s=150"]), 150.0);
    assert_eq!(overspeed(&["shaft={overspeed_rad_s=150}"]), 150.0);
    let twice = ["shaft.overspeed_rad_s=150", "shaft.overspeed_rpm=600.0"];
    assert_within_percent(overspeed(&twice), 20.0 * PI, 1e-9);
}

#[test]
fn speeds_in_tables_with_a_kind_and_in_lists_take_rpm() {
    let overrides = [
        "take_off.valve.shut_above_rpm=2400",
        "generator.losses={kind='map', speed_rpm=[300, 3000], torque_nm=[1, 200], \
         efficiency=[[0.8, 0.8], [0.9, 0.9]]}",
    ];
    let plant: PlantSettings = load("plant", "mutriku", &overrides).unwrap();
    let plant = serde_json::to_value(plant).unwrap();
    let speed = |pointer| plant.pointer(pointer).unwrap().as_f64().unwrap();
    assert_within_percent(speed("/take_off/valve/shut_above_rad_s"), 80.0 * PI, 1e-9);
    assert_within_percent(speed("/generator/losses/speed_rad_s/1"), 100.0 * PI, 1e-9);
}

#[test]
fn a_frequency_is_not_a_speed() {
    let controller = |set| load::<ControllerSettings>("controller", "wells-fixed", &[set]);
    controller("speed_rpm=600").unwrap();
    assert_refused(controller("speed_loop.bandwidth_rpm=60"), "unknown key");
    let plant = load::<PlantSettings>("plant", "mutriku", &["hydrodynamics.omega_rpm=[1]"]);
    assert_refused(plant, "unknown key");
}

#[test]
fn the_parameters_of_a_users_own_controller_keep_their_names_and_values() {
    let mut node = Node::empty();
    node.assign("parameters={top_rpm=60, top_rad_s=1}").unwrap();
    node.assign("parameters.top_rpm=120").unwrap();
    let expected: toml::Value = "{parameters={top_rpm=120, top_rad_s=1}}".parse().unwrap();
    assert_eq!(node.to_value_in_rad_s(), expected);
}

#[test]
fn a_mistake_in_a_speed_is_named_as_it_was_written() {
    for (lines, expected) in [
        (
            "overspeed_rad_s = 200\noverspeed_rpm = 2000",
            "rig.toml, line 4: `overspeed_rpm` and `overspeed_rad_s` give the same speed twice",
        ),
        // 1 and 10,000 rad/s.
        (
            "overspeed_rpm = 200000",
            "line 3: `shaft.overspeed_rpm` must be between 9.5493 and 95493, not 200000",
        ),
        (
            "overspeed_rpm = nan",
            "`shaft.overspeed_rpm` must be a finite",
        ),
        (
            "overspeed_rpm = 'fast'",
            "line 3: `shaft.overspeed_rpm`: invalid type",
        ),
        ("overspeed_rmp = 2000", "Did you mean `overspeed_rpm`?"),
        (
            "oversped_rpm = 2000",
            "line 3: unknown key `shaft.oversped_rpm`. Did you mean `overspeed_rpm`?",
        ),
    ] {
        assert_refused(rig_file(&format!("[shaft]\n{lines}"), &[]), expected);
    }
    let inline = "virtual:shaft.overspeed_rpm=2000,shaft.overspeed_rad_s=200";
    assert_refused(load::<RigSettings>("rig", inline, &[]), "same speed twice");
    let plant = |overrides| load::<PlantSettings>("plant", "mutriku", overrides);
    assert_refused(
        plant(&["take_off.valve.shut_abov_rpm=2400"]),
        "`take_off.valve.shut_abov_rpm`. Did you mean `shut_above_rpm`?",
    );
    assert_refused(
        plant(&["take_off.valve.shut_above_rpm=1000"]),
        "must be below `shut_above_rpm`",
    );
    assert_refused(
        plant(&["generator.rated_speed_rpm=-1500"]),
        "`generator.rated_speed_rpm` must be above 0, not -1500",
    );
}

#[test]
fn the_schema_takes_either_unit_and_not_both() {
    let shaft = &schema::<RigSettings>()["definitions"]["Shaft"];
    assert_eq!(shaft["properties"]["overspeed_rpm"]["type"], "number");
    assert!(shaft.get("required").is_none());
    let excluded = &shaft["dependencies"]["overspeed_rpm"]["not"]["required"];
    assert_eq!(excluded[0], "overspeed_rad_s");
}

fn warnings(section: &str, reference: &str) -> Vec<String> {
    let node = Node::from_reference(section, reference).unwrap();
    match section {
        "rig" => node.parse::<RigSettings>().unwrap().speed_warnings(&node),
        _ => node.parse::<PlantSettings>().unwrap().speed_warnings(&node),
    }
}

#[test]
fn no_preset_looks_like_rpm_until_any_one_of_its_speeds_is_typed_so() {
    let rig_keys = [
        "shaft.overspeed",
        "motor.rated_speed",
        "generator.rated_speed",
    ];
    let plant_keys = [
        "shaft.top_speed",
        "generator.rated_speed",
        "take_off.valve.shut_above",
    ];
    for (section, keys) in [("rig", rig_keys), ("plant", plant_keys)] {
        for preset in presets::names(section) {
            assert_eq!(warnings(section, preset), [""; 0], "{preset}");
            let node = Node::from_reference(section, preset).unwrap();
            for key in keys.map(|key| format!("{key}_rad_s")) {
                let Some(speed) = node.get(&key) else {
                    continue;
                };
                let rad_s: f64 = speed.to_value().try_into().unwrap();
                let typed = format!("{preset}:{key}={}", (rad_s * 30.0 / PI).round());
                // A rig whose signals cannot carry the mistaken value is refused instead.
                if section == "rig" && load::<RigSettings>(section, &typed, &[]).is_err() {
                    continue;
                }
                let found = warnings(section, &typed);
                assert!(
                    found.len() == 1 && found[0].contains(&key),
                    "{typed}: {found:?}"
                );
            }
        }
    }
}

#[test]
fn each_sign_of_rpm_is_given_as_the_reason() {
    let slow = "virtual:motor.rated_speed_rpm=300,generator.rated_speed_rpm=300";
    for (section, reference, reason) in [
        (
            "rig",
            "virtual:motor.rated_speed_rad_s=1460",
            "13942 rpm, and 1460 rpm is a common",
        ),
        (
            "rig",
            "virtual:generator.rated_speed_rad_s=640",
            "far above",
        ),
        (
            "rig",
            &format!("{slow},shaft.overspeed_rad_s=400"),
            "12.7 times",
        ),
        (
            "plant",
            "wells-owc:shaft.top_speed_rad_s=400",
            "500 m/s, faster than sound",
        ),
        (
            "plant",
            "two-body-absorber:generator.rated_speed_rad_s=500",
            "machine of 2400 kW",
        ),
    ] {
        let found = warnings(section, reference).concat();
        assert!(found.contains(reason), "{reference}: {found}");
    }
}

#[test]
fn a_fast_rig_in_rpm_and_a_low_limit_for_a_first_trial_get_no_warning() {
    for reference in [
        "virtual:motor.rated_speed_rpm=14000,shaft.overspeed_rad_s=1500",
        "example-drives:shaft.overspeed_rad_s=30,motor.rated_speed_rad_s=314",
    ] {
        assert_eq!(warnings("rig", reference), [""; 0]);
    }
}
