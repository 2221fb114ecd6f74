//! The virtual rig in a process of its own, at the far end of a veth pair.

use std::process::Command;

use super::namespace::Namespace;
use crate::background::Background;
use crate::support::{assert_within_percent, finish, number, python};

const KINDS: [&str; 2] = ["virtual", "virtual-analog"];
/// Either process may be kept waiting for a long time on a busy machine.
const PATIENT: &str = "--set rig.safety.max_gap_s=2.5 --set rig.safety.max_lost_frames=2500 \
                       --set rig.bus.watchdog_s=3";
const RUN: &str = "run --interface ecm --arm --headless --out out";

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn scan_lists_the_devices_and_enables_nothing() {
    let wire = Namespace::new();
    let server = wire.serve("virtual-analog");
    let json = wire
        .run("scan --interface ecm --json --out draft.toml")
        .exits(0)
        .json();
    let devices = json["devices"].as_array().unwrap();
    let names: Vec<_> = devices
        .iter()
        .map(|d| d["name"].as_str().unwrap())
        .collect();
    assert_eq!(
        names,
        ["EK1100", "EL4132", "EL3102", "EL5101", "EL1008", "EL2008"]
    );
    let identity = ["position", "vendor_id", "product_id"].map(|key| devices[3][key].as_u64());
    assert_eq!(identity, [Some(3), Some(2), Some(0x13ED_3052)]);
    assert_eq!(devices[3]["inputs"][1]["index"], 0x6000);
    assert_eq!(devices[3]["inputs"][1]["bits"], 16);
    assert_eq!(json["rig_file"], wire.lab.read("draft.toml"));
    assert!(!server.stop().contains("enabled"));
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn the_loopback_interface_serves_as_a_wire_too() {
    let wire = Namespace::new();
    wire.run("scan --interface lo")
        .exits(3)
        .says("`lo` is down");
    wire.ip("link set lo up");
    let server = wire.start("virtual-rig --interface lo");
    server.await_line("Serving");
    let table = wire.run("scan --interface lo").exits(0).stdout;
    assert_eq!(table.matches("virtual drive, CiA 402 drive").count(), 2);
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn a_silent_wire_and_the_wrong_rig_are_failures_of_the_bus() {
    let wire = Namespace::new();
    wire.run("scan --interface ecm")
        .exits(3)
        .says("no frame comes back");
    let _server = wire.serve("virtual-analog");
    wire.run("identify --interface ecm --arm")
        .exits(3)
        .says("position 0 holds EK1100");
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn an_interface_without_a_cable_has_a_remedy_of_its_own() {
    let wire = Namespace::new();
    wire.ip("link set ecs down");
    // The kernel takes up to a second to note that.
    std::thread::sleep(std::time::Duration::from_millis(1500));
    wire.run("scan --interface ecm")
        .exits(3)
        .says("`ecm` has no carrier");
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn a_run_leaves_the_drives_limits_as_it_found_them() {
    let wire = Namespace::new();
    let _server = wire.serve("virtual");
    for (folder, overload) in [("first", 1.2), ("second", 1.5)] {
        let run = RUN.replace("--out out", &format!("--out {folder}"));
        wire.run(&format!(
            "{run} --duration 1 --set rig.motor.overload={overload} {PATIENT}"
        ))
        .exits(0);
    }
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn a_run_says_that_it_waits_for_a_coasting_shaft_and_what_it_could_not_restore() {
    let wire = Namespace::new();
    let server = wire.serve("virtual");
    running(&wire, &server, "virtual").signal("KILL");
    assert_watchdog_removes_the_torque(&server);
    let again = RUN.replace("--out out", "--out again");
    let bench = wire.start(&format!("{again} --set rig.safety.max_gap_s=2.5"));
    bench.await_line("The drives stay off until it has come to rest");
    server.stop();
    bench.await_line("check the cables");
    bench.await_line("Not all settings were restored: motor drive (position 0)");
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn ctrl_c_during_identify_stops_the_shaft_and_no_second_master_gets_in() {
    let wire = Namespace::new();
    let server = wire.serve("virtual");
    let identify = wire.start(&format!("identify --interface ecm --arm {PATIENT}"));
    server.await_line("motor enabled");
    wire.run("scan --interface ecm")
        .exits(3)
        .says("another swellbench is using `ecm`");
    wire.run("virtual-rig --interface ecm --duration 1")
        .exits(3)
        .says("another swellbench is using `ecm`");
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert!(identify.stop().contains("interrupted"));
    let line = server.await_line("motor disabled");
    assert!(speed_in(&line).abs() < 3.0, "{line}");
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
#[cfg_attr(all(wire_tests, not(python_peers)), ignore = "needs SWELLBENCH_PYTHON")]
fn pysoem_takes_either_segment_to_op_and_turns_the_shaft() {
    for (rig, working_counter) in KINDS.into_iter().zip([6.0, 9.0]) {
        let wire = Namespace::new();
        let _server = wire.serve(rig);
        let json = finish(&mut wire.inside(python("tests/peers/soem_turn.py").arg("ecm")))
            .exits(0)
            .json();
        assert_eq!(number(&json, "/working_counter"), working_counter);
        // J W' = 30 − 0.8 − 0.01 W, with J = 1.2. The script's timing is only approximate.
        let expected = 2920.0 * (1.0 - (-0.01 * number(&json, "/seconds") / 1.2).exp());
        assert_within_percent(number(&json, "/speed_rad_s"), expected, 15.0);
    }
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn a_run_completes_on_either_rig_and_tshark_finds_no_malformed_frame() {
    for rig in KINDS {
        let wire = Namespace::new();
        let server = wire.serve(rig);
        // Without privileges of its own, the capture could not write into the test's folder.
        let mut capture = Command::new("sh");
        capture.args([
            "-c",
            "exec dumpcap -q -i ecs -f 'ether proto 0x88a4' -w - > wire.pcapng",
        ]);
        let capture = Background::start(wire.inside(&capture));
        capture.await_line("File:");
        let summary = wire
            .run(&format!("{RUN} --json --duration 3 --rig {rig} {PATIENT}"))
            .exits(0)
            .json();
        assert_eq!(
            (&summary["outcome"], &summary["rig"]),
            (&"completed".into(), &"ethercat".into())
        );
        assert!(number(&summary, "/mean_speed_rad_s") > 10.0);
        // Beckhoff's analogue output does not trigger its watchdog.
        let names_terminal = summary["notes"].to_string().contains("watchdog of EL4132");
        assert_eq!(names_terminal, rig == "virtual-analog");
        assert!(!server.stop().contains("watchdog"));
        capture.stop();
        let mut tshark = Command::new("tshark");
        tshark.arg("-r").arg(wire.lab.path("wire.pcapng"));
        tshark.args([
            "-T",
            "fields",
            "-e",
            "frame.protocols",
            "-e",
            "_ws.malformed",
            "-e",
            "ecat_mailbox.coe.sdoidx",
        ]);
        let frames = finish(&mut tshark).exits(0).stdout;
        assert!(frames.lines().count() > 2000 && frames.contains("0x1c12"));
        assert_eq!(
            frames
                .lines()
                .find(|f| !f.contains("ecat") || f.contains("alformed")),
            None
        );
    }
}

/// A long run, some seconds after its drives were enabled.
fn running(wire: &Namespace, server: &Background, rig: &str) -> Background {
    let bench = wire.start(&format!("{RUN} --rig {rig} {PATIENT}"));
    server.await_line("motor enabled");
    std::thread::sleep(std::time::Duration::from_secs(3));
    bench
}

#[track_caller]
fn assert_watchdog_removes_the_torque(server: &Background) {
    let line = server.await_line("the watchdog removed the torque");
    assert!(
        line.ends_with("motor 0.0 N m, generator 0.0 N m") && speed_in(&line) > 5.0,
        "{line}"
    );
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn after_sigkill_the_watchdog_removes_the_torque_and_the_recording_opens() {
    for rig in KINDS {
        let wire = Namespace::new();
        let server = wire.serve(rig);
        running(&wire, &server, rig).signal("KILL");
        assert_watchdog_removes_the_torque(&server);
        wire.lab
            .run("export out/run.mcap --format csv --out run.csv")
            .exits(0);
        assert!(wire.lab.read("run.csv").lines().count() > 100);
    }
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn after_sigstop_the_watchdog_removes_the_torque_and_it_does_not_return() {
    for rig in KINDS {
        let wire = Namespace::new();
        let server = wire.serve(rig);
        let bench = running(&wire, &server, rig);
        bench.signal("STOP");
        assert_watchdog_removes_the_torque(&server);
        bench.signal("CONT");
        // The bench would go on watching the shaft for as long as it coasts.
        std::thread::sleep(std::time::Duration::from_secs(1));
        bench.signal("INT");
        bench.finish().exits(1);
        assert!(!server.stop().contains(" enabled"));
    }
}

/// The speed in a line of the virtual rig's output.
fn speed_in(line: &str) -> f64 {
    let mut words = line.split(' ').skip_while(|word| *word != "speed");
    words.nth(1).unwrap().parse().unwrap()
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn check_speed_asks_for_the_reading_until_it_gets_one_and_never_passes_without() {
    let wire = Namespace::new();
    let _server = wire.serve("virtual");
    let check = format!("check-speed --interface ecm --arm --duration 1 --json {PATIENT}");
    wire.run(&check).exits(1).says("no reading was given");
    let typed = std::fs::File::open(wire.lab.write("typed", "fast\n400 rpm\n")).unwrap();
    let finished = finish(wire.inside(&wire.lab.command(&check)).stdin(typed));
    let json = finished.exits(1).says("Give a speed").json();
    assert_within_percent(number(&json, "/ratio"), 2.0, 2.0);
}
