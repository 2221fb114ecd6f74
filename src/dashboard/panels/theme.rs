//! Colours, frames and text. Colours are mid-tones that read on light and on dark, the terminal
//! keeps its own background, and whatever has a colour also has a word or a sign.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Padding, Widget};

use crate::text::printable;

pub const BLUE: Color = Color::Indexed(32);
pub const ORANGE: Color = Color::Indexed(166);
pub const PURPLE: Color = Color::Indexed(134);
pub const TEAL: Color = Color::Indexed(30);
pub const GREY: Color = Color::Indexed(244);

pub const PLAIN: Style = Style::new().fg(Color::Reset);
pub const STRONG: Style = PLAIN.bold();
pub const MUTED: Style = Style::new().fg(GREY);
pub const ACCENT: Style = Style::new().fg(BLUE);
pub const GOOD: Style = Style::new().fg(Color::Indexed(34));
pub const CAUTION: Style = Style::new().fg(Color::Indexed(172));
pub const BAD: Style = Style::new().fg(Color::Indexed(196)).bold();

/// Any text, the user's included.
pub fn span(text: impl AsRef<str>, style: Style) -> Span<'static> {
    Span::styled(printable(text.as_ref()), style)
}

pub fn badge(text: impl AsRef<str>, style: Style) -> Span<'static> {
    span(format!(" {} ", text.as_ref()), style.reversed().bold())
}

/// A count that should be 0.
pub fn statistics(count: u64) -> Span<'static> {
    match count {
        0 => span("0", PLAIN),
        _ => span(format!("! {count}"), CAUTION.bold()),
    }
}

/// A frame with a title.
pub fn panel(title: &str) -> Block<'static> {
    let block = Block::bordered().border_type(BorderType::Rounded);
    block
        .border_style(MUTED)
        .title(span(format!(" {title} "), STRONG))
}

/// A remark in a frame's edge, on the right.
pub fn caption(text: impl AsRef<str>) -> Line<'static> {
    Line::from(span(format!(" {} ", text.as_ref()), MUTED)).right_aligned()
}

/// Draws a frame, and returns the room for text in it.
pub fn frame(block: Block, area: Rect, buffer: &mut Buffer) -> Rect {
    let block = block.padding(Padding::horizontal(1));
    let inner = block.inner(area);
    block.render(area, buffer);
    inner
}

/// Draws as many lines as there is room for.
pub fn lines(lines: impl IntoIterator<Item = Line<'static>>, area: Rect, buffer: &mut Buffer) {
    for (line, row) in lines.into_iter().zip(area.rows()) {
        fit(line, row.width).render(row, buffer);
    }
}

/// Says why a view is empty.
pub fn remark(text: &str, area: Rect, buffer: &mut Buffer) {
    if let Some(row) = area
        .rows()
        .nth(usize::from(area.height.saturating_sub(1) / 2))
    {
        lines([Line::from(span(text, MUTED)).centered()], row, buffer);
    }
}

/// A label on the left and a value on the right.
pub fn pair(label: &str, value: Span<'static>, width: u16) -> Line<'static> {
    let room = width.saturating_sub(value.width() as u16);
    let mut line = fit(span(label, MUTED).into(), room.saturating_sub(1));
    line.push_span(" ".repeat(usize::from(room).saturating_sub(line.width())));
    line.push_span(value);
    line
}

/// A bar that is filled to a `share` of its `width`.
pub fn bar(share: f64, width: u16, style: Style) -> [Span<'static>; 2] {
    let width = usize::from(width);
    let full = ((share * width as f64).round() as usize).min(width);
    [
        span("━".repeat(full), style),
        span("┄".repeat(width - full), MUTED),
    ]
}

fn cells(letter: char) -> usize {
    Span::raw(&*letter.encode_utf8(&mut [0; 4])).width()
}

/// Cuts a line to a width, and shows that it did.
pub fn fit(mut line: Line<'static>, width: u16) -> Line<'static> {
    if line.width() <= usize::from(width) {
        return line;
    }
    let mut used = 0;
    let mut fits = |letter: &char| {
        used += cells(*letter);
        used < usize::from(width)
    };
    for span in &mut line.spans {
        span.content = span
            .content
            .chars()
            .take_while(&mut fits)
            .collect::<String>()
            .into();
    }
    let last = line.spans.iter().rfind(|span| !span.content.is_empty());
    line.push_span(Span::styled("…", last.map_or(PLAIN, |span| span.style)));
    line
}

/// Breaks any text into lines, between words where it can.
pub fn wrap(text: &str, width: u16) -> Vec<String> {
    let width = usize::from(width);
    let mut lines = Vec::new();
    let mut line = String::new();
    let mut used = 0;
    for word in printable(text).split(' ') {
        let mut breaks = used + 1 + Span::raw(word).width() > width;
        for letter in (used > 0 && !breaks)
            .then_some(' ')
            .into_iter()
            .chain(word.chars())
        {
            if (std::mem::take(&mut breaks) || used + cells(letter) > width) && used > 0 {
                lines.push(std::mem::take(&mut line));
                used = 0;
            }
            line.push(letter);
            used += cells(letter);
        }
    }
    lines.push(line);
    lines
}
