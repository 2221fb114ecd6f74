//! The log, newest first.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::theme::{self, ACCENT, BAD, CAUTION, MUTED, PLAIN, PURPLE, span};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Entry, Scene, SpeedUnit};
use crate::record::EventKind;

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let story = &scene.story;
    let newer = controls.row.unwrap_or(0);
    let caption = match newer {
        0 => "newest first · ↑ ↓ scroll".to_owned(),
        _ => format!("{newer} newer above · ↑ ↓ scroll"),
    };
    let block = theme::panel("Events").title(theme::caption(caption));
    let inner = theme::frame(block, area, buffer);
    let several = story.tests > 1;
    let stamp = |clock: &str, test: &str, sea: &str| {
        if several {
            format!("{clock:>8} {test:>4} {sea:>8}  ")
        } else {
            format!("{clock:>8} {sea:>8}  ")
        }
    };
    let heads = span(stamp("time", "test", "sea, s") + "kind", MUTED);
    let entries = story.log.iter().rev().skip(newer).flat_map(|entry| {
        let sea = entry.kind.map(|_| format!("{:.1}", entry.time_s));
        let test = entry.kind.map(|_| entry.test.to_string());
        let stamp = stamp(
            &entry.clock,
            &test.unwrap_or_default(),
            &sea.unwrap_or_default(),
        );
        lines(entry, stamp, controls.speed_unit, inner.width)
    });
    theme::lines([heads.into()].into_iter().chain(entries), inner, buffer);
}

fn lines(entry: &Entry, stamp: String, unit: SpeedUnit, width: u16) -> Vec<Line<'static>> {
    let (kind, style) = match entry.kind {
        Some(EventKind::Alarm) => ("ALARM", BAD),
        Some(EventKind::Warning) => ("warning", CAUTION),
        Some(EventKind::Action) => ("action", ACCENT),
        Some(EventKind::Injection) => ("fault", PLAIN.fg(PURPLE)),
        Some(EventKind::State) => ("state", PLAIN),
        None => ("bench", PLAIN),
    };
    let mut margin = Line::from(vec![span(stamp, MUTED), span(format!("{kind:<9}"), style)]);
    let indent = margin.width();
    let text = unit.annotate(&entry.text);
    let texts = theme::wrap(&text, width.saturating_sub(indent as u16));
    let line = |text| std::mem::replace(&mut margin, " ".repeat(indent).into()) + span(text, style);
    texts.into_iter().map(line).collect()
}
