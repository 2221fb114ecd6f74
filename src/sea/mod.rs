//! Seas: spectra, synthesis and recorded files. Everything is worked out before a test starts.

mod formats;
mod fourier;
mod recorded;
mod scatter;
mod settings;
mod spectrum;
mod survey;
mod synthesis;
#[cfg(test)]
mod tests;
mod waves;

use serde::{Deserialize, Serialize};

pub use scatter::{Scatter, ScatterCell, read_scatter};
pub use settings::SeaSettings;
pub use survey::{Summary, Survey};
pub use waves::Waves;

use crate::error::{Error, Result};
use crate::series::Series;
use settings::PeriodKind;
use spectrum::{Spectrum, peak_period_ratio, too_steep};

/// How long a sea state lasts.
const STATE_S: f64 = 1800.0;

/// The longest test: 48 hours.
const LONGEST_S: f64 = 172_800.0;

/// What drives the plant for the whole of one test, at prototype scale.
#[derive(Debug, Clone)]
pub struct Sea {
    pub duration_s: f64,
    pub input: Input,
    /// What was done to a recorded sea, and warnings.
    pub notes: Vec<String>,
    /// Hm0 and Te of the spectrum or record that the waves were made from.
    asked: Option<(f64, f64)>,
}

/// Where a sea enters the plant.
#[derive(Debug, Clone)]
pub enum Input {
    Waves(Waves),
    /// Chamber gauge pressure in Pa, which drives the turbine directly.
    Pressure(Record),
    /// Turbine torque in N m, which drives the shaft directly.
    Torque(Record),
}

/// A recorded signal, evenly sampled and ramped in.
#[derive(Debug, Clone)]
pub struct Record {
    pub series: Series,
    /// The shaft speed when the record began, if the file has it.
    pub initial_speed_rad_s: Option<f64>,
    /// The share of the record, from 0 to 1, during which the valve was shut, if the file has it.
    pub valve_shut_share: Option<f64>,
}

/// The sea state that was asked for, and that of the waves within the test.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct SeaStatistics {
    pub asked_hm0_m: f64,
    pub asked_te_s: f64,
    pub achieved_hm0_m: f64,
    pub achieved_te_s: f64,
}

impl Sea {
    /// Makes the sea. It lasts `duration_s`, or else 1800 s or the whole of a record.
    pub fn load(settings: &SeaSettings, seed: u64, duration_s: Option<f64>) -> Result<Self> {
        if let Some(asked_s) = duration_s.filter(|s| !(*s > 0.0 && *s <= LONGEST_S)) {
            let error = Error::input(format!("a test cannot last {asked_s} s"));
            return Err(error.remedy(format!(
                "Give a duration above 0 and up to {LONGEST_S} s (48 hours)."
            )));
        }
        let length_s = duration_s.unwrap_or(STATE_S);
        match *settings {
            SeaSettings::File(ref file) => {
                recorded::play(file, seed, duration_s).map_err(|error| error.in_file(&file.file))
            }
            SeaSettings::Calm {} => Self::regular(0.0, 10.0, length_s),
            SeaSettings::Regular { height, period } => Self::regular(height, period, length_s),
            _ => Self::irregular(settings.spectrum().as_slice(), STATE_S, seed, length_s),
        }
    }

    /// Hm0 and Te, for a sea of waves that is not calm.
    pub fn statistics(&self) -> Option<SeaStatistics> {
        let (Input::Waves(waves), Some((asked_hm0_m, asked_te_s))) = (&self.input, self.asked)
        else {
            return None;
        };
        let (achieved_hm0_m, achieved_te_s) = waves.achieved();
        Some(SeaStatistics {
            asked_hm0_m,
            asked_te_s,
            achieved_hm0_m,
            achieved_te_s,
        })
    }

    fn regular(height_m: f64, period_s: f64, duration_s: f64) -> Result<Self> {
        let waves = Waves::regular(height_m, period_s, duration_s)?;
        let hm0_m = std::f64::consts::SQRT_2 * height_m;
        Ok(Self::of_waves(waves, hm0_m, period_s, duration_s))
    }

    /// Plays each spectrum for `hold_s`, and the last to the end.
    fn irregular(spectra: &[Spectrum], hold_s: f64, seed: u64, duration_s: f64) -> Result<Self> {
        let waves = synthesis::synthesise(spectra, hold_s, seed, duration_s)?;
        let mean_moment = |order| {
            let mut left_s = duration_s;
            let weighted = spectra.iter().enumerate().map(|(index, spectrum)| {
                let last = index + 1 == spectra.len();
                let played_s = if last { left_s } else { left_s.min(hold_s) };
                left_s -= played_s;
                spectrum.moment(order) * played_s / duration_s
            });
            weighted.sum::<f64>()
        };
        let (m0, m_1) = (mean_moment(0), mean_moment(-1));
        Ok(Self::of_waves(waves, 4.0 * m0.sqrt(), m_1 / m0, duration_s))
    }

    fn of_waves(waves: Waves, hm0_m: f64, te_s: f64, duration_s: f64) -> Self {
        let steep = too_steep(hm0_m, te_s).then(|| {
            format!(
                "waves of Hm0 {hm0_m:.2} m and Te {te_s:.2} s are steeper than real waves can be"
            )
        });
        Self {
            duration_s,
            input: Input::Waves(waves),
            notes: steep.into_iter().collect(),
            asked: (hm0_m > 0.0).then_some((hm0_m, te_s)),
        }
    }
}

impl SeaSettings {
    /// The spectrum of the kinds that are given by a formula.
    fn spectrum(&self) -> Option<Spectrum> {
        let (hs, tp, te, gamma) = match *self {
            Self::Jonswap { hs, tp, te, gamma } => (hs, tp, te, gamma),
            Self::Bretschneider { hs, tp, te } | Self::PiersonMoskowitz { hs, tp, te } => {
                (hs, tp, te, 1.0)
            }
            Self::Regular { .. } | Self::Calm {} | Self::File(_) => return None,
        };
        let from_te = || te.map(|te| te * peak_period_ratio(PeriodKind::Te, gamma));
        // Pierson and Moskowitz (1964): a fully developed sea peaks at omega = 0.4 sqrt(g / Hs).
        let tp = tp.or_else(from_te).unwrap_or(5.0 * hs.sqrt());
        Some(Spectrum::jonswap(hs, tp, gamma))
    }
}
