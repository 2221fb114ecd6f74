use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::process::Stdio;

use super::terminal::Terminal;
use super::{Background, command, eventually, signal, sockets, summary};
use crate::support::{Finished, Lab, finish};

fn list(lab: &Lab, folder: &str) -> Finished {
    finish(&mut command(lab, &format!("monitor {folder}")))
}

fn start(lab: &Lab, folder: &str) -> Background {
    let mut run = command(lab, &format!("run --headless --out {folder}"));
    let run = Background(
        run.stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    );
    assert!(eventually(|| list(lab, folder).status == 0));
    run
}

/// A name for the folder of sockets that is short enough to connect through.
fn short_sockets(lab: &Lab) -> std::path::PathBuf {
    std::os::unix::fs::symlink(sockets(lab), lab.path("s")).unwrap();
    lab.path("s")
}

fn mode(path: &Path) -> u32 {
    path.metadata().unwrap().permissions().mode() & 0o777
}

#[test]
fn a_headless_run_outlives_its_terminal_and_its_monitors_and_obeys_them() {
    let lab = Lab::new();
    let mut run = Terminal::start(&lab, "run --headless --out night");
    run.shows("active 0 %").vanish();
    let [mut first, mut second, mut third] = [(); 3].map(|()| Terminal::start(&lab, "monitor"));
    first.shows("ACTIVE").press("nfrom afar\r");
    second
        .shows("ACTIVE")
        .press("6")
        .shows("operator: mark: from afar");
    first.press("q").exits(0);
    third.shows("ACTIVE").vanish().exits(0);
    second.press("m").shows("operator: mark: 1").shows("ACTIVE");
    second
        .press("x")
        .shows("The run has ended")
        .press("q")
        .exits(0);
    run.exits(1);
    assert_eq!(summary(&lab, "night")["alarm"], "immediate-stop");
}

#[test]
fn a_monitor_that_stops_reading_holds_up_neither_the_run_nor_another_monitor() {
    let lab = Lab::new();
    let mut run = start(&lab, "night");
    let socket = std::fs::read_dir(short_sockets(&lab))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    assert_eq!((mode(&sockets(&lab)), mode(&socket)), (0o700, 0o600));
    let mut stalled = UnixStream::connect(socket).unwrap();
    let mut greeting = String::new();
    BufReader::new(&stalled).read_line(&mut greeting).unwrap();
    assert!(greeting.contains(r#""protocol":1"#), "{greeting}");
    // The replies to these are many times what a socket holds.
    let look = "{\"look\":{\"span_s\":60,\"columns\":400}}\n".repeat(2000);
    stalled.write_all(look.as_bytes()).unwrap();
    Terminal::start(&lab, "monitor")
        .shows("ACTIVE")
        .press("x")
        .shows("The run has ended");
    assert_eq!(run.0.wait().unwrap().code(), Some(1));
}

#[test]
fn the_data_of_a_silent_or_killed_run_is_marked_as_stale() {
    let lab = Lab::new();
    let run = start(&lab, "night");
    let mut monitor = Terminal::start(&lab, "monitor");
    monitor.shows("virtual rig");
    signal("STOP", run.0.id());
    monitor.shows("STALE: was").shows("No word from the run");
    drop(run);
    monitor
        .shows("The link to the run was lost")
        .shows("STALE: was");
    signal("TERM", monitor.process());
    monitor.exits(0);
    list(&lab, "")
        .exits(2)
        .says("no run or campaign of yours is under way");
    assert_eq!(std::fs::read_dir(sockets(&lab)).unwrap().count(), 0);
}

#[test]
fn several_runs_are_listed_and_a_folder_picks_one() {
    let lab = Lab::new();
    let _runs = [start(&lab, "east"), start(&lab, "west")];
    let mut both = Terminal::start(&lab, "monitor");
    both.exits(0)
        .shows("/east (process")
        .shows("/west (process")
        .shows("Choose one");
    list(&lab, "north").exits(2).says("north").says("/east");
    Terminal::start(&lab, "monitor ./west/")
        .shows("mutriku")
        .press("?")
        .shows("/west");
}

#[test]
fn a_run_of_a_later_protocol_is_named_and_refused() {
    let lab = Lab::new();
    list(&lab, "").exits(2);
    let listener = UnixListener::bind(short_sockets(&lab).join("later.monitor")).unwrap();
    let mut monitor = Terminal::start(&lab, "monitor");
    let greeting = r#"{"protocol":2,"version":"9.0.0","process":1,"folder":"/lab","more":1}"#;
    writeln!(listener.accept().unwrap().0, "{greeting}").unwrap();
    monitor
        .exits(2)
        .shows("protocol 2")
        .shows("swellbench 9.0.0");
}

#[test]
fn a_folder_of_sockets_that_others_can_enter_is_not_used_and_the_run_goes_on() {
    let lab = Lab::new();
    std::fs::create_dir(sockets(&lab)).unwrap();
    std::fs::set_permissions(sockets(&lab), PermissionsExt::from_mode(0o755)).unwrap();
    let run = finish(&mut command(&lab, "run --fast --duration 1 --out first"));
    run.exits(0)
        .says("no monitor can attach")
        .says("is open to other users");
    list(&lab, "").exits(3).says("SWELLBENCH_SOCKETS");
}
