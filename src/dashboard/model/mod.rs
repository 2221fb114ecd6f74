//! What there is to show. It knows nothing of the screen.
//!
//! The `Feed` turns a running test into updates, and the `Board` gathers them. A `Scene` is the
//! copy from which the panels draw one frame.

mod board;
mod extent;
mod feed;
mod history;
mod levels;
mod readings;
mod scale;
mod scene;
mod signal;
mod slice;
mod slicer;
mod speed_unit;
mod trace;
mod trouble;
mod window;

pub use board::{Board, SharedBoard};
pub use feed::{Feed, Update};
pub use history::History;
pub use scale::Scale;
pub use scene::{Entry, Link, Moment, Playback, Role, Scene, Story};
pub use signal::{Listed, Signal, Snapshot};
pub use slice::Slice;
pub use slicer::{Batch, Slicer};
pub use speed_unit::SpeedUnit;
pub use trace::Trace;
pub use trouble::{Complaint, Trouble};
pub use window::{Column, Detail, MOST_PICKED, Window};

use std::sync::{Mutex, MutexGuard, PoisonError};

/// What is only shown stays worth showing after a panic on another thread.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
