//! Sorts a campaign's results into series, which the report compares, and gives the annual energy
//! of each. That is 8760 h times the sum of each sea's mean power times its occurrence (Faÿ 2020).

use std::collections::HashMap;

use serde::Serialize;

use super::entry::Entry;
use super::verdict::TestResult;

const YEAR_H: f64 = 8760.0;

/// One controller with one set of swept values, in every sea without injected faults.
pub struct Series<'a> {
    pub name: String,
    pub seas: Vec<SeaResults<'a>>,
}

/// A series in one sea.
pub struct SeaResults<'a> {
    pub name: &'a str,
    pub occurrence_percent: Option<f64>,
    /// The number of tests, which is one for each seed.
    pub planned: usize,
    /// The tests that ran to their end and are valid.
    pub usable: Vec<&'a TestResult>,
}

impl SeaResults<'_> {
    /// The mean over the seeds. It is absent unless every test is usable, because the tests that
    /// did not trip are seldom a fair sample.
    pub fn mean(&self, figure: impl Fn(&TestResult) -> Option<f64>) -> Option<f64> {
        let values = self.usable.iter().map(|result| figure(result));
        let sum = values.sum::<Option<f64>>()?;
        (self.usable.len() == self.planned).then(|| sum / self.planned as f64)
    }

    pub fn electrical_power_w(&self) -> Option<f64> {
        self.mean(|result| result.summary.performance.mean_electrical_power_w)
    }
}

/// A series' electrical energy in a year.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Energy {
    pub series: String,
    /// Absent unless every sea of the climate has its power.
    pub energy_mwh: Option<f64>,
    /// From the seas that have, which make up `covered_percent` of the year.
    pub covered_energy_mwh: f64,
    pub covered_percent: f64,
    /// The sum of the plan's occurrences. The rest of the year counts as without output.
    pub climate_percent: f64,
}

impl Series<'_> {
    /// Absent if the plan gives no occurrence.
    pub fn energy(&self) -> Option<Energy> {
        let mut covered_energy_mwh = 0.0;
        let mut covered_percent = 0.0;
        let mut climate_percent = 0.0;
        let mut is_complete = true;
        for sea in &self.seas {
            let Some(percent) = sea.occurrence_percent.filter(|&percent| percent > 0.0) else {
                continue;
            };
            climate_percent += percent;
            match sea.electrical_power_w() {
                Some(power_w) => {
                    covered_energy_mwh += YEAR_H * power_w * percent / 100.0 / 1e6;
                    covered_percent += percent;
                }
                None => is_complete = false,
            }
        }
        if climate_percent == 0.0 {
            return None;
        }
        Some(Energy {
            series: self.name.clone(),
            energy_mwh: is_complete.then_some(covered_energy_mwh),
            covered_energy_mwh,
            covered_percent,
            climate_percent,
        })
    }
}

/// Sorts a plan's tests into series, in the plan's order.
pub fn series<'a>(
    tests: impl Iterator<Item = (&'a Entry, Option<&'a TestResult>)>,
) -> Vec<Series<'a>> {
    let mut all: Vec<Series> = Vec::new();
    let mut series_indices: HashMap<String, usize> = HashMap::new();
    // By the index of the series and the name of the sea.
    let mut sea_indices: HashMap<(usize, &str), usize> = HashMap::new();
    for (entry, result) in tests {
        if entry.injects_faults || entry.expect_alarm.is_some() || entry.procedure.is_some() {
            continue;
        }
        let series_index = *series_indices
            .entry(entry.series())
            .or_insert_with_key(|name| {
                all.push(Series {
                    name: name.clone(),
                    seas: Vec::new(),
                });
                all.len() - 1
            });
        let seas = &mut all[series_index].seas;
        let sea_index = *sea_indices
            .entry((series_index, &entry.sea))
            .or_insert_with(|| {
                seas.push(SeaResults {
                    name: &entry.sea,
                    occurrence_percent: entry.occurrence_percent,
                    planned: 0,
                    usable: Vec::new(),
                });
                seas.len() - 1
            });
        let sea = &mut seas[sea_index];
        sea.planned += 1;
        if let Some(result) = result
            && result.has_usable_means()
        {
            sea.usable.push(result);
        }
    }
    all
}
