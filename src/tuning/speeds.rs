//! This file finds the best fixed speed in each sea, after Faÿ (2020). Those speeds become either a
//! schedule, or the torque law that passes through them.

use rayon::prelude::*;

use super::Climate;
use super::parameters::{Found, Range, rounded, search};
use crate::config::Node;
use crate::error::{Error, Result};
use crate::sea::SeaStatistics;

/// The speeds that are tried, as shares of the plant's top speed.
const LOWEST_SHARE: f64 = 0.1;
const HIGHEST_SHARE: f64 = 0.8;

/// The best fixed speed in one sea.
struct Optimum {
    found: Found,
    speed_rad_s: f64,
}

/// One optimum for each sea.
fn optima(start: &Node, given: &[Range], climate: &Climate) -> Result<Vec<Optimum>> {
    let best = |index: usize| {
        let (test, _) = &climate.seas[index];
        let top_rad_s = test.settings.plant.top_speed_rad_s();
        let range = match given {
            [] => Range {
                key: "speed_rad_s".into(),
                low: LOWEST_SHARE * top_rad_s,
                high: HIGHEST_SHARE * top_rad_s,
            },
            [range] if range.key == "speed_rad_s" => range.clone(),
            _ => {
                let error =
                    Error::input("only `speed_rad_s` can vary in a search for fixed speeds");
                return Err(error.remedy("Use `tune parameters` for the others."));
            }
        };
        let found = search(start, &[range], climate, &[index])?;
        let (_, speed_rad_s) = found.values[0];
        Ok(Optimum { found, speed_rad_s })
    };
    climate.all().into_par_iter().map(best).collect()
}

pub(super) fn schedule(start: &Node, given: &[Range], climate: &Climate) -> Result<Found> {
    let several = climate.seas.len() > 1;
    let states = climate.seas.iter().map(|(test, _)| test.sea.statistics());
    let states: Option<Vec<_>> = states.collect();
    if several && states.is_none() {
        let error = Error::input("a schedule of speeds needs seas that have a wave height");
        return Err(error.remedy("Tune one record at a time, or use `tune power-law`."));
    }
    let mut optima = optima(start, given, climate)?;
    let Some(states) = states.filter(|_| several) else {
        return Ok(optima.swap_remove(0).found);
    };
    let entry = |(sea, optimum): (&SeaStatistics, &Optimum)| {
        let hm0_m = rounded(sea.asked_hm0_m);
        let te_s = rounded(sea.asked_te_s);
        let speed_rad_s = optimum.speed_rad_s;
        toml::toml! { hm0_m = hm0_m te_s = te_s speed_rad_s = speed_rad_s }
    };
    let mut node = start.clone();
    node.take("speed_rad_s");
    let entries: Vec<_> = states.iter().zip(&optima).map(entry).collect();
    node.set("schedule", Node::from_flag("tune", entries))?;
    let names = climate
        .seas
        .iter()
        .map(|(test, _)| format!("speed_rad_s in {}", test.names.sea));
    let speeds = optima.iter().map(|optimum| optimum.speed_rad_s);
    Ok(Found {
        controller: node.parse()?,
        values: names.zip(speeds).collect(),
    })
}

pub(super) fn power_law(start: &Node, given: &[Range], climate: &Climate) -> Result<Found> {
    let mut points = Vec::new();
    for (index, optimum) in optima(start, given, climate)?.iter().enumerate() {
        let performance = &climate
            .score(&optimum.found.controller, &[index])?
            .performances[0];
        let Some((speed_rad_s, power_w)) = performance
            .mean_speed_rad_s
            .zip(performance.mean_turbine_power_w)
        else {
            let sea = &climate.seas[index].0.names.sea;
            let error = Error::input(format!(
                "even the best speed trips in {sea} before it has settled"
            ));
            return Err(error.remedy("Leave that sea out."));
        };
        points.push((speed_rad_s, power_w / speed_rad_s));
    }
    let Some((a, b)) = fit(&points) else {
        let error = Error::input("a power law needs seas whose best speeds differ by 10 % or more");
        return Err(error.remedy("Give several seas, from small to large."));
    };
    let a = rounded(a);
    let b = rounded(b);
    let node = Node::from_flag("tune", toml::toml! { kind = "torque-law" a = a b = b });
    Ok(Found {
        controller: node.parse()?,
        values: vec![("a".into(), a), ("b".into(), b)],
    })
}

/// a and b of T = a W^b, by least squares in the logarithms.
fn fit(points: &[(f64, f64)]) -> Option<(f64, f64)> {
    let driven = points
        .iter()
        .filter(|(speed, torque)| *speed > 0.0 && *torque > 0.0);
    let (x, y): (Vec<_>, Vec<_>) = driven
        .map(|(speed, torque)| (speed.ln(), torque.ln()))
        .unzip();
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let x_mean = mean(&x);
    let y_mean = mean(&y);
    let covariance: f64 = x
        .iter()
        .zip(&y)
        .map(|(x, y)| (x - x_mean) * (y - y_mean))
        .sum();
    let b = covariance / x.iter().map(|x| (x - x_mean).powi(2)).sum::<f64>();
    let differ = x
        .iter()
        .any(|first| x.iter().any(|second| first - second > 1.1_f64.ln()));
    differ.then(|| ((y_mean - b * x_mean).exp(), b))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_power_law_is_recovered_from_its_points_but_not_from_one_speed() {
        let (a, b) = super::fit(&[(10.0, 2.0), (100.0, 2000.0), (50.0, -1.0)]).unwrap();
        assert!((a - 2e-3).abs() < 1e-12 && (b - 3.0).abs() < 1e-12);
        assert_eq!(super::fit(&[(10.0, 2.0), (10.1, 3.0)]), None);
    }
}
