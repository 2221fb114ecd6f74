//! Campaigns that mix procedures and seas, and the report for a client.

use super::{csv_column, results};
use crate::support::{Lab, number};

/// A short friction procedure, and a rig on which it is quick.
fn lab(plan: &str) -> Lab {
    let lab = Lab::new();
    lab.write(
        "drag.toml",
        "analysis = 'friction'
         steps = [{ kind = 'hold', motor = { speed_percent = [30, 60, 100] }, settle_s = 3, duration_s = 4 }]",
    );
    lab.write("plan.toml", format!("{plan}\n[bench]\nrig = {{ preset = 'virtual-instrumented', cycle_hz = 250 }}\nrun.duration_s = 3"));
    lab
}

const AROUND_A_SEA: &str =
    "procedures_before = ['drag.toml']\nseas = ['mutriku-ss8']\nprocedures_after = ['drag.toml']";

#[test]
fn each_limit_reaches_its_own_tests_and_a_repeated_procedure_has_a_drift() {
    let lab = lab(&format!(
        "{AROUND_A_SEA}
         limits = [
             {{ figure = 'coulomb_friction_nm', max = 0.1, procedures = ['drag'] }},
             {{ figure = 'friction_drift_percent', min = -1, max = 1, procedures = ['drag'] }},
             {{ figure = 'max_speed_rad_s', max = 298 }},
             {{ figure = 'channels.generator_winding_c.max', max = 100 }},
         ]"
    ));
    lab.run("campaign plan.toml --fast --out out").exits(1);
    assert_eq!(csv_column(&lab, "out", "verdict"), ["fail", "pass", "fail"]);
    assert_eq!(csv_column(&lab, "out", "procedure"), ["drag", "", "drag"]);
    let results = results(&lab, "out");
    let applied = |test: usize| -> Vec<_> {
        let checks = results["tests"][test]["limits"].as_array().unwrap().iter();
        checks
            .map(|check| check["limit"].as_u64().unwrap())
            .collect()
    };
    assert_eq!(
        [applied(0), applied(1), applied(2)],
        [vec![0, 3], vec![2, 3], vec![0, 1, 3]]
    );
    assert!(number(&results, "/tests/2/friction_drift_percent").abs() < 1.0);
    assert!(lab.read("out/report.html").contains("first run"));
}

#[test]
fn friction_that_has_grown_fails_its_limit_on_the_drift() {
    let lab = lab(&format!(
        "{AROUND_A_SEA}\nlimits = [{{ figure = 'friction_drift_percent', max = 10, procedures = ['drag'] }}]"
    ));
    lab.run("campaign plan.toml --fast --out out").exits(0);
    // The first run is made to have found half the friction, and the last is run again.
    let file = "out/tests/0001/result.json";
    let mut first: serde_json::Value = serde_json::from_str(&lab.read(file)).unwrap();
    first["friction_forwards_nm"] = (number(&first, "/friction_forwards_nm") / 2.0).into();
    lab.write(file, first.to_string());
    std::fs::remove_dir_all(lab.path("out/tests/0003")).unwrap();
    lab.run("campaign plan.toml --fast --out out --resume")
        .exits(1);
    let drift_percent = number(&results(&lab, "out"), "/tests/2/friction_drift_percent");
    assert!((drift_percent - 100.0).abs() < 2.0, "{drift_percent}");
}

#[test]
fn a_simulation_leaves_the_procedures_out_and_a_plan_of_procedures_plays_no_sea() {
    let mixed = lab(AROUND_A_SEA);
    mixed
        .run("campaign plan.toml --simulate --out out")
        .exits(0);
    assert_eq!(results(&mixed, "out")["counts"]["left_out"], 2);

    let alone = lab("procedures_before = ['drag.toml']");
    alone.run("campaign plan.toml --fast --out out").exits(0);
    assert_eq!(csv_column(&alone, "out", "procedure"), ["drag"]);
}

#[test]
fn a_limit_that_could_never_be_applied_is_refused_with_its_line() {
    for (limit, says) in [
        (
            "'coulomb_friction_nm'",
            "name it in this limit's `procedures`",
        ),
        (
            "'coulomb_friction_nm', procedures = ['dreg']",
            "not among the plan's procedures",
        ),
        (
            "'coulomb_friction_nm', procedures = ['drag'], seas = ['x']",
            "write two limits",
        ),
        (
            "'mean_electrical_power_w', procedures = ['drag']",
            "no figure of a procedure",
        ),
        ("'mean_electrical_power_w'", "applies to no test"),
        (
            "'friction_drift_percent', procedures = ['drag']",
            "List its procedure twice",
        ),
        ("'channels.dc_lnk_v.max'", "Did you mean `dc_link_v`?"),
    ] {
        let lab = lab(&format!(
            "procedures_before = ['drag.toml']\nlimits = [{{ max = 1, figure = {limit} }}]"
        ));
        lab.run("campaign plan.toml --fast --out out")
            .exits(2)
            .says(says)
            .says("line 2");
    }
}

#[test]
fn the_report_has_the_clients_fields_as_text_and_the_repeats_as_box_plots() {
    let lab = lab("seeds = [1, 2, 3]
        limits = [{ figure = 'max_speed_rad_s', max = 298 }]
        [report]
        client = '<b>A & B</b>'
        instruments = [{ name = 'Torque <i>', serial = '0042' }]
        sign_off = ['Approved <by>']");
    lab.run("campaign plan.toml --simulate --out out").exits(0);
    let html = lab.read("out/report.html");
    for part in [
        "&lt;b&gt;A &amp; B",
        "Torque &lt;i&gt;",
        "0042",
        "Approved &lt;by&gt;",
        "Highest speed",
        "at most 298 rad/s",
        "<h2>Repeats",
        "<details>",
    ] {
        assert!(html.contains(part), "{part}");
    }
}

#[test]
fn dry_validation_passes_on_the_instrumented_rig() {
    let lab = Lab::new();
    lab.run("campaign dry-validation --fast --duration 40 --out out")
        .exits(0);
    let procedures = csv_column(&lab, "out", "procedure");
    assert_eq!(
        procedures[..4],
        [
            "torque-calibration",
            "friction",
            "efficiency-map",
            "frequency-response"
        ]
    );
    assert_eq!(procedures.last().unwrap(), "friction");
    let html = lab.read("out/report.html");
    for caption in [
        "Gain from the command",
        "Efficiency",
        "Friction",
        "The transducer",
    ] {
        assert!(
            html.contains(&format!("<figcaption>{caption}")),
            "{caption}"
        );
    }
}
