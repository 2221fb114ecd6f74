//! The section of the report that sets the controllers side by side. It compares their annual
//! energy, their efficiencies and their peaks.

use super::labels::{self, MODELLED, NO_FIGURE};
use super::markup::{Cell, Page, kilo};
use crate::bench::Performance;
use crate::campaign::energy::Series;
use crate::campaign::results::Results;
use crate::chart::{Chart, Scale, Shape, palette};
use crate::error::Result;
use crate::number::significant;

/// More seas than this make a chart by sea unreadable.
const MOST_CHARTED_SEAS: usize = 60;
/// Fewer seas than this are as clear in the tables.
const FEWEST_CHARTED_SEAS: usize = 3;
/// Occurrences that add up to this much are shown as the whole year.
const WHOLE_YEAR_PERCENT: f64 = 99.995;

pub fn section(page: &mut Page, results: &Results, series: &[Series]) -> Result<()> {
    if series.iter().all(|one| merits(one).next().is_none()) {
        return Ok(());
    }
    page.element("h2", "Controllers compared");
    page.note(
        "Only tests without injected faults count here, and only those that ran to their end on \
         a sound bench. Seeds are averaged.",
    );
    annual_energy(page, series);
    efficiencies(page, series);
    peaks(page, results, series);
    charts(page, results, series)
}

fn merits<'a>(series: &'a Series) -> impl Iterator<Item = &'a Performance> {
    let results = series.seas.iter().flat_map(|sea| &sea.usable);
    results.map(|result| &result.summary.performance)
}

fn annual_energy(page: &mut Page, series: &[Series]) {
    let energies: Vec<_> = series.iter().filter_map(Series::energy).collect();
    let Some(first) = energies.first() else {
        return page.note("The plan gives no occurrences, so there is no annual energy.");
    };
    page.element("h3", "Annual electrical energy");
    let best = energies
        .iter()
        .filter_map(|energy| energy.energy_mwh)
        .fold(1e-12, f64::max);
    let rows = energies.iter().map(|energy| {
        let mwh = energy.covered_energy_mwh;
        let percent = energy.covered_percent;
        vec![
            Cell::text(&energy.series),
            Cell::number(energy.energy_mwh, 2),
            Cell::number(energy.energy_mwh.map(|mwh| 100.0 * mwh / best), 1),
            Cell::bar(energy.energy_mwh.unwrap_or(0.0) / best),
            Cell::text(match energy.energy_mwh {
                Some(_) => "every sea".into(),
                None => format!("incomplete: {mwh:.2} MWh from the {percent:.2} % with a result"),
            }),
        ]
    });
    let headings = [
        ("Controller", ""),
        ("Energy", "MWh"),
        ("Of the best", "%"),
        ("", ""),
        ("Basis", ""),
    ];
    let sources = [NO_FIGURE, MODELLED, MODELLED, NO_FIGURE, NO_FIGURE];
    page.table_with_sources(&headings, &sources, rows);
    let percent = first.climate_percent;
    let rest = if percent < WHOLE_YEAR_PERCENT {
        "; the rest counts as without output"
    } else {
        ""
    };
    page.note(format!(
        "8760 h × Σ (mean power × occurrence), with no downtime. The plan's seas make up {} % of \
         the year{rest}.",
        significant(percent, 4)
    ));
}

fn efficiencies(page: &mut Page, series: &[Series]) {
    page.element("h3", "Mean powers and efficiencies");
    let weighted = series.iter().any(|one| one.energy().is_some());
    let rows = series.iter().map(|one| {
        let mean_kw = |power_w: fn(&Performance) -> Option<f64>| {
            let mut sum_w = 0.0;
            let mut total_weight = 0.0;
            for sea in &one.seas {
                let Some(mean_w) = sea.mean(|result| power_w(&result.summary.performance)) else {
                    continue;
                };
                let weight = if weighted {
                    sea.occurrence_percent.unwrap_or(0.0)
                } else {
                    1.0
                };
                sum_w += weight * mean_w;
                total_weight += weight;
            }
            (total_weight > 0.0).then(|| sum_w / total_weight / 1e3)
        };
        let absorbed = mean_kw(|m| m.mean_pneumatic_power_w);
        let shaft = mean_kw(|m| m.mean_turbine_power_w);
        let electrical = mean_kw(|m| m.mean_electrical_power_w);
        let percent = |output: Option<f64>, input: Option<f64>| match (output, input) {
            (Some(output), Some(input)) if input > 0.0 => Cell::number(100.0 * output / input, 1),
            _ => Cell::number(None, 1),
        };
        let with_result = one.seas.iter().filter_map(|sea| sea.electrical_power_w());
        vec![
            Cell::text(&one.name),
            Cell::figure(format!("{} of {}", with_result.count(), one.seas.len())),
            Cell::number(absorbed, 2),
            Cell::number(shaft, 2),
            Cell::number(electrical, 2),
            percent(shaft, absorbed),
            percent(electrical, shaft),
            percent(electrical, absorbed),
        ]
    });
    let headings = [
        ("Controller", ""),
        ("Seas", "with a result"),
        ("Absorbed", "kW"),
        ("Shaft", "kW"),
        ("Electrical", "kW"),
        ("Turbine", "efficiency, %"),
        ("Generator", "efficiency, %"),
        ("Total", "efficiency, %"),
    ];
    let sources = [&[NO_FIGURE; 2][..], &[MODELLED; 6]].concat();
    page.table_with_sources(&headings, &sources, rows);
    page.note(format!(
        "Means over the seas with a result, {}; rows compare only if they have the same seas. \
         Efficiencies are ratios of these means.",
        if weighted {
            "weighted by occurrence"
        } else {
            "weighted equally"
        }
    ));
}

