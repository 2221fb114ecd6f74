//! Signals and a full disk.

use std::process::Command;

use super::{await_sea, exported};
use crate::background::Background;
use crate::support::{Lab, finish};

const LONG: &str =
    "run --headless --json --out o --duration 30000 --sea regular:height=1,period=10";

#[test]
fn ctrl_c_and_sigterm_stop_under_control_and_leave_a_whole_recording() {
    for (signal, clock) in [
        ("INT", "--fast"),
        ("TERM", "--fast"),
        ("TERM", "--set rig.safety.max_gap_s=10"),
    ] {
        let lab = Lab::new();
        let bench = Background::start(lab.command(&format!("{LONG} {clock}")));
        await_sea(&lab, "o");
        bench.signal(signal);
        let summary = bench.finish().exits(1).json();
        assert_eq!(
            (&summary["outcome"], &summary["alarm"]),
            (&"aborted".into(), &"stopped".into())
        );
        let rows = exported(&lab, "o", &["state", "rig_speed_rad_s"]);
        let last = rows.last().unwrap();
        assert!(last[0] == 5.0 && last[1].abs() < 0.5, "{last:?}");
        assert_eq!(lab.run("export o --json --out o.csv").json()["whole"], true);
    }
}

#[test]
fn the_recording_of_a_killed_bench_opens() {
    let lab = Lab::new();
    let bench = Background::start(lab.command(&format!("{LONG} --fast")));
    await_sea(&lab, "o");
    bench.signal("KILL");
    bench.finish();
    let export = lab
        .run("export o --json --out o.csv")
        .exits(0)
        .says("cut short");
    assert!(export.json()["samples"].as_u64().unwrap() > 3000);
}

#[test]
fn a_full_disk_ends_the_test_with_a_controlled_stop() {
    let lab = Lab::new();
    let limited = format!("ulimit -f 1500; exec \"$0\" {LONG} --fast");
    let mut shell = Command::new("sh");
    shell.args(["-c", &limited, env!("CARGO_BIN_EXE_swellbench")]);
    finish(shell.current_dir(lab.path("")))
        .exits(3)
        .says("run.mcap")
        .says("ended under control");
    let summary: serde_json::Value = serde_json::from_str(&lab.read("o/summary.json")).unwrap();
    assert_eq!(
        (&summary["alarm"], &summary["shaft_stopped"]),
        (&"recording-failed".into(), &true.into())
    );
    assert!(exported(&lab, "o", &["time_s"]).len() > 3000);
}
