//! What earlier releases stored must open in every later one. Never rewrite these fixtures: add
//! a folder for each new format version.

use std::process::Command;

use serde_json::Value;

use crate::support::{Lab, assert_within_percent, finish, in_repository, number};

/// A copy of each version's folder, as `stored`, because `report` writes into it.
fn labs() -> Vec<Lab> {
    let copy = |version: std::io::Result<std::fs::DirEntry>| {
        let lab = Lab::new();
        finish(
            Command::new("cp")
                .arg("-r")
                .arg(version.unwrap().path())
                .arg(lab.path("stored")),
        )
        .exits(0);
        lab
    };
    let labs: Vec<_> = in_repository("tests/fixtures")
        .read_dir()
        .unwrap()
        .map(copy)
        .collect();
    assert!(!labs.is_empty());
    labs
}

fn json(lab: &Lab, file: &str) -> Value {
    serde_json::from_str(&lab.read(file)).unwrap()
}

#[test]
fn a_stored_recording_opens_whole() {
    for lab in labs() {
        let summary = json(&lab, "stored/run/summary.json");
        let export = lab
            .run("export stored/run --json --out run.csv")
            .exits(0)
            .json();
        assert_eq!(
            (&export["samples"], &export["whole"]),
            (&summary["timing"]["cycles"], &true.into())
        );
        let text = lab.read("run.csv");
        let rows = text
            .lines()
            .skip(1)
            .map(|row| row.split(',').map(|cell| cell.parse().unwrap()).collect());
        let sea =
            rows.filter(|row: &Vec<f64>| (0.0..=number(&summary, "/duration_s")).contains(&row[0]));
        let fastest = sea.map(|row| row[1]).fold(0.0, f64::max);
        assert_within_percent(fastest, number(&summary, "/max_speed_rad_s"), 0.01);
        lab.run("report stored/run").exits(0);
    }
}

#[test]
fn a_stored_campaign_folder_gives_its_results_again() {
    for lab in labs() {
        let stored = json(&lab, "stored/campaign/campaign.json");
        std::fs::remove_file(lab.path("stored/campaign/campaign.json")).unwrap();
        lab.run("report stored/campaign").exits(0);
        let again = json(&lab, "stored/campaign/campaign.json");
        assert_eq!(again["annual_energy_mwh"], stored["annual_energy_mwh"]);
        for (index, test) in stored["tests"].as_array().unwrap().iter().enumerate() {
            for (key, value) in test
                .as_object()
                .unwrap()
                .iter()
                .filter(|(_, v)| !v.is_object())
            {
                assert_eq!(&again["tests"][index][key], value, "{key}");
            }
        }
    }
}

#[test]
fn stored_configs_still_run() {
    for lab in labs() {
        lab.run("run stored/bench.toml --fast").exits(0);
        lab.run("campaign stored/plan.toml --simulate --out again")
            .exits(0);
    }
}

#[test]
fn a_stored_endurance_test_and_a_stored_campaign_with_procedures_are_resumed() {
    let lab = Lab::new();
    let fixture = in_repository("tests/fixtures/v1-channels");
    finish(
        Command::new("cp")
            .arg("-r")
            .arg(fixture)
            .arg(lab.path("stored")),
    )
    .exits(0);
    let resume =
        "procedure endurance --set rig.cycle_hz=250 --fast --json --out stored/endurance --resume";
    let summary = lab.run(&format!("{resume} --duration 12")).exits(0).json();
    assert_within_percent(number(&summary, "/duration_s"), 2.0, 1.0);

    std::fs::remove_dir_all(lab.path("stored/campaign/tests/0002")).unwrap();
    lab.run("campaign stored/plan.toml --fast --out stored/campaign --resume")
        .exits(0)
        .says("1 of 2 tests");
}
