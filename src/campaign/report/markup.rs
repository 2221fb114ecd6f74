//! HTML in which text can only ever be text: all but `raw` escapes what it is given.

use std::fmt::Display;

use crate::campaign::Verdict;
use crate::text::printable;

/// A longer table is cut, so that the page stays light enough to open.
pub const MOST_ROWS: usize = 500;

/// Makes any text safe in an element or an attribute, of HTML or XML.
pub fn escape(text: &str) -> String {
    let shown = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    quick_xml::escape::escape(shown).into_owned()
}

/// One cell of a table.
pub struct Cell(String);

impl Cell {
    pub fn text(text: impl Display) -> Self {
        Self(format!("<td class=\"text\">{}", escape(&text.to_string())))
    }

    /// Aligned as a number.
    pub fn figure(text: impl Display) -> Self {
        Self(format!("<td>{}", escape(&text.to_string())))
    }

    pub fn number(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        Self::figure(fixed(value.into(), decimals))
    }

    /// A number on a ground that darkens with its share of `top`.
    pub fn shaded(value: Option<f64>, decimals: usize, top: f64) -> Self {
        let alpha = 0.5 * (value.unwrap_or(0.0) / top.max(1e-12)).clamp(0.0, 1.0);
        let shown = fixed(value, decimals);
        Self(format!(
            "<td style=\"background:rgba(0,119,187,{alpha:.2})\">{shown}"
        ))
    }

    /// `share` is from 0 to 1.
    pub fn bar(share: f64) -> Self {
        let percent = 100.0 * share.clamp(0.0, 1.0);
        Self(format!(
            "<td><div class=\"bar\"><div style=\"width:{percent:.1}%\"></div></div>"
        ))
    }

    pub fn verdict(verdict: Verdict) -> Self {
        Self(format!("<td>{}", badge(verdict)))
    }

    /// A test's number, which leads to its plots if it has any.
    pub fn test(number: usize, plotted: bool) -> Self {
        match plotted {
            true => Self(format!("<td><a href=\"#test-{number}\">{number}</a>")),
            false => Self::figure(number),
        }
    }

    fn is_text(&self) -> bool {
        self.0.starts_with("<td class=\"text\"")
    }
}

pub fn badge(verdict: Verdict) -> String {
    let name = verdict.name();
    format!("<span class=\"verdict {name}\">{name}</span>")
}

/// A dash stands for a number that there is not.
pub fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".into(), |value| format!("{value:.decimals$}"))
}

/// A column's name and unit.
pub type Heading<'a> = (&'a str, &'a str);

#[derive(Default)]
pub struct Page(String);

impl Page {
    pub fn into_text(self) -> String {
        self.0
    }

    pub fn raw(&mut self, html: &str) {
        self.0 += html;
        self.0.push('\n');
    }

    /// `tag` may carry attributes.
    pub fn element(&mut self, tag: &'static str, text: impl Display) {
        let name = tag.split(' ').next().unwrap_or(tag);
        let text = text.to_string();
        let lines: Vec<_> = text
            .lines()
            .map(|line| escape(&line.replace('\t', "    ")))
            .collect();
        self.raw(&format!("<{tag}>{}</{name}>", lines.join("\n")));
    }

    pub fn note(&mut self, text: impl Display) {
        self.element("p class=\"note\"", text);
    }

    /// Names and their values.
    pub fn facts(&mut self, facts: impl IntoIterator<Item = (&'static str, String)>) {
        self.raw("<table class=\"facts\">");
        for (name, value) in facts {
            self.row(&[Cell::text(name), Cell::text(value)]);
        }
        self.raw("</table>");
    }

    pub fn table(&mut self, headings: &[Heading], rows: impl IntoIterator<Item = Vec<Cell>>) {
        let mut rows = rows.into_iter().peekable();
        let Some(first) = rows.peek() else {
            return;
        };
        let heading = |((name, unit), below): (&Heading, &Cell)| {
            let long = name.split(' ').any(|word| word.len() > 12);
            let class = match below.is_text() {
                true => " class=\"text\"",
                false if long => " class=\"name\"",
                false => "",
            };
            let (name, unit) = (escape(name), escape(unit));
            format!("<th{class}>{name}<small>{unit}</small></th>")
        };
        let head: String = headings.iter().zip(first).map(heading).collect();
        self.raw(&format!("<table><thead><tr>{head}</tr></thead><tbody>"));
        rows.by_ref().take(MOST_ROWS).for_each(|row| self.row(&row));
        self.raw("</tbody></table>");
        match rows.count() {
            0 => {}
            more => self.note(format!(
                "{more} more rows are left out; results.csv and campaign.json have every test."
            )),
        }
    }

    fn row(&mut self, cells: &[Cell]) {
        let cells: String = cells.iter().map(|c| format!("{}</td>", c.0)).collect();
        self.raw(&format!("<tr>{cells}</tr>"));
    }
}
