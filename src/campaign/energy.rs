//! Annual energy: 8760 h times the sum of each sea's mean power times its occurrence (Faÿ 2020).

use std::collections::HashMap;

use serde::Serialize;

use super::manifest::Entry;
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
    /// One for each seed.
    pub planned: usize,
    /// Those that ran to their end on a sound bench.
    pub sound: Vec<&'a TestResult>,
}

impl SeaResults<'_> {
    /// The mean over the seeds. It is absent unless all are sound: those that trip are seldom a
    /// fair sample.
    pub fn mean(&self, figure: impl Fn(&TestResult) -> f64) -> Option<f64> {
        let sum: f64 = self.sound.iter().map(|result| figure(result)).sum();
        (self.sound.len() == self.planned).then(|| sum / self.planned as f64)
    }

    pub fn electrical_power_w(&self) -> Option<f64> {
        self.mean(|result| result.summary.merit.mean_electrical_power_w)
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
        let seas = self.seas.iter();
        let climate =
            seas.filter_map(|sea| Some((sea.occurrence_percent?, sea.electrical_power_w())));
        let climate: Vec<_> = climate.filter(|(percent, _)| *percent > 0.0).collect();
        let (mut mwh, mut covered_percent, mut climate_percent) = (0.0, 0.0, 0.0);
        for (percent, power_w) in &climate {
            climate_percent += percent;
            if let Some(power_w) = power_w {
                mwh += YEAR_H * power_w * percent / 100.0 / 1e6;
                covered_percent += percent;
            }
        }
        (!climate.is_empty()).then(|| Energy {
            series: self.name.clone(),
            energy_mwh: climate.iter().all(|sea| sea.1.is_some()).then_some(mwh),
            covered_energy_mwh: mwh,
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
    let mut places: HashMap<String, (usize, HashMap<&str, usize>)> = HashMap::new();
    for (entry, result) in tests.filter(|(e, _)| !e.injects_faults && e.expect_alarm.is_none()) {
        let (place, seas) = places.entry(entry.series()).or_insert_with_key(|name| {
            let (name, seas) = (name.clone(), Vec::new());
            all.push(Series { name, seas });
            (all.len() - 1, HashMap::new())
        });
        let own = &mut all[*place].seas;
        let sea = *seas.entry(&entry.sea).or_insert_with(|| {
            own.push(SeaResults {
                name: &entry.sea,
                occurrence_percent: entry.occurrence_percent,
                planned: 0,
                sound: Vec::new(),
            });
            own.len() - 1
        });
        own[sea].planned += 1;
        own[sea].sound.extend(result.filter(|r| r.is_sound()));
    }
    all
}
