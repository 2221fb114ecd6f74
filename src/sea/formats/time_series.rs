//! Tables of elevation, pressure or torque against time.

use super::columns::{self, Times, choose, unclear};
use super::signals::{by_name, by_unit, dimension};
use super::{recording, spotter};
use crate::error::{Error, Result};
use crate::sea::recorded::{Recorded, Samples, even_times, quantile};
use crate::sea::settings::{FileSettings, Quantity};
use crate::table::{Column, Content, Dimension, Table};

pub fn read(table: &Table, settings: &FileSettings) -> Result<Recorded> {
    let mut notes = Vec::new();
    let times = times(table, settings)?;
    let others: Vec<&Column> = columns::numeric(table)
        .chain(
            table
                .columns
                .iter()
                .filter(|c| c.content.is_none() && c.marks.is_empty() && by_name(c).is_some()),
        )
        .filter(|column| !times.columns.contains(&column.number) && !is_flag(column))
        .collect();
    let column = match choose(table, &settings.column, &[])? {
        Some(column) => column,
        None => {
            guess_column(&others, settings).ok_or_else(|| unclear(table, "the sea", "column"))?
        }
    };
    let unit = settings.unit.as_deref();
    let known = by_name(column).or_else(|| by_unit(unit.or(column.unit.as_deref())?));
    let quantity = settings.quantity.or(known).unwrap_or_else(|| {
        let unit = unit.or(column.unit.as_deref()).unwrap_or("metres");
        notes.push(format!(
            "took {} as the elevation in {unit}",
            column.label()
        ));
        Quantity::Elevation
    });
    notes.extend(times.note);
    let mut samples = Samples {
        dated: times.dated,
        factor: column.factor(dimension(quantity), unit)?,
        lines: (0..table.rows()).map(|row| table.line(row)).collect(),
        ..Samples::new(quantity, times.seconds, column.values()?.to_vec())
    };
    for row in table
        .columns
        .iter()
        .filter(|c| is_flag(c))
        .flat_map(flagged_rows)
    {
        samples.values[row] = f64::NAN;
    }
    if quantity != Quantity::Elevation {
        let speed = beside(
            table,
            &["speed", "omega", "turbine speed"],
            Dimension::Speed,
        );
        samples.speeds_rad_s = speed?;
        let valve = ["hssv", "valve", "valve open", "valve opening"];
        samples.valve = beside(table, &valve, Dimension::Ratio)?;
    }
    let format = if spotter::is_displacements(table) {
        spotter::apply_flags(table, &mut samples, &mut notes)
    } else {
        "table"
    };

    recording::trim_export(table, &mut samples)?;
    Ok(Recorded {
        notes,
        ..Recorded::of_samples(format, samples)
    })
}

fn times(table: &Table, settings: &FileSettings) -> Result<Times> {
    let mut numeric = columns::numeric(table);
    let first = numeric.next();
    let alone = numeric.next().is_none();
    let timely = |column: &&Column| match column.unit.as_deref() {
        Some(unit) => Dimension::Time.factor(unit).is_some(),
        None => column.title.is_empty() || column.name.contains("time"),
    };
    let found = match (Times::of(table, settings)?, first.filter(timely)) {
        (None, Some(first)) if !alone => Some(Times::from_column(table, first, settings)?),
        (found, _) => found,
    };
    let Some(rate_hz) = settings.rate_hz else {
        return found.ok_or_else(|| {
            Error::input("has no column of time").remedy(format!(
                "Set `time_column`, or the sampling rate, as in FILE:rate_hz=2.56. {}",
                table.list_columns()
            ))
        });
    };
    let start_s = Times::date(found.as_ref(), 0);
    let mut seconds = even_times(table.rows(), rate_hz);
    for time_s in &mut seconds {
        *time_s += start_s.unwrap_or(0.0);
    }
    Ok(Times {
        seconds,
        dated: start_s.is_some(),
        columns: found.map(|times| times.columns).unwrap_or_default(),
        note: None,
    })
}

/// The only column that fits: by its name, else by its unit, else because there is no other.
fn guess_column<'a>(columns: &[&'a Column], settings: &FileSettings) -> Option<&'a Column> {
    let wanted =
        |found: Option<Quantity>| found.is_some_and(|q| settings.quantity.unwrap_or(q) == q);
    let own_names = ["elevation", "pressure", "turbinetorque"];
    let tests: [&dyn Fn(&Column) -> bool; 4] = [
        &|c| settings.quantity.is_some() && own_names.contains(&&*c.name) && wanted(by_name(c)),
        &|c| wanted(by_name(c)),
        &|c| wanted(c.unit.as_deref().and_then(by_unit)),
        &|_| true,
    ];
    let passing = |test: &dyn Fn(&Column) -> bool| {
        let passing = columns.iter().copied().filter(|column| test(column));
        passing.collect::<Vec<_>>()
    };
    let fitting = tests.into_iter().map(passing).find(|f| !f.is_empty())?;
    (fitting.len() == 1).then(|| fitting[0])
}

/// Another channel in SI units; empty if the table has none.
fn beside(table: &Table, names: &[&str], dimension: Dimension) -> Result<Vec<f64>> {
    let Some(column) = table
        .find(names)
        .filter(|c| c.content == Some(Content::Numbers))
    else {
        return Ok(Vec::new());
    };
    let factor = column.factor(dimension, None)?;
    Ok(column.values()?.iter().map(|x| x * factor).collect())
}

fn is_flag(column: &Column) -> bool {
    let names = ["qc", "quality", "status", "valid"];
    names.contains(&&*column.name) || column.name.contains("flag")
}

/// The rows whose flag differs from the usual one. Schemes disagree on whether 0 or 1 is good.
fn flagged_rows(column: &Column) -> Vec<usize> {
    if let Ok(flags) = column.values() {
        let usual = quantile(flags.iter().map(|flag| flag.max(0.0)).collect(), 0.5);
        // In QARTOD and most other schemes with several grades, 1 and 2 both pass.
        let passes = |flag: f64| flag == 1.0 || flag == 2.0;
        let bad = |flag: f64| flag.max(0.0) != usual && !(passes(usual) && passes(flag));
        return (0..flags.len()).filter(|&row| bad(flags[row])).collect();
    }
    // Bad, error, fail, invalid, suspect, or a cross.
    let marked = column
        .marks
        .iter()
        .filter(|(_, mark)| "befisxBEFISX".contains(*mark));
    let rows: Vec<usize> = marked.map(|&(row, _)| row as usize).collect();
    // A flag on most rows is the `false` of a good one.
    if 2 * rows.len() > column.rows() {
        Vec::new()
    } else {
        rows
    }
}
