//! A controller that is a Python file.

use serde_json::Value;

use super::exported;
use super::outside_controllers::assert_safe_stop;
use crate::support::{Finished, Lab, assert_within_percent, number};

/// Runs a command with `law.py`, under the tests' own Python.
fn with_law(lab: &Lab, law: impl AsRef<[u8]>, command: &str, options: &str) -> Finished {
    lab.write("law.py", law);
    let python = std::env::var_os("SWELLBENCH_PYTHON").unwrap();
    let python = format!("controller.python='{}'", python.display());
    let command = format!("{command} --json --controller law.py:timeout_s=30{options}");
    crate::support::finish(lab.command(&command).args(["--set", &python]))
}

fn power_w(summary: &Value) -> f64 {
    number(summary, "/mean_electrical_power_w")
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn a_python_law_gives_the_power_of_the_same_law_built_in() {
    let lab = Lab::new();
    // As Notepad saves it, with a module of its own beside it, and a file that shadows one of ours.
    lab.write("gains.py", "B = 2.1731\n");
    lab.write("inspect.py", "raise SystemExit\n");
    let law = "\u{feff}from gains import B\r\ndef step(m, a=1.0):\r\n    print(m)\r\n    \
               return a * max(m.speed_rad_s, 0) ** B\r\n";
    for command in ["simulate --duration 100", "run --fast --duration 100"] {
        let built_in = lab.run(&format!("{command} --json --controller cl2.2"));
        let own = with_law(&lab, law, command, ",parameters.a=7e-4");
        assert_within_percent(
            power_w(&own.exits(0).json()),
            power_w(&built_in.exits(0).json()),
            0.5,
        );
    }
    assert!(!lab.path("__pycache__").exists());
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn a_python_law_has_state_channels_and_the_valve() {
    let lab = Lab::new();
    let law = "CHANNELS = {'count': ''}\ncount = 0\ndef step(m):\n    global count\n    count += 1\n    \
               return {'generator_torque_nm': 1, 'valve_open': m.time_s < 5, 'count': count}\n";
    let summary = with_law(
        &lab,
        law,
        "run --fast --duration 10 --out o",
        ",period_s=0.05",
    );
    // The prediction's and the twin's instances must not count into the rig's.
    let count = number(&summary.exits(0).json(), "/channels/controller_count/max");
    assert!((200.0..=201.0).contains(&count), "{count}");
    for row in exported(&lab, "o", &["time_s", "valve_opening"]) {
        assert!(!(1.0..4.9).contains(&row[0]) || row[1] == 1.0, "{row:?}");
        assert!(!(5.5..9.9).contains(&row[0]) || row[1] == 0.0, "{row:?}");
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn the_up_wave_sensor_reads_a_regular_wave_ahead_of_the_plant() {
    let lab = Lab::new();
    let law = "CHANNELS = {'seen_m': 'm'}\ndef step(m):\n    \
               return {'generator_torque_nm': 5, 'seen_m': m.up_wave_m}\n";
    // In deep water a wave of 10 s is 156.1 m long, so at half of that the sensor reads the opposite.
    let sensor =
        ",up_wave.distance_m=78.05,up_wave.depth_m=1000,up_wave.tide_m=0,up_wave.sample_hz=10";
    let command = "simulate --duration 80 --sea regular:height=1,period=10";
    with_law(&lab, law, &format!("{command} --out o"), sensor).exits(0);
    let rows = exported(&lab, "o", &["time_s", "elevation_m", "controller_seen_m"]);
    let steady: Vec<_> = rows
        .iter()
        .filter(|row| (40.0..60.0).contains(&row[0]))
        .collect();
    assert!(steady.iter().any(|row| row[2] > 0.49));
    // A reading is held for 0.1 s, in which this wave moves by 0.031 m.
    assert!(steady.iter().all(|row| (row[1] + row[2]).abs() < 0.04));

    let without = with_law(&lab, law, command, "").exits(1).json();
    let reason = without["reason"].as_str().unwrap();
    assert!(reason.contains("needs the setting `controller.up_wave`"));
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn a_python_law_that_fails_hangs_or_dies_ends_in_a_safe_stop() {
    for (fault, reason) in [
        (
            "print('at', 2); return share(0)",
            "ZeroDivisionError: division by zero. Traceback, innermost first: law.py line 2, in \
             share: def share(x): return 1 / x; law.py line 5, in step",
        ),
        ("print('at', 2); sys.exit(0)", "Last printed: at 2"),
        ("os.kill(os.getpid(), 9)", "process ended"),
        ("os.kill(os.getpid(), 19)", "no answer"),
        ("return float('nan')", "not finite"),
        (
            "return {'generator_torque_nm': 1, 'valve_open': float('nan')}",
            "`valve_open` is NaN",
        ),
        ("return None", "must be a number, and is None"),
        ("return '5'", "must be a number"),
        ("return {'valve_open': 1}", "needs `generator_torque_nm`"),
        ("return {'generator_torque_nm': 1, 'valve': 0}", "'valve'"),
    ] {
        let law = format!(
            "import os, sys\ndef share(x): return 1 / x\ndef step(m):\n    if m.time_s > 2:\n        \
             {fault}\n    return 5\n"
        );
        let ended = with_law(&Lab::new(), law, "run --fast --duration 10", ",timeout_s=2");
        assert_safe_stop(&ended.exits(1).json(), reason);
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn a_python_file_that_cannot_serve_is_refused_before_the_start() {
    let lab = Lab::new();
    for (law, options, says) in [
        ("x = 1\ndef step(m)\n", "", "line 2"),
        ("import nothing_at_all\n", "", "law.py line 1"),
        ("def control(m): return 1\n", "", "has no function `step`"),
        (
            "def step(m, a=1): return a\n",
            ",parameters.b=2",
            "It has: a",
        ),
        (
            "def step(m, a): return a\n",
            "",
            "`controller.parameters.a`",
        ),
        (
            "BOUNDS = {'a': (2, 3)}\ndef step(m, a=1): return a\n",
            "",
            "hold that",
        ),
    ] {
        with_law(&lab, law, "run --fast --out o", options)
            .exits(2)
            .says(says);
        assert!(!lab.path("o").exists());
    }
    lab.run("simulate --controller law.py:python=no-such-python")
        .exits(3)
        .says("`controller.python`");
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn a_law_that_is_edited_after_the_prediction_does_not_run_under_its_old_hash() {
    let law = "with open(__file__, 'a') as own: own.write('#')\ndef step(m): return 5\n";
    with_law(&Lab::new(), law, "run --fast --duration 5", "")
        .exits(2)
        .says("has changed since");
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn a_tuned_file_in_another_folder_names_the_law_that_was_tuned() {
    let lab = Lab::new();
    lab.write("other/law.py", "def step(m, a): return 0\n");
    let tune =
        "tune --sea mutriku-ss7 --duration 20 --vary parameters.a=1e-4..1e-2 --out other/t.toml";
    let law = "def step(m, a): return a * m.speed_rad_s**2\n";
    let tuned = with_law(&lab, law, tune, ",parameters.a=1e-3")
        .exits(0)
        .json();
    let again =
        lab.run("simulate --sea mutriku-ss7 --duration 20 --json --controller other/t.toml");
    assert!(number(&tuned, "/after") > 0.0 && power_w(&again.exits(0).json()) > 0.0);
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn the_law_that_init_writes_is_cl2_2() {
    let lab = Lab::new();
    lab.run("init lab").exits(0);
    let command = "simulate lab/bench.toml --duration 100";
    let own = with_law(&lab, lab.read("lab/law.py"), command, "");
    let built_in = lab.run(&format!("{command} --json"));
    assert_within_percent(
        power_w(&own.exits(0).json()),
        power_w(&built_in.exits(0).json()),
        0.5,
    );
}
