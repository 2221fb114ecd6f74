use super::{FOUR_TESTS, column, csv_column, lab_with, results};
use crate::support::number;

const SECOND_FAILS: &str = "limits = [{ figure = 'max_speed_rad_s', max = 50, controllers = ['cl2.3'], seas = ['mutriku-ss5'] }]";

#[test]
fn a_broken_limit_fails_its_test_and_the_campaign_goes_on() {
    let lab = lab_with(&format!("{SECOND_FAILS}{FOUR_TESTS}"));
    let finished = lab.run("campaign plan.toml --simulate --out out").exits(1);
    assert!(finished.stdout.contains("must be at most 50"));
    let all = results(&lab, "out");
    assert_eq!(column(&all, "verdict"), ["pass", "fail", "pass", "pass"]);
    let xml = lab.read("out/junit.xml");
    assert!(
        xml.contains(r#"tests="4" failures="1" errors="0""#),
        "{xml}"
    );
}

#[test]
fn a_plan_that_stops_does_so_at_its_first_failure_and_resumes_after_it() {
    let lab = lab_with(&format!("on_failure = 'stop'\n{SECOND_FAILS}{FOUR_TESTS}"));
    for (out, flags) in [("simulated", "--simulate --jobs 4"), ("rig", "--fast")] {
        let command = format!("campaign plan.toml {flags} --duration 1 --out {out} --json");
        let stopped = lab.run(&command).exits(1).json();
        assert_eq!(column(&stopped, "verdict"), ["pass", "fail"]);
        assert_eq!(number(&stopped, "/counts/not_run"), 2.0);
        let resumed = lab.run(&format!("{command} --resume")).exits(1).json();
        assert_eq!(
            column(&resumed, "verdict"),
            ["pass", "fail", "pass", "pass"]
        );
    }
}

#[test]
fn a_retried_test_keeps_and_reports_its_earlier_attempts() {
    let lab = lab_with(
        "on_failure = 'retry'\nretries = 2\nlimits = [{ figure = 'duration_s', min = 5 }]",
    );
    let command = "campaign plan.toml --fast --duration 1 --out out --json --resume";
    let all = lab.run(command).exits(1).json();
    assert_eq!(
        all["tests"][0]["earlier_attempts"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
    assert!(lab.path("out/tests/0001-attempt-2/run.mcap").exists());
    assert!(lab.read("out/report.html").contains("attempt 2 was fail"));
    assert_eq!(lab.run(command).exits(1).json(), all);
}

#[test]
fn a_rig_that_strays_from_its_twin_makes_the_test_invalid_and_gives_no_energy() {
    let lab = lab_with("seas = [{ sea = 'mutriku-ss5', occurrence_percent = 100 }]");
    let command = "campaign plan.toml --fast --out out --set scaling.friction_compensation=false";
    assert!(
        lab.run(command)
            .exits(1)
            .stdout
            .contains("twin speed error")
    );
    let all = results(&lab, "out");
    assert_eq!(column(&all, "verdict"), ["invalid"]);
    assert_eq!(
        all["annual_energy_mwh"],
        serde_json::json!({ "cl2.1": null })
    );
    assert!(
        lab.read("out/junit.xml")
            .contains(r#"failures="0" errors="1""#)
    );
}

#[test]
fn a_scenario_can_expect_two_trips_and_then_needs_both() {
    let lab = lab_with(
        r#"[[scenarios]]
        name = "both"
        expect_alarm = ["controller-late", "rig-fault"]
        faults = [
            { kind = "controller-freeze", at_s = 1 },
            { kind = "drive-fault", machine = "motor", at_s = 2.5 },
        ]
        [[scenarios]]
        name = "one"
        expect_alarm = ["controller-late", "rig-fault"]
        faults = [{ kind = "controller-freeze", at_s = 1 }]"#,
    );
    let all = lab
        .run("campaign plan.toml --fast --out out --json")
        .exits(1)
        .json();
    assert_eq!(column(&all, "verdict"), ["pass", "fail"]);
    assert!(column(&all, "reasons")[1].contains("the expected trip, rig-fault, did not come"));

    for (expected, complaint) in [
        ("[]", "is empty"),
        ("['overspeed', 'overspead']", "is no trip's code"),
        ("['overspeed', 'overspeed']", "repeats overspeed"),
        ("3", "a list of such codes"),
    ] {
        let lab = lab_with(&format!(
            "scenarios = [{{ name = 'a', expect_alarm = {expected} }}]"
        ));
        lab.run("campaign plan.toml --check")
            .exits(2)
            .says(complaint);
    }
}

#[test]
fn a_trip_of_the_bench_is_invalid_even_if_it_is_expected_and_the_reason_says_why() {
    let lab = lab_with(
        "bench.rig = { preset = 'virtual', virtual.motor_reversed = true }
        scenarios = [{ name = 'wired wrongly', expect_alarm = 'rig-fault' }]",
    );
    let all = lab
        .run("campaign plan.toml --fast --out out --json")
        .exits(1)
        .json();
    assert_eq!(column(&all, "verdict"), ["invalid"]);
    assert!(column(&all, "reasons")[0].contains("The plan expects this code, but"));
    for key in [
        "max_speed_rad_s",
        "peak_electrical_power_w",
        "mean_speed_rad_s",
    ] {
        assert_eq!(column(&all, key), ["null"]);
    }
}

#[test]
fn the_steps_that_a_slow_controller_skips_are_counted_shown_and_limited() {
    let lab = lab_with(
        r#"bench.run.controller_timeout_s = 5
        limits = [{ figure = "controller_skipped_steps", max = 0 }]
        scenarios = [
            { name = "prompt" },
            { name = "slow", faults = [{ kind = "controller-freeze", at_s = 1, duration_s = 1 }] },
        ]"#,
    );
    for (out, mode) in [("rig", "--fast"), ("ideal", "--simulate")] {
        let finished = lab
            .run(&format!(
                "campaign plan.toml {mode} --duration 3 --out {out}"
            ))
            .exits(1);
        assert!(finished.stdout.contains("controller_skipped_steps is"));
        assert_eq!(column(&results(&lab, out), "verdict"), ["pass", "fail"]);
        // One second holds ten periods. The controller was asked for the first of them.
        assert_eq!(
            csv_column(&lab, out, "controller_skipped_steps"),
            ["0", "9"]
        );
        let html = lab.read(&format!("{out}/report.html"));
        assert!(html.contains("Steps that the controller skipped: 9"));
    }
}

#[test]
fn frames_that_an_injected_fault_loses_are_not_held_against_the_bench() {
    let lab = lab_with("bench.faults = [{ kind = 'lost-frames', at_s = 1, cycles = 50 }]");
    let all = lab
        .run("campaign plan.toml --fast --duration 3 --out out --json")
        .exits(0)
        .json();
    let figure = |key: &str| number(&all, &format!("/tests/0/{key}"));
    assert_eq!(figure("injected_lost_frames"), 50.0);
    assert_eq!(figure("timing/active_lost_frames"), 50.0);
    assert!(figure("timing/active_cycles") < 50.0 / 0.01);
    assert!(figure("timing/active_cycles") < figure("timing/cycles"));
}

#[test]
fn the_smoke_campaign_passes_on_the_virtual_rig() {
    lab_with("").run("campaign smoke --fast --out out").exits(0);
}

#[test]
fn the_fault_campaign_passes_on_the_virtual_rig_with_the_trips_that_it_expects() {
    let all = lab_with("")
        .run("campaign faults --fast --out out --json")
        .exits(0)
        .json();
    let trips = [
        "controller-late",
        "null",
        "frames-lost",
        "rig-fault",
        "rig-fault",
    ];
    assert_eq!(column(&all, "alarm")[4..], trips);
}

#[test]
fn a_simulation_leaves_out_the_tests_whose_faults_it_cannot_inject() {
    let lab = lab_with("");
    let all = lab
        .run("campaign faults --simulate --out out --json")
        .exits(0)
        .json();
    assert_eq!(
        (
            number(&all, "/counts/pass"),
            number(&all, "/counts/left_out")
        ),
        (5.0, 4.0)
    );
    assert_eq!(all["left_out"][1]["scenario"], "cable pulled");
    assert!(lab.read("out/junit.xml").contains(r#"skipped="4""#));
}

#[test]
fn on_the_real_clock_the_bus_stays_up_across_an_unexpected_trip() {
    let lab = lab_with(
        r#"bench.plant = { preset = "mutriku", shaft.start_speed_rad_s = 10 }
        validity = { max_missed_cycles_percent = 100, max_twin_speed_error_percent = 100 }
        scenarios = [
            { name = "hangs", faults = [{ kind = "controller-freeze", at_s = 0 }] },
            { name = "sound" },
        ]"#,
    );
    let patient = "--set rig.safety.max_gap_s=10 --set rig.bus.watchdog_s=5";
    let command = format!("campaign plan.toml --duration 1.5 --out out --json {patient}");
    let all = lab
        .run(&format!("{command} --set run.controller_timeout_s=1"))
        .exits(1)
        .json();
    assert_eq!(all["tests"][0]["alarm"], "controller-late");
    let frames = number(&all, "/tests/1/bus/frames");
    let cycles = |test| number(&all, &format!("/tests/{test}/timing/cycles"));
    assert!(frames >= cycles(0) + cycles(1));
    assert!(number(&all, "/tests/1/duration_s") > 0.0);
    assert!(
        lab.read("out/report.html")
            .contains("Lateness of the wake-up")
    );
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn on_an_interface_torque_does_not_return_after_a_trip_until_a_person_arms_again() {
    let wire = crate::commissioning::namespace::Namespace::new();
    let plan = r#"on_failure = "continue"
        scenarios = [
            { name = "hangs", faults = [{ kind = "controller-freeze", at_s = 0 }] },
            { name = "sound" },
        ]
        [validity]
        max_missed_cycles_percent = 100
        max_lost_frames_percent = 100
        max_twin_speed_error_percent = 100
        [bench]
        run = { duration_s = 2, controller_timeout_s = 1.5 }
        plant = { preset = "mutriku", shaft.start_speed_rad_s = 10 }
        [bench.rig]
        preset = "virtual"
        safety = { max_gap_s = 2.5, max_lost_frames = 2500 }
        bus.watchdog_s = 3"#;
    wire.lab.write("plan.toml", plan);
    let _server = wire.serve("virtual");
    let campaign = "campaign plan.toml --interface ecm --out out --json --resume";
    let first = wire.run(&format!("{campaign} --arm")).exits(1);
    let first = first.says("stays disarmed").json();
    assert_eq!(column(&first, "alarm"), ["controller-late"]);
    assert!(!wire.lab.path("out/tests/0002").exists());
    wire.run(campaign).exits(2).says("--arm");
    let second = wire.run(&format!("{campaign} --arm")).exits(1).json();
    assert_eq!(column(&second, "rig"), ["ethercat", "ethercat"]);
    assert_eq!(second["tests"][0], first["tests"][0]);
}
