use std::io::Write;
use std::os::unix::net::UnixStream;
use std::process::Stdio;

use super::{command, summary};
use crate::support::{Lab, finish};

const TRIP: &str =
    r#"run --fast --json --out first --set faults=[{kind="drive-fault",machine="motor",at_s=5}]"#;

#[test]
fn without_a_terminal_alarms_and_warnings_are_plain_lines_on_standard_error() {
    let run = finish(&mut command(&Lab::new(), TRIP)).exits(1);
    let run = run
        .says("starting the bus\n")
        .says("alarm at 5.0 s: motor drive fault")
        .says("note: ");
    assert!(!run.stderr.contains(['\r', '\x1b']));
    assert_eq!(run.json()["outcome"], "tripped");
}

#[test]
fn a_full_or_closed_standard_error_does_not_hold_up_the_run() {
    let (_unread, mut full) = UnixStream::pair().unwrap();
    full.set_nonblocking(true).unwrap();
    while full.write(&[0; 4096]).is_ok() {}
    full.set_nonblocking(false).unwrap();
    let closed = std::io::pipe().unwrap().1;
    for stderr in [Stdio::from(std::os::fd::OwnedFd::from(full)), closed.into()] {
        let lab = Lab::new();
        finish(command(&lab, TRIP).stderr(stderr)).exits(1);
        assert_eq!(summary(&lab, "first")["shaft_stopped"], true);
    }
}
