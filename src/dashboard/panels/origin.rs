//! The signs that tell a measured figure from a modelled one.

use ratatui::text::Line;

use super::theme;
use crate::dashboard::model::{Scene, Signal};
use crate::record::Origin;

pub fn sign(origin: Origin) -> char {
    match origin {
        Origin::Measured => '●',
        Origin::Modelled => '○',
    }
}

/// A blank, until a test has begun.
pub fn sign_of(signal: impl Into<Signal>, scene: &Scene) -> char {
    let about = scene.description();
    about.map_or(' ', |about| sign(signal.into().origin(about)))
}

/// The sign with its word.
pub fn label(origin: Origin) -> String {
    format!("{} {}", sign(origin), origin.name())
}

/// What the signs mean, for a frame's edge.
pub fn key() -> Line<'static> {
    let labels = [Origin::Measured, Origin::Modelled].map(label);
    theme::caption(labels.join(" "))
}
