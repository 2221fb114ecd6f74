//! The section of the report with what the procedures found. Each has its figures, and the plots of
//! its table. Everything here is at rig scale.

use serde_json::json;

use super::labels;
use super::markup::{Cell, Page, badge};
use super::words;
use crate::bench::ProcedureResult;
use crate::campaign::entry::Entry;
use crate::campaign::figures;
use crate::campaign::results::Results;
use crate::chart::palette::{self, BLUE, GREY, ORANGE};
use crate::chart::{Chart, Point, Scale, Shape};
use crate::error::Result;
use crate::number::significant;
use crate::procedure::{Analysis, ResultTable};
use crate::record::Origin;
use crate::text::escape_markup;

/// A longer curve is drawn through the extremes of this many pieces.
const MOST_PIECES: usize = 400;
/// A map with more speeds than this is only drawn.
const MOST_TABULATED_SPEEDS: usize = 10;

pub fn section(page: &mut Page, results: &Results) -> Result<()> {
    let mut has_heading = false;
    for (entry, result) in results.judged() {
        let Some(found) = &result.summary.procedure else {
            continue;
        };
        if !has_heading {
            has_heading = true;
            page.element("h2", "The machine");
            let measured = labels::origin(Origin::Measured, result.summary.rig);
            page.note(format!(
                "Everything in this section is at rig scale, and is {measured} or fitted to such \
                 values. An uncertainty is the half-width of an interval of 95 %."
            ));
        }
        page.raw(&format!(
            "<section class=\"test\"><h3>{}Test {}: {}</h3>",
            badge(labels::verdict(result, results)),
            entry.number,
            escape_markup(&entry.title())
        ));
        for reason in &result.judgement.reasons {
            page.element("p", reason);
        }
        figures_of(page, found);
        plots(page, results, entry, found)?;
        page.raw("</section>");
    }
    Ok(())
}

fn figures_of(page: &mut Page, found: &ProcedureResult) {
    let tree = json!(found.figures);
    let mut worded = Vec::new();
    let mut row = Vec::new();
    for key in figures::of_analyses() {
        if let Some(value) = tree[&key].as_f64() {
            worded.push(words::of(&key));
            row.push(Cell::figure(significant(value, 4)));
        }
    }
    let headings: Vec<_> = worded
        .iter()
        .map(|one| (one.name.as_str(), one.unit))
        .collect();
    if !row.is_empty() {
        page.table(&headings, [row]);
    }
}

fn plots(page: &mut Page, results: &Results, entry: &Entry, found: &ProcedureResult) -> Result<()> {
    let file = match found.analysis {
        Analysis::Means => return Ok(()),
        Analysis::Friction => "friction.csv",
        Analysis::TorqueCalibration => "calibration.csv",
        Analysis::EfficiencyMap => "efficiency.csv",
        Analysis::StepResponse => "step.csv",
        Analysis::FrequencyResponse => "response.csv",
        Analysis::HeatRun => "heat.csv",
        Analysis::Endurance => "rainflow.csv",
    };
    if !found.tables.iter().any(|table| table == file) {
        return Ok(());
    }
    let Some(table) = results.table(entry.number, file) else {
        page.note(format!(
            "Its {file} is missing or damaged, so it has no plots."
        ));
        return Ok(());
    };
    let charts = match found.analysis {
        Analysis::Means => Vec::new(),
        Analysis::Friction => {
            let first = entry.repeats.and_then(|number| results.table(number, file));
            vec![friction(&table, first.as_ref())]
        }
        Analysis::TorqueCalibration => calibration(&table),
        Analysis::EfficiencyMap => {
            efficiency_table(page, &table);
            vec![efficiency(&table)]
        }
        Analysis::StepResponse => vec![
            Chart::new("Mean of the steps", "Time (s)", "Share of the step").with(
                "",
                BLUE,
                Shape::Line(points(&table, "time_s", "response")),
            ),
        ],
        Analysis::FrequencyResponse => bode(&table),
        Analysis::HeatRun => vec![
            Chart::new("Temperature", "Time (s)", "Temperature (°C)")
                .with(
                    "readings",
                    BLUE,
                    Shape::Line(points(&table, "time_s", "temperature_c")),
                )
                .with(
                    "fit",
                    ORANGE,
                    Shape::Line(points(&table, "time_s", "fitted_c")),
                ),
        ],
        Analysis::Endurance => vec![rainflow(&table)],
    };
    let is_row_of_three = charts.len() == 3;
    page.raw(if is_row_of_three {
        "<div class=\"charts\">"
    } else {
        "<div class=\"charts pairs\">"
    });
    for chart in charts {
        page.chart(&if is_row_of_three {
            chart
        } else {
            chart.large()
        })?;
    }
    page.raw("</div>");
    Ok(())
}

/// Two columns, without the rows that lack either. A long curve keeps its peaks.
fn points(table: &ResultTable, x: &str, y: &str) -> Vec<Point> {
    thinned(all_points(table, x, y))
}

fn all_points(table: &ResultTable, x: &str, y: &str) -> Vec<Point> {
    let [xs, ys] = [x, y].map(|name| table.column(name).unwrap_or_default());
    let pairs = xs.into_iter().zip(ys);
    pairs
        .filter(|(x, y)| x.is_finite() && y.is_finite())
        .collect()
}

