//! The table and the plots of one test's added channels.
//!
//! A campaign can have 160 channels in each of thousands of tests. So the page has room for only so
//! many rows and plots, and gives that room first to the tests that did not pass.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::labels;
use super::markup::{Cell, Page};
use super::plots::{SAME_UNIT, line_of};
use crate::bench::{ChannelFigures, Summary};
use crate::campaign::trace::{Band, Trace};
use crate::campaign::verdict::TestResult;
use crate::chart::palette::{BLUE, GREY, ORANGE, RED};
use crate::chart::{Chart, Scale, Shape};
use crate::error::Result;
use crate::number::significant;
use crate::record::Origin;

/// These take about 1 MB.
const MOST_ROWS: usize = 3000;
/// These take about 3 MB.
const MOST_PLOTS: usize = 400;
const DIGITS: usize = 5;
/// A gap is drawn over this share of the plot's width at least, so that a short one shows.
const NARROWEST_GAP: f64 = 0.004;

/// A plot reaches out to a limit that is within this many times the range of its values.
const REACH: f64 = 5.0;
/// A steady channel counts as having a range of this share of its size.
const LEAST_RANGE_SHARE: f64 = 0.05;

/// The numbers of the tests whose channels the page has room for.
pub struct Room {
    tables: BTreeSet<usize>,
    plots: BTreeSet<usize>,
}

impl Room {
    /// The `tests` come in the order in which they deserve room.
    pub fn among<'a>(tests: impl Iterator<Item = &'a TestResult>) -> Self {
        let mut room = Self {
            tables: BTreeSet::new(),
            plots: BTreeSet::new(),
        };
        let mut channels = 0;
        for test in tests {
            channels += test.summary.channels.len();
            if channels <= MOST_ROWS {
                room.tables.insert(test.number);
            }
            if channels <= MOST_PLOTS {
                room.plots.insert(test.number);
            }
        }
        room
    }
}

pub fn add(page: &mut Page, test: &TestResult, trace: Option<&Trace>, room: &Room) -> Result<()> {
    let summary = &test.summary;
    if summary.channels.is_empty() {
        return Ok(());
    }
    if !room.tables.contains(&test.number) {
        page.note("Its channels are left out, to keep the page light. results.csv has them.");
        return Ok(());
    }
    table(page, summary);
    if !room.plots.contains(&test.number) {
        page.note("The plots of its channels are left out, to keep the page light.");
        return Ok(());
    }
    let Some(trace) = trace else {
        return Ok(());
    };
    page.raw("<div class=\"charts many\">");
    for channel in in_order(summary) {
        if let Some(band) = trace.channels.get(&channel.about.name) {
            page.chart(&plot(channel, band, summary))?;
        }
    }
    page.raw("</div>");
    Ok(())
}

/// The rig's channels, and then the modelled ones.
fn in_order(summary: &Summary) -> Vec<&ChannelFigures> {
    let mut channels: Vec<_> = summary.channels.values().collect();
    if summary.procedure.is_some() {
        // Its own channels only count its steps and repeat its setpoints.
        channels.retain(|channel| channel.about.origin == Origin::Measured);
    }
    channels.sort_by_key(|channel| channel.about.origin == Origin::Modelled);
    channels
}

fn number(value: Option<f64>) -> Cell {
    Cell::figure(value.map_or("–".into(), |value| significant(value, DIGITS)))
}

fn limits(below: Option<f64>, above: Option<f64>) -> Cell {
    let side = |(sign, limit): (char, Option<f64>)| Some(format!("{sign} {}", limit?));
    let sides: Vec<_> = [('<', below), ('>', above)]
        .into_iter()
        .filter_map(side)
        .collect();
    Cell::stacked(&sides)
}

