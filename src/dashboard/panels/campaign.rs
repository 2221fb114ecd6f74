//! The campaign's tests and their verdicts.

use std::collections::BTreeMap;

use ratatui::buffer::Buffer;
use ratatui::layout::Constraint::Length;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Row, Table, Widget};

use super::theme::{self, ACCENT, BAD, CAUTION, GOOD, MUTED, PLAIN, span};
use crate::bench::{Agenda, AgendaItem, Verdict};
use crate::dashboard::controls::Controls;
use crate::dashboard::model::Scene;
use crate::number::compact;

const HEADS: [&str; 6] = ["test", "verdict", "mean kW", "sea", "controller", "variant"];
/// The widths of the columns that hold none of the user's text.
const FIXED: [u16; 3] = [5, 9, 7];
const GAP: u16 = 2;

fn sign(verdict: Verdict) -> (char, Style) {
    match verdict {
        Verdict::Pass => ('✓', GOOD),
        Verdict::Fail | Verdict::Tripped => ('✗', BAD),
        Verdict::Aborted | Verdict::Invalid => ('!', CAUTION),
    }
}

fn totals(agenda: &Agenda) -> Line<'static> {
    let verdicts = || agenda.tests.iter().filter_map(|test| test.verdict);
    let by_name: BTreeMap<_, _> = verdicts()
        .map(|verdict| (verdict.name(), verdict))
        .collect();
    let left = agenda.tests.len() - verdicts().count();
    let total = |(name, verdict)| {
        let (sign, style) = sign(verdict);
        let count = verdicts().filter(|other| *other == verdict).count();
        span(format!(" {sign} {count} {name} "), style)
    };
    let totals = by_name
        .into_iter()
        .map(total)
        .chain([span(format!(" {left} to go "), MUTED)]);
    totals.collect::<Line>().right_aligned()
}

fn texts(test: &AgendaItem) -> [&String; 3] {
    [&test.sea, &test.controller, &test.variant]
}

/// Shares the `room` among the columns of text. The widest gives way first.
fn widths(tests: &[AgendaItem], room: u16) -> [u16; 3] {
    let mut widths = [0, 1, 2].map(|i| {
        let texts = tests.iter().map(|test| span(texts(test)[i], PLAIN).width());
        texts.fold(HEADS[3 + i].len(), usize::max).min(room.into()) as u16
    });
    while widths.iter().sum::<u16>() > room {
        if let Some(widest) = widths.iter_mut().max() {
            *widest -= 1;
        }
    }
    widths
}

pub fn draw(scene: &Scene, controls: &Controls, area: Rect, buffer: &mut Buffer) {
    let Some(agenda) = &scene.story.agenda else {
        let inner = theme::frame(theme::panel("Campaign"), area, buffer);
        return theme::remark(
            "This is a single test. `swellbench campaign` runs many.",
            inner,
            buffer,
        );
    };
    let totals = totals(agenda);
    let title = span(format!("Campaign {}", agenda.name), PLAIN);
    let title = theme::fit(
        title.into(),
        area.width.saturating_sub(totals.width() as u16 + 5),
    );
    let block = theme::panel(&title.to_string()).title(totals);
    let inner = theme::frame(
        block.title_bottom(theme::caption(
            "mean kW is electrical and modelled · ↑ ↓ scroll",
        )),
        area,
        buffer,
    );
    let room = usize::from(inner.height - 1);
    let centre = controls.row.or(agenda.current).unwrap_or(0);
    let first = centre
        .saturating_sub(room / 2)
        .min(agenda.tests.len().saturating_sub(room));
    let shown = &agenda.tests[first..agenda.tests.len().min(first + room)];
    let widths = widths(shown, inner.width - FIXED.iter().sum::<u16>() - 5 * GAP);
    let right = |text: Span<'static>| Line::from(text).right_aligned();
    let row = |(index, test): (usize, &AgendaItem)| {
        let (verdict, style) = match test.verdict {
            Some(verdict) => {
                let (sign, style) = sign(verdict);
                (span(format!("{sign} {}", verdict.name()), style), PLAIN)
            }
            None if agenda.current == Some(index) => (span("▸ running", ACCENT), PLAIN.bold()),
            None => (span("· to go", MUTED), MUTED),
        };
        let kw = test
            .mean_electrical_power_w
            .map(|watts| compact(watts / 1e3));
        let ordinal = right(span((index + 1).to_string(), style));
        let cells = [
            ordinal,
            verdict.into(),
            right(span(kw.unwrap_or_default(), style)),
        ];
        let texts = texts(test).into_iter().zip(widths);
        let texts = texts.map(|(text, width)| theme::fit(span(text, style).into(), width));
        let row = Row::new(cells.into_iter().chain(texts));
        if controls.row == Some(index) {
            row.style(Style::new().reversed())
        } else {
            row
        }
    };
    let heads = HEADS.map(|head| span(head, MUTED)).into_iter().enumerate();
    let heads = heads.map(|(i, head)| if i == 0 { right(head) } else { head.into() });
    Table::new(
        (first..).zip(shown).map(row),
        FIXED.into_iter().chain(widths).map(Length),
    )
    .header(Row::new(heads))
    .column_spacing(GAP)
    .render(inner, buffer);
}
