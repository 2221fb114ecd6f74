//! Asks one instrument for each of its channels when that is due, and connects again after a
//! failure.

use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::latest::Latest;
use super::modbus::{ModbusClient, ModbusRegister};
use super::scpi::{ScpiClient, ScpiQuery};
use super::timing::Timing;
use crate::reading::Loss;
use crate::realtime::Clock;

/// On the virtual clock, an instrument that has failed is left alone for this many times as long as
/// the failure took on the wall clock. A silent one would otherwise hold up the test for hours.
const REST_FACTOR: u32 = 10;

#[derive(Debug, Clone)]
pub enum Question {
    Modbus(ModbusRegister),
    Scpi(ScpiQuery),
}

impl Question {
    pub fn timing(&self) -> Timing {
        match self {
            Self::Modbus(register) => register.timing(),
            Self::Scpi(query) => query.timing(),
        }
    }

    fn address(&self) -> &str {
        match self {
            Self::Modbus(register) => &register.address,
            Self::Scpi(query) => &query.address,
        }
    }
}

struct Item {
    question: Question,
    latest: Arc<Latest>,
    due_ns: u64,
}

/// The connections to one address. In practice only one of them is ever made.
#[derive(Default)]
struct Connections {
    modbus: Option<ModbusClient>,
    scpi: Option<ScpiClient>,
}

pub struct Poller {
    items: Vec<Item>,
    connections: Connections,
    clock: Clock,
    rests_until: Option<Instant>,
}

impl Poller {
    pub fn new(question: Question, latest: Arc<Latest>, clock: Clock) -> Self {
        let mut poller = Self {
            items: Vec::new(),
            connections: Connections::default(),
            clock,
            rests_until: None,
        };
        poller.add(question, latest);
        poller
    }

    /// Whether the question is for this poller's instrument.
    pub fn serves(&self, question: &Question) -> bool {
        self.items
            .iter()
            .any(|item| item.question.address() == question.address())
    }

    pub fn add(&mut self, question: Question, latest: Arc<Latest>) {
        self.items.push(Item {
            question,
            latest,
            due_ns: 0,
        });
    }

    pub fn next_due_ns(&self) -> u64 {
        self.items
            .iter()
            .map(|item| item.due_ns)
            .min()
            .unwrap_or(u64::MAX)
    }

    /// Waits for each answer.
    pub fn ask_all_due(&mut self) {
        let now_ns = self.clock.now_ns();
        if now_ns < self.next_due_ns()
            || self.rests_until.is_some_and(|until| Instant::now() < until)
        {
            return;
        }
        if let Some(client) = &mut self.connections.scpi {
            client.forget_replies();
        }
        let started = Instant::now();
        let mut has_failed = false;
        for item in self.items.iter_mut().filter(|item| item.due_ns <= now_ns) {
            item.due_ns = now_ns + item.question.timing().period_ns();
            if let Err(loss) = self.connections.ask(item, &self.clock) {
                // A late answer must not be taken for that of the next question.
                self.connections = Connections::default();
                item.latest.unanswered(loss);
                has_failed = true;
            }
        }
        if has_failed && self.clock.is_virtual() {
            self.rests_until = Some(Instant::now() + REST_FACTOR * started.elapsed());
        }
    }
}

impl Connections {
    /// Stores the answer in the item. The error says why none came.
    fn ask(&mut self, item: &Item, clock: &Clock) -> Result<(), Loss> {
        let timeout = Duration::from_nanos(item.question.timing().timeout_ns());
        let address = item.question.address();
        match &item.question {
            Question::Modbus(register) => {
                let client = connected(&mut self.modbus, address, |to| {
                    ModbusClient::connect(to, timeout)
                })?;
                let asked_ns = clock.now_ns();
                let reading = client.read(register, timeout).map_err(|_| Loss::Silent)?;
                item.latest.answered(reading, asked_ns);
            }
            Question::Scpi(query) => {
                let client = connected(&mut self.scpi, address, |to| {
                    ScpiClient::connect(to, timeout)
                })?;
                let reply = client
                    .ask(query, clock.now_ns(), timeout)
                    .map_err(|_| Loss::Silent)?;
                let reading = query.value_in(&reply.text);
                item.latest.answered(reading, reply.asked_ns);
                // It may have been a greeting or an echo, with the real reply still to come.
                if reading == Err(Loss::NotANumber) {
                    self.scpi = None;
                }
            }
        }
        Ok(())
    }
}

/// The client in `slot`, which is connected first if there is none.
fn connected<'a, T>(
    slot: &'a mut Option<T>,
    address: &str,
    connect: impl Fn(SocketAddr) -> io::Result<T>,
) -> Result<&'a mut T, Loss> {
    if slot.is_none() {
        let mut candidates = address.to_socket_addrs().map_err(|_| Loss::Unreachable)?;
        *slot = candidates.find_map(|candidate| connect(candidate).ok());
    }
    slot.as_mut().ok_or(Loss::Unreachable)
}
