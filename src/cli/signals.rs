//! Turns signals into the operator's actions, so that none ends the process with torque on.

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::bench::{Action, Operator};
use crate::error::{Error, Result};

/// What the loss of the terminal does.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum HangUp {
    /// It quits with a controlled stop.
    Quit,
    Ignore,
}

impl HangUp {
    /// A headless run outlives its terminal.
    pub fn of_run(headless: bool) -> Self {
        if headless { Self::Ignore } else { Self::Quit }
    }
}

/// An operator whose actions come from the process's signals.
///
/// - Ctrl-C, Ctrl-Z and SIGTERM quit with a controlled stop. A second one brakes at once.
/// - SIGQUIT brakes at once, and quits.
/// - SIGHUP, the loss of the terminal, does what `hang_up` says.
pub fn operator(hang_up: HangUp) -> Result<Operator> {
    let caught = [SIGINT, SIGTERM, SIGTSTP, SIGQUIT, SIGHUP, SIGXFSZ];
    let mut signals = Signals::new(caught).map_err(Error::host)?;
    let operator = Operator::default();
    let acting = operator.clone();
    let listen = move || {
        for signal in &mut signals {
            match signal {
                // A file past its size limit fails to be written, like one on a full disk.
                SIGXFSZ => {}
                SIGHUP if hang_up == HangUp::Ignore => {}
                SIGHUP => {
                    acting.act(Action::Quit);
                }
                _ => {
                    let is_already_quitting = acting.orders().quit;
                    if signal == SIGQUIT || is_already_quitting {
                        acting.act(Action::ImmediateStop);
                    }
                    acting.act(Action::Quit);
                }
            }
        }
    };
    let thread = std::thread::Builder::new().name("signals".into());
    thread.spawn(listen).map_err(Error::host)?;
    Ok(operator)
}