fn peaks(page: &mut Page, results: &Results, series: &[Series]) {
    page.element("h3", "Peaks and protection");
    let rows = series.iter().map(|one| {
        let most = |figure: fn(&Performance) -> Option<f64>, decimals| {
            Cell::number(merits(one).filter_map(figure).reduce(f64::max), decimals)
        };
        let total = |figure: fn(&Performance) -> f64| {
            Cell::number(merits(one).map(figure).reduce(|a, b| a + b), 0)
        };
        vec![
            Cell::text(&one.name),
            most(|m| m.peak_over_rated_power, 2),
            most(|m| m.peak_over_mean_power, 1),
            most(|m| kilo(m.std_electrical_power_w), 1),
            most(|m| m.peak_over_rms_generator_torque, 1),
            Cell::number(
                merits(one)
                    .filter_map(|m| m.min_speed_rad_s)
                    .reduce(f64::min),
                0,
            ),
            most(|m| m.max_speed_rad_s, 0),
            total(|m| m.valve_closures as f64),
            total(|m| m.valve_closed_s),
            total(|m| m.safe_mode_s),
        ]
    });
    let headings = [
        ("Controller", ""),
        ("Peak power", "over rated"),
        ("Peak power", "over mean"),
        ("Power", "std. dev., kW"),
        ("Peak torque", "over rms"),
        ("Speed", "least, rad/s"),
        ("Speed", "top, rad/s"),
        ("Valve", "closures"),
        ("Valve", "shut, s"),
        ("Safe mode", "s"),
    ];
    let torque = labels::across("peak_over_rms_generator_torque", results);
    let speed = labels::across("max_speed_rad_s", results);
    let sources = [
        &[NO_FIGURE][..],
        &[MODELLED; 3],
        &[torque, speed, speed],
        &[MODELLED; 3],
    ];
    page.table_with_sources(&headings, &sources.concat(), rows);
    page.note("The worst of any test; the last three columns are totals over all tests.");
}

fn charts(page: &mut Page, results: &Results, series: &[Series]) -> Result<()> {
    let seas = series.first().map_or(0, |one| one.seas.len());
    if series.len() > palette::SERIES.len()
        || !(FEWEST_CHARTED_SEAS..=MOST_CHARTED_SEAS).contains(&seas)
    {
        return Ok(());
    }
    type Figure = fn(&Performance) -> Option<f64>;
    let speed = format!(
        "Mean speed, {}",
        labels::across("mean_speed_rad_s", results)
    );
    let figures: [(_, _, Figure); 4] = [
        ("Mean power, modelled", "Electrical power (kW)", |m| {
            kilo(m.mean_electrical_power_w)
        }),
        ("Total efficiency, modelled", "Efficiency (%)", |m| {
            m.total_efficiency.map(|ratio| 100.0 * ratio)
        }),
        ("Peak power, modelled", "Electrical power (kW)", |m| {
            kilo(m.peak_electrical_power_w)
        }),
        (&speed, "Speed (rad/s)", |m| m.mean_speed_rad_s),
    ];
    page.raw("<div class=\"charts pairs\">");
    for (caption, axis, figure) in figures {
        let chart = Chart::new(caption, "Sea (number in the power matrix)", axis);
        let mut chart = chart.large().scales(Scale::Counted, Scale::Linear);
        for (one, colour) in series.iter().zip(palette::SERIES) {
            let points = one.seas.iter().zip(1..).filter_map(|(sea, number)| {
                let value = sea.mean(|result| figure(&result.summary.performance))?;
                Some((f64::from(number), value))
            });
            chart = chart.with(&one.name, colour, Shape::Dotted(points.collect()));
        }
        page.chart(&chart)?;
    }
    page.raw("</div>");
    Ok(())
}
