//! The content of `campaign.json`, which `--json` also prints. Users' scripts read its keys.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::counts::{CampaignVerdict, Counts};
use super::energy::Energy;
use super::entry::Entry;
use super::manifest::{FORMAT_VERSION, Shard};
use super::results::Results;
use super::settings::{Limit, Validity};
use super::verdict::TestResult;
use crate::record::RigKind;

/// It has no date, so that equal results give equal files.
#[derive(Serialize)]
pub struct Document<'a> {
    format_version: u32,
    version: &'a str,
    name: &'a str,
    plan_sha256: &'a str,
    rig: RigKind,
    real_time: bool,
    shard: Option<Shard>,
    verdict: CampaignVerdict,
    counts: Counts,
    annual_energy_mwh: Map<String, Value>,
    annual_energy: Vec<Energy>,
    limits: &'a [Limit],
    validity: Validity,
    tests: Vec<&'a TestResult>,
    not_run: Vec<&'a Entry>,
    left_out: Vec<&'a Entry>,
}

impl<'a> Document<'a> {
    pub fn of(results: &'a Results) -> Self {
        let manifest = &results.manifest;
        let counts = results.counts();
        let annual_energy = results.energies();
        let mut annual_energy_mwh = Map::new();
        for energy in &annual_energy {
            annual_energy_mwh.insert(energy.series.clone(), json!(energy.energy_mwh));
        }
        Self {
            format_version: FORMAT_VERSION,
            version: &manifest.version,
            name: &manifest.name,
            plan_sha256: &manifest.plan_sha256,
            rig: manifest.mode.rig,
            real_time: manifest.mode.real_time,
            shard: manifest.shard,
            verdict: counts.verdict(),
            counts,
            annual_energy_mwh,
            annual_energy,
            limits: &manifest.limits,
            validity: manifest.validity,
            tests: results.judged().map(|(_, result)| result).collect(),
            not_run: results.not_run().collect(),
            left_out: results.left_out().collect(),
        }
    }
}
