//! What there is to show. It knows nothing of the screen.
//!
//! The `Feed` turns a running test into updates, and the `Board` gathers them. A `Scene` is the
//! copy from which the panels draw one frame.

mod board;
mod feed;
mod history;
mod scale;
mod scene;
mod slice;
mod trace;

pub use board::{Board, SharedBoard};
pub use feed::{Feed, Update};
pub use history::{History, Window};
pub use scale::Scale;
pub use scene::{Entry, Link, Moment, Playback, Role, Scene, Story};
pub use slice::{Slice, Slicer};
pub use trace::Trace;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// What is only shown stays worth showing after a panic on another thread.
pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
