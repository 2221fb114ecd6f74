//! The channels of I/O terminals in a rig file, with their calibration. Each names a terminal by
//! its position and a channel by the number that is printed on it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::bounds::{Checked, Validate, finite, require, within};

/// Analogue terminals span this many volts either side of zero.
pub const FULL_SCALE_V: f64 = 10.0;

/// A ±10 V input or output. Its value is `gain_per_v` × (volts − `offset_v`).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AnalogChannel {
    /// The terminal's place on the bus, from 0.
    pub position: u16,
    /// The channel as printed on the terminal, from 1.
    pub channel: u8,
    /// The signal's unit per volt. A negative gain reverses the signal.
    pub gain_per_v: f64,
    /// The voltage at which the signal is zero.
    #[serde(default)]
    pub offset_v: f64,
    /// The terminal's count at 10 V, if the bench does not know the terminal.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counts_at_10_v: Option<u32>,
}

impl AnalogChannel {
    /// The largest value that the channel carries with either sign.
    pub fn reach(&self) -> f64 {
        self.gain_per_v.abs() * (FULL_SCALE_V - self.offset_v.abs())
    }
}

impl Validate for AnalogChannel {
    fn validate(&self) -> Checked {
        finite("gain_per_v", self.gain_per_v)?;
        require(self.gain_per_v.abs() > 1e-9, "gain_per_v", "must not be 0")?;
        validate_counts(self.counts_at_10_v)?;
        within("offset_v", self.offset_v, -9.0..=9.0)
    }
}

/// Checks the key `counts_at_10_v` of an analogue channel.
pub(super) fn validate_counts(counts_at_10_v: Option<u32>) -> Checked {
    match counts_at_10_v {
        Some(counts) => within("counts_at_10_v", counts.into(), 100.0..=2_147_483_648.0),
        None => Ok(()),
    }
}

/// A digital output. It falls when the bench stops, so high is always the unsafe level.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DigitalOutput {
    /// The terminal's place on the bus, from 0.
    pub position: u16,
    /// The channel as printed on the terminal, from 1.
    pub channel: u8,
}

/// A digital input.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DigitalInput {
    /// The terminal's place on the bus, from 0.
    pub position: u16,
    /// The channel as printed on the terminal, from 1.
    pub channel: u8,
    /// Whether low means true.
    #[serde(default)]
    pub inverted: bool,
}

/// A counter terminal with a 16-bit or 32-bit count.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Encoder {
    /// The terminal's place on the bus, from 0.
    pub position: u16,
    /// The channel as printed on the terminal, from 1.
    #[serde(default = "first_channel", skip_serializing_if = "is_first_channel")]
    pub channel: u8,
    /// The count wraps at this many bits, if those are fewer than the terminal sends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count_bits: Option<u8>,
    /// Counts in one turn of the shaft: four times the lines of a quadrature encoder.
    pub counts_per_rev: f64,
    /// Whether the count falls when the shaft turns forwards.
    #[serde(default)]
    pub reversed: bool,
    /// Speed is the mean over this time, and so lags by half of it.
    #[serde(default = "default_window_s")]
    pub window_s: f64,
}

fn first_channel() -> u8 {
    1
}

fn is_first_channel(channel: &u8) -> bool {
    *channel == first_channel()
}

fn default_window_s() -> f64 {
    0.008
}

impl Validate for Encoder {
    fn validate(&self) -> Checked {
        within("counts_per_rev", self.counts_per_rev, 16.0..=1e9)?;
        if let Some(bits) = self.count_bits {
            within("count_bits", bits.into(), 4.0..=32.0)?;
        }
        within("window_s", self.window_s, 0.0..=0.1)
    }
}
