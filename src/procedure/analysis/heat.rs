//! Fits one exponential to a temperature under a steady load:
//!
//! ```text
//! T(t) = T_final + (T_0 − T_final) exp(−t / τ)
//! ```

use super::findings::{Analysed, Findings, ResultTable};
use super::fit::{least_costly, least_squares};
use super::plateau::{Measure, Plateau};

const FEWEST_POINTS: usize = 10;
/// The temperature must change by this many times the fit's rms error, and by this much.
const LEAST_CHANGE_OVER_ERROR: f64 = 10.0;
const LEAST_CHANGE_C: f64 = 0.5;
/// A fit that is worse than this share of the change gets a note.
const POOR_FIT_SHARE: f64 = 0.02;

pub fn is_celsius(unit: &str) -> bool {
    ["°C", "℃", "ºC", "C", "degC", "deg C"].contains(&unit)
}

pub fn analyse(plateau: Option<&Plateau>, findings: &mut Findings) -> Analysed {
    let curve = plateau
        .map(|plateau| plateau.curve(Measure::Chosen))
        .unwrap_or_default();
    let too_few = "the temperature has too few values";
    let [(start_s, _), .., (end_s, _)] = curve[..] else {
        return Err(too_few.into());
    };
    let span_s = end_s - start_s;
    let decay = |time_s: f64, constant_s: f64| (-(time_s - start_s) / constant_s).exp();
    let fit_with = |constant_s: f64| {
        let rows: Vec<_> = curve
            .iter()
            .map(|&(time_s, value)| ([1.0, decay(time_s, constant_s)], value))
            .collect();
        least_squares(&rows)
    };
    let shortest_s = span_s / curve.len() as f64;
    let constant_s = least_costly(shortest_s, 20.0 * span_s, |constant_s| {
        fit_with(constant_s).map_or(f64::MAX, |fit| fit.cost)
    });
    let fit = fit_with(constant_s)
        .filter(|_| curve.len() >= FEWEST_POINTS)
        .ok_or(too_few)?;
    let [final_c, from_final_c] = fit.coefficients;
    let rows = curve.iter().map(|&(time_s, value)| {
        [
            time_s,
            value,
            final_c + from_final_c * decay(time_s, constant_s),
        ]
    });
    findings.tables.push(ResultTable::new(
        "heat.csv",
        ["time_s", "temperature_c", "fitted_c"],
        rows,
    ));

    let change_c = (from_final_c * (1.0 - decay(end_s, constant_s))).abs();
    let error_c = (fit.cost / curve.len() as f64).sqrt();
    if change_c < (LEAST_CHANGE_OVER_ERROR * error_c).max(LEAST_CHANGE_C) {
        return Err(format!(
            "the temperature changed by only {change_c:.1} °C, or not along a curve; start from a \
             cold machine, or raise the load"
        ));
    }
    if constant_s > span_s {
        return Err(format!(
            "the {span_s:.0} s under load are less than one time constant, so the final \
             temperature cannot be told"
        ));
    }
    if error_c > POOR_FIT_SHARE * change_c {
        findings.notes.push(format!(
            "One time constant fits the temperature only within \
            {error_c:.1} °C rms, so the machine probably has two."
        ));
    }
    findings.figures.thermal_time_constant_s = Some(constant_s);
    findings.figures.final_temperature_c = Some(final_c);
    Ok(())
}
