//! `identify` on the virtual clock, and what the commissioning commands refuse.

use crate::support::{Lab, assert_within_percent, number};

#[test]
fn identify_recovers_the_virtual_shaft_and_writes_a_rig_file_that_loads() {
    let lab = Lab::new();
    let truth = "--set virtual.inertia_kg_m2=0.9 --set rig.virtual.coulomb_friction_nm=1.3";
    let json = lab
        .run(&format!("identify --fast --json --out rig.toml {truth}"))
        .exits(0)
        .json();
    assert_eq!(
        (&json["outcome"], &json["rig"]),
        (&"completed".into(), &"virtual".into())
    );
    assert_within_percent(number(&json, "/shaft/inertia_kg_m2"), 0.9, 2.0);
    assert_within_percent(number(&json, "/shaft/coulomb_friction_nm"), 1.3, 2.0);
    assert_within_percent(number(&json, "/shaft/viscous_friction_nm_s"), 0.01, 2.0);
    let printed = lab.run("identify --fast --rig rig.toml").exits(0).stdout;
    let tables: toml::Table = printed.parse().unwrap();
    assert_within_percent(
        tables["shaft"]["inertia_kg_m2"].as_float().unwrap(),
        0.9,
        2.0,
    );
    let before = lab.read("rig.toml");
    lab.run("identify --fast --out rig.toml")
        .exits(2)
        .says("never overwritten");
    assert_eq!(lab.read("rig.toml"), before);
}

#[test]
fn identify_stops_at_a_reversed_sign_and_writes_nothing() {
    let lab = Lab::new();
    for sign in ["motor", "generator", "encoder"] {
        let arguments =
            format!("identify --fast --json --out rig.toml --set virtual.{sign}_reversed=true");
        assert_eq!(
            lab.run(&arguments).exits(1).says("reversed").json()["outcome"],
            "tripped"
        );
    }
    assert!(!lab.path("rig.toml").exists());
}

#[test]
fn identify_turns_nothing_without_arm_a_sound_speed_and_a_place_for_its_result() {
    let lab = Lab::new();
    lab.run("identify --interface absent0")
        .exits(2)
        .says("--arm");
    lab.run("identify --interface absent0 --arm --fast")
        .exits(2);
    lab.run("identify --max-speed 205")
        .exits(2)
        .says("20.9 to 178.0");
    lab.run("identify --max-speed-rpm 1900")
        .exits(2)
        .says("(1900 rpm)");
    lab.run("identify --interface absent0 --max-speed-rpm 600")
        .exits(2)
        .says("63 rad/s");
    lab.run("identify --max-speed 50 --max-speed-rpm 600")
        .exits(2);
    lab.run("identify --max-speed NaN").exits(2);
    lab.run("identify --out absent/rig.toml")
        .exits(2)
        .says("cannot be created");
}

#[test]
fn an_interface_that_does_not_exist_is_named() {
    let lab = Lab::new();
    for command in ["scan", "virtual-rig", "identify --arm", "check-speed --arm"] {
        let finished = lab.run(&format!("{command} --interface absent0"));
        finished.exits(3).says("no network interface `absent0`");
    }
}

#[test]
fn identify_names_the_speeds_scale_when_a_sensor_that_reads_half_doubles_the_inertia() {
    let lab = Lab::new();
    let finished = lab
        .run("identify --fast --json --out rig.toml --set virtual.speed_gain=0.5")
        .exits(0)
        .says("speed's scale");
    let json = finished.json();
    assert_within_percent(number(&json, "/shaft/inertia_kg_m2"), 2.4, 1.0);
    let warning = json["warnings"][0].as_str().unwrap();
    // Twice the overspeed of 209.44 rad/s.
    for words in ["2.00 times", "too late: at 419 rad/s", "check-speed"] {
        assert!(warning.contains(words), "{warning}");
    }
    assert!(
        lab.read("rig.toml")
            .contains(&format!("# Warning: {warning}\n"))
    );
    lab.run("check --duration 10 --rig rig.toml").exits(0);
}
