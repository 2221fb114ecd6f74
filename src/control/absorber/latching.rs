//! This is Thomas's latching. The generator holds the shaft for a time at each end of its stroke,
//! and acts as a damper in between.

use std::collections::VecDeque;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::damping::Damper;
use super::{Rim, default_period_s, waves};
use crate::bounds::{Checked, Validate, non_negative, within};
use crate::control::law::{Context, Law, check_period};
use crate::control::{Controller, ControllerError, Demand, Measurement, Parameter};
use crate::error::Result;
use crate::series::Series;

/// The wave period is the mean of this many waves.
const WAVES: usize = 7;

/// The holding loop's natural frequency times the controller's period, and its damping ratio.
const HOLD_BANDWIDTH: f64 = 0.2;
const HOLD_DAMPING: f64 = 0.7;

/// A stroke counts once it passes this share of the top speed, which noise does not.
const STROKE_SPEED: f64 = 0.005;

/// The holding time is `hold_s` plus `hold_periods` times the wave period.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "TimedLatching")]
pub struct Settings {
    /// The damping between two holds.
    damping_n_s_per_m: f64,
    /// The constant part.
    #[serde(default)]
    hold_s: f64,
    /// The share of the mean period of the last seven waves at the buoy.
    #[serde(default)]
    hold_periods: f64,
    /// The holding force fades over this time, which is centred on the end of the hold.
    #[serde(default = "default_release_s")]
    release_s: f64,
    /// The time between two steps.
    #[serde(default = "default_period_s")]
    period_s: f64,
}

fn default_release_s() -> f64 {
    0.3
}

impl Validate for Settings {
    fn validate(&self) -> Checked {
        non_negative("damping_n_s_per_m", self.damping_n_s_per_m)?;
        within("hold_s", self.hold_s, 0.0..=20.0)?;
        within("hold_periods", self.hold_periods, 0.0..=0.5)?;
        check_period(self.period_s)?;
        within("release_s", self.release_s, self.period_s..=10.0)
    }
}

impl Law for Settings {
    fn build(&self, context: &Context) -> Result<Box<dyn Controller>> {
        let rim = Rim::of(context, "timed-latching")?;
        Ok(Box::new(Latching {
            damper: Damper::new(rim, self.damping_n_s_per_m, self.period_s)?,
            gauge: WaveGauge {
                surface: waves(context, "timed-latching")?.elevation(),
                level_m: 0.0,
                up_crossings_s: VecDeque::new(),
            },
            hold_s: self.hold_s,
            hold_periods: self.hold_periods,
            stroke_rad_s: STROKE_SPEED * context.plant.top_speed_rad_s(),
            release_s: self.release_s,
            phase: Phase::Releasing {
                from_s: 0.0,
                force_n: 0.0,
            },
            latches: 0,
        }))
    }
}

/// Reads the surface only up to now. It stands for Thomas's unlatched neighbour.
struct WaveGauge {
    surface: Series,
    level_m: f64,
    up_crossings_s: VecDeque<f64>,
}

impl WaveGauge {
    fn read(&mut self, time_s: f64) {
        let before_m = std::mem::replace(&mut self.level_m, self.surface.at(time_s));
        if before_m < 0.0 && self.level_m >= 0.0 {
            self.up_crossings_s.push_front(time_s);
            self.up_crossings_s.truncate(WAVES + 1);
        }
    }

    /// 0 until a whole wave has passed.
    fn period_s(&self) -> f64 {
        let times = &self.up_crossings_s;
        match times.len() {
            0 | 1 => 0.0,
            count => (times[0] - times[count - 1]) / (count - 1) as f64,
        }
    }
}

#[derive(Debug, Clone, Copy)]
enum Phase {
    Releasing { from_s: f64, force_n: f64 },
    Stroking { direction: f64 },
    Held { until_s: f64, slip_m: f64 },
}

struct Latching {
    damper: Damper,
    gauge: WaveGauge,
    hold_s: f64,
    hold_periods: f64,
    stroke_rad_s: f64,
    release_s: f64,
    phase: Phase,
    latches: u32,
}

impl Latching {
    fn next_phase(&mut self, m: &Measurement) -> Phase {
        let velocity_m_s = self.damper.rim.velocity_m_s(m);
        let switching_rad_s = m.switching_speed_rad_s();
        let stroking = Phase::Stroking {
            direction: switching_rad_s.signum(),
        };
        let hold_s = self.hold_s + self.hold_periods * self.gauge.period_s();
        let moving = switching_rad_s.abs() > self.stroke_rad_s;
        match self.phase {
            Phase::Releasing { from_s, .. } if moving && m.time_s > from_s + self.release_s => {
                stroking
            }
            Phase::Releasing { .. } => self.phase,
            Phase::Stroking { direction } if direction * switching_rad_s <= 0.0 && hold_s > 0.0 => {
                self.latches += 1;
                Phase::Held {
                    until_s: m.time_s + hold_s - 0.5 * self.release_s,
                    slip_m: 0.0,
                }
            }
            Phase::Stroking { .. } => stroking,
            Phase::Held { until_s, .. } if m.time_s >= until_s => Phase::Releasing {
                from_s: m.time_s,
                force_n: self.force_n(m) - self.damper.force_n(velocity_m_s),
            },
            Phase::Held { until_s, slip_m } => Phase::Held {
                until_s,
                slip_m: slip_m + velocity_m_s * self.period_s(),
            },
        }
    }

    fn force_n(&self, m: &Measurement) -> f64 {
        let rim = self.damper.rim;
        let omega = HOLD_BANDWIDTH / self.period_s();
        let velocity_m_s = rim.velocity_m_s(m);
        match self.phase {
            Phase::Held { slip_m, .. } => {
                rim.mass_kg * omega * (omega * slip_m + 2.0 * HOLD_DAMPING * velocity_m_s)
            }
            Phase::Releasing { from_s, force_n } => {
                let left = 1.0 - (m.time_s - from_s) / self.release_s;
                self.damper.force_n(velocity_m_s) + left.max(0.0) * force_n
            }
            Phase::Stroking { .. } => self.damper.force_n(velocity_m_s),
        }
    }
}

impl Controller for Latching {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        self.gauge.read(m.time_s);
        self.phase = self.next_phase(m);
        Ok(self.damper.rim.demand(self.force_n(m)))
    }

    fn period_s(&self) -> f64 {
        self.damper.period_s()
    }

    fn parameters(&self) -> Vec<Parameter> {
        let mut parameters = self.damper.parameters();
        parameters.push(Parameter::new("hold_s", self.hold_s, 0.0..=20.0));
        parameters.push(Parameter::new("hold_periods", self.hold_periods, 0.0..=0.5));
        parameters
    }

    fn set_parameter(&mut self, name: &str, value: f64) {
        match name {
            "hold_s" => self.hold_s = value,
            "hold_periods" => self.hold_periods = value,
            _ => self.damper.set_parameter(name, value),
        }
    }

    fn figures(&self) -> Vec<(String, f64)> {
        vec![("latches".into(), self.latches.into())]
    }
}
