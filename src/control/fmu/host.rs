//! An FMU's code runs in a child process, and this file is that process's main loop. It takes
//! orders from the bench over a socket, and answers each one.

use std::os::fd::AsFd;
use std::os::unix::process::parent_id;
use std::time::Duration;

use super::binding::{Instance, drop_capabilities};
use super::protocol::{Channel, Order, Reply};
use crate::error::{Error, Result};

/// The hidden subcommand that calls [`serve`].
pub const HOST_COMMAND: &str = "fmu-host";

/// Carries out the orders that come over standard input, until the bench has gone.
pub fn serve() -> Result<()> {
    drop_capabilities().map_err(Error::host)?;
    let socket = std::io::stdin().as_fd().try_clone_to_owned();
    let mut channel = Channel::new(socket.map_err(Error::host)?.into());
    // A unit that hangs would otherwise outlive a bench that was killed.
    let bench = parent_id();
    std::thread::spawn(move || {
        while parent_id() == bench {
            std::thread::sleep(Duration::from_millis(500));
        }
        std::process::exit(1);
    });
    let mut unit = None;
    while let Ok(order) = channel.receive(None) {
        let reply = carry_out(&mut unit, order);
        channel.send(&reply).map_err(Error::host)?;
    }
    Ok(())
}

fn carry_out(unit: &mut Option<Instance>, order: Order) -> Reply {
    match order {
        Order::Start {
            library,
            resources,
            guid,
            set,
        } => *unit = Some(Instance::start(&library, &resources, &guid, &set)?),
        Order::Step { step_s, set, get } => {
            let unit = unit.as_mut().ok_or("the FMU has not started")?;
            unit.set(&set)?;
            unit.step(step_s)?;
            return get
                .iter()
                .map(|&port| Ok(unit.get(port)?.to_bits()))
                .collect();
        }
        Order::Terminate => unit.take().map_or(Ok(()), Instance::terminate)?,
    }
    Ok(Vec::new())
}
