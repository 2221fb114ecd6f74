//! The rig's own channels, from instruments on loopback to the exports.

use serde_json::Value;

use super::exported;
use crate::background::Background;
use crate::support::{Lab, assert_within_percent, finish, number, python};

/// A lab whose `rig.toml` reads a pymodbus server and a SCPI server. The second gives this many
/// replies, and then falls silent.
fn lab_with_instruments(replies: &str, timeout_s: u32) -> (Lab, Background) {
    let mut command = python("tests/peers/instruments.py");
    command.arg(replies);
    let peers = Background::start(command);
    let line = peers.await_line("listening on");
    let ports: Vec<_> = line.split(' ').skip(2).collect();
    let modbus = format!(
        "kind = 'modbus', address = '127.0.0.1:{}', unit_id = 7, area = 'holding', timeout_s = 60",
        ports[0]
    );
    let scpi = format!(
        "kind = 'scpi', address = '127.0.0.1:{}', timeout_s = {timeout_s}",
        ports[1]
    );
    let lab = Lab::new();
    lab.write("rig.toml", format!(
        "preset = 'virtual'
         [channels]
         coolant_c = {{ unit = '°C', gain = 0.1, source = {{ {modbus}, register = 0, type = 'i16' }} }}
         bearing_c = {{ unit = '°C', source = {{ {modbus}, register = 1, type = 'f32', word_order = 'high-first' }} }}
         absent = {{ unit = '', source = {{ {modbus}, register = 500, type = 'u16' }} }}
         current_a = {{ unit = 'A', source = {{ {scpi}, query = 'MEAS:ALL?', field = 2 }} }}
         analyser_w = {{ unit = 'W', role = 'electrical-power', trip_above = 2e4, source = {{ {scpi}, query = 'MEAS:POW?' }} }}"
    ));
    (lab, peers)
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn instruments_are_read_on_either_clock_and_a_refused_register_is_marked() {
    let (lab, _peers) = lab_with_instruments("inf", 60);
    for (clock, folder) in [("--fast", "fast"), ("--headless", "real")] {
        let summary = lab
            .run(&format!(
                "run {clock} --rig rig.toml --duration 2 --json --out {folder}"
            ))
            .exits(0)
            .json();
        for (name, value) in [
            ("coolant_c", -21.5),
            ("bearing_c", 61.5),
            ("current_a", 5.5),
            ("analyser_w", 1250.0),
        ] {
            assert_within_percent(
                number(&summary, &format!("/channels/{name}/mean")),
                value,
                1e-4,
            );
        }
        assert_eq!(summary["electrical_power_source"], "measured");
        assert_eq!(summary["channels"]["absent"]["mean"], Value::Null);
        assert!(
            summary["notes"]
                .to_string()
                .contains("absent was lost: its device refuses")
        );
        assert!(
            exported(&lab, folder, &["absent"])
                .iter()
                .all(|row| row[0].is_nan())
        );
    }
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn an_instrument_that_falls_silent_ends_in_a_safe_stop_that_names_its_channel() {
    let (lab, _peers) = lab_with_instruments("100", 2);
    let summary = lab
        .run("run --fast --rig rig.toml --duration 100 --json --out o")
        .exits(1)
        .json();
    assert_eq!(summary["alarms"], serde_json::json!(["channel-limit"]));
    assert!(
        summary["reason"]
            .as_str()
            .unwrap()
            .contains("analyser_w is lost")
    );
    assert!(summary["shaft_stopped"] == true && number(&summary, "/duration_s") > 0.0);
}

#[test]
fn an_instrument_with_a_stand_in_is_not_asked_on_the_virtual_rig() {
    let lab = Lab::new();
    lab.write(
        "rig.toml",
        "preset = 'virtual'
        virtual.sensors.oil_c.value = 45
        [channels.oil_c]
        unit = '=1+1'
        gain = 0.1
        trip_above = 90
        source = { kind = 'scpi', address = '127.0.0.1:1', query = 'T?' }",
    );
    let summary = lab
        .run("run --fast --rig rig.toml --duration 1 --json --out o")
        .exits(0)
        .json();
    assert_eq!(summary["channels"]["oil_c"]["max"], 45.0);

    let printed = lab.run("export o --units --out o.csv").exits(0).stdout;
    assert!(printed.contains("oil_c"));
    let text = lab.read("o.csv");
    let rows: Vec<Vec<_>> = text
        .lines()
        .take(4)
        .map(|row| row.split(',').collect())
        .collect();
    let column = |name| {
        let at = rows[0].iter().position(|known| *known == name).unwrap();
        [rows[1][at], rows[2][at]]
    };
    assert_eq!(column("oil_c"), ["'=1+1", "measured"]);
    assert_eq!(column("electrical_power_w"), ["W", "modelled"]);
}

#[test]
fn every_channel_is_a_column_that_agrees_with_the_summary() {
    let lab = Lab::new();
    let run = "run --fast --rig virtual-instrumented --plant two-body-absorber --duration 20 --json --out o";
    let summary = lab
        .run(&format!("{run} --set plant.converter.loss_share=0.1"))
        .exits(0)
        .json();
    let channels = summary["channels"].as_object().unwrap();
    assert_eq!(channels.len(), 4 + 2 * 2 + 1);
    for (name, figures) in channels {
        let rows = exported(&lab, "o", &["state", name]);
        let sea: Vec<_> = rows
            .iter()
            .filter(|row| row[0] == 4.0)
            .map(|row| row[1])
            .collect();
        let rms = (sea.iter().map(|value| value * value).sum::<f64>() / sea.len() as f64).sqrt();
        assert_within_percent(rms, number(figures, "/rms"), 0.05);
    }
    lab.run("export o --out o.MAT").exits(0);
    assert!(
        std::fs::read(lab.path("o.MAT"))
            .unwrap()
            .starts_with(b"MATLAB 5.0")
    );
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn outside_readers_find_the_channels_and_schemas_that_a_viewer_can_read() {
    let lab = Lab::new();
    let summary = lab
        .run("run --fast --rig virtual-instrumented --duration 3 --json --out o")
        .exits(0)
        .json();
    let found = finish(python("tests/peers/read_mcap.py").arg(lab.path("o/run.mcap")))
        .exits(0)
        .json();
    assert_eq!(
        found["plain_topics"],
        serde_json::json!(["/bus", "/events"])
    );
    assert_within_percent(
        number(&found, "/means/dc_link_v"),
        number(&summary, "/channels/dc_link_v/mean"),
        0.01,
    );
}
