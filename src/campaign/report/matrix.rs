//! The section of the report with the power matrix. It shows the mean electrical power by sea and
//! controller, and then for each controller by wave height and period.

use std::collections::{BTreeMap, BTreeSet};

use super::markup::{Cell, Heading, Page};
use crate::campaign::energy::{SeaResults, Series};
use crate::number::significant;
use crate::sea::SeaStatistics;

const SERIES_PER_TABLE: usize = 8;
const MOST_SERIES: usize = 24;
/// The most rows or columns of a grid.
const MOST_CLASSES: usize = 20;
/// Fewer seas than this make no grid.
const FEWEST_SEAS: usize = 4;
/// A grid with more columns takes the whole width of the page.
const MOST_NARROW_COLUMNS: usize = 12;
/// The widths that a grid's classes may have, the finest first.
const HEIGHT_STEPS_M: [f64; 5] = [0.01, 0.25, 0.5, 1.0, 2.0];
const PERIOD_STEPS_S: [f64; 4] = [0.1, 1.0, 2.0, 5.0];

struct PowerInSea {
    hm0_m: f64,
    te_s: f64,
    power_kw: f64,
}

pub fn section(page: &mut Page, series: &[Series]) {
    let seas = series.iter().flat_map(|one| &one.seas);
    let Some(top_w) = seas
        .filter_map(SeaResults::electrical_power_w)
        .reduce(f64::max)
    else {
        return;
    };
    page.element("h2", "Power matrix");
    page.note(
        "Mean electrical power, modelled. Hm0 and Te are those that were asked for. A dash marks a \
         sea in which a test is missing, tripped or invalid.",
    );
    let shown = &series[..series.len().min(MOST_SERIES)];
    for group in shown.chunks(SERIES_PER_TABLE) {
        by_sea(page, group, top_w / 1e3);
    }
    if series.len() > shown.len() {
        let more = series.len() - shown.len();
        page.note(format!(
            "{more} more columns are left out; results.csv has them."
        ));
    }
    page.raw("<div class=\"grids\">");
    for one in shown {
        by_state(page, one, top_w / 1e3);
    }
    page.raw("</div>");
}

fn state(sea: &SeaResults) -> Option<SeaStatistics> {
    sea.usable.first()?.summary.sea_statistics
}

fn by_sea(page: &mut Page, group: &[Series], top_kw: f64) {
    let own: [Heading; 5] = [
        ("No.", ""),
        ("Sea", ""),
        ("Hm0", "m"),
        ("Te", "s"),
        ("Occurs", "%"),
    ];
    let columns = group.iter().map(|one| (one.name.as_str(), "kW"));
    let headings: Vec<_> = own.into_iter().chain(columns).collect();
    let rows = group[0].seas.iter().enumerate().map(|(index, sea)| {
        let across = || group.iter().map(|one| one.seas.get(index));
        let asked = across().flatten().find_map(state);
        let mut row = vec![
            Cell::figure(index + 1),
            Cell::text(sea.name),
            Cell::number(asked.map(|state| state.asked_hm0_m), 2),
            Cell::number(asked.map(|state| state.asked_te_s), 1),
            Cell::number(sea.occurrence_percent, 2),
        ];
        let powers = across().map(|sea| sea?.electrical_power_w());
        row.extend(powers.map(|w| Cell::shaded(w.map(|w| w / 1e3), 2, top_kw)));
        row
    });
    page.table(&headings, rows);
}

/// The finest of the steps that sorts the values into few enough classes.
fn step(values: impl Iterator<Item = f64> + Clone, steps: &[f64], most: usize) -> f64 {
    let classes = |step: f64| BTreeSet::from_iter(values.clone().map(|v| class(v, step))).len();
    let fitting = steps.iter().find(|step| classes(**step) <= most);
    *fitting.or(steps.last()).unwrap_or(&1.0)
}

fn class(value: f64, step: f64) -> i64 {
    (value / step).round() as i64
}

fn by_state(page: &mut Page, series: &Series, top_kw: f64) {
    let seas = series.seas.iter().filter_map(|sea| {
        let (state, power_w) = state(sea).zip(sea.electrical_power_w())?;
        Some(PowerInSea {
            hm0_m: state.asked_hm0_m,
            te_s: state.asked_te_s,
            power_kw: power_w / 1e3,
        })
    });
    let seas: Vec<_> = seas.collect();
    if seas.len() < FEWEST_SEAS {
        return;
    }
    // A scatter table keeps its own classes, and scattered seas share a few rows.
    let rows = (seas.len() / 2).clamp(FEWEST_SEAS, MOST_CLASSES);
    let height_m = step(seas.iter().map(|sea| sea.hm0_m), &HEIGHT_STEPS_M, rows);
    let period_s = step(
        seas.iter().map(|sea| sea.te_s),
        &PERIOD_STEPS_S,
        MOST_CLASSES,
    );
    let mut cells: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for sea in seas {
        let place = (class(sea.hm0_m, height_m), class(sea.te_s, period_s));
        cells.entry(place).or_default().push(sea.power_kw);
    }
    let heights: BTreeSet<_> = cells.keys().map(|&(height, _)| height).collect();
    let periods: BTreeSet<_> = cells.keys().map(|&(_, period)| period).collect();
    let label = |class: i64, step: f64| significant(class as f64 * step, 4);
    let labels: Vec<_> = periods.iter().map(|&te| label(te, period_s)).collect();
    let headings = ["Hm0"].into_iter().chain(labels.iter().map(String::as_str));
    let rows = heights.iter().map(|&height| {
        let powers = periods
            .iter()
            .map(|&period| match cells.get(&(height, period)) {
                Some(kw) => Cell::shaded(Some(kw.iter().sum::<f64>() / kw.len() as f64), 1, top_kw),
                None => Cell::figure(""),
            });
        let first = Cell::figure(label(height, height_m));
        [first].into_iter().chain(powers).collect()
    });
    page.raw(if periods.len() > MOST_NARROW_COLUMNS {
        "<div class=\"wide\">"
    } else {
        "<div>"
    });
    page.element("h3", &series.name);
    page.table(&headings.map(|name| (name, "")).collect::<Vec<_>>(), rows);
    page.note(format!(
        "Modelled mean kW by Hm0 (rows, to {height_m} m) and Te (columns, to {period_s} s)."
    ));
    page.raw("</div>");
}
