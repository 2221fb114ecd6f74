//! What a recording holds.

use super::exported;
use crate::support::{Lab, assert_within_percent, finish, number, python};

#[test]
fn two_fast_runs_give_the_same_recording_byte_for_byte() {
    let lab = Lab::new();
    let recording = |folder: &str| {
        lab.run(&format!(
            "run --fast --duration 30 --controller cl4.1 --out {folder}"
        ))
        .exits(0);
        std::fs::read(lab.path(&format!("{folder}/run.mcap"))).unwrap()
    };
    assert!(recording("a") == recording("b"));
}

#[test]
fn the_export_has_every_cycle_and_agrees_with_the_summary() {
    let lab = Lab::new();
    let summary = lab
        .run("run --fast --duration 30 --json --out o")
        .exits(0)
        .json();
    let rows = exported(
        &lab,
        "o",
        &[
            "time_s",
            "speed_rad_s",
            "turbine_torque_nm",
            "rig_speed_rad_s",
        ],
    );
    assert_eq!(rows.len() as f64, number(&summary, "/timing/cycles"));
    assert!(rows[0][0] < 0.0 && rows.windows(2).all(|pair| pair[0][0] < pair[1][0]));
    let sea: Vec<_> = rows
        .iter()
        .filter(|row| (0.0..=30.0).contains(&row[0]))
        .collect();
    let power_w = sea.iter().map(|row| row[1] * row[2]).sum::<f64>() / sea.len() as f64;
    assert_within_percent(power_w, number(&summary, "/mean_turbine_power_w"), 0.05);
    assert_within_percent(sea[100][3] / sea[100][1], 0.512, 0.02);
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn pythons_mcap_package_reads_samples_events_and_provenance() {
    let lab = Lab::new();
    lab.write("law.toml", "preset = 'cl2.2'");
    let summary = lab
        .run("run --fast --duration 10 --seed 9 --controller law.toml --json --out o --set rig.recording_format=1")
        .exits(0)
        .json();
    let found = finish(python("tests/peers/read_mcap.py").arg(lab.path("o/run.mcap")))
        .exits(0)
        .json();
    assert_eq!(found["samples"], summary["timing"]["cycles"]);
    assert_within_percent(
        number(&found, "/mean_speed_rad_s"),
        number(&summary, "/mean_speed_rad_s"),
        0.01,
    );
    assert!(
        found["events"]
            .as_array()
            .unwrap()
            .contains(&"state 4: active".into())
    );
    let about = &found["description"];
    assert_eq!(
        (&found["format_version"], &about["seed"]),
        (&"1".into(), &9.into())
    );
    assert_eq!(about["inputs"][0]["file"], "law.toml");
    assert!(
        about["configuration"]
            .as_str()
            .unwrap()
            .contains("b = 2.1731")
    );
}

/// Records the same test in `blocks` and, with a message for each cycle, in `messages`.
fn in_both_formats(lab: &Lab) -> f64 {
    let test = "run --fast --rig virtual-instrumented --duration 50 --json";
    lab.run(&format!(
        "{test} --out messages --set rig.recording_format=1"
    ))
    .exits(0);
    let summary = lab.run(&format!("{test} --out blocks")).exits(0).json();
    number(&summary, "/timing/cycles")
}

#[test]
fn blocks_hold_the_values_of_single_messages_in_under_half_the_room_and_convert_to_them() {
    let lab = Lab::new();
    in_both_formats(&lab);
    lab.run("export blocks --out converted.mcap").exits(0);
    lab.run("export messages --out converted.mcap")
        .exits(2)
        .says("already exists");
    let as_csv = |recording: &str| {
        lab.run(&format!("export {recording} --out {recording}.csv"))
            .exits(0);
        lab.read(&format!("{recording}.csv"))
    };
    let expected = as_csv("messages");
    assert!(as_csv("blocks") == expected && as_csv("converted.mcap") == expected);

    let bytes = |file| lab.path(file).metadata().unwrap().len() as f64;
    assert!(bytes("blocks/run.mcap") < 0.5 * bytes("messages/run.mcap"));
    assert_within_percent(bytes("converted.mcap"), bytes("messages/run.mcap"), 1.0);
    lab.run("run --fast --set rig.recording_format=3")
        .exits(2)
        .says("must be 1 or 2");
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn pythons_mcap_package_finds_every_cycle_in_the_blocks_and_seeks_them() {
    let lab = Lab::new();
    let cycles = in_both_formats(&lab);
    let files = ["blocks/run.mcap", "messages/run.mcap"].map(|file| lab.path(file));
    let found = finish(python("tests/peers/read_blocks.py").args(files))
        .exits(0)
        .json();
    assert_eq!(number(&found, "/cycles"), cycles);
    assert_eq!(found["differing"], serde_json::json!([]));
    assert!(number(&found, "/chunks") > 1.0);
    assert_eq!(found["indexed_chunks"], found["chunks"]);
    // It sought one second at 1 kHz. A block begins up to 500 cycles into that, or ends past it.
    assert_within_percent(number(&found, "/sought_cycles"), 1000.0, 50.0);
    assert_eq!(found["sought_samples"], 50);
}

#[test]
fn a_cut_recording_is_not_taken_for_whole_as_a_sea_or_after_it_is_converted() {
    let lab = Lab::new();
    lab.run("run --fast --duration 200 --set rig.cycle_hz=250 --out o")
        .exits(0);
    let bytes = std::fs::read(lab.path("o/run.mcap")).unwrap();
    lab.write("cut.mcap", &bytes[..bytes.len() * 3 / 4]);
    lab.run("export cut.mcap --out copy.mcap")
        .exits(0)
        .says("cut short");
    let export = lab.run("export copy.mcap --out copy.csv --json").exits(0);
    assert_eq!(export.json()["whole"], false);
    lab.run("simulate --sea cut.mcap")
        .exits(0)
        .says("cut short");
    lab.run("simulate --sea copy.mcap")
        .exits(0)
        .says("ends before its test did");
}
