//! Runs the bench's work with a dashboard or a progress line beside it, and serves monitors.

use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::thread;

use crossbeam_channel::{Receiver, TryRecvError};

use super::controls::Order;
use super::model::{Board, Feed, Scene, SharedBoard, Update, Window, lock};
use super::monitor::Server;
use super::progress;
use super::session::{self, Source};
use super::terminal::{Screen, panics};
use crate::bench::{Action, Observer, Operator};
use crate::error::{Error, Result};
use crate::text::printable;

/// Runs `work` on this thread. It shows on the dashboard if `attended`, and else on standard
/// error. Monitors know the run by its `folder`.
pub fn attend<T>(
    attended: bool,
    operator: &Operator,
    folder: &Path,
    work: impl FnOnce(&mut dyn Observer) -> Result<T>,
) -> Result<T> {
    panics::install();
    let folder = &std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned());
    let board = Arc::new(Mutex::new(Board::new(operator, folder)));
    let server = Server::start(&board, operator, folder);
    let screen = attended.then(Screen::open).transpose()?;
    let (mut feed, updates) = Feed::new();
    if let Err(error) = &server {
        feed.announce(&format!("no monitor can attach: {error}"));
    }
    let watch = || match screen {
        Some(screen) => operate(
            screen,
            Desk {
                board: &board,
                operator,
            },
            &updates,
        ),
        None => progress::show(&board, &updates),
    };
    let result = thread::scope(|scope| {
        // Dropped on the way out, also by a panic, and that ends the other thread.
        let mut feed = feed;
        let watcher = thread::Builder::new().name("dashboard".into());
        let watcher = watcher.spawn_scoped(scope, watch).map_err(Error::host)?;
        let result = work(&mut feed);
        drop(feed);
        // Its panic has been printed, and is no reason to withhold the result.
        drop(watcher.join());
        result
    });
    // The bench has closed by now, and the dashboard has given the terminal back.
    for warning in operator.take_warnings() {
        let _ = writeln!(std::io::stderr(), "note: {}", printable(&warning));
    }
    result
}

/// The run's own dashboard.
struct Desk<'a> {
    board: &'a SharedBoard,
    operator: &'a Operator,
}

impl Source for Desk<'_> {
    fn scene(&mut self, window: Window) -> Scene {
        lock(self.board).scene(window)
    }

    fn obey(&mut self, order: Order) {
        if let Order::Act(action) = order {
            self.operator.act(action);
        }
    }
}

/// However the dashboard ends, the rig is not left running without its stop key.
impl Drop for Desk<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.operator.act(Action::Quit);
        }
    }
}

fn operate(mut screen: Screen, mut desk: Desk, updates: &Receiver<Update>) {
    let board = desk.board;
    let mut done = false;
    session::show(&mut screen, &mut desk, || {
        done = catch_up(board, updates);
        done
    });
    if !done {
        desk.operator.act(Action::Quit);
        drop(screen);
        for update in updates.iter() {
            lock(board).apply(update);
        }
    }
}

/// Applies the updates that wait, and returns whether the work is done.
fn catch_up(board: &SharedBoard, updates: &Receiver<Update>) -> bool {
    for _ in 0..=updates.len() {
        match updates.try_recv() {
            Ok(update) => lock(board).apply(update),
            Err(error) => return error == TryRecvError::Disconnected,
        }
    }
    false
}
