//! An FMU's code runs in a child process, and this file is that process's main loop. It takes
//! orders from the bench over a socket, and answers each one.

use std::os::fd::AsFd;
use std::os::unix::process::parent_id;
use std::time::Duration;

use super::binding::{Instance, drop_capabilities};
use super::protocol::{Order, Reply};
use crate::control::child::Link;
use crate::error::{Error, Result};

/// The hidden subcommand that calls [`serve`].
pub const HOST_COMMAND: &str = "fmu-host";

/// Carries out the orders that come over standard input, until the bench has gone.
pub fn serve() -> Result<()> {
    drop_capabilities().map_err(Error::host)?;
    let socket = std::io::stdin().as_fd().try_clone_to_owned();
    let mut link = Link::new(socket.map_err(Error::host)?.into());
    // A unit that hangs would otherwise outlive a bench that was killed.
    let bench = parent_id();
    std::thread::spawn(move || {
        while parent_id() == bench {
            std::thread::sleep(Duration::from_millis(500));
        }
        std::process::exit(1);
    });
    let mut instance = None;
    while let Ok(order) = link.receive(None) {
        let reply = carry_out(&mut instance, order);
        link.send(&reply).map_err(Error::host)?;
    }
    Ok(())
}

fn carry_out(instance: &mut Option<Instance>, order: Order) -> Reply {
    match order {
        Order::Start { unit, set } => *instance = Some(Instance::start(&unit, &set)?),
        Order::Step { step_s, set, get } => {
            let unit = instance.as_mut().ok_or("the FMU has not started")?;
            unit.set(&set)?;
            unit.step(step_s)?;
            return get
                .iter()
                .map(|&port| Ok(unit.get(port)?.to_bits()))
                .collect();
        }
        Order::Terminate => instance.take().map_or(Ok(()), Instance::terminate)?,
    }
    Ok(Vec::new())
}
