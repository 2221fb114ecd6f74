//! What an analysis gives: figures for the summary, tables for CSV files, and remarks.

use std::fmt::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::files;
use crate::number::to_digits;

const DIGITS: usize = 7;
const TABLE_LIMIT_BYTES: u64 = 32 * files::MIB;

/// An analysis that gives no result says why, in a sentence without its full stop.
pub type Analysed = Result<(), String>;

#[derive(Debug, Default)]
pub struct Findings {
    pub figures: ProcedureFigures,
    pub tables: Vec<ResultTable>,
    pub notes: Vec<String>,
    /// Why the analysis has no result.
    pub problem: Option<String>,
}

/// The figures of all analyses, at rig scale. Each analysis fills in its own. docs/procedures.md
/// says what they mean. An uncertainty is the half-width of an interval of 95 %.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ProcedureFigures {
    pub coulomb_friction_nm: Option<f64>,
    pub viscous_friction_nm_s: Option<f64>,
    pub windage_nm_s2: Option<f64>,
    pub friction_forwards_nm: Option<f64>,
    pub friction_backwards_nm: Option<f64>,
    pub friction_speed_rad_s: Option<f64>,
    /// Only a campaign gives this, to a procedure that it repeats.
    pub friction_drift_percent: Option<f64>,

    pub generator_torque_gain: Option<f64>,
    pub generator_torque_gain_uncertainty: Option<f64>,
    pub motor_torque_gain: Option<f64>,
    pub torque_offset_nm: Option<f64>,
    pub torque_nonlinearity_percent: Option<f64>,

    pub best_efficiency: Option<f64>,
    pub full_load_efficiency: Option<f64>,
    pub largest_efficiency_uncertainty: Option<f64>,

    pub step_delay_s: Option<f64>,
    pub rise_time_s: Option<f64>,
    pub overshoot_percent: Option<f64>,
    pub settling_time_s: Option<f64>,

    pub resonance_hz: Option<f64>,
    pub damping_ratio: Option<f64>,
    pub dead_time_s: Option<f64>,
    pub torque_lag_s: Option<f64>,

    pub thermal_time_constant_s: Option<f64>,
    pub final_temperature_c: Option<f64>,

    pub endured_s: Option<f64>,
    pub interruptions: Option<u32>,
    pub endured_damage_equivalent_range: Option<f64>,
}

/// Numbers under named columns. A missing one is NaN, and an empty cell in the file.
#[derive(Debug, Clone, PartialEq)]
pub struct ResultTable {
    /// The name of its file.
    pub file: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<f64>>,
}

impl ResultTable {
    pub(super) fn new<const N: usize>(
        file: &str,
        columns: [&str; N],
        rows: impl Iterator<Item = [f64; N]>,
    ) -> Self {
        Self {
            file: file.into(),
            columns: columns.map(String::from).into(),
            rows: rows.map(Vec::from).collect(),
        }
    }

    /// Never overwrites a file.
    pub fn write(&self, folder: &Path) -> Result<()> {
        let mut text = self.columns.join(",") + "\n";
        for row in &self.rows {
            let cell = |&value: &f64| {
                if value.is_finite() {
                    to_digits(value, DIGITS).to_string()
                } else {
                    String::new()
                }
            };
            let cells: Vec<_> = row.iter().map(cell).collect();
            writeln!(text, "{}", cells.join(",")).map_err(Error::host)?;
        }
        files::write_new(&folder.join(&self.file), text.as_bytes())
    }

    /// Reads a table as [`Self::write`] wrote it.
    pub fn read(folder: &Path, file: &str) -> Result<Self> {
        let path = folder.join(file);
        let bytes = files::read(&path, TABLE_LIMIT_BYTES)?;
        let text = String::from_utf8_lossy(&bytes);
        let mut lines = text.lines();
        let columns: Vec<_> = lines
            .next()
            .unwrap_or_default()
            .split(',')
            .map(String::from)
            .collect();
        let mut rows = Vec::new();
        for (line, text) in (2..).zip(lines) {
            let number = |cell: &str| {
                if cell.is_empty() {
                    Some(f64::NAN)
                } else {
                    cell.parse().ok()
                }
            };
            let row: Option<Vec<f64>> = text.split(',').map(number).collect();
            let Some(row) = row.filter(|row| row.len() == columns.len()) else {
                let error = Error::input("is not as swellbench wrote it")
                    .in_file(&path)
                    .at_line(line);
                return Err(error.remedy("Restore it."));
            };
            rows.push(row);
        }
        Ok(Self {
            file: file.into(),
            columns,
            rows,
        })
    }

    /// The values under a name.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let index = self.columns.iter().position(|column| column == name)?;
        Some(self.rows.iter().map(|row| row[index]).collect())
    }
}
