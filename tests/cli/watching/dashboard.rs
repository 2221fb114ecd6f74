use std::time::Duration;

use super::summary;
use super::terminal::Terminal;
use crate::support::Lab;

/// The valve shuts too late to save a turbine that the generator does not load.
const SLOW_VALVE: &str = "--sea regular:height=2,period=10 --duration 20000 \
    --set plant.take_off.valve.shut_above_rad_s=313 --set plant.take_off.valve.travel_s=5";

#[test]
fn an_operator_changes_a_parameter_trips_resets_arms_and_quits() {
    let lab = Lab::new();
    let mut terminal = Terminal::start(&lab, &format!("run --fast --out first {SLOW_VALVE}"));
    terminal
        .shows("ACTIVE")
        .shows("ARMED")
        .shows("virtual rig")
        .shows("twin error 0");
    terminal.press("p").shows("Controller parameters");
    terminal.press("1\r").shows("It must be from 0 to");
    terminal
        .press("\x7f0\r")
        .shows("TRIPPED")
        .shows("overspeed");
    terminal.press("a").shows("Reset the trip first");
    terminal.press("nno load\r").shows("Sent: mark: no load");
    terminal.press("r").shows("DISARMED");
    terminal
        .press("a")
        .shows("Arm the bench?")
        .press("y")
        .shows("ACTIVE");
    terminal.press("q").shows("Stop and quit?").press("y");
    terminal.exits(1).shows("first/attempt-2");

    assert_eq!(summary(&lab, "first")["alarm"], "overspeed");
    assert_eq!(summary(&lab, "first/attempt-2")["outcome"], "aborted");
    let mut replay = Terminal::start(&lab, "replay first");
    replay
        .shows("REPLAY")
        .press("6\x1b[F")
        .shows("Outcome: tripped");
    for action in ["arm", "set a = 0", "mark: no load", "acknowledge and reset"] {
        replay.shows(&format!("operator: {action}"));
    }
}

#[test]
fn the_dashboard_closes_with_the_test_and_leaves_its_summary() {
    let lab = Lab::new();
    let mut terminal = Terminal::start(&lab, "run --fast --duration 5 --out first");
    terminal.exits(0).shows("completed after 5.0 s");
    assert_eq!(std::fs::read_dir(super::sockets(&lab)).unwrap().count(), 0);
}

#[test]
fn the_rig_stops_under_control_when_its_terminal_vanishes() {
    let lab = Lab::new();
    let mut terminal = Terminal::start(&lab, "run --fast --duration 20000 --out first");
    terminal.shows("ACTIVE").vanish().exits(1);
    let summary = summary(&lab, "first");
    assert!(
        summary["alarm"] == "stopped" && summary["shaft_stopped"] == true,
        "{summary}"
    );
}

#[test]
fn the_stop_key_works_while_the_terminal_takes_no_output() {
    let lab = Lab::new();
    let mut terminal = Terminal::start_with(&lab, "run --out first", (400, 150), "");
    terminal.shows("ARMED").shows("mutriku");
    let parser = terminal.parser.clone();
    let frozen = parser.lock().unwrap();
    // Each of these frames is larger than the terminal's buffer.
    for _ in 0..5 {
        terminal.press("\x0c");
        std::thread::sleep(Duration::from_millis(150));
    }
    terminal.press("x");
    assert_eq!(summary(&lab, "first")["alarm"], "immediate-stop");
    drop(frozen);
    terminal.exits(1);
}

#[test]
fn it_follows_resizes_from_an_unknown_size_and_obeys_no_color() {
    let coloured = |terminal: &Terminal| {
        let screen = terminal.screen();
        let mut cells = (0..24).flat_map(|row| (0..80).map(move |column| (row, column)));
        cells.any(|(y, x)| screen.cell(y, x).unwrap().fgcolor() != vt100::Color::Default)
    };
    let lab = Lab::new();
    let mut plain = Terminal::start_with(&lab, "run --out plain", (0, 0), "1");
    plain
        .shows("mutriku")
        .shows("Power, kW")
        .shows("stop at once");
    assert!(!coloured(&plain) && plain.screen().cell(0, 1).unwrap().inverse());
    plain
        .resize(50, 10)
        .shows("Enlarge the terminal")
        .shows("stop at once");
    plain.resize(140, 45).shows("Share of the limits");
    let mut monitor = Terminal::start(&lab, "monitor");
    assert!(coloured(monitor.shows("Power, kW")));
    plain.press("\x03").exits(1).shows("aborted");
}

#[test]
fn a_campaign_shows_its_verdicts_and_a_test_can_be_skipped() {
    let lab = Lab::new();
    let plan = "format_version = 1\nseas = ['mutriku-ss3']\ncontrollers = ['cl2.2', 'cl2.3']";
    lab.write("plan.toml", plan);
    let mut terminal = Terminal::start_with(&lab, "campaign plan.toml --out night", (132, 42), "");
    terminal
        .shows("test 1 of 2")
        .shows("k skip")
        .press("5")
        .shows("2 to go");
    terminal.press("k").shows("Skip this test?").press("y");
    terminal
        .shows("1 aborted")
        .shows("test 2 of 2")
        .shows("controller cl2.3");
    terminal
        .press("q")
        .shows("Stop and quit?")
        .press("y")
        .exits(1);
    assert_eq!(summary(&lab, "night/tests/0001")["alarm"], "skipped");
}
