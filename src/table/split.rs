//! Text into lines, and lines into cells. The `csv` crate cannot split at runs of spaces, and the
//! top of a file has to be tried under several delimiters.

use super::cell::FORMULA_ERRORS;
use super::limits::MOST_COLUMNS;
use super::stamp;

/// The lines that hold something, with their numbers from 1. Any of LF, CR LF and CR ends a line.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let ending = if text.trim_end().contains('\n') {
        '\n'
    } else {
        '\r'
    };
    let filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\0' | '\x1a');
    let mut rest = text;
    let mut number = 1;
    let records = std::iter::from_fn(move || {
        if rest.is_empty() {
            return None;
        }
        let (length, lines) = record_extent(rest, ending);
        let record = (number, &rest[..length]);
        rest = rest.get(length + 1..).unwrap_or_default();
        number += lines;
        Some(record)
    });
    records
        .filter(move |(_, line)| !line.chars().all(filler))
        .map(|(number, line)| (number, line.trim_end_matches(['\r', '\n', '\0', '\x1a'])))
        .map(|(number, line)| (number, line.trim_start_matches('\u{feff}')))
}

/// The bytes and the lines of the first row. A cell in quotes may run over a few lines.
fn record_extent(text: &str, ending: char) -> (usize, usize) {
    let end_from = |from: usize| text[from..].find(ending).map_or(text.len(), |n| from + n);
    let end = end_from(0);
    let line = &text[..end];
    let unclosed = line.contains('"') && line.matches('"').count() % 2 == 1;
    let opens = |(before, _): (&str, &str)| before.is_empty() || before.ends_with([',', ';', '\t']);
    if !unclosed || !line.rsplit_once('"').is_some_and(opens) {
        return (end, 1);
    }
    let mut later_end = end;
    for lines in 2..=5 {
        let start = (later_end + 1).min(text.len());
        later_end = end_from(start);
        if text[start..later_end].matches('"').count() % 2 == 1 {
            return (later_end, lines);
        }
    }
    (end, 1)
}

/// What follows the comment sign, if the line is a comment.
pub(super) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start_matches(' ');
    let starts = |word: &&str| {
        line.get(..word.len())
            .is_some_and(|s| s.eq_ignore_ascii_case(word))
    };
    let rest = line
        .strip_prefix(['#', '%', '!'])
        .filter(|_| !FORMULA_ERRORS.iter().any(starts));
    rest.or_else(|| line.strip_prefix("//"))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Delimiter {
    Character(u8),
    Spaces,
}

impl Delimiter {
    /// In the order in which they win a tie.
    pub const ALL: [Self; 5] = [
        Self::Character(b';'),
        Self::Character(b'\t'),
        Self::Character(b'|'),
        Self::Character(b','),
        Self::Spaces,
    ];

    /// The cells of a line, without their padding and quotes.
    pub fn split(self, line: &str) -> Vec<&str> {
        let mut cells = Vec::new();
        self.split_into(line, &mut cells);
        cells
    }

    /// The same, into a list that is used again. It stops just past the limit on columns.
    pub fn split_into<'a>(self, line: &'a str, cells: &mut Vec<&'a str>) {
        cells.clear();
        let mut rest = Some(line);
        while let Some(text) = rest.filter(|_| cells.len() <= MOST_COLUMNS) {
            let (cell, after) = match self {
                Self::Character(delimiter) => next_cell(text, delimiter),
                Self::Spaces if text.trim_start().is_empty() => break,
                Self::Spaces => next_word(text.trim_start()),
            };
            cells.push(unquoted(cell));
            rest = after;
        }
    }
}

fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    match cell.as_bytes() {
        [b'"', .., b'"'] | [b'\'', .., b'\''] => cell[1..cell.len() - 1].trim(),
        _ => cell,
    }
}

fn next_cell(text: &str, delimiter: u8) -> (&str, Option<&str>) {
    let mut quoted = false;
    let end = text.bytes().position(|byte| {
        quoted ^= byte == b'"';
        byte == delimiter && !quoted
    });
    match end {
        Some(end) => (&text[..end], Some(&text[end + 1..])),
        None => (text, None),
    }
}

/// The next word. A date keeps its time, and a name keeps a unit in brackets.
fn next_word(text: &str) -> (&str, Option<&str>) {
    let word_end = |from: usize| {
        let mut quoted = false;
        let mut depth = 0;
        let length = text[from..].find(|c: char| {
            quoted ^= c == '"';
            depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
            c.is_whitespace() && !quoted && depth <= 0
        });
        length.map_or(text.len(), |length| from + length)
    };
    let following = |end: usize| text.len() - text[end..].trim_start().len();
    let mut end = word_end(0);
    if text.starts_with(char::is_alphabetic) && text[following(end)..].starts_with(['(', '[']) {
        end = word_end(following(end));
    } else if end >= 6 && stamp::stamp(&text[..end]).is_some() {
        // The time, and then AM, PM or a zone.
        for _ in 0..2 {
            let longer = word_end(following(end));
            let signed = text[following(end)..].starts_with(['-', '+']);
            if !signed && stamp::stamp(&text[..longer]).is_some() {
                end = longer;
            }
        }
    }
    (&text[..end], Some(&text[end..]))
}
