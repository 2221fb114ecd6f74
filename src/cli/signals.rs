//! Turns signals into the operator's actions, so that none ends the process with torque on.

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::bench::{Action, Operator};
use crate::error::{Error, Result};

/// An operator whom Ctrl-C, Ctrl-Z and SIGTERM make quit under control; a second signal, or
/// SIGQUIT, brakes. Losing the terminal does the same, unless the run is `headless`.
pub fn operator(headless: bool) -> Result<Operator> {
    let caught = [SIGINT, SIGTERM, SIGTSTP, SIGQUIT, SIGHUP, SIGXFSZ];
    let mut signals = Signals::new(caught).map_err(Error::host)?;
    let operator = Operator::default();
    let acting = operator.clone();
    let listen = move || {
        for signal in &mut signals {
            // A file past its size limit fails to be written, like one on a full disk.
            if signal == SIGXFSZ || (signal == SIGHUP && headless) {
                continue;
            }
            if signal == SIGQUIT || (signal != SIGHUP && acting.orders().quit) {
                acting.act(Action::ImmediateStop);
            }
            acting.act(Action::Quit);
        }
    };
    let thread = std::thread::Builder::new().name("signals".into());
    thread.spawn(listen).map_err(Error::host)?;
    Ok(operator)
}
