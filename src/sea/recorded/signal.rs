//! A recorded time series after cleaning: evenly spaced, without gaps, and at prototype scale.

use crate::sea::settings::Quantity;
use crate::sea::spectrum::Spectrum;
use crate::series::Series;

/// A time series that is fit to play, in SI units.
#[derive(Debug)]
pub struct Signal {
    pub quantity: Quantity,
    pub series: Series,
    /// When it starts, in seconds since 1970, if the file says.
    pub start_time_s: Option<f64>,
    /// Root mean square of the measured samples, without what bridges the gaps.
    pub rms: f64,
    /// The spectrum of an elevation; empty for the others.
    pub spectrum: Spectrum,
    /// The length of each gap that was bridged.
    pub gaps_s: Vec<f64>,
    pub initial_speed_rad_s: Option<f64>,
    pub valve_shut_share: Option<f64>,
    pub notes: Vec<String>,
}
