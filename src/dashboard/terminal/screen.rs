//! The whole terminal, taken over until this is dropped. It asks the terminal no questions,
//! because some never answer.

use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use crossterm::event::{self, Event};
use crossterm::terminal::{disable_raw_mode, enable_raw_mode};
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Position, Rect, Size};
use ratatui::style::Color;

use super::modes::{ENTER, LEAVE};
use super::{Outlet, panics};
use crate::error::{Error, Result};

/// Every cell is written again this often, to wipe what a controller or the kernel has printed.
const REPAINT_EVERY: Duration = Duration::from_secs(10);

pub struct Screen {
    /// Keys and resizes. It closes if the terminal cannot be read.
    pub events: Receiver<Event>,
    outlet: Outlet,
    coloured: bool,
    shown: Buffer,
    next: Buffer,
    repainted: Instant,
    /// The thread that reads keys ends once this has been dropped.
    _open: Arc<()>,
}

impl Screen {
    pub fn open() -> Result<Self> {
        Self::take_over().map_err(|cause| {
            let error = Error::host(format!("the terminal cannot be used: {cause}"));
            error.remedy("Use another terminal, or run with --headless.")
        })
    }

    fn take_over() -> io::Result<Self> {
        let (sender, events) = crossbeam_channel::bounded(256);
        let open = Arc::new(());
        let watched = Arc::downgrade(&open);
        let screen = Self {
            events,
            outlet: Outlet::new(io::stdout())?,
            coloured: std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty()),
            shown: Buffer::default(),
            next: Buffer::default(),
            repainted: Instant::now(),
            _open: open,
        };
        enable_raw_mode()?;
        panics::hold();
        screen.outlet.send(ENTER);
        // Reading never returns from a terminal that has hung up, so nothing waits for it.
        let reader = std::thread::Builder::new().name("dashboard-keys".into());
        reader.spawn(move || read_keys(&sender, || watched.strong_count() > 0))?;
        Ok(screen)
    }

    pub fn has_vanished(&self) -> bool {
        self.outlet.is_broken()
    }

    /// Has the next frame write every cell.
    pub fn repaint(&mut self) {
        self.shown = Buffer::default();
    }

    /// Shows what `paint` draws, unless the terminal is still busy with an earlier frame.
    pub fn draw(&mut self, size: Size, paint: impl FnOnce(&mut Buffer)) {
        if self.outlet.is_behind() {
            return;
        }
        let area = Rect::from((Position::ORIGIN, size));
        if self.shown.area != area || self.repainted.elapsed() > REPAINT_EVERY {
            // No frame holds this character, so every cell differs.
            self.shown = Buffer::filled(area, Cell::new("\u{e000}"));
            self.repainted = Instant::now();
        }
        self.next.resize(area);
        self.next.reset();
        paint(&mut self.next);
        if !self.coloured {
            for cell in &mut self.next.content {
                cell.fg = Color::Reset;
                cell.bg = Color::Reset;
            }
        }
        let mut bytes = Vec::new();
        let changes = self.shown.diff(&self.next).into_iter();
        if CrosstermBackend::new(&mut bytes).draw(changes).is_ok() {
            self.outlet.send(bytes);
            std::mem::swap(&mut self.shown, &mut self.next);
        }
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.outlet.send(LEAVE);
        self.outlet.close();
        // It fails only if the terminal has gone.
        let _ = disable_raw_mode();
        panics::release();
    }
}

fn read_keys(events: &Sender<Event>, wanted: impl Fn() -> bool) -> Option<()> {
    while wanted() {
        if event::poll(Duration::from_millis(200)).ok()? {
            events.send(event::read().ok()?).ok()?;
        }
    }
    None
}
