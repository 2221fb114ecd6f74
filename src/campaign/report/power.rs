//! The section of the report that sets the rig's measured powers beside the model's. Only a rig
//! with a channel of torque or of power has it.

use super::detail::Plotted;
use super::labels::{self, MODELLED, NO_FIGURE};
use super::markup::{Cell, Heading, Page};
use super::overview::number_cell;
use crate::bench::RigPower;
use crate::campaign::results::Results;
use crate::record::Origin;

struct Column {
    heading: Heading<'static>,
    source: &'static str,
    decimals: usize,
    value: fn(&RigPower) -> Option<f64>,
}

fn percent(ratio: Option<f64>) -> Option<f64> {
    ratio.map(|ratio| 100.0 * ratio)
}

/// How far the model's electrical power is above the measured one.
fn model_error_percent(power: &RigPower) -> Option<f64> {
    let measured_w = power.measured_electrical_power_w.filter(|&w| w != 0.0)?;
    Some(100.0 * (power.modelled_electrical_power_w? - measured_w) / measured_w.abs())
}

fn columns(results: &Results) -> Vec<Column> {
    let measured = labels::origin(Origin::Measured, results.manifest.mode.rig);
    let of_drive = labels::across("rig_power.drive_shaft_power_w", results);
    let column = |heading, source, decimals, value| Column {
        heading,
        source,
        decimals,
        value,
    };
    let mut columns = vec![
        column(("Shaft", "transducer, W"), measured, 1, |p: &RigPower| {
            p.measured_shaft_power_w
        }),
        column(("Shaft", "drive, W"), of_drive, 1, |p| {
            p.drive_shaft_power_w
        }),
        column(("Electrical", "W"), measured, 1, |p| {
            p.measured_electrical_power_w
        }),
        column(("Electrical", "W"), MODELLED, 1, |p| {
            p.modelled_electrical_power_w
        }),
        column(
            ("Model's error", "% of measured"),
            NO_FIGURE,
            2,
            model_error_percent,
        ),
        column(("Efficiency", "%"), measured, 1, |p| {
            percent(p.measured_efficiency)
        }),
        column(("Efficiency", "%"), MODELLED, 1, |p| {
            percent(p.modelled_efficiency)
        }),
    ];
    let mut powers = results.judged().filter_map(|(_, r)| r.summary.rig_power);
    if powers.any(|p| {
        p.measured_grid_power_w
            .or(p.modelled_grid_power_w)
            .is_some()
    }) {
        columns.push(column(("Grid", "W"), measured, 1, |p| {
            p.measured_grid_power_w
        }));
        columns.push(column(("Grid", "W"), MODELLED, 1, |p| {
            p.modelled_grid_power_w
        }));
    }
    columns
}

pub fn section(page: &mut Page, results: &Results, plotted: &Plotted) {
    let columns = columns(results);
    let mut rows = Vec::new();
    for (entry, result) in results.judged() {
        let (Some(power), None) = (&result.summary.rig_power, &entry.procedure) else {
            continue;
        };
        let mut row = vec![
            number_cell(entry, plotted),
            Cell::text(entry.title()),
            Cell::verdict(result.verdict()),
        ];
        row.extend(
            columns
                .iter()
                .map(|c| Cell::number((c.value)(power), c.decimals)),
        );
        rows.push(row);
    }
    if rows.is_empty() {
        return;
    }
    let mut headings = vec![("No.", ""), ("Test", ""), ("Verdict", "")];
    let mut sources = vec![NO_FIGURE; headings.len()];
    headings.extend(columns.iter().map(|column| column.heading));
    sources.extend(columns.iter().map(|column| column.source));
    if results.is_single_run() {
        // The top of the page has already said which test this is, and how it ended.
        let naming = ..headings.len() - columns.len();
        headings.drain(naming);
        sources.drain(naming);
        rows[0].drain(naming);
    }
    page.element("h2", "Measured and modelled power");
    page.table_with_sources(&headings, &sources, rows);
    page.note(
        "Mean powers of the rig's generator, at rig scale. The model's are scaled down to it. The \
         measured efficiency is over the transducer's shaft power, or over the drive's if there is \
         no transducer. The modelled efficiency is over the drive's. A dash marks a figure whose \
         channel the rig lacks, or which had no value for more than 1 % of the time.",
    );
}
