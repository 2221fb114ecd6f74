//! `check-speed` on the virtual clock.

use crate::support::{Lab, assert_within_percent, number};

const CHECK: &str = "check-speed --fast --duration 3";

#[test]
fn a_speed_of_the_right_scale_passes_on_every_virtual_rig() {
    let lab = Lab::new();
    for rig in ["virtual", "virtual-analog", "virtual-plc"] {
        let json = lab
            .run(&format!("{CHECK} --json --rig {rig} --reading-rpm 201"))
            .exits(0)
            .says("true speed may be higher than shown")
            .json();
        // A tenth of the overspeed of 2000 rpm.
        assert_within_percent(number(&json, "/shown_rpm"), 200.0, 0.5);
        assert_eq!(json["corrections"], serde_json::json!([]));
    }
}

#[test]
fn a_speed_that_reads_half_fails_and_the_drives_unit_is_doubled() {
    let lab = Lab::new();
    let wrong = "--set virtual.speed_gain=0.5 --set virtual.speed_noise_rad_s=0";
    let printed = lab.run(&format!("{CHECK} {wrong}")).exits(1).stdout;
    for words in ["2.000 times", "at 4000 rpm, not 2000"] {
        assert!(printed.contains(words), "{printed}");
    }
    let unit = "--set bus.motor.drive.velocity_unit=tenth-rpm";
    let printed = lab.run(&format!("{CHECK} {wrong} {unit}")).exits(1).stdout;
    let correction = "bus.motor.drive.velocity_unit = { rpm_per_count = 0.2 }";
    assert!(printed.contains(correction), "{printed}");
}

#[test]
fn a_tachometer_that_reads_a_quarter_gives_four_times_the_encoders_counts() {
    let encoder = "--rig virtual-analog --set bus.encoder.counts_per_rev=5000";
    let json = Lab::new()
        .run(&format!(
            "{CHECK} --json {encoder} --speed-rpm 400 --reading-rpm 100"
        ))
        .exits(1)
        .json();
    assert_eq!(json["corrections"][0]["key"], "bus.encoder.counts_per_rev");
    assert_within_percent(number(&json, "/corrections/0/value"), 20_000.0, 0.5);
}

#[test]
fn the_check_needs_arming_and_sound_numbers_and_stops_at_an_alarm() {
    let lab = Lab::new();
    lab.run("check-speed --interface absent0")
        .exits(2)
        .says("--arm")
        .says("higher than shown");
    for flag in [
        "--speed-rpm 600",
        "--speed-rpm NaN",
        "--duration 0",
        "--reading-rpm 0",
    ] {
        lab.run(&format!("check-speed --fast {flag}")).exits(2);
    }
    let reversed = format!("{CHECK} --json --set virtual.motor_reversed=true");
    let json = lab.run(&reversed).exits(1).says("reversed").json();
    assert_eq!(json["outcome"], "tripped");
}