fn thinned(points: Vec<Point>) -> Vec<Point> {
    if points.len() <= 2 * MOST_PIECES {
        return points;
    }
    let mut kept = Vec::new();
    for piece in points.chunks(points.len().div_ceil(MOST_PIECES)) {
        kept.extend(piece.iter().min_by(|a, b| a.1.total_cmp(&b.1)));
        kept.extend(piece.iter().max_by(|a, b| a.1.total_cmp(&b.1)));
    }
    kept.sort_by(|a: &Point, b| a.0.total_cmp(&b.0));
    kept
}

/// `first` is the table of the run that this one repeats.
fn friction(table: &ResultTable, first: Option<&ResultTable>) -> Chart {
    let mut chart = Chart::new("Friction", "Speed (rad/s)", "Torque (N m)");
    let own_name = if first.is_some() { "this run" } else { "" };
    for (name, colour, table) in [("first run", GREY, first), (own_name, BLUE, Some(table))] {
        let Some(table) = table else { continue };
        // Friction jumps at rest, so no line joins the two directions.
        let all = points(table, "speed_rad_s", "friction_nm").into_iter();
        let (backwards, forwards) = all.partition(|&(rad_s, _)| rad_s < 0.0);
        chart = chart.with(name, colour, Shape::Dotted(forwards)).with(
            "",
            colour,
            Shape::Dotted(backwards),
        );
    }
    chart
}

fn calibration(table: &ResultTable) -> Vec<Chart> {
    let against_command = |caption, y_title, column| {
        let shape = Shape::Dotted(points(table, "command_nm", column));
        Chart::new(caption, "Command (N m)", y_title).with("", BLUE, shape)
    };
    vec![
        against_command("The transducer", "Torque (N m)", "shaft_torque_nm"),
        against_command(
            "Its distance from the fitted line",
            "Error (N m)",
            "error_from_line_nm",
        ),
    ]
}

/// The different values of a column, in rising order.
fn levels(table: &ResultTable, column: &str) -> Vec<f64> {
    let mut values = table.column(column).unwrap_or_default();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn efficiency_table(page: &mut Page, table: &ResultTable) {
    let speeds = levels(table, "speed");
    if speeds.len() > MOST_TABULATED_SPEEDS {
        return;
    }
    let names: Vec<_> = speeds
        .iter()
        .map(|&rad_s| format!("{} rad/s", significant(rad_s, 3)))
        .collect();
    let mut headings = vec![("Torque", "N m")];
    headings.extend(names.iter().map(|name| (name.as_str(), "efficiency, %")));
    let cell = |speed: f64, torque: f64| match table
        .rows
        .iter()
        .find(|row| row.starts_with(&[speed, torque]))
        .map(Vec::as_slice)
    {
        Some(&[_, _, efficiency, uncertainty]) => Cell::figure(format!(
            "{:.1} ± {:.1}",
            100.0 * efficiency,
            100.0 * uncertainty
        )),
        _ => Cell::number(None, 1),
    };
    let rows = levels(table, "torque").into_iter().rev().map(|torque| {
        let mut row = vec![Cell::number(torque, 1)];
        row.extend(speeds.iter().map(|&speed| cell(speed, torque)));
        row
    });
    page.table(&headings, rows);
}

fn efficiency(table: &ResultTable) -> Chart {
    let speeds = levels(table, "speed");
    let mut chart = Chart::new("Efficiency", "Torque (N m)", "Efficiency (%)")
        .scales(Scale::Linear, Scale::Fitted);
    // The highest speeds are kept, if there are more than colours.
    for (&speed, colour) in speeds.iter().rev().zip(palette::SERIES) {
        let mut curve = Vec::new();
        for row in &table.rows {
            if let &[at_rad_s, torque_nm, efficiency, _] = row.as_slice()
                && at_rad_s == speed
            {
                curve.push((torque_nm, 100.0 * efficiency));
            }
        }
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        chart = chart.with(
            &format!("{} rad/s", significant(speed, 3)),
            colour,
            Shape::Dotted(curve),
        );
    }
    chart
}

fn bode(table: &ResultTable) -> Vec<Chart> {
    let plot = |caption: &str, y_title: &str, column: &str, shown: fn(f64) -> f64| {
        let curve = |column: &str| {
            let lines = all_points(table, "frequency_hz", column).into_iter();
            let scaled = lines.map(|(hz, value)| (hz.log10(), shown(value)));
            Shape::Line(thinned(
                scaled.filter(|(x, y)| (x + y).is_finite()).collect(),
            ))
        };
        Chart::new(caption, "Frequency (Hz)", y_title)
            .scales(Scale::Decades, Scale::Linear)
            .with("shaft", BLUE, curve(column))
            .with("drive", ORANGE, curve(&format!("drive_{column}")))
    };
    vec![
        plot("Gain from the command", "Gain (dB)", "gain", |gain| {
            20.0 * gain.log10()
        }),
        plot("Phase", "Phase (°)", "phase_deg", |degrees| degrees),
        plot("Coherence", "Coherence", "coherence", |share| share),
    ]
}

fn rainflow(table: &ResultTable) -> Chart {
    let mut bars = Vec::new();
    for row in &table.rows {
        if let &[from, to, cycles] = row.as_slice()
            && cycles > 0.0
        {
            bars.push([(from, 0.0), (to, cycles)]);
        }
    }
    Chart::new("Rainflow counts", "Range", "Cycles").with("", BLUE, Shape::Boxes(bars))
}
