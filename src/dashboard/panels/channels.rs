//! Every channel of the test, with its value, its range so far and its limits.

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::reading::{self, Instant, RANGE_DIGITS};
use super::theme::{self, ACCENT, CAUTION, MUTED, PLAIN, STRONG, span};
use super::{origin, pointing};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Listed, Scene};
use crate::record::{Origin, Standing};

/// The rows under the list, which tell more of the chosen channel.
const ABOUT_ROWS: u16 = 3;
/// From this width the origin is also given as a word.
const WIDE: u16 = 110;
/// The marks left of a name: chosen, picked and origin.
const MARKS: usize = 4;
/// A name keeps this many cells, however much the other columns ask for.
const LEAST_NAME: usize = 12;

struct Heading {
    text: &'static str,
    is_number: bool,
    /// Numbers have room to spare, so that the columns do not move as they change.
    least: usize,
    most: usize,
}

impl Heading {
    const fn number(text: &'static str, least: usize) -> Self {
        Self {
            text,
            is_number: true,
            least,
            most: 12,
        }
    }

    const fn words(text: &'static str, most: usize) -> Self {
        Self {
            text,
            is_number: false,
            least: text.len(),
            most,
        }
    }
}

const HEADINGS: [Heading; 7] = [
    Heading::number("value", 8),
    Heading::words("unit", 8),
    Heading::number("min", 7),
    Heading::number("max", 7),
    Heading::words("warn", 19),
    Heading::words("trip", 19),
    Heading::words("source", 8),
];

/// Which limits are shown of a channel that has one below and one above.
#[derive(Clone, Copy, PartialEq)]
enum Sides {
    Both,
    /// The one that its values have come nearer to. This leaves more room for the names.
    Nearer,
}

type Cells = [Span<'static>; HEADINGS.len()];

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let Some(about) = scene.description() else {
        let inner = theme::frame(theme::panel("Channels"), area, buffer);
        return theme::remark("No test has begun.", inner, buffer);
    };
    let all = Listed::all(about);
    let chosen = controls.row.unwrap_or(0).min(all.len() - 1);
    let mut title = format!("Channel {} of {}", chosen + 1, all.len());
    let instant = Instant::at_cursor(scene, controls);
    if let Some(label) = pointing::cursor_label(scene, controls) {
        title += &format!(", {label}");
    }
    let block = theme::panel(&title).title(origin::key());
    let block = block.title_bottom(theme::caption(
        "↑ ↓ choose · Enter chart it (see 9) · Delete drop all charts",
    ));
    let inner = block.inner(area);
    block.render(area, buffer);
    let [list, foot] = Layout::vertical([Fill(1), Length(ABOUT_ROWS)]).areas(inner);

    let room = usize::from(list.height.saturating_sub(1));
    let first = chosen
        .saturating_sub(room / 2)
        .min(all.len().saturating_sub(room));
    let shown = &all[first..all.len().min(first + room)];
    let rows_with = |sides: Sides| -> Vec<Cells> {
        let row = |listed| cells(listed, &instant, sides, scene, controls);
        shown.iter().map(row).collect()
    };
    let mut rows = rows_with(Sides::Both);
    if Widths::of(shown, &rows, list.width).cuts_names {
        rows = rows_with(Sides::Nearer);
    }
    let widths = Widths::of(shown, &rows, list.width);
    let picked = controls.picks.among(scene);

    let headings = HEADINGS.each_ref().map(|heading| span(heading.text, MUTED));
    let mut lines = vec![widths.line(" ".repeat(MARKS).into(), span("name", MUTED), headings)];
    for ((listed, cells), index) in shown.iter().zip(rows).zip(first..) {
        let place = picked.iter().position(|p| p.signal == listed.signal);
        let place = place.map_or(" ".to_owned(), |place| (place + 1).to_string());
        let arrow = if index == chosen { '▸' } else { ' ' };
        let marks = vec![
            span(format!("{arrow}{place}"), ACCENT.bold()),
            span(format!("{} ", origin::sign(listed.about.origin)), PLAIN),
        ];
        let style = if index == chosen { STRONG } else { PLAIN };
        lines.push(widths.line(marks.into(), span(&listed.about.name, style), cells));
    }
    theme::lines(lines, list, buffer);
    let about_chosen = describe(&all[chosen], scene, controls, foot.width);
    theme::lines(about_chosen, foot, buffer);
}

