//! The figures that the commands give.

use crate::support::{Lab, assert_within_percent, number};

#[test]
fn regular_waves_give_the_values_of_an_independent_implementation() {
    let lab = Lab::new();
    for (height, period, law, expected) in [
        (1.0, 10, "cl2.1", [14_016.0, 8996.0, 201.3, 5029.0]),
        (2.0, 12, "cl2.3", [51_891.0, 27_338.0, 143.3, 10_910.0]),
        (1.2, 7, "cl2.2", [14_044.0, 8967.0, 173.6, 4905.0]),
    ] {
        let sea = format!("regular:height={height},period={period}");
        let command = format!("simulate --sea {sea} --controller {law} --settle 300 --json");
        let summary = lab.run(&command).exits(0).json();
        let keys = [
            "/mean_pneumatic_power_w",
            "/mean_turbine_power_w",
            "/mean_speed_rad_s",
            "/rms_pressure_pa",
        ];
        for (key, value) in keys.into_iter().zip(expected) {
            assert_within_percent(number(&summary, key), value, 1.0);
        }
        assert_eq!(
            (&summary["rig"], &summary["outcome"]),
            (&"none".into(), &"completed".into())
        );
    }
    assert_eq!(
        lab.path("").read_dir().unwrap().count(),
        0,
        "simulate left files"
    );
}

#[test]
fn a_run_has_every_key_of_the_contract_and_a_dated_folder_by_default() {
    let lab = Lab::new();
    let summary = lab.run("run --fast --duration 5 --json").exits(0).json();
    let keys = "duration_s mean_pneumatic_power_w mean_turbine_power_w mean_electrical_power_w \
        peak_electrical_power_w mean_speed_rad_s max_speed_rad_s valve_closed_s dropped_samples \
        twin_speed_error_rms_percent timing/cycles timing/missed_cycles timing/wakeup_us/p50 \
        timing/compute_us/p99 timing/round_trip_us/p999 timing/wakeup_us/max";
    for key in keys.split_whitespace() {
        assert!(number(&summary, &format!("/{key}")).is_finite());
    }
    assert_eq!(summary["rig"], "virtual");
    let folder = lab
        .path("runs")
        .read_dir()
        .unwrap()
        .next()
        .unwrap()
        .unwrap();
    let stored = std::fs::read(folder.path().join("summary.json")).unwrap();
    assert_eq!(
        serde_json::from_slice::<serde_json::Value>(&stored).unwrap(),
        summary
    );
}

#[test]
fn flags_override_the_bench_file_and_the_seed_chooses_the_sea() {
    let lab = Lab::new();
    lab.write(
        "b.toml",
        "controller = 'cl2.3'\nsea = 'mutriku-ss3'\n[run]\nduration_s = 50\nseed = 4",
    );
    let run = |more: &str| {
        lab.run(&format!("simulate b.toml --json {more}"))
            .exits(0)
            .json()
    };
    let summary = run("--sea mutriku-ss5 --duration 60");
    assert_eq!(
        (&summary["sea"], &summary["controller"]),
        (&"mutriku-ss5".into(), &"cl2.3".into())
    );
    assert_eq!(
        (number(&summary, "/duration_s"), number(&summary, "/seed")),
        (60.0, 4.0)
    );
    assert_eq!(run(""), run("--seed 4"));
    assert_ne!(
        run("")["mean_speed_rad_s"],
        run("--seed 5")["mean_speed_rad_s"]
    );
}

#[test]
fn check_fails_and_run_refuses_a_test_that_cannot_fit() {
    let lab = Lab::new();
    let test = "--set scaling.speed_ratio=1 --duration 200";
    let prediction = lab.run(&format!("check --json {test}")).exits(1).json();
    let proposed = number(&prediction, "/proposed_scaling/speed_ratio");
    lab.run(&format!("run --fast --out o {test}"))
        .exits(2)
        .says("peak speed")
        .says(&format!("speed_ratio={proposed}"));
    assert!(!lab.path("o").exists());
    lab.run(&format!(
        "check {test} --set scaling.speed_ratio={proposed}"
    ))
    .exits(0);
}

#[test]
fn a_trip_gives_status_1_and_its_reason() {
    let fault = "faults=[{kind='drive-fault',machine='generator',at_s=1,code=0x3210}]";
    let summary = Lab::new()
        .run(&format!("run --fast --duration 5 --json --set {fault}"))
        .exits(1)
        .json();
    assert_eq!(
        (&summary["outcome"], &summary["shaft_stopped"]),
        (&"tripped".into(), &true.into())
    );
    assert!(summary["reason"].as_str().unwrap().contains("0x3210"));
}

#[test]
fn an_invalid_run_says_so_and_keeps_its_exit_status() {
    let lab = Lab::new();
    let run = "run --fast --duration 3 --set rig.virtual.coulomb_friction_nm=5";
    let printed = lab.run(&format!("{run} --out first")).exits(0).stdout;
    let verdict = printed
        .lines()
        .find(|line| line.starts_with("Verdict"))
        .unwrap();
    assert!(verdict.contains("invalid") && verdict.contains("twin speed error"));
    let summary = lab
        .run(&format!("{run} --json"))
        .exits(0)
        .says("invalid")
        .json();
    assert_eq!(summary["outcome"], "completed");
    assert_eq!(summary["verdict"], "invalid");
    let report = lab.run("report first --json").exits(1).json();
    assert_eq!(report["tests"][0]["reasons"], summary["reasons"]);
}

#[test]
fn a_test_that_trips_while_it_settles_has_peaks_but_no_means() {
    let lab = Lab::new();
    let test =
        "simulate --duration 20 --settle 10 --set faults=[{kind='controller-freeze',at_s=1}]";
    let summary = lab.run(&format!("{test} --json")).exits(1).json();
    assert!(summary["mean_speed_rad_s"].is_null());
    assert!(number(&summary, "/max_speed_rad_s") > 0.0);
    assert!(
        lab.run(test)
            .exits(1)
            .stdout
            .contains("- absorbed, - at the shaft")
    );
}
