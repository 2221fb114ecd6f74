use super::{column, lab_with, results};
use crate::support::{Lab, in_repository, number};

#[test]
fn awkward_names_stay_text_in_every_file() {
    let lab = lab_with(
        r#"name = "</title><script>"
        description = "<img src=x>"
        seas = [{ preset = "mutriku-ss1", name = "=1+1", occurrence_percent = 5 }, "mutriku-ss2", "calm"]
        controllers = [{ preset = "cl2.1", name = "<script>" }, { preset = "cl2.2", name = "../x" }]
        scenarios = [{ name = "\"a\" & \u001b[2J\n]]>" }]
        limits = [{ figure = "controller_figures.<b>", max = 1, controllers = ["<script>"] }]"#,
    );
    let finished = lab
        .run("campaign plan.toml --simulate --out in/out")
        .exits(1);
    assert!(!(finished.stdout + &finished.stderr).contains('\x1b'));
    assert_eq!(
        column(&results(&lab, "in/out"), "controller")[..2],
        ["<script>", "../x"]
    );
    assert_eq!(lab.path("in").read_dir().unwrap().count(), 1);

    let html = lab.read("in/out/report.html");
    assert!(html.contains("&lt;script&gt;") && html.contains("<svg"));
    for forbidden in [
        "<script", "<img", "<link", "http:", "https:", "url(", "\x1b",
    ] {
        assert!(!html.contains(forbidden), "{forbidden}");
    }
    let xml = lab.read("in/out/junit.xml");
    let tree = roxmltree::Document::parse(&xml).unwrap();
    let case = tree
        .descendants()
        .find(|n| n.has_tag_name("testcase"))
        .unwrap();
    assert!(
        case.attribute("name")
            .unwrap()
            .starts_with("0001 =1+1, <script>, \"a\" &")
    );
    let mut table = csv::Reader::from_path(lab.path("in/out/results.csv")).unwrap();
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    assert_eq!((rows.len(), &rows[0][1], &rows[1][2]), (6, "'=1+1", "../x"));
}

#[test]
fn a_single_run_has_a_report_that_replaces_no_page_but_its_own() {
    let lab = Lab::new();
    let summary = lab
        .run("run --fast --duration 3 --out run --json")
        .exits(0)
        .json();
    let printed = lab.run("report run").exits(0).stdout;
    assert!(printed.contains("completed") && !printed.contains("pass"));
    let again = lab.run("report run/run.mcap --json").exits(0).json();
    for (key, value) in summary.as_object().unwrap() {
        assert_eq!(again["tests"][0][key], *value, "{key}");
    }
    let html = lab.read("run/report.html");
    assert!(html.contains("virtual rig (no hardware)") && html.contains("Rig minus twin"));
    assert!(html.contains("banner completed") && !html.contains(">pass<"));
    lab.write("run/report.html", "mine");
    lab.run("report run").exits(2).says("never overwritten");
    lab.run("report nowhere").exits(2).says("cannot be read");
}

#[test]
fn the_report_of_a_run_does_not_blame_the_bench_for_an_injected_fault() {
    let lab = Lab::new();
    let fault = "faults=[{kind='drive-fault',machine='generator',at_s=1}]";
    let run = lab
        .run(&format!("run --fast --duration 3 --out run --set {fault}"))
        .exits(1);
    assert!(run.stdout.contains("caused by an injected fault") && !run.stdout.contains("invalid"));
    let report = lab.run("report run --json").exits(1).json();
    assert_eq!(column(&report, "verdict"), ["tripped"]);
    assert!(!lab.read("run/report.html").contains("the bench itself"));
}

#[test]
fn the_report_of_one_test_of_a_campaign_keeps_the_verdict_of_its_plan() {
    let lab = lab_with("limits = [{ figure = 'max_speed_rad_s', max = 1 }]");
    lab.run("campaign plan.toml --fast --duration 1 --out out")
        .exits(1);
    let report = lab
        .run("report out/tests/0001 --out one --json")
        .exits(1)
        .json();
    assert_eq!(column(&report, "verdict"), ["fail"]);
    assert!(lab.read("one/report.html").contains("must be at most 1"));
}

#[test]
fn the_report_of_a_run_of_the_first_release_says_that_its_power_was_never_compared() {
    let lab = Lab::new();
    let run = in_repository("tests/fixtures/v1/run");
    let printed = lab
        .run(&format!("report {} --out out", run.display()))
        .exits(0)
        .stdout;
    assert!(printed.contains("did not compare its power"));
    assert!(
        lab.read("out/report.html")
            .contains("did not compare its power")
    );
}

#[test]
fn the_table_keeps_the_columns_of_the_first_release_in_their_places() {
    let lab = lab_with("");
    lab.run("campaign plan.toml --fast --duration 1 --out out")
        .exits(0);
    let first = std::fs::read_to_string(in_repository("tests/fixtures/v1/campaign/results.csv"));
    assert!(
        lab.read("out/results.csv")
            .starts_with(first.unwrap().lines().next().unwrap())
    );
}

#[test]
fn a_recording_that_was_cut_short_is_reported_as_aborted() {
    let lab = Lab::new();
    lab.run("simulate --duration 1800 --out run").exits(0);
    let bytes = std::fs::read(lab.path("run/run.mcap")).unwrap();
    lab.write("cut/run.mcap", &bytes[..bytes.len() * 3 / 4]);
    let cut = lab.run("report cut --json").exits(1).json();
    assert_eq!(column(&cut, "verdict"), ["aborted"]);
    assert!((1.0..1800.0).contains(&number(&cut, "/tests/0/duration_s")));
}

#[test]
fn of_very_many_tests_those_that_failed_keep_their_plots() {
    let lab = lab_with(&format!(
        "seeds = {:?}\nsweeps = [{{ key = 'run.duration_s', values = [1, 2] }}]\n\
         seas = ['calm']\nlimits = [{{ figure = 'duration_s', max = 1.5 }}]",
        Vec::from_iter(1..=65)
    ));
    lab.run("campaign plan.toml --simulate --out out").exits(1);
    let html = lab.read("out/report.html");
    assert_eq!(html.matches("<section class=\"test\"").count(), 120);
    assert!(html.contains("id=\"test-130\"") && !html.contains("id=\"test-65\""));
}
