//! `init`, `tune`, `latency`, `schema`, `presets` and `completions`.

use crate::support::{Lab, assert_within_percent, finish, in_repository, number, python};

#[test]
fn the_files_of_init_run_as_they_are_and_are_never_overwritten() {
    let lab = Lab::new();
    lab.run("init lab").exits(0);
    lab.run("check lab/bench.toml").exits(0);
    lab.run("run lab/bench.toml --fast --duration 40").exits(0);
    lab.run("campaign lab/campaign.toml --simulate --out c")
        .exits(0);
    lab.write("lab/rig.toml", "mine");
    std::fs::remove_file(lab.path("lab/bench.toml")).unwrap();
    lab.run("init lab").exits(2).says("already exists");
    assert!(lab.read("lab/rig.toml") == "mine" && !lab.path("lab/bench.toml").exists());
}

#[test]
fn tune_finds_the_best_fixed_speeds_of_an_independent_implementation() {
    let lab = Lab::new();
    let seas = "--sea mutriku-ss1 --sea mutriku-ss7 --sea mutriku-ss10";
    let tuned = lab
        .run(&format!("tune fixed-speed {seas} --out s.toml --json"))
        .exits(0)
        .json();
    for (state, expected) in [(1, 100.0), (7, 160.0), (10, 200.0)] {
        let speed = number(
            &tuned,
            &format!("/parameters/speed_rad_s in mutriku-ss{state}"),
        );
        // That implementation tried every 20 rad/s.
        assert!((speed - expected).abs() < 20.0, "state {state}: {speed}");
    }
    let command = "simulate --controller s.toml --sea mutriku-ss7 --settle 100 --json";
    let speed = number(&lab.run(command).exits(0).json(), "/mean_speed_rad_s");
    assert_within_percent(
        speed,
        number(&tuned, "/parameters/speed_rad_s in mutriku-ss7"),
        5.0,
    );
}

#[test]
fn a_law_tuned_in_steady_waves_is_near_the_turbines_best_point() {
    // At its best point the turbine gives T = Pi rho D^5 W^2, with Pi = 0.02697.
    let best_a = 0.02697 * 1.225 * 0.5_f64.powi(5);
    let command = "tune --controller cl2.3 --set controller.b=2 --vary a=1e-4..1e-2 --duration 300 \
        --sea regular:height=0.6,period=8 --objective turbine_efficiency --out law.toml --json";
    let tuned = Lab::new().run(command).exits(0).json();
    assert_within_percent(number(&tuned, "/parameters/a"), best_a, 25.0);
}

#[test]
fn every_recipe_writes_a_controller_that_gives_what_tune_reports() {
    let lab = Lab::new();
    for recipe in ["power-law", "cl3", "bca"] {
        let seas = ["mutriku-ss3", "mutriku-ss9"];
        let shared = "--duration 200 --json";
        let command = format!(
            "tune {recipe} --sea {} --sea {} {shared} --out {recipe}.toml",
            seas[0], seas[1]
        );
        let tuned = lab.run(&command).exits(0).json();
        let figure = format!("/{}", tuned["objective"].as_str().unwrap());
        let simulate = |sea| {
            lab.run(&format!(
                "simulate --controller {recipe}.toml --sea {sea} {shared}"
            ))
        };
        let sum: f64 = seas
            .map(|sea| number(&simulate(sea).exits(0).json(), &figure))
            .iter()
            .sum();
        assert_within_percent(sum / 2.0, number(&tuned, "/after"), 1e-6);
        assert!(recipe == "power-law" || number(&tuned, "/after") > number(&tuned, "/before"));
    }
}

#[test]
fn tune_keeps_to_its_limits_and_refuses_what_it_cannot_do() {
    let lab = Lab::new();
    let tune = "tune --controller cl2.1 --sea mutriku-ss10 --duration 200 --out law.toml";
    lab.run(&format!("{tune} --vary c=1..2"))
        .exits(2)
        .says("unknown key");
    lab.run(&format!("{tune} --vary a=1e-3..1e-2 --objective power"))
        .exits(2)
        .says("not a figure");
    lab.run(&format!(
        "{tune} --vary a=1e-3..1e-2 --limit max_speed_rad_s=50"
    ))
    .exits(2)
    .says("no setting");
    lab.run(&format!(
        "{tune} --vary a=1e-3..1e-1 --limit max_speed_rad_s=150"
    ))
    .exits(0);
    let summary =
        lab.run("simulate --controller law.toml --sea mutriku-ss10 --duration 200 --json");
    assert!((140.0..=150.0).contains(&number(&summary.json(), "/max_speed_rad_s")));
}

