//! The building blocks of the report's page. Every method but [`Page::raw`] escapes what it is
//! given, so that users' text can only ever be text.

use std::fmt::Display;

use crate::campaign::verdict::Verdict;
use crate::chart::{Chart, palette};
use crate::error::Result;
use crate::text::escape_markup;

/// A longer table is cut, so that the page stays light enough to open.
const MOST_ROWS: usize = 500;
/// A heading may break within a word that is longer than this.
const LONGEST_UNBROKEN_WORD: usize = 12;
/// The opacity of the darkest shade, on which a number is still easy to read.
const DARKEST_SHADE: f64 = 0.5;

/// One cell of a table.
pub struct Cell {
    html: String,
    /// Text is aligned to the left, and everything else to the right.
    is_text: bool,
}

impl Cell {
    pub fn text(text: impl Display) -> Self {
        Self {
            html: format!(
                "<td class=\"text\">{}</td>",
                escape_markup(&text.to_string())
            ),
            is_text: true,
        }
    }

    /// Text that needs no wide column, such as a unit.
    pub fn short_text(text: &str) -> Self {
        Self {
            html: format!("<td class=\"text short\">{}</td>", escape_markup(text)),
            is_text: true,
        }
    }

    /// A name, with smaller words under it.
    pub fn described(name: &str, description: &str) -> Self {
        Self {
            html: format!(
                "<td class=\"text described\">{}<small>{}</small></td>",
                escape_markup(name),
                escape_markup(description)
            ),
            is_text: true,
        }
    }

    /// Text that is aligned as a number.
    pub fn figure(text: impl Display) -> Self {
        Self::of_html(&escape_markup(&text.to_string()))
    }

    /// Figures one above the other, or a dash if there is none.
    pub fn stacked(figures: &[String]) -> Self {
        if figures.is_empty() {
            return Self::number(None, 0);
        }
        let lines: Vec<_> = figures.iter().map(|text| escape_markup(text)).collect();
        Self::of_html(&lines.join("<br>"))
    }

    pub fn number(value: impl Into<Option<f64>>, decimals: usize) -> Self {
        Self::figure(fixed(value, decimals))
    }

    /// A number on a background that darkens with its share of `top`.
    pub fn shaded(value: Option<f64>, decimals: usize, top: f64) -> Self {
        let share = (value.unwrap_or(0.0) / top.max(1e-12)).clamp(0.0, 1.0);
        let colour = palette::css(palette::BLUE, DARKEST_SHADE * share);
        let shown = fixed(value, decimals);
        Self {
            html: format!("<td style=\"background:{colour}\">{shown}</td>"),
            is_text: false,
        }
    }

    /// `share` is from 0 to 1.
    pub fn bar(share: f64) -> Self {
        let percent = 100.0 * share.clamp(0.0, 1.0);
        let colour = palette::css(palette::BLUE, 1.0);
        Self::of_html(&format!(
            "<div class=\"bar\"><div style=\"width:{percent:.1}%;background:{colour}\"></div></div>"
        ))
    }

    pub fn verdict(verdict: Verdict) -> Self {
        Self::of_html(&badge(verdict.name()))
    }

    /// A test's number, as a link to its plots.
    pub fn link_to_test(number: usize) -> Self {
        Self::of_html(&format!("<a href=\"#test-{number}\">{number}</a>"))
    }

    fn of_html(content: &str) -> Self {
        Self {
            html: format!("<td>{content}</td>"),
            is_text: false,
        }
    }
}

/// `name` is that of a verdict, or [`COMPLETED`].
pub fn badge(name: &'static str) -> String {
    format!("<span class=\"verdict {name}\">{name}</span>")
}

/// In place of a verdict, for a run that had no limit to meet.
pub const COMPLETED: &str = "completed";

/// A number with so many decimals, or a dash if it is absent.
pub fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    match value.into() {
        Some(value) => format!("{value:.decimals$}"),
        None => "–".into(),
    }
}

pub fn kilo(value: Option<f64>) -> Option<f64> {
    value.map(|value| value / 1e3)
}

/// A column's name and unit.
pub type Heading<'a> = (&'a str, &'a str);

#[derive(Default)]
pub struct Page(String);

impl Page {
    pub fn into_text(self) -> String {
        self.0
    }

    /// Adds markup as it is. The caller must have escaped any text in it.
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
            .map(|line| escape_markup(&line.replace('\t', "    ")))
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

    /// A chart without data is left out.
    pub fn chart(&mut self, chart: &Chart) -> Result<()> {
        if !chart.is_empty() {
            self.raw(&chart.to_html()?);
        }
        Ok(())
    }

    /// A table without rows is left out.
    pub fn table(&mut self, headings: &[Heading], rows: impl IntoIterator<Item = Vec<Cell>>) {
        self.table_with_sources(headings, &[], rows);
    }

    /// Each of the `sources` stands under its heading, and says if the column is measured or
    /// modelled.
    pub fn table_with_sources(
        &mut self,
        headings: &[Heading],
        sources: &[&str],
        rows: impl IntoIterator<Item = Vec<Cell>>,
    ) {
        let mut rows = rows.into_iter().peekable();
        let Some(first_row) = rows.peek() else {
            return;
        };
        let mut head = String::new();
        for (&heading, cell_below) in headings.iter().zip(first_row) {
            head += &heading_html(heading, cell_below);
        }
        if !sources.is_empty() {
            head += "</tr><tr class=\"sources\">";
            for source in sources {
                head += &format!("<th>{}</th>", escape_markup(source));
            }
        }
        self.raw(&format!("<table><thead><tr>{head}</tr></thead><tbody>"));
        for row in rows.by_ref().take(MOST_ROWS) {
            self.row(&row);
        }
        self.raw("</tbody></table>");
        let more = rows.count();
        if more > 0 {
            self.note(format!(
                "{more} more rows are left out; results.csv and campaign.json have every test."
            ));
        }
    }

    fn row(&mut self, cells: &[Cell]) {
        let cells: String = cells.iter().map(|cell| cell.html.as_str()).collect();
        self.raw(&format!("<tr>{cells}</tr>"));
    }
}

/// A heading is aligned as the cell below it is.
fn heading_html((name, unit): Heading, cell_below: &Cell) -> String {
    let class = if cell_below.is_text {
        " class=\"text\""
    } else if name
        .split(' ')
        .any(|word| word.len() > LONGEST_UNBROKEN_WORD)
    {
        " class=\"name\""
    } else {
        ""
    };
    format!(
        "<th{class}>{}<small>{}</small></th>",
        escape_markup(name),
        escape_markup(unit)
    )
}
