//! The terminal, which may stall, be resized or vanish at any time.

mod modes;
mod outlet;
pub mod panics;
mod screen;

use std::io::IsTerminal;

pub use outlet::Outlet;
use ratatui::layout::Size;
pub use screen::Screen;

/// Whether there is a terminal to draw on and to read keys from.
pub fn is_interactive() -> bool {
    std::io::stdin().is_terminal() && std::io::stdout().is_terminal()
}

/// A terminal that does not know its size counts as 80 by 24.
pub fn size() -> Size {
    match crossterm::terminal::window_size() {
        Ok(size) if size.columns > 0 && size.rows > 0 => {
            Size::new(size.columns.min(500), size.rows.min(200))
        }
        _ => Size::new(80, 24),
    }
}
