//! One test, on the rig or on an ideal shaft: the cycle, the supervisor and the twin.

mod alarm;
mod conductor;
mod controller_link;
mod cycle;
mod faults;
mod follower;
mod harness;
mod injector;
mod journal;
mod merit;
mod observer;
mod operator;
mod outbox;
mod plant_thread;
mod prediction;
mod selection;
mod settings;
mod simulate;
mod stopping;
mod summary;
mod supervisor;
mod tally;
mod test;
#[cfg(test)]
mod tests;
mod twin;

pub use conductor::Bench;
pub use faults::FaultSettings;
pub use journal::{SUMMARY_FILE, ensure_unused};
pub use merit::Merit;
pub use observer::{Agenda, AgendaItem, Observer, Status};
pub use operator::{Action, Operator};
pub use prediction::Prediction;
pub use selection::{Selection, fill_defaults};
pub use settings::BenchSettings;
pub use simulate::simulate;
pub use summary::{Outcome, RunFigures, Summary};
pub use tally::{Tally, Timing};
pub use test::{Test, name_of};
