//! Instruments on the network: Modbus TCP servers, and those that answer SCPI over TCP.
//!
//! Each address has one connection, and one thread that asks for its channels in turn. An answer
//! goes into the channel's [`Latest`], which the plant thread reads without waiting. On the virtual
//! clock there are no threads: time stands still while the plant thread itself asks.

mod latest;
mod modbus;
mod poller;
mod scpi;
mod timing;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender};

pub use latest::Latest;
pub use modbus::ModbusRegister;
pub use scpi::ScpiQuery;

use self::poller::{Poller, Question};
use super::name::ChannelName;
use super::settings::{RigChannels, Source};
use crate::error::{Error, Result};
use crate::realtime::Clock;

/// The instruments of a rig. They are asked until the last copy of this is dropped.
#[derive(Clone, Default)]
pub struct Instruments(Arc<Shared>);

#[derive(Default)]
struct Shared {
    latest: BTreeMap<ChannelName, Arc<Latest>>,
    /// On the virtual clock, if there are any instruments.
    in_lockstep: Option<Mutex<Vec<Poller>>>,
    /// On the real clock. Each thread ends when its sender is dropped.
    _threads: Vec<Sender<()>>,
}

impl Instruments {
    /// Nothing is connected yet, so an instrument that is missing shows as a lost channel.
    /// `stand_in` gives the constant raw value of a channel whose instrument is not to be asked.
    pub fn start(
        channels: &RigChannels,
        stand_in: &dyn Fn(ChannelName) -> Option<f64>,
        clock: &Clock,
    ) -> Result<Self> {
        let mut shared = Shared::default();
        let mut pollers: Vec<Poller> = Vec::new();
        for (&name, channel) in &channels.0 {
            let question = match &channel.source {
                Source::Modbus(register) => Question::Modbus(register.clone()),
                Source::Scpi(query) => Question::Scpi(query.clone()),
                _ => continue,
            };
            if let Some(raw) = stand_in(name) {
                shared.latest.insert(name, Arc::new(Latest::constant(raw)));
                continue;
            }
            let latest = Arc::new(Latest::new(question.timing().timeout_ns()));
            shared.latest.insert(name, Arc::clone(&latest));
            match pollers.iter_mut().find(|poller| poller.serves(&question)) {
                Some(poller) => poller.add(question, latest),
                None => pollers.push(Poller::new(question, latest, clock.clone())),
            }
        }
        if !clock.is_virtual() {
            shared._threads = pollers
                .into_iter()
                .map(|poller| spawn(poller, clock.clone()))
                .collect::<Result<_>>()?;
        } else if !pollers.is_empty() {
            shared.in_lockstep = Some(Mutex::new(pollers));
        }
        Ok(Self(Arc::new(shared)))
    }

    /// Where a channel's answers arrive. Those of a channel without an instrument never do.
    pub(super) fn latest(&self, name: ChannelName) -> Arc<Latest> {
        match self.0.latest.get(&name) {
            Some(latest) => Arc::clone(latest),
            None => Arc::new(Latest::new(0)),
        }
    }

    /// On the virtual clock, asks all that is due and waits for the answers. On the real clock it
    /// does nothing, and so is real-time safe.
    #[inline]
    pub fn keep_step(&self) {
        if let Some(pollers) = &self.0.in_lockstep {
            for poller in pollers
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .iter_mut()
            {
                poller.ask_all_due();
            }
        }
    }
}

fn spawn(mut poller: Poller, clock: Clock) -> Result<Sender<()>> {
    let (keep_going, stopped) = crossbeam_channel::bounded(0);
    let serve = move || {
        loop {
            poller.ask_all_due();
            let idle = Duration::from_nanos(poller.next_due_ns().saturating_sub(clock.now_ns()));
            if stopped.recv_timeout(idle) != Err(RecvTimeoutError::Timeout) {
                return;
            }
        }
    };
    thread::Builder::new()
        .name("instrument".into())
        .spawn(serve)
        .map_err(Error::host)?;
    Ok(keep_going)
}
