//! No input makes the binary panic, so these tests run themselves again in a pseudo-terminal.

use std::io::Read;
use std::panic::catch_unwind;

use portable_pty::{CommandBuilder, PtySize, native_pty_system};

use crate::bench::Operator;
use crate::dashboard::attend;

const INSIDE: &str = "SWELLBENCH_TEST_IN_TERMINAL";

/// What the terminal shows after `work` has run beside a dashboard. Absent in the inner run.
fn after(work: fn()) -> Option<String> {
    if std::env::var_os(INSIDE).is_some() {
        let run = || {
            attend(true, &Operator::default(), "none".as_ref(), |_| {
                work();
                Ok(())
            })
        };
        drop(catch_unwind(run));
        return None;
    }
    let pty = native_pty_system().openpty(PtySize::default()).unwrap();
    let sockets = tempfile::tempdir().unwrap();
    let before = pty.master.get_termios();
    let mut command = CommandBuilder::new(std::env::current_exe().unwrap());
    command.args([
        "--exact",
        std::thread::current().name().unwrap(),
        "--nocapture",
    ]);
    command.env(INSIDE, "1");
    command.env("RUST_BACKTRACE", "0");
    command.env("SWELLBENCH_SOCKETS", sockets.path().join("sockets"));
    let mut child = pty.slave.spawn_command(command).unwrap();
    drop(pty.slave);
    let mut bytes = Vec::new();
    pty.master
        .try_clone_reader()
        .unwrap()
        .read_to_end(&mut bytes)
        .unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(pty.master.get_termios(), before);
    let written = String::from_utf8_lossy(&bytes);
    assert_eq!(
        written.matches("\x1b[?1049h").count(),
        1,
        "no dashboard in {written}"
    );
    let mut parser = vt100::Parser::default();
    parser.process(&bytes);
    assert!(!parser.screen().alternate_screen() && !parser.screen().hide_cursor());
    Some(written.split("\x1b[?1049l").skip(1).collect())
}

#[test]
fn a_panic_restores_the_terminal_and_then_prints_its_message() {
    if let Some(shown) = after(|| panic!("the recorder broke")) {
        assert!(shown.contains("the recorder broke"), "{shown}");
    }
}

#[test]
fn a_controller_s_panic_prints_nothing_and_leaves_the_dashboard_up() {
    let work = || {
        let thread = std::thread::Builder::new().name("controller-plan".into());
        assert!(
            thread
                .spawn(|| panic!("the law broke"))
                .unwrap()
                .join()
                .is_err()
        );
        assert!(crossterm::terminal::is_raw_mode_enabled().unwrap());
    };
    if let Some(shown) = after(work) {
        assert!(!shown.contains("panicked"), "{shown}");
    }
}
