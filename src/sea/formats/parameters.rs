//! Sea states given by height and period: lists, dated or not, and scatter matrices.

use super::columns::{Times, choose, numeric, unclear};
use crate::error::{Error, Result};
use crate::sea::recorded::{Recorded, State};
use crate::sea::settings::{FileSettings, MEAN_GAMMA, PeriodKind, Quantity};
use crate::sea::spectrum::peak_period_ratio;
use crate::table::{Column, Dimension, Table};

const HEIGHT: [&str; 10] = [
    "hm0",
    "hs",
    "wvht",
    "significant wave height",
    "significant height",
    "hsig",
    "swh",
    "vhm0",
    "hmo",
    "wave hs",
];

/// In the order in which they are preferred.
const PERIODS: [(PeriodKind, &[&str]); 4] = [
    (
        PeriodKind::Tp,
        &[
            "tp",
            "dpd",
            "peak period",
            "peak wave period",
            "vtpk",
            "pp1d",
            "wave tp",
        ],
    ),
    (
        PeriodKind::Te,
        &["te", "energy period", "tm10", "tmm10", "vtm10", "mwp"],
    ),
    (
        PeriodKind::Tz,
        &["tz", "tm02", "t02", "apd", "zero crossing period", "vtm02"],
    ),
    (PeriodKind::Tm01, &["tm01", "t01", "tm", "mean period"]),
];

const ANY_PERIOD: [&str; 2] = ["period", "wave period"];

const OCCURRENCE: [&str; 14] = [
    "occurrence",
    "occurrences",
    "occurence",
    "occ",
    "probability",
    "prob",
    "percent",
    "percentage",
    "share",
    "weight",
    "frequency",
    "count",
    "hours",
    "hours per year",
];

const HOURS_IN_A_YEAR: f64 = 8760.0;

/// Makes states with a JONSWAP shape from one kind of period.
struct Shape {
    to_tp: f64,
    tp_to_te: f64,
}

impl Shape {
    /// `found` is the kind of period that the file names, if it does.
    fn new(found: Option<PeriodKind>, settings: &FileSettings, notes: &mut Vec<String>) -> Self {
        let gamma = settings.gamma.unwrap_or(MEAN_GAMMA);
        let kind = settings.period_kind.or(found).unwrap_or_else(|| {
            notes.push("took the period as the peak period; `period_kind` says otherwise".into());
            PeriodKind::Tp
        });
        notes.push(format!("assumed a JONSWAP spectrum with gamma {gamma}"));
        Self {
            to_tp: peak_period_ratio(kind, gamma),
            tp_to_te: 1.0 / peak_period_ratio(PeriodKind::Te, gamma),
        }
    }

    fn state(&self, hm0_m: f64, period_s: f64, line: usize) -> Option<State> {
        (hm0_m >= 0.0 && period_s > 0.0).then(|| State {
            line: Some(line),
            hm0_m,
            tp_s: period_s * self.to_tp,
            te_s: period_s * self.to_tp * self.tp_to_te,
            ..State::default()
        })
    }
}

/// NDBC and others fill the field with nines when they have no value.
fn measured(value: f64) -> f64 {
    let codes = [99.0, 99.9, 99.99, 999.0, 999.9, 9999.0];
    if codes.contains(&value) {
        f64::NAN
    } else {
        value
    }
}

/// One state in each row.
pub fn read_list(table: &Table, settings: &FileSettings) -> Result<Option<Recorded>> {
    let usable = |c: &&Column| {
        c.class_centres()
            .map_or(true, |v| v.iter().any(|&x| measured(x) > 0.0))
    };
    let all_names = || {
        PERIODS
            .iter()
            .map(|(_, names)| *names)
            .chain([&ANY_PERIOD[..]])
    };
    let named = || all_names().filter_map(|names| table.find(names));
    let period = choose(table, &settings.period_column, &[])?;
    let period = period.or(named().find(usable)).or(named().next());
    let asked = settings.quantity == Some(Quantity::Parameters);
    let height = choose(table, &settings.column, &HEIGHT)?;
    let height = height.or(period.and(table.find(&["wave height", "height", "h"])));
    let bare = |index| {
        numeric(table)
            .nth(index)
            .filter(|_| asked && !table.has_header())
    };
    let (height, period) = match (height.or(bare(0)), period.or(bare(1))) {
        (Some(height), Some(period)) => (height, period),
        _ if table.matrix().is_ok_and(|matrix| matrix.is_some()) => return Ok(None),
        (Some(height), None) if asked || HEIGHT.iter().any(|name| height.is_called(name)) => {
            return Err(unclear(table, "the wave period", "period_column"));
        }
        (None, _) if asked => return Err(unclear(table, "the wave height", "column")),
        _ => return Ok(None),
    };
    let called = |names: &[&str]| names.iter().any(|name| period.is_called(name));
    let kind = PERIODS.iter().find(|(_, names)| called(names));
    let mut notes = Vec::new();
    let shape = Shape::new(kind.map(|(kind, _)| *kind), settings, &mut notes);
    let to_m = height.factor(Dimension::Length, settings.unit.as_deref())?;
    let to_s = period.factor(Dimension::Time, None)?;
    let heights = height.class_centres()?;
    let periods = period.class_centres()?;
    let times = Times::of(table, settings)?;
    let mut records: Vec<Option<State>> = (0..table.rows())
        .map(|row| {
            let hm0_m = measured(heights[row]) * to_m;
            let period_s = measured(periods[row]) * to_s;
            let state = shape.state(hm0_m, period_s, table.line(row))?;
            let time_s = Times::date(times.as_ref(), row);
            Some(State { time_s, ..state })
        })
        .collect();
    let in_percent = || numeric(table).find(|c| c.title == "%" || c.unit.as_deref() == Some("%"));
    let occurrence = table
        .find(&OCCURRENCE)
        .or(in_percent().filter(|_| times.is_none()));
    if let Some(column) = occurrence {
        let written = column
            .values()?
            .iter()
            .map(|weight| if weight.is_nan() { 0.0 } else { *weight });
        let lost = written
            .clone()
            .zip(&records)
            .position(|(weight, state)| weight > 0.0 && state.is_none());
        if let Some(row) = lost.filter(|_| times.is_none()) {
            let error =
                Error::input("the state has no height or no period").at_line(table.line(row));
            return Err(error.remedy("Fill them in, or remove the row."));
        }
        let described = format!(
            "{} {}",
            column.title,
            column.unit.as_deref().unwrap_or_default()
        );
        weigh(&mut records, written.collect(), &described, &mut notes)?;
    }
    notes.extend(times.and_then(|times| times.note));
    let mut recorded = Recorded::of_states("table of sea states", records, settings)?;
    recorded.notes.append(&mut notes);
    Ok(Some(recorded))
}

