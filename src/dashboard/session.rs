//! The dashboard's loop: take a scene, draw it, read keys.
//!
//! A run, a monitor and a replay share this loop, and differ only in their [`Source`].

use std::time::Duration;

use crossbeam_channel::RecvTimeoutError;
use crossterm::event::Event;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

use super::controls::{Controls, Order};
use super::model::{Scene, Window};
use super::panels;
use super::terminal::{self, Screen};
use crate::error::{Error, Result};

const FRAME: Duration = Duration::from_millis(100);

/// A run, a run in another process, or a recording. No method may wait.
pub trait Source {
    fn scene(&mut self, window: Window) -> Scene;
    fn obey(&mut self, order: Order);
}

/// Returns when it is `over`, the user leaves, or the terminal vanishes.
pub fn show(screen: &mut Screen, source: &mut dyn Source, mut over: impl FnMut() -> bool) {
    let mut controls = Controls::default();
    let mut window = Window::default();
    while !over() && !screen.has_vanished() {
        let mut scene = source.scene(window);
        let size = terminal::size();
        controls.follow(&scene);
        let wanted = controls.window(&scene, panels::columns(&scene, &controls, size));
        if wanted != window {
            window = wanted;
            scene = source.scene(window);
        }
        screen.draw(size, |buffer| panels::draw(&scene, &controls, buffer));
        let first = match screen.events.recv_timeout(FRAME) {
            Err(RecvTimeoutError::Disconnected) => return,
            first => first.ok(),
        };
        // A stop must not queue behind a frame for each key before it.
        let events: Vec<_> = first.into_iter().chain(screen.events.try_iter()).collect();
        for event in events {
            let order = match event {
                Event::Key(key) if !key.is_release() => controls.press(key, &scene),
                Event::Paste(text) => controls.paste(&text),
                Event::Resize(..) => Some(Order::Repaint),
                _ => None,
            };
            match order {
                Some(Order::Leave) => return,
                Some(Order::Repaint) => screen.repaint(),
                Some(order) => source.obey(order),
                None => {}
            }
        }
    }
}

/// Shows a source that owns no rig, which a signal may therefore simply close.
pub fn visit(source: &mut dyn Source) -> Result<()> {
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGQUIT, SIGHUP]).map_err(Error::host)?;
    show(&mut Screen::open()?, source, || {
        signals.pending().count() > 0
    });
    Ok(())
}
