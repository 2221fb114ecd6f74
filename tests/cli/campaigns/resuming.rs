use std::time::{Duration, SystemTime};

use super::{FOUR_TESTS, column, lab_with, results};
use crate::background::Background;
use crate::support::{Lab, number};

/// Starts the binary, and returns once it has made `file`. Only a hang takes two minutes.
fn started_up_to(lab: &Lab, arguments: &str, file: &str) -> Background {
    let process = Background::start(lab.command(arguments));
    for _ in 0..120_000 {
        if lab.path(file).exists() {
            return process;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    panic!("no {file} after {}", process.stop());
}

#[test]
fn a_rig_campaign_that_is_killed_again_and_again_gives_the_results_of_an_unbroken_one() {
    let scenarios = r#"scenarios = [
        { name = "trip", faults = [{ kind = "emergency-stop", at_s = 2 }], expect_alarm = "rig-fault" },
        { name = "sound" },
    ]"#;
    let lab = lab_with(&format!(
        "controllers = ['cl2.1', 'cl2.3', 'cl3']\n{scenarios}"
    ));
    let campaign = "campaign plan.toml --fast --duration 4 --resume --out";
    lab.run(&format!("{campaign} whole")).exits(0);
    let mut first_finished = None;
    let modified = || {
        lab.path("broken/tests/0001/run.mcap")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
    };
    for file in [
        "plan.json",
        "tests/0001/run.mcap",
        "tests/0001/result.json",
        "tests/0003/summary.json",
        "tests/0005/run.mcap",
        "tests/0006/result.json",
    ] {
        let (arguments, sign) = (format!("{campaign} broken"), format!("broken/{file}"));
        // Dropping it sends SIGKILL.
        drop(started_up_to(&lab, &arguments, &sign));
        if file == "tests/0001/result.json" {
            first_finished = Some(modified());
        }
    }
    lab.run(&format!("{campaign} broken")).exits(0);
    assert_eq!(
        lab.read("broken/campaign.json"),
        lab.read("whole/campaign.json")
    );
    assert_eq!(Some(modified()), first_finished);
    assert!(
        !lab.path("broken/tests/0003-unfinished-1/summary.json")
            .exists()
    );
}

#[test]
fn a_test_that_ended_just_before_a_power_cut_is_judged_and_not_run_again() {
    let lab = lab_with("");
    let campaign = "campaign plan.toml --fast --duration 1 --out out --resume";
    lab.run(campaign).exits(0);
    let before = results(&lab, "out");
    std::fs::remove_file(lab.path("out/tests/0001/result.json")).unwrap();
    lab.run(campaign).exits(0).says("0 of 1 tests to run");
    assert_eq!(results(&lab, "out"), before);
}

#[test]
fn an_invalid_test_runs_again_when_asked_and_by_itself_if_its_sea_never_started() {
    let lab = lab_with(
        "sweeps = [{ key = 'rig.virtual', values = [
            { seed = 1 }, { coulomb_friction_nm = 5 }, { motor_reversed = true },
        ] }]",
    );
    let attempts_after = |flags: &str| {
        let command = format!("campaign plan.toml --fast --duration 3 --out out --json {flags}");
        let all = lab.run(&command).exits(1).json();
        assert_eq!(column(&all, "verdict"), ["pass", "invalid", "invalid"]);
        [0, 1, 2].map(|test| {
            all["tests"][test]["earlier_attempts"]
                .as_array()
                .unwrap()
                .len()
        })
    };
    assert_eq!(attempts_after(""), [0, 0, 0]);
    assert_eq!(attempts_after("--resume"), [0, 0, 1]);
    assert_eq!(attempts_after("--resume --repeat-invalid"), [0, 1, 2]);
    for kept in ["0002-attempt-1", "0003-attempt-1", "0003-attempt-2"] {
        assert!(lab.path(&format!("out/tests/{kept}/run.mcap")).exists());
    }
    assert!(
        lab.read("out/report.html")
            .contains("attempt 2 was invalid")
    );
    lab.run("campaign plan.toml --fast --out out --repeat-invalid")
        .exits(2)
        .says("--resume");
}

#[test]
fn the_machines_heat_is_carried_to_the_next_test_also_across_a_resume() {
    let lab = lab_with(
        "seeds = [1, 2]
        bench.sea = 'push.csv:quantity=torque'
        bench.controller = 'cl2.2'
        bench.rig = { preset = 'virtual', motor.rated_power_w = 2100 }",
    );
    // The last 15 s take the motor past its rated torque.
    lab.write(
        "push.csv",
        "time_s,torque_nm\n0,25\n24,25\n25,100\n100,100\n",
    );
    let campaign = "campaign plan.toml --fast --duration 40 --out out --resume --json";
    let whole = lab.run(campaign).exits(0).json();
    let cooling_s = number(&whole, "/tests/0/cooling_needed_s/motor");
    assert!(cooling_s > 0.0);
    let notes = column(&whole, "notes");
    assert!(!notes[0].contains("to cool"));
    assert!(notes[1].contains(&format!("waited {cooling_s:.1} s for the machines to cool")));

    std::fs::remove_dir_all(lab.path("out/tests/0002")).unwrap();
    assert_eq!(
        lab.run(campaign).exits(0).says("1 of 2 tests").json(),
        whole
    );
}