fn table(page: &mut Page, summary: &Summary) {
    let rows = in_order(summary).into_iter().map(|channel| {
        let about = &channel.about;
        vec![
            Cell::described(&about.name, &about.description),
            Cell::short_text(&about.unit),
            Cell::short_text(labels::origin(about.origin, summary.rig)),
            number(channel.mean),
            number(channel.rms),
            number(channel.min),
            number(channel.max),
            limits(about.limits.warn_below, about.limits.warn_above),
            limits(about.limits.trip_below, about.limits.trip_above),
            number(about.uncertainty),
            number(channel.zero_offset),
            Cell::number(channel.missing_percent, 2),
        ]
    });
    let headings = [
        ("Channel", ""),
        ("Unit", ""),
        ("Source", ""),
        ("Mean", ""),
        ("Rms", ""),
        ("Min", ""),
        ("Max", ""),
        ("Warns", ""),
        ("Trips", ""),
        ("Uncertainty", "standard"),
        ("Zero", "offset"),
        ("Missing", "% of time"),
    ];
    page.table(&headings, rows);
    page.note(
        "Measured channels are at rig scale, and modelled ones at prototype scale. A measured \
         channel's min and max also cover the start and the stop.",
    );
}

/// The limits that a plot can show without flattening the channel's line.
fn reach_of(band: &Band) -> RangeInclusive<f64> {
    let mut low = f64::MAX;
    let mut high = f64::MIN;
    for &[_, least, greatest] in band.pieces.iter().filter(|piece| piece[1] <= piece[2]) {
        low = low.min(least.into());
        high = high.max(greatest.into());
    }
    if low > high {
        return f64::MIN..=f64::MAX;
    }
    let range = (high - low).max(LEAST_RANGE_SHARE * low.abs().max(high.abs()));
    low - REACH * range..=high + REACH * range
}

/// The caption names each limit that is too far away to draw.
fn plot(channel: &ChannelFigures, band: &Band, summary: &Summary) -> Chart {
    let about = &channel.about;
    let source = labels::origin(about.origin, summary.rig);
    let mut caption = format!("{}, {source}", about.name);
    let reach = reach_of(band);
    let mut off_the_plot = Vec::new();
    let mut levels = |word: &str, limits: [Option<f64>; 2]| {
        let limits = limits.into_iter().flatten();
        let (near, far): (Vec<_>, Vec<_>) = limits.partition(|limit| reach.contains(limit));
        if !far.is_empty() {
            let far: Vec<_> = far.iter().map(f64::to_string).collect();
            off_the_plot.push(format!("{word} at {}", far.join(" and ")));
        }
        Shape::Levels(near)
    };
    let limits = &about.limits;
    let warnings = levels("warns", [limits.warn_below, limits.warn_above]);
    let trips = levels("trips", [limits.trip_below, limits.trip_above]);
    if !off_the_plot.is_empty() {
        caption += &format!(". Off the plot: {}.", off_the_plot.join("; "));
    }
    let chart = Chart::new(&caption, "Time (s)", &about.unit).scales(Scale::Linear, Scale::Fitted);
    if band.pieces.is_empty() {
        return chart;
    }
    chart
        .with("no value", GREY, gaps_of(band))
        .with("warns", ORANGE, warnings)
        .with("trips", RED, trips)
        .with("", BLUE, line_of(band, SAME_UNIT))
}

/// One band for each run of pieces that have a gap.
fn gaps_of(band: &Band) -> Shape {
    let start_of = |index: usize| band.pieces.get(index).map(|piece| f64::from(piece[0]));
    let length_s = start_of(band.pieces.len().saturating_sub(1)).unwrap_or(0.0);
    let mut bands: Vec<[f64; 2]> = Vec::new();
    for &index in &band.with_gap {
        let Some(from_s) = start_of(index) else {
            continue;
        };
        let to_s = start_of(index + 1).unwrap_or(from_s);
        let to_s = to_s.max(from_s + NARROWEST_GAP * length_s);
        match bands.last_mut() {
            Some([_, end_s]) if *end_s >= from_s => *end_s = to_s,
            _ => bands.push([from_s, to_s]),
        }
    }
    Shape::Bands(bands)
}
