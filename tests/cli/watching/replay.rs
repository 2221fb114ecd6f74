use super::terminal::Terminal;
use crate::support::Lab;

#[test]
fn a_replay_plays_pauses_seeks_and_changes_speed() {
    let lab = Lab::new();
    lab.run("simulate --duration 600 --out first").exits(0);
    let mut replay = Terminal::start(&lab, "replay first/run.mcap");
    replay
        .shows("simulation")
        .shows("playing 1×")
        .press(" \x1b[H")
        .shows("paused 1×");
    // The Froude clock of a length ratio of 2 plays 600 s in 424 s.
    replay.shows("0 of 600 s · 0:00 of 7:04 ·");
    // Each step is a sixth of the charts' 60 s.
    replay
        .press("\x1b[C\x1b[C\x1b[C\x1b[D")
        .shows("20 of 600 s");
    replay
        .press(">>>>>>>>> ")
        .shows("512×")
        .shows("Outcome: completed");
    replay.press("q").exits(0);
}

#[test]
fn a_replay_needs_a_recording_and_a_terminal() {
    let lab = Lab::new();
    lab.write("notes.txt", "calm");
    lab.run("replay notes.txt")
        .exits(2)
        .says("is not a swellbench recording");
    lab.run("replay absent").exits(2).says("absent");
    lab.run("simulate --duration 5 --out first").exits(0);
    lab.run("replay first").exits(2).says("needs a terminal");
}
