//! One test, on the rig or on an ideal shaft: the cycle, the supervisor and the twin.

mod conductor;
mod cycle;
mod faults;
mod results;
mod safety;
mod setup;
#[cfg(test)]
mod tests;
mod twin;

pub use conductor::Bench;
pub use faults::settings::FaultSettings;
pub use results::event_log::{SUMMARY_FILE, ensure_unused};
pub use results::observer::{Agenda, AgendaItem, Observer, Status};
pub use results::performance::Merit;
pub use results::statistics::{Tally, Timing};
pub use results::summary::{Outcome, RunFigures, Summary};
#[allow(unused_imports)]
pub use safety::alarm::{AlarmKind, Blame};
pub use safety::operator::{Action, Operator};
pub use setup::prediction::Prediction;
pub use setup::prepared::{Test, name_of};
pub use setup::selection::{Selection, fill_defaults};
pub use setup::settings::BenchSettings;
pub use twin::simulate::simulate;
