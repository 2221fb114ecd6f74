//! The cursor, which reads the values at one instant.
//!
//! The charts stand still while there is a cursor. They move only to keep it in view.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::{Controls, Order, Transport};
use crate::dashboard::model::Scene;

/// An arrow key moves the cursor by this share of the charts' span.
const STEP: f64 = 1.0 / 120.0;
/// With Shift it moves by so many steps.
const LONG_STEPS: f64 = 10.0;
/// The cursor stays within this share of the span, because the first column may be off the chart.
const REACH: f64 = 0.97;

impl Controls {
    /// Puts the cursor at the end of the charts and holds them, or takes it away. The charts of a
    /// live test then go on.
    pub(super) fn toggle_cursor(&mut self, scene: &Scene) -> Option<Order> {
        if self.cursor_back_s.take().is_some() {
            self.held_s = None;
            return None;
        }
        self.cursor_back_s = Some(0.0);
        if scene.playback().is_some() {
            return Some(Order::Play(Transport::Pause));
        }
        self.held_s.get_or_insert(scene.moment.end_s);
        None
    }

    /// Moves the cursor if `key` is an arrow. After any key it brings the cursor into view, since a
    /// zoom may have left it outside.
    pub(super) fn steer_cursor(&mut self, key: KeyEvent, scene: &Scene) -> Option<Order> {
        let span_s = self.rig_span_s(scene);
        let mut step_s = STEP * span_s;
        if key.modifiers.contains(KeyModifiers::SHIFT) {
            step_s *= LONG_STEPS;
        }
        let end_s = self.held_s.unwrap_or(scene.moment.end_s);
        let wanted_s = match key.code {
            KeyCode::Left => self.cursor_back_s? + step_s,
            KeyCode::Right => self.cursor_back_s? - step_s,
            _ => self.cursor_back_s?,
        };
        let wanted_s = wanted_s.min(end_s);
        let back_s = wanted_s.clamp(0.0, REACH * span_s);
        self.cursor_back_s = Some(back_s);

        let pan_s = back_s - wanted_s;
        if pan_s == 0.0 {
            return None;
        }
        if scene.playback().is_some() {
            return Some(Order::Play(Transport::Seek(pan_s)));
        }
        let now_s = scene.moment.now.map_or(0.0, |now| now.at_s);
        self.held_s = Some((end_s + pan_s).min(now_s));
        None
    }
}