#[test]
fn on_the_real_clock_a_resumed_campaign_waits_for_the_heat_that_its_pause_has_not_removed() {
    const DAY_S: u64 = 86_400;
    let lab = lab_with(
        "seeds = [1, 2]
        on_failure = 'stop'
        limits = [{ figure = 'duration_s', min = 5 }]
        bench.plant = { preset = 'mutriku', shaft.start_speed_rad_s = 10 }
        bench.rig = { preset = 'virtual', safety.max_gap_s = 10, bus.watchdog_s = 5 }",
    );
    let campaign = "campaign plan.toml --duration 0.5 --out out --resume";
    lab.run(campaign).exits(1);
    let summary_file = "out/tests/0001/summary.json";
    let mut summary: serde_json::Value = serde_json::from_str(&lab.read(summary_file)).unwrap();
    summary["cooling_needed_s"]["motor"] = DAY_S.into();
    lab.write(summary_file, summary.to_string());

    let waiting = Background::start(lab.command(campaign));
    waiting.await_line("for the machines to cool");
    drop(waiting);

    let recording = std::fs::File::open(lab.path("out/tests/0001/run.mcap")).unwrap();
    recording
        .set_modified(SystemTime::now() - Duration::from_secs(2 * DAY_S))
        .unwrap();
    let rested = lab.run(campaign).exits(1);
    assert!(!rested.stderr.contains("to cool"), "{}", rested.stderr);
    assert_eq!(column(&results(&lab, "out"), "number"), ["1", "2"]);
}

#[test]
fn ctrl_c_ends_the_campaign_with_a_report_and_its_folder_is_not_shared_until_then() {
    let lab = lab_with("seeds = [1, 2]");
    let campaign = "campaign plan.toml --duration 600 --out out --resume";
    // In the second round the first recording is still there when the process starts.
    for sign in ["out/tests/0001/run.mcap", "out/tests/0001-unfinished-1"] {
        let first = started_up_to(&lab, campaign, sign);
        let second = lab.run(campaign);
        first.signal("INT");
        first
            .finish()
            .exits(1)
            .says("the operator stopped the campaign");
        second.exits(2).says("in use by another campaign");
        assert_eq!(results(&lab, "out")["counts"]["not_run"], 2);
    }
    assert!(lab.path("out/tests/0001-unfinished-1/run.mcap").exists());
    assert!(lab.read("out/report.html").contains("incomplete"));
}

#[test]
fn a_changed_plan_file_or_flag_is_not_resumed() {
    let lab = lab_with("seas = [{ scatter_file = 'site.csv' }]");
    let site = "hs_m,tp_s,occurrence_percent\n1,9,60\n";
    lab.write("site.csv", site);
    let campaign = "campaign plan.toml --out out --resume";
    let resume = |flags: &str| lab.run(&format!("{campaign} {flags}"));
    resume("--simulate").exits(0);
    resume("--simulate --duration 9")
        .exits(2)
        .says("the plan has changed");
    resume("--simulate --shard 1/2")
        .exits(2)
        .says("--shard differs");
    resume("--fast").exits(2).says("it ran on the simulation");
    lab.write("site.csv", site.replace("60", "61"));
    resume("--simulate")
        .exits(2)
        .says("site.csv is new or differs");
    lab.write("site.csv", site);
    let mut elsewhere = lab.command("campaign ../plan.toml --out . --resume --simulate");
    crate::support::finish(elsewhere.current_dir(lab.path("out"))).exits(0);
    lab.write("plan.toml", lab.read("plan.toml") + "\nseeds = [2]");
    resume("--simulate")
        .exits(2)
        .says("plan.toml is new or differs");
}

#[test]
fn an_existing_folder_is_never_overwritten() {
    let lab = lab_with(FOUR_TESTS);
    lab.write("mine/report.html", "mine");
    for flags in [
        "--out mine",
        "--out mine --resume",
        "--out mine/report.html",
    ] {
        let refused = lab.run(&format!("campaign plan.toml --simulate {flags}"));
        refused.exits(2).says("never overwritten");
    }
    assert_eq!(lab.path("mine").read_dir().unwrap().count(), 1);
    lab.run("campaign plan.toml --simulate --out out").exits(0);
    lab.run("campaign plan.toml --simulate --out out")
        .exits(2)
        .says("--resume");
    lab.run("report out --out mine")
        .exits(2)
        .says("never overwritten");
    assert_eq!(column(&results(&lab, "out"), "verdict"), ["pass"; 4]);
    lab.write("out/plan.json", r#"{ "format_version": 2 }"#);
    lab.run("report out").exits(2).says("format version 2");
}
