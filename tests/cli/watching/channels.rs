//! The channels of `virtual-instrumented`, live, in a monitor and in a replay.

use super::terminal::Terminal;
use crate::support::Lab;

#[test]
fn a_channel_past_its_warning_is_seen_charted_and_read_live_from_afar_and_afterwards() {
    let lab = Lab::new();
    let warm = "--set rig.channels.generator_winding_c.warn_above=1";
    let run = format!("run --fast --duration 20000 --rig virtual-instrumented {warm} --out first");
    let mut own = Terminal::start(&lab, &run);
    own.shows("ACTIVE")
        .shows("WARN  generator_winding_c (see 8)")
        .shows("Rig's electrical power ● measured");

    let mut monitor = Terminal::start(&lab, "monitor");
    monitor.shows("WARN  generator_winding_c").press("8");
    monitor.shows("▸ ● dc_link_v").shows("shaft_torque_nm");
    monitor
        .press("\r9")
        .shows("dc_link_v, V")
        .shows("elevation_m, m");
    monitor.press("i\x1b[D").shows("▼").shows("← → cursor");
    monitor.press("1o").shows("Speed, rpm").press("s");
    own.exits(1);

    let mut replay = Terminal::start(&lab, "replay first");
    replay
        .shows("REPLAY")
        .press("8\x1b[F")
        .shows("Outcome: aborted");
    replay.shows("WARN  generator_wind").shows("● dc_link_v");
}