fn cells(
    listed: &Listed,
    instant: &Instant,
    sides: Sides,
    scene: &Scene,
    controls: &Controls,
) -> Cells {
    let limits = &listed.about.limits;
    let (unit, gain) = controls.speed_unit.applied_to(&listed.about.unit);
    let so_far = scene.moment.detail.so_far.as_ref();
    let range = so_far.and_then(|so_far| so_far.extent(listed.signal)?.range());
    let extreme = |value: Option<f64>| {
        let Some(value) = value else {
            return span("-", MUTED);
        };
        let standing = limits.standing(value);
        let style = if standing == Standing::Within {
            PLAIN
        } else {
            CAUTION
        };
        let number = reading::number(gain * value, RANGE_DIGITS);
        span(format!("{}{number}", reading::flag(standing)), style)
    };
    let pair = |below: Option<f64>, above: Option<f64>| {
        let Some((least, most)) = below.zip(above).filter(|_| sides == Sides::Nearer) else {
            return span(reading::limits(below, above, gain), PLAIN);
        };
        let nearer = if range.is_some_and(|(low, high)| low - least < most - high) {
            reading::limits(below, None, gain)
        } else {
            reading::limits(None, above, gain)
        };
        span(nearer + "*", PLAIN)
    };
    [
        instant.read(listed, controls.speed_unit),
        span(unit, MUTED),
        extreme(range.map(|(low, _)| low)),
        extreme(range.map(|(_, high)| high)),
        pair(limits.warn_below, limits.warn_above),
        pair(limits.trip_below, limits.trip_above),
        span(listed.about.origin.name(), MUTED),
    ]
}

/// The width of the names, and of each other column that is shown.
struct Widths {
    name: usize,
    cuts_names: bool,
    columns: Vec<usize>,
}

impl Widths {
    fn of(shown: &[Listed], rows: &[Cells], width: u16) -> Self {
        let count = if width >= WIDE {
            HEADINGS.len()
        } else {
            HEADINGS.len() - 1
        };
        let mut columns = Vec::new();
        for (index, heading) in HEADINGS[..count].iter().enumerate() {
            let widest = rows.iter().map(|cells| cells[index].width()).max();
            columns.push(widest.unwrap_or(0).clamp(heading.least, heading.most));
        }
        let taken = MARKS + columns.iter().sum::<usize>() + columns.len();
        let longest = shown.iter().map(|listed| listed.about.name.len()).max();
        let left = usize::from(width).saturating_sub(taken);
        Self {
            name: left.min(longest.unwrap_or(0)).max(LEAST_NAME),
            cuts_names: longest.is_some_and(|longest| longest > left),
            columns,
        }
    }

    fn line(&self, marks: Line<'static>, name: Span<'static>, cells: Cells) -> Line<'static> {
        let mut line = marks;
        put(&mut line, name, self.name, false);
        for ((cell, &width), heading) in cells.into_iter().zip(&self.columns).zip(&HEADINGS) {
            line.push_span(" ");
            put(&mut line, cell, width, heading.is_number);
        }
        line
    }
}

/// Adds a cell that is exactly `width` wide.
fn put(line: &mut Line<'static>, cell: Span<'static>, width: usize, is_number: bool) {
    let cell = theme::fit(cell.into(), width as u16);
    let padding = " ".repeat(width.saturating_sub(cell.width()));
    if is_number {
        line.push_span(padding);
        line.extend(cell.spans);
    } else {
        line.extend(cell.spans);
        line.push_span(padding);
    }
}

/// A line across the list, with every limit of the channel at its end.
fn limits_in_rule(listed: &Listed, controls: &Controls, width: u16) -> Line<'static> {
    let limits = &listed.about.limits;
    let (_, gain) = controls.speed_unit.applied_to(&listed.about.unit);
    let mut text = String::new();
    for (word, below, above) in [
        ("warn", limits.warn_below, limits.warn_above),
        ("trip", limits.trip_below, limits.trip_above),
    ] {
        if below.or(above).is_some() {
            text += &format!(" {word} {} ", reading::limits(below, above, gain));
        }
    }
    let rule = "─".repeat(usize::from(width).saturating_sub(text.len()));
    vec![span(rule, MUTED), span(text, PLAIN)].into()
}

/// The whole name of a channel, and what its row has no room for.
fn describe(listed: &Listed, scene: &Scene, controls: &Controls, width: u16) -> [Line<'static>; 3] {
    let about = &listed.about;
    let mut facts = vec![about.origin.name().to_owned()];
    if about.origin == Origin::Measured && scene.has_virtual_sensors() {
        facts[0] += " (virtual rig)";
    }
    if listed.is_sensor() || about.name.starts_with("rig_") {
        facts.push("rig scale".to_owned());
    }
    if let Some(uncertainty) = about.uncertainty {
        let (unit, gain) = controls.speed_unit.applied_to(&about.unit);
        let uncertainty = reading::number(gain * uncertainty, RANGE_DIGITS);
        facts.push(format!("±{uncertainty} {unit}"));
    }
    let present = scene.moment.present();
    let is_unsent = present.is_some_and(|present| present.extent(listed.signal).is_none());
    let meaning = if is_unsent {
        "The run is of an earlier release, which does not send this channel."
    } else {
        &about.description
    };
    [
        limits_in_rule(listed, controls, width),
        Line::from(vec![
            span(format!(" {}", about.name), STRONG),
            span(format!("  {}", facts.join(", ")), PLAIN),
        ]),
        span(format!(" {meaning}"), MUTED).into(),
    ]
}
