//! `jog`, with an operator at a terminal.

use super::summary;
use super::terminal::Terminal;
use crate::support::{Lab, number};

#[test]
fn an_operator_sets_a_gentle_speed_and_the_shaft_stops_when_the_terminal_vanishes() {
    let lab = Lab::new();
    let patient = "--set rig.safety.max_gap_s=1 --set rig.bus.watchdog_s=2";
    let mut terminal =
        Terminal::start_with(&lab, &format!("jog --out first {patient}"), (140, 45), "");
    terminal.shows("ACTIVE").shows("by hand");
    terminal
        .press("p")
        .shows("motor_speed_rad_s")
        .shows("generator_torque_nm");
    terminal.press("90\r").shows("It must be from");
    terminal
        .press("\x7f\x7f41\r")
        .shows("Sent: set motor_speed_rad_s = 41");
    // The gauge of the speed, as a share of the overspeed.
    terminal.shows("┄  20 %").vanish().exits(0);
    let summary = summary(&lab, "first");
    assert!(
        summary["runs"] == "jog" && summary["shaft_stopped"] == true,
        "{summary}"
    );
    assert!(number(&summary, "/max_speed_rad_s") > 35.0, "{summary}");
}

#[test]
fn without_a_terminal_it_is_refused() {
    Lab::new().run("jog").exits(2).says("needs a terminal");
}