#[test]
fn latency_gives_a_verdict_that_its_status_agrees_with() {
    let lab = Lab::new();
    let finished = lab.run("latency --duration 0.2 --rate 500 --json");
    let result = finished.json();
    assert_eq!(finished.status, i32::from(result["verdict"] != "fit"));
    assert!(number(&result, "/cycles") + number(&result, "/missed_cycles") >= 100.0);
    assert_eq!(result["findings"][0]["check"], "kernel");
    let ways = result["ways"].as_array().unwrap();
    let recommended = ways
        .iter()
        .find(|way| way["keep_awake"] == result["keep_awake"]);
    assert_eq!(recommended.unwrap()["wakeup_us"], result["wakeup_us"]);
    let could_not_try = result["findings"].to_string().contains("core awake");
    assert_eq!(ways.len(), if could_not_try { 1 } else { 2 });
    lab.run("latency --rate 10001").exits(2).says("--rate");
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn the_schemas_accept_every_preset_and_refuse_a_misspelt_key() {
    let mut check = python("tests/peers/check_schemas.py");
    check
        .arg(env!("CARGO_BIN_EXE_swellbench"))
        .arg(in_repository(""));
    let found = finish(&mut check).exits(0).json();
    assert_eq!(found["refused"], serde_json::json!([]));
    assert_eq!(found["misspelt_accepted"], serde_json::json!([]));
    assert!(number(&found, "/files") > 40.0);
}

#[test]
fn a_printed_preset_is_the_same_controller() {
    let lab = Lab::new();
    lab.write(
        "own.toml",
        lab.run("presets controller cl3").exits(0).stdout,
    );
    let power = |law: &str| {
        let summary = lab
            .run(&format!("simulate --duration 60 --json --controller {law}"))
            .json();
        number(&summary, "/mean_electrical_power_w")
    };
    assert_eq!(power("own.toml"), power("cl3"));
}

#[test]
fn every_command_has_examples_and_is_completed_by_the_shell() {
    let lab = Lab::new();
    let completions = lab.run("completions bash").exits(0).stdout;
    let help = lab.run("--help").exits(0).stdout;
    let listed = help
        .lines()
        .take_while(|line| *line != "Options:")
        .filter(|line| line.starts_with("  "));
    let commands: Vec<_> = listed
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.len() > 18, "{commands:?}");
    for command in commands {
        assert!(completions.contains(command));
        let help = lab.run(&format!("{command} --help")).exits(0).stdout;
        assert!(help.contains("Example"), "{command} has no examples");
    }
}

const RPM_AS_RAD_S: &str = "preset = 'virtual'
shaft.overspeed_rad_s = 3600
motor = { rated_speed_rad_s = 1460, rated_power_w = 150e3 }
generator = { rated_speed_rad_s = 768, rated_power_w = 110e3 }";

#[test]
fn a_rig_file_with_rpm_under_keys_in_rad_s_is_warned_of_by_every_command() {
    let lab = Lab::new();
    lab.write("rig.toml", RPM_AS_RAD_S);
    let warning = "`rig.shaft.overspeed_rad_s = 3600` looks like rpm typed as rad/s: it means \
                   34377 rpm";
    let checked = lab.run("check --duration 10 --rig rig.toml").stdout;
    for words in [
        warning,
        "`rated_speed_rpm = 1460`",
        "`rated_speed_rpm = 768`",
    ] {
        assert!(checked.contains(words), "{checked}");
    }
    let run = lab.run("run --fast --duration 2 --json --rig rig.toml");
    assert!(
        run.says(warning).json()["notes"]
            .to_string()
            .contains(warning)
    );
    lab.run("identify --interface absent0 --rig rig.toml")
        .says(warning);
    lab.write("plan.toml", "[bench]\nrig = 'rig.toml'\nrun.duration_s = 2");
    lab.run("campaign plan.toml --fast --out c").says(warning);
    lab.run("simulate --duration 2 --set plant.shaft.top_speed_rad_s=3000")
        .says("`top_speed_rpm = 3000`");

    lab.write("rig.toml", RPM_AS_RAD_S.replace("_rad_s", "_rpm"));
    let checked = lab
        .run("check --duration 10 --rig rig.toml")
        .exits(0)
        .stdout;
    // 3600 rpm.
    assert!(
        checked.contains("377.0") && !checked.contains("looks like"),
        "{checked}"
    );
}

#[test]
fn a_campaign_sweeps_a_speed_in_rpm_over_a_preset_in_rad_s() {
    let lab = Lab::new();
    let sweep = "[[sweeps]]\nkey = 'plant.shaft.start_speed_rpm'\nvalues = [600, 4000]";
    lab.write("plan.toml", format!("bench.run.duration_s = 2\n{sweep}"));
    // The plant's top speed of 314 rad/s is 2998.48 rpm.
    lab.run("campaign plan.toml --simulate --check")
        .exits(2)
        .says("plan.toml, line 4")
        .says("`plant.shaft.start_speed_rpm` must be between 0 and 2998.48, not 4000");
}
