//! The section of the report that shows, as box plots, how far the seeds of one sea lie apart.

use super::markup::Page;
use crate::campaign::energy::{SeaResults, Series};
use crate::chart::palette::{self, BLUE, ORANGE};
use crate::chart::{Chart, Scale, Shape};
use crate::error::Result;

/// Fewer values than this have no quartiles to speak of.
const FEWEST_SEEDS: usize = 3;
/// In the distance from one sea to the next.
const HALF_WIDTH: f64 = 0.25;

pub fn section(page: &mut Page, series: &[Series]) -> Result<()> {
    let charts = series.iter().take(palette::SERIES.len()).map(box_plot);
    let charts: Vec<_> = charts.filter(|chart| !chart.is_empty()).collect();
    if charts.is_empty() {
        return Ok(());
    }
    page.element("h2", "Repeats");
    page.note(format!(
        "The mean electrical power of each seed, modelled. A box spans the middle half of the \
         seeds, and its whiskers all of them. The seas are in the plan's order, and at most {} \
         controllers are shown. A sea has a box only if every one of its tests has a result.",
        palette::SERIES.len()
    ));
    page.raw("<div class=\"charts pairs many\">");
    for chart in &charts {
        page.chart(chart)?;
    }
    page.raw("</div>");
    Ok(())
}

/// The least value, the three quartiles and the greatest, in kW.
fn five_numbers(sea: &SeaResults) -> Option<[f64; 5]> {
    let powers = sea
        .usable
        .iter()
        .map(|result| result.summary.performance.mean_electrical_power_w);
    let mut powers_w: Vec<f64> = powers.collect::<Option<_>>()?;
    if powers_w.len() != sea.planned || sea.planned < FEWEST_SEEDS {
        return None;
    }
    powers_w.sort_by(f64::total_cmp);
    // There are few values, so a quartile is interpolated between its two neighbours.
    let quartile_kw = |share: f64| {
        let rank = share * (powers_w.len() - 1) as f64;
        let below_w = powers_w[rank.floor() as usize];
        let above_w = powers_w[rank.ceil() as usize];
        (below_w + rank.fract() * (above_w - below_w)) / 1e3
    };
    Some([0.0, 0.25, 0.5, 0.75, 1.0].map(quartile_kw))
}

fn box_plot(series: &Series) -> Chart {
    let mut outlines = Vec::new();
    let mut medians = Vec::new();
    for (sea, number) in series.seas.iter().zip(1..) {
        let Some([least, lower, median, upper, greatest]) = five_numbers(sea) else {
            continue;
        };
        let x = f64::from(number);
        let left = x - HALF_WIDTH;
        let right = x + HALF_WIDTH;
        outlines.push(vec![(x, least), (x, lower)]);
        outlines.push(vec![(x, upper), (x, greatest)]);
        outlines.push(vec![
            (left, lower),
            (right, lower),
            (right, upper),
            (left, upper),
            (left, lower),
        ]);
        medians.push(vec![(left, median), (right, median)]);
    }
    Chart::new(&series.name, "Sea", "Electrical power (kW)")
        .large()
        .scales(Scale::Counted, Scale::Linear)
        .with("", BLUE, Shape::Broken(outlines))
        .with("median", ORANGE, Shape::Broken(medians))
}