/// Occurrences by height and period. Each cell that occurs is a state, row by row.
pub fn read_matrix(table: &Table, settings: &FileSettings) -> Result<Option<Recorded>> {
    if settings.column.is_some() || Times::of(table, settings)?.is_some() {
        return Ok(None);
    }
    let Some(matrix) = table.matrix()? else {
        return Ok(None);
    };
    let words = |text: &str| {
        let text = text.to_lowercase().replace('_', "");
        let words = text.split(|c: char| !c.is_alphanumeric());
        words.map(str::to_owned).collect::<Vec<_>>()
    };
    let kind_of = |word: &String| match word.as_str() {
        "peak" => Some(PeriodKind::Tp),
        "energy" => Some(PeriodKind::Te),
        "zero" => Some(PeriodKind::Tz),
        word => Some(PERIODS.iter().find(|(_, names)| names.contains(&word))?.0),
    };
    let corner = words(&matrix.corner);
    let above = words(&table.preamble);
    let before_period = above
        .windows(2)
        .filter(|pair| pair[0] != "energy" || pair[1] == "period");
    let found = corner
        .iter()
        .chain(before_period.map(|pair| &pair[0]))
        .chain(above.last());
    let mut notes = Vec::new();
    let shape = Shape::new(found.into_iter().find_map(kind_of), settings, &mut notes);
    let unit = ["cm", "ft"]
        .into_iter()
        .find(|unit| corner.iter().any(|word| word == unit));
    let to_m = table.columns[0].factor(
        Dimension::Length,
        settings.unit.as_deref().or(unit).or(Some("m")),
    )?;
    // In any real climate the periods in seconds are larger numbers than the heights in metres.
    let mean = |labels: &[f64]| labels.iter().sum::<f64>() / labels.len() as f64;
    let heights_down = mean(&matrix.rows) * to_m < mean(&matrix.columns);
    let down = if heights_down { "heights" } else { "periods" };
    notes.push(format!("took the first column as the {down}"));

    let mut records = Vec::new();
    let mut weights = Vec::new();
    for ((&side, cells), &line) in matrix.rows.iter().zip(&matrix.values).zip(&matrix.lines) {
        for (&top, &weight) in matrix.columns.iter().zip(cells) {
            let (height, period_s) = if heights_down {
                (side, top)
            } else {
                (top, side)
            };
            if weight != 0.0 && !weight.is_nan() {
                records.push(shape.state(height * to_m, period_s, line));
                weights.push(weight);
            }
        }
    }
    let signs = table
        .columns
        .iter()
        .filter_map(|column| column.unit.as_deref());
    let described = signs.fold(table.preamble.clone(), |text, unit| text + " " + unit);
    weigh(&mut records, weights, &described, &mut notes)?;
    let mut recorded = Recorded::of_states("scatter matrix", records, settings)?;
    recorded.notes.append(&mut notes);
    Ok(Some(recorded))
}

/// Gives each record its occurrence, from percentages, fractions, hours a year or counts.
fn weigh(
    records: &mut [Option<State>],
    weights: Vec<f64>,
    described: &str,
    notes: &mut Vec<String>,
) -> Result<()> {
    let total: f64 = weights.iter().sum();
    let described = described.to_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| described.contains(word));
    // Rounded cells add up to a little more than the whole.
    let (whole, meaning) = match total {
        _ if says(&["%", "percent"]) => (100.0, "percentages"),
        ..=8900.0 if says(&["hour", " h "]) || described.ends_with(" h") => {
            (HOURS_IN_A_YEAR, "hours a year")
        }
        _ if says(&["count", "number", "observations"]) => (total, "counts"),
        ..=1.03 => (1.0, "fractions"),
        ..=103.0 => (100.0, "percentages"),
        _ => (total, "counts"),
    };
    if !(total > 0.0 && total <= 1.03 * whole && total.is_finite()) {
        let error = Error::input(format!(
            "the occurrences, taken as {meaning}, add up to {total:.1}"
        ));
        return Err(
            error.remedy("Give percentages of the year, fractions, hours a year or counts.")
        );
    }
    for (state, weight) in records.iter_mut().zip(weights) {
        let Some(state) = state else { continue };
        if weight < 0.0 {
            let error = Error::input(format!("the occurrence {weight} is negative"));
            let error = error.remedy("Leave the cell empty if the state never occurs.");
            return Err(state.line.into_iter().fold(error, Error::at_line));
        }
        state.occurrence_percent = Some(weight * (100.0 / whole));
    }
    notes.push(format!("took the occurrences as {meaning}"));
    Ok(())
}
