//! The `procedure` command: its files, its peers, and an endurance test that is resumed.

use crate::background::Background;
use crate::support::{Lab, assert_within_percent, finish, number, python};

const ON_RIG: &str = "--rig virtual-instrumented --fast --json";

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn the_response_agrees_with_scipys() {
    let lab = Lab::new();
    let torsion = "--set rig.virtual.torsion={frequency_hz=40,damping_ratio=0.03}";
    let summary = lab
        .run(&format!(
            "procedure frequency-response {ON_RIG} {torsion} --out o"
        ))
        .exits(0)
        .json();
    assert_within_percent(number(&summary, "/resonance_hz"), 40.0, 3.0);
    lab.run("export o --out o.csv").exits(0);
    let mut peer = python("tests/peers/check_analyses.py");
    peer.arg("response")
        .args([lab.path("o.csv"), lab.path("o/response.csv")])
        .arg("4");
    let found = finish(&mut peer).exits(0).json();
    // From 0.5 to 400 Hz in steps of 0.25. The export has the command with 16 bits.
    assert_eq!(found["lines"], 1599);
    assert!(
        number(&found, "/response_error") < 1e-3 && number(&found, "/coherence_error") < 1e-3,
        "{found}"
    );
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn fatigue_agrees_with_pythons_rainflow_for_a_sea_and_for_an_endurance_test() {
    let lab = Lab::new();
    let endurance = format!(
        "procedure endurance {ON_RIG} --duration 120 --set procedure.recording.rate_hz=1000"
    );
    for (folder, command, slope) in [
        (
            "sea",
            "run --fast --json --plant two-body-absorber --duration 60",
            "4",
        ),
        (
            "steep",
            "simulate --json --duration 600 --set run.fatigue_slope=9.5",
            "9.5",
        ),
        ("long", &endurance, "4"),
    ] {
        let summary = lab
            .run(&format!("{command} --out {folder}"))
            .exits(0)
            .json();
        lab.run(&format!("export {folder} --out {folder}.csv"))
            .exits(0);
        let mut peer = python("tests/peers/check_analyses.py");
        let found = finish(
            peer.arg("fatigue")
                .arg(lab.path(&format!("{folder}.csv")))
                .arg(slope),
        )
        .exits(0)
        .json();
        assert_within_percent(
            number(&summary, "/damage_equivalent_torque_nm"),
            number(&found, "/equivalent"),
            0.01,
        );
        if folder == "long" {
            let table = lab.read("long/rainflow.csv");
            let rows = table.lines().skip(1).map(|row| {
                row.split(',')
                    .map(|cell| cell.parse().unwrap())
                    .collect::<Vec<f64>>()
            });
            assert_eq!(
                rows.filter(|row| row[1] > 30.0)
                    .map(|row| row[2])
                    .sum::<f64>(),
                number(&found, "/large_cycles")
            );
        }
    }
}

#[test]
fn an_endurance_test_is_cut_into_files_and_goes_on_after_a_trip_without_losing_any() {
    let lab = Lab::new();
    let command = format!(
        "procedure endurance {ON_RIG} --duration 200 --set procedure.recording.file_s=50 --out o"
    );
    let fault = "--set faults=[{kind='emergency-stop',at_s=120}]";
    let first = lab.run(&format!("{command} {fault}")).exits(1).json();
    assert_within_percent(number(&first, "/endured_s"), 120.0, 0.1);
    let recording = std::fs::read(lab.path("o/run-0003.mcap")).unwrap();

    lab.run(&command).exits(2).says("never overwritten");
    lab.run(&format!(
        "{command} --resume --set procedure.steps.0.frequency_hz=0.2"
    ))
    .exits(2)
    .says("other loads");
    let second = lab.run(&format!("{command} --resume")).exits(0).json();
    assert_within_percent(number(&second, "/endured_s"), 200.0, 0.01);
    assert_within_percent(number(&second, "/duration_s"), 80.0, 0.2);
    assert_eq!(second["interruptions"], 1);
    assert!(std::fs::read(lab.path("o/session-1/run-0003.mcap")).unwrap() == recording);
    assert!(lab.path("o/report.html").exists());
    lab.run(&format!("{command} --resume"))
        .exits(2)
        .says("has done its 200 s");
}

#[test]
fn a_resumed_endurance_test_leaves_out_no_step() {
    let lab = Lab::new();
    let light = "motor = { speed_rad_s = 20 }, generator = { torque_nm = 10 }, duration_s = 30";
    let heavy = "kind = 'sine', generator = { torque_nm = 40, amplitude = { torque_nm = 30 } }, \
                 frequency_hz = 1, duration_s = 10";
    // A hold goes on where it was. A ramp cannot, and so is played again.
    for (kind, endured_s) in [("hold", 45.0), ("ramp", 70.0)] {
        let steps = format!("steps = [{{ kind = '{kind}', {light} }}, {{ {heavy} }}]");
        lab.write("p.toml", format!("analysis = 'endurance'\n{steps}"));
        let command = format!("procedure p.toml {ON_RIG} --out {kind} --duration");
        lab.run(&format!("{command} 25")).exits(0);
        let summary = lab.run(&format!("{command} 45 --resume")).exits(0).json();
        assert_within_percent(number(&summary, "/endured_s"), endured_s, 0.1);
        assert!(number(&summary, "/peak_generator_torque_nm") > 69.0);
    }
}

#[test]
fn an_invalid_endurance_test_is_not_made_valid_by_resuming_it() {
    let lab = Lab::new();
    lab.write(
        "p.toml",
        "analysis = 'endurance'\n[[steps]]\nkind = 'sine'\nfrequency_hz = 3\nduration_s = 10\n\
         motor = { speed_rad_s = 10, amplitude = { speed_rad_s = 2 } }",
    );
    let command = format!("procedure p.toml {ON_RIG} --set rig.virtual.inertia_kg_m2=2.4 --out o");
    lab.run(&format!("{command} --duration 10")).exits(1);
    lab.run(&format!("{command} --duration 11 --resume"))
        .exits(2)
        .says("is invalid");
}

#[test]
fn an_endurance_test_that_runs_cannot_be_resumed_and_one_that_was_killed_can() {
    let lab = Lab::new();
    let command = format!("procedure endurance {ON_RIG} --out o");
    let running = Background::start(lab.command(&format!("{command} --duration 1e6")));
    while !lab.path("o/progress.json").exists() {
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    lab.run(&format!("{command} --duration 1e6 --resume"))
        .exits(2)
        .says("still running");
    drop(running);
    let stored: serde_json::Value = serde_json::from_str(&lab.read("o/progress.json")).unwrap();
    let until_s = number(&stored, "/progress/endured_s") + 20.0;
    let summary = lab
        .run(&format!("{command} --duration {until_s} --resume"))
        .exits(0)
        .json();
    assert_within_percent(number(&summary, "/duration_s"), 20.0, 0.1);
}

#[test]
fn a_procedure_without_a_result_exits_1_and_one_that_does_not_fit_starts_nothing() {
    let lab = Lab::new();
    let short =
        format!("procedure heat-run {ON_RIG} --set procedure.steps.0.duration_s=20 --out o");
    assert_eq!(lab.run(&short).exits(1).json()["verdict"], "invalid");
    lab.write(
        "fast.toml",
        "[[steps]]\nkind = 'hold'\nmotor = { speed_rpm = 5000 }\nduration_s = 1",
    );
    lab.run("procedure fast.toml --fast --out p")
        .exits(2)
        .says("does not fit the rig");
    assert!(!lab.path("p").exists());
    assert!(
        lab.run("procedure friction --check")
            .exits(0)
            .stdout
            .contains("It fits the rig")
    );
}
