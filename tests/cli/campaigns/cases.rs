//! Plans in `tests/cases/verdicts`, each of which tempts the judge to a wrong verdict.

use serde_json::{Value, json};

use super::{column, csv_column};
use crate::support::{Lab, in_repository, number};

/// Runs a plan on the virtual clock into `out`. Not all of its tests pass.
fn campaign(name: &str) -> (Lab, Value) {
    let lab = Lab::new();
    let plan = in_repository(&format!("tests/cases/verdicts/{name}.toml"));
    lab.write("plan.toml", std::fs::read(plan).unwrap());
    let all = lab
        .run("campaign plan.toml --fast --out out --json")
        .exits(1)
        .json();
    (lab, all)
}

#[test]
fn friction_that_a_speed_loop_hides_shows_in_the_twins_power() {
    let (lab, all) = campaign("hidden-friction");
    let verdicts = column(&all, "verdict");
    assert_eq!([&verdicts[0], &verdicts[2]], ["pass", "invalid"]);
    assert!(column(&all, "reasons")[2].contains("twin power error"));
    assert_eq!(number(&all, "/validity/max_twin_power_error_percent"), 5.0);
    let error_percent = &csv_column(&lab, "out", "twin_power_error_percent")[2];
    assert!(error_percent.parse::<f64>().unwrap() > 5.0);
    assert!(
        lab.read("out/report.html")
            .contains("<td class=\"text\">twin power error")
    );
}

#[test]
fn an_expected_trip_hides_no_later_alarm_and_a_mean_of_no_time_meets_no_limit() {
    let (lab, all) = campaign("second-alarm");
    assert_eq!(column(&all, "verdict")[1..], ["fail", "tripped"]);
    let reasons = column(&all, "reasons");
    assert!(reasons[1].contains("rms_generator_torque_nm has no value"));
    assert_eq!(all["tests"][1]["rms_generator_torque_nm"], Value::Null);
    assert_eq!(csv_column(&lab, "out", "rms_generator_torque_nm")[1], "");

    assert!(reasons[2].contains("frames-lost") && reasons[2].contains("not seen to stop"));
    assert_eq!(
        all["tests"][2]["alarms"],
        json!(["controller-late", "frames-lost"])
    );
    assert_eq!(
        csv_column(&lab, "out", "alarms")[2],
        "controller-late; frames-lost"
    );
    assert!(lab.read("out/report.html").contains("<td>frames-lost</td>"));
}

#[test]
fn a_fault_of_the_bus_does_not_excuse_the_twins_error() {
    let (_lab, all) = campaign("waived-twin");
    assert_eq!(column(&all, "verdict"), ["invalid", "invalid"]);
}

#[test]
fn the_rigs_own_overspeed_is_not_held_against_the_controller() {
    let (_lab, all) = campaign("rig-overspeed");
    assert_eq!(column(&all, "verdict"), ["pass", "invalid"]);
    assert!(column(&all, "reasons")[1].contains("the bench itself tripped, with overspeed"));
}
