//! Limits on channels, and the channels in `results.csv` and the report.

use super::{column, csv_column, lab_with, results};
use crate::support::{Lab, in_repository, number};

const INSTRUMENTED: &str = "campaign plan.toml --rig virtual-instrumented --duration 3 --out out";

fn with_limits(limits: &[&str]) -> Lab {
    let limits: Vec<_> = limits
        .iter()
        .map(|l| format!("{{ figure = {l} }},\n"))
        .collect();
    lab_with(&format!("limits = [\n{}]", limits.concat()))
}

#[test]
fn limits_on_channels_and_rig_powers_decide_the_verdict_and_the_files_say_what_is_measured() {
    let lab = with_limits(&[
        "'channels.dc_link_v.max', max = 1",
        "'channels.generator_winding_c.mean', min = 0, max = 100",
        "'channels.shaft_torque_nm.missing_percent', max = 0",
        "'rig_power.measured_electrical_power_w', max = 11000",
    ]);
    lab.run(&format!("{INSTRUMENTED} --fast")).exits(1);
    let results = results(&lab, "out");
    let checks = results["tests"][0]["limits"].as_array().unwrap();
    let held: Vec<_> = checks.iter().map(|check| check["held"] == true).collect();
    assert_eq!(held, [false, true, true, true]);

    for (name, expected) in [
        ("electrical_power_source", "measured"),
        ("figure_sources.mean_electrical_power_w", "modelled"),
        ("figure_sources.max_speed_rad_s", "measured"),
        ("channels.dc_link_v.unit", "V"),
        ("channels.dc_link_v.source", "measured"),
    ] {
        assert_eq!(csv_column(&lab, "out", name), [expected], "{name}");
    }
    let html = lab.read("out/report.html");
    for figure in ["measured_electrical_power_w", "modelled_electrical_power_w"] {
        let power_w = number(&results, &format!("/tests/0/rig_power/{figure}"));
        let written = &csv_column(&lab, "out", &format!("rig_power.{figure}"))[0];
        assert!((written.parse::<f64>().unwrap() / power_w - 1.0).abs() < 1e-12);
        assert!(html.contains(&format!("<td>{power_w:.1}</td>")), "{figure}");
    }
    assert!(html.contains("by a virtual sensor"));
    assert!(html.contains("<figcaption>dc_link_v, measured (virtual)"));
}

#[test]
fn a_limit_on_what_the_test_lacks_is_refused_with_its_line_before_anything_runs() {
    for (limit, cause) in [
        ("'channels.dc_lnk_v.max'", "Did you mean `dc_link_v`?"),
        ("'channels.dc_link_v.peak'", "mean, rms, min, max"),
        (
            "'rig_power.measured_eficiency'",
            "rig_power.measured_efficiency",
        ),
        ("'rig_power.measured_grid_power_w'", "grid-power"),
        ("'mean_grid_power_w'", "plant.converter"),
    ] {
        let lab = with_limits(&["'max_speed_rad_s', max = 300", &format!("{limit}, max = 1")]);
        for mode in ["--fast", "--simulate"] {
            let refused = lab.run(&format!("{INSTRUMENTED} {mode}")).exits(2);
            refused.says(cause).says("plan.toml:4");
            assert!(!lab.path("out/tests").exists());
        }
    }
}

#[test]
fn a_simulation_checks_the_plant_s_channels_and_not_the_rig_s() {
    let lab = with_limits(&[
        "'channels.dc_link_v.max', max = 1",
        "'rig_power.measured_efficiency', min = 2",
        "'channels.modelled_grid_power_w.max', max = 1e6",
        "'mean_grid_power_w', max = 1e6",
    ]);
    let converter = "--set plant.converter={standing_loss_w=100,loss_share=0.03}";
    lab.run(&format!("{INSTRUMENTED} --simulate {converter}"))
        .exits(0);
    let checks = &results(&lab, "out")["tests"][0]["limits"];
    let applied: Vec<_> = checks
        .as_array()
        .unwrap()
        .iter()
        .map(|c| &c["limit"])
        .collect();
    assert_eq!(applied, [2, 3]);
    assert_eq!(
        lab.read("out/report.html").matches("not checked").count(),
        2
    );
    assert_eq!(
        csv_column(&lab, "out", "electrical_power_source"),
        ["modelled"]
    );
    let source = csv_column(&lab, "out", "channels.modelled_grid_power_w.source");
    assert_eq!(source, ["modelled"]);
}

