//! Controllers in an FMU and over Modbus TCP.

use serde_json::Value;

use super::{await_sea, exported};
use crate::background::Background;
use crate::support::{Lab, assert_within_percent, finish, in_repository, number, python};

/// The example FMU and its controller file, with `fault` as C code that runs before each step.
fn lab_with_fmu(fault: &str) -> Lab {
    let lab = Lab::new();
    let mut build = python("examples/fmu/build.py");
    build
        .arg(lab.path("torque_law.fmu"))
        .arg(format!("-DBEFORE_STEP={fault}"));
    finish(&mut build).exits(0);
    let settings = std::fs::read(in_repository("examples/fmu/controller.toml"));
    lab.write("fmu.toml", settings.unwrap());
    lab
}

/// A bench on a free loopback port, and the example controller with the law of cl2.2.
fn with_modbus(lab: &Lab, arguments: &str, timeout_s: u32) -> (Background, Background) {
    let controller = format!("--controller modbus:listen=127.0.0.1:0,timeout_s={timeout_s}");
    let bench = Background::start(lab.command(&format!("{arguments} --json {controller}")));
    let line = bench.await_line("waiting for a Modbus controller");
    let mut client = python("examples/modbus_controller.py");
    client.args([
        "-a",
        "7e-4",
        "-b",
        "2.1731",
        "--port",
        line.rsplit(':').next().unwrap(),
    ]);
    (bench, Background::start(client))
}

pub(super) fn assert_safe_stop(summary: &Value, reason: &str) {
    assert_eq!(
        (&summary["outcome"], &summary["shaft_stopped"]),
        (&"tripped".into(), &true.into())
    );
    assert!(
        summary["reason"].as_str().unwrap().contains(reason),
        "{}",
        summary["reason"]
    );
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn a_variable_of_an_fmu_is_recorded_as_a_channel() {
    let lab = lab_with_fmu("");
    lab.run("run --fast --duration 20 --out o --controller fmu.toml:channels.asked_nm=torque")
        .exits(0);
    let mut rows = exported(
        &lab,
        "o",
        &["time_s", "controller_asked_nm", "generator_demand_nm"],
    );
    rows.retain(|row| (1.0..19.0).contains(&row[0]));
    assert!(rows.len() > 10_000);
    for row in rows {
        assert_within_percent(row[1], row[2], 0.01);
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn one_law_gives_the_same_power_built_in_in_an_fmu_and_over_modbus() {
    let lab = lab_with_fmu("");
    for command in ["simulate --duration 100", "run --fast --duration 100"] {
        let run = |law| {
            lab.run(&format!("{command} --json --controller {law}"))
                .exits(0)
                .json()
        };
        let (bench, _client) = with_modbus(&lab, command, 30);
        let outside = [bench.finish().exits(0).json(), run("fmu.toml:timeout_s=30")];
        let built_in_w = number(&run("cl2.2"), "/mean_electrical_power_w");
        for summary in outside {
            assert_within_percent(
                number(&summary, "/mean_electrical_power_w"),
                built_in_w,
                0.5,
            );
            assert!(
                summary["twin_speed_error_rms_percent"]
                    .as_f64()
                    .unwrap_or(0.0)
                    < 0.3
            );
        }
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn fmpy_validates_and_runs_the_example_fmu() {
    let lab = lab_with_fmu("");
    let found = finish(python("tests/peers/check_fmu.py").arg(lab.path("torque_law.fmu")))
        .exits(0)
        .json();
    assert_eq!(found["problems"], serde_json::json!([]));
    assert_within_percent(number(&found, "/torque"), 11.0, 1e-9);
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn an_fmu_that_crashes_hangs_or_fails_ends_in_a_safe_stop() {
    for (fault, reason) in [
        ("if (time > 2) abort()", "process ended"),
        ("while (time > 2) {}", "no answer"),
        ("if (time > 2) return ERROR", "fmi2DoStep failed"),
        ("if (time > 2) v[A] = NAN", "not finite"),
    ] {
        let command = "run --fast --duration 10 --json --controller fmu.toml:timeout_s=1";
        assert_safe_stop(&lab_with_fmu(fault).run(command).exits(1).json(), reason);
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn an_fmu_that_is_wired_wrongly_or_is_none_is_refused() {
    let lab = lab_with_fmu("");
    lab.write("text.fmu", "not a zip file");
    for (controller, expected) in [
        (
            "fmu.toml:inputs.speed_rad_s=omegga",
            "Did you mean `omega`?",
        ),
        (
            "fmu.toml:inputs.sped_rad_s=omega",
            "Did you mean `speed_rad_s`?",
        ),
        ("fmu.toml:parameters.c=1", "no parameter `c`"),
        (
            "torque_law.fmu:outputs.generator_torque_nm=torque",
            "nothing that feeds the FMU's input `omega`",
        ),
        ("text.fmu", "cannot be unpacked"),
    ] {
        lab.run(&format!("simulate --controller {controller}"))
            .exits(2)
            .says(expected);
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn killing_or_freezing_a_modbus_controller_ends_in_a_safe_stop() {
    for signal in ["KILL", "STOP"] {
        let lab = Lab::new();
        let (bench, client) = with_modbus(&lab, "run --fast --out o", 3);
        await_sea(&lab, "o");
        client.signal(signal);
        assert_safe_stop(&bench.finish().exits(1).json(), "heartbeat stood still");
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn function_23_serves_a_whole_cycle_and_a_wrong_format_gets_a_hint() {
    let lab = Lab::new();
    let command = "simulate --duration 30 --json --controller";
    let summary_with = |format: &str| {
        let modbus = "modbus:listen=127.0.0.1:0,timeout_s=30";
        let bench = Background::start(lab.command(&format!("{command} {modbus}")));
        let line = bench.await_line("waiting for a Modbus controller");
        let mut client = python("tests/peers/modbus_client.py");
        client.args([line.rsplit(':').next().unwrap(), format]);
        let _client = Background::start(client);
        bench.finish().json()
    };
    let valid = summary_with("float");
    let built_in = lab.run(&format!("{command} cl2.2")).exits(0).json();
    let power_w = |summary| number(summary, "/mean_electrical_power_w");
    assert_within_percent(power_w(&valid), power_w(&built_in), 0.5);
    assert!(!valid["notes"].to_string().contains("Modbus"));
    for (format, hint) in [("exchanged", "wrong word order"), ("integer", "an integer")] {
        let notes = summary_with(format)["notes"].to_string();
        assert!(notes.contains(hint), "{notes}");
    }
}

#[test]
fn a_modbus_controller_that_never_connects_starts_no_test() {
    let lab = Lab::new();
    let command = "run --fast --out o --controller modbus:listen=127.0.0.1:0,connect_timeout_s=0.1";
    lab.run(command)
        .exits(3)
        .says("no controller wrote a heartbeat");
    assert!(!lab.path("o").exists());
}

#[test]
fn the_wired_plc_example_runs() {
    let example = in_repository("examples/wired_plc.toml");
    let lab = Lab::new();
    let summary = finish(lab.command("run --fast --duration 20 --json").arg(example))
        .exits(0)
        .json();
    assert_eq!(summary["twin_replayed"], true);
}