#[test]
fn a_wire_that_breaks_for_a_while_fails_its_limit_and_leaves_a_gap_in_its_plot() {
    let lab = lab_with(
        "limits = [{ figure = 'channels.spare_c.max', max = 100 }]
        bench.faults = [{ kind = 'broken-wire', channel = 'spare_c', at_s = 1, duration_s = 0.6 }]
        bench.rig.preset = 'virtual-instrumented'
        [bench.rig.channels.spare_c]
        unit = '°C'
        gain = 0.1
        source = { kind = 'object', position = 4, index = 0x6010, subindex = 0x11, type = 'i16', \
                   status = { subindex = 7, type = 'bit' } }",
    );
    lab.run("campaign plan.toml --fast --duration 3 --out out")
        .exits(1);
    let reasons = &column(&results(&lab, "out"), "reasons")[0];
    assert!(reasons.contains("spare_c had no value for 20"), "{reasons}");
    assert_eq!(column(&results(&lab, "out"), "verdict"), ["fail"]);
    assert_eq!(
        lab.read("out/report.html").matches("</i>no value").count(),
        1
    );
}

#[test]
fn a_limit_on_a_channel_that_the_controller_does_not_publish_fails() {
    for mode in ["--fast", "--simulate"] {
        let lab = with_limits(&["'channels.controller_estimate.max', max = 1"]);
        lab.run(&format!("campaign plan.toml --duration 1 --out out {mode}"))
            .exits(1);
        let reasons = &column(&results(&lab, "out"), "reasons")[0];
        assert!(
            reasons.contains("has no channel controller_estimate"),
            "{reasons}"
        );
    }
}

#[test]
fn the_reports_of_the_first_release_say_that_their_electrical_power_is_modelled() {
    let lab = Lab::new();
    for kind in ["run", "campaign"] {
        let stored = in_repository(&format!("tests/fixtures/v1/{kind}"));
        lab.run(&format!("report {} --out {kind}", stored.display()));
        let html = lab.read(&format!("{kind}/report.html"));
        assert!(html.contains("The electrical power is modelled") && html.contains("<svg"));
        assert!(!html.contains("Measured and modelled power"));
    }
    let sources = csv_column(&lab, "campaign", "electrical_power_source");
    assert!(!sources.is_empty() && sources.iter().all(|source| source == "modelled"));
}

#[test]
fn the_report_of_many_channels_in_many_tests_is_bounded_and_keeps_their_text_as_text() {
    let mut rig = "preset = 'virtual-instrumented'\n".to_owned();
    for index in 0..120 {
        rig += &format!(
            "[channels.copy_{index}]\nunit = '=<script>'\ndescription = '<img src=x>'\n\
             source = {{ kind = 'sum', of = ['dc_link_v', 'shaft_torque_nm'] }}\n"
        );
    }
    let lab = lab_with("seeds = [1, 2, 3, 4, 5]");
    lab.write("rig.toml", rig);
    lab.run("campaign plan.toml --rig rig.toml --fast --duration 1 --out out")
        .exits(0);
    let html = lab.read("out/report.html");
    assert_eq!(html.matches("<figcaption>copy_7,").count(), 3);
    assert_eq!(
        html.matches("The plots of its channels are left out")
            .count(),
        2
    );
    assert!(html.len() < 5_000_000, "{}", html.len());
    assert!(!html.contains("<script") && !html.contains("<img"));
    assert_eq!(
        csv_column(&lab, "out", "channels.copy_7.unit")[0],
        "'=<script>"
    );
}

#[test]
fn energy_in_the_rotor_is_named_and_a_filter_that_would_falsify_the_power_is_refused() {
    let lab = Lab::new();
    let run = "run --fast --json --rig virtual-instrumented --sea mutriku-ss10 --duration 20";
    let summary = lab.run(&format!("{run} --out first")).exits(0).json();
    let power_w = |key: &str| number(&summary, &format!("/rig_power/{key}_power_w"));
    // Half of the virtual shaft's inertia is the generator's.
    let kept_w = power_w("measured_shaft") - power_w("drive_shaft");
    assert!((kept_w / power_w("stored") - 0.5).abs() < 0.02, "{summary}");
    let notes = summary["notes"].to_string();
    assert!(
        notes.contains("generator's rotor") && !notes.contains("Check the sign"),
        "{notes}"
    );

    let filtered = format!("{run} --set rig.channels.shaft_torque_nm.filter_s=60");
    lab.run(&filtered)
        .exits(2)
        .says("at most 0.1 s for this role");
}
