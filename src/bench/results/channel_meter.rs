//! Counts the figures of the added channels from a test's samples.

use std::collections::BTreeMap;

use super::channel_figures::{ChannelFigures, RigPower};
use crate::record::{AddedChannel, Description, MODELLED_GRID_POWER, Origin, Role, Sample, State};
use crate::scaling::Factors;

/// A mean power stands for the whole test only if its channel was missing for less than this share
/// of the time in which frames came.
const MOST_MISSING_SHARE: f64 = 0.01;
/// Below this correlation with the shaft's power, a power has the wrong sign.
const REVERSED_CORRELATION: f64 = -0.7;

/// The integral of a value over the time in which it had one.
#[derive(Debug, Clone, Copy, Default)]
struct Integral {
    time_s: f64,
    sum: f64,
    squares: f64,
}

impl Integral {
    #[inline]
    fn add(&mut self, value: f64, dt_s: f64) {
        if !value.is_nan() {
            self.time_s += dt_s;
            self.sum += value * dt_s;
            self.squares += value * value * dt_s;
        }
    }

    fn mean(&self) -> Option<f64> {
        (self.time_s > 0.0).then(|| self.sum / self.time_s)
    }

    fn variance(&self) -> Option<f64> {
        Some(self.rms()?.powi(2) - self.mean()?.powi(2))
    }

    fn rms(&self) -> Option<f64> {
        (self.time_s > 0.0).then(|| (self.squares / self.time_s).sqrt())
    }
}

#[derive(Debug, Clone)]
struct Tally {
    about: AddedChannel,
    integral: Integral,
    /// Of a power, the integral of its product with the drive's shaft power.
    times_drive_power: Option<Integral>,
    /// NaN until the first value.
    min: f64,
    max: f64,
}

#[derive(Debug, Clone)]
pub struct ChannelMeter {
    tallies: Vec<Tally>,
    factors: Factors,
    settle_s: f64,
    latest_s: f64,
    /// The time that the means cover.
    measured_s: f64,
    /// Where the shaft's torque is among the channels.
    shaft_torque: Option<usize>,
    /// By that channel, and by the torque that the generator's drive reports.
    shaft_power: Integral,
    drive_power: Integral,
    drive_measures: bool,
    /// The rig's speed at the start of the means' time, and at its end.
    first_rad_s: Option<f64>,
    last_rad_s: f64,
}

impl ChannelMeter {
    pub fn new(description: &Description) -> Self {
        let tally = |about: &AddedChannel| Tally {
            about: about.clone(),
            integral: Integral::default(),
            times_drive_power: matches!(about.role, Some(Role::ElectricalPower | Role::GridPower))
                .then(Integral::default),
            min: f64::NAN,
            max: f64::NAN,
        };
        let channels = &description.added_channels;
        Self {
            tallies: channels.iter().map(tally).collect(),
            factors: description.factors,
            settle_s: description.settle_s,
            latest_s: 0.0,
            measured_s: 0.0,
            shaft_torque: channels
                .iter()
                .position(|about| about.role == Some(Role::ShaftTorque)),
            shaft_power: Integral::default(),
            drive_power: Integral::default(),
            drive_measures: description.measures_generator_torque(),
            first_rad_s: None,
            last_rad_s: 0.0,
        }
    }

    #[inline]
    pub fn add(&mut self, sample: &Sample) {
        if self.tallies.is_empty() || sample.state == State::Boot {
            return;
        }
        let is_active = sample.state == State::Active;
        let mut dt_s = 0.0;
        if is_active {
            dt_s = (sample.time_s - self.latest_s.max(self.settle_s)).max(0.0);
            self.latest_s = sample.time_s;
            self.measured_s += dt_s;
        }
        let speed_rad_s = sample.rig_speed_rad_s;
        if dt_s > 0.0 {
            self.first_rad_s.get_or_insert(speed_rad_s);
            self.last_rad_s = speed_rad_s;
        }
        let drive_w = sample.rig_generator_torque_nm * speed_rad_s;
        for (tally, &value) in self.tallies.iter_mut().zip(&sample.added) {
            if is_active || tally.about.origin == Origin::Measured {
                let value = f64::from(value);
                tally.integral.add(value, dt_s);
                if let Some(product) = &mut tally.times_drive_power {
                    product.add(value * drive_w, dt_s);
                }
                // These two pass over NaN.
                tally.min = tally.min.min(value);
                tally.max = tally.max.max(value);
            }
        }
        if !sample.frame_lost {
            self.drive_power.add(drive_w, dt_s);
            if let Some(&torque_nm) = self.shaft_torque.and_then(|index| sample.added.get(index)) {
                self.shaft_power
                    .add(f64::from(torque_nm) * speed_rad_s, dt_s);
            }
        }
    }

    pub fn figures(&self) -> BTreeMap<String, ChannelFigures> {
        let present = |value: f64| (!value.is_nan()).then_some(value);
        let mut figures = BTreeMap::new();
        for tally in &self.tallies {
            let missing_s = self.measured_s - tally.integral.time_s;
            let channel = ChannelFigures {
                about: tally.about.clone(),
                mean: tally.integral.mean(),
                rms: tally.integral.rms(),
                min: present(tally.min),
                max: present(tally.max),
                missing_percent: (self.measured_s > 0.0)
                    .then(|| 100.0 * missing_s / self.measured_s),
                zero_offset: None,
            };
            figures.insert(tally.about.name.clone(), channel);
        }
        figures
    }

    /// At prototype scale. It is absent without a converter.
    pub fn modelled_grid_power_w(&self) -> Option<f64> {
        let tally = self
            .tallies
            .iter()
            .find(|tally| tally.about.name == MODELLED_GRID_POWER);
        tally?.integral.mean()
    }

    /// Absent without a channel of torque or of power. `modelled_w` is the model's mean electrical
    /// power, at prototype scale.
    pub fn rig_power(&self, modelled_w: Option<f64>) -> Option<RigPower> {
        let with_role = |role| {
            self.tallies
                .iter()
                .find(|tally| tally.about.role == Some(role))
        };
        let electrical = with_role(Role::ElectricalPower);
        let grid = with_role(Role::GridPower);
        if electrical.is_none() && grid.is_none() && self.shaft_torque.is_none() {
            return None;
        }
        let scaled_down =
            |power_w: f64| power_w * self.factors.speed * self.factors.generator_torque;
        let measured_shaft_power_w = self.whole_mean(&self.shaft_power);
        let drive_shaft_power_w = self.drive_power.mean();
        let measured_electrical_power_w =
            electrical.and_then(|tally| self.whole_mean(&tally.integral));
        let modelled_electrical_power_w = modelled_w.map(scaled_down);
        // A torque that is only commanded gives no measured efficiency.
        let input_w = match self.shaft_torque {
            Some(_) => measured_shaft_power_w,
            None => drive_shaft_power_w.filter(|_| self.drive_measures),
        };
        Some(RigPower {
            measured_shaft_power_w,
            drive_shaft_power_w,
            measured_electrical_power_w,
            modelled_electrical_power_w,
            measured_grid_power_w: grid.and_then(|tally| self.whole_mean(&tally.integral)),
            modelled_grid_power_w: self.modelled_grid_power_w().map(scaled_down),
            measured_efficiency: efficiency(measured_electrical_power_w, input_w),
            modelled_efficiency: efficiency(modelled_electrical_power_w, drive_shaft_power_w),
            stored_power_w: None,
        })
    }

    /// Absent without a torque transducer, since a drive's torque does not include it.
    pub fn stored_power_w(&self, inertia_kg_m2: f64) -> Option<f64> {
        self.shaft_torque?;
        let gained_j = inertia_kg_m2 * (self.last_rad_s.powi(2) - self.first_rad_s?.powi(2)) / 2.0;
        Some(gained_j * self.factors.time / self.measured_s)
    }

    /// The power channels that fall when the shaft's power rises.
    pub fn reversed(&self) -> impl Iterator<Item = &AddedChannel> {
        let correlation = |tally: &Tally| {
            let means_w2 = self.whole_mean(&tally.integral)? * self.drive_power.mean()?;
            let covariance_w2 = tally.times_drive_power?.mean()? - means_w2;
            let variances = tally.integral.variance()? * self.drive_power.variance()?;
            // A value that never changes has a variance of rounding errors.
            (tally.max > tally.min).then(|| covariance_w2 / variances.sqrt())
        };
        let is_reversed =
            move |tally: &&Tally| correlation(tally).is_some_and(|r| r < REVERSED_CORRELATION);
        self.tallies
            .iter()
            .filter(is_reversed)
            .map(|tally| &tally.about)
    }

    /// The mean, if it covers nearly all of the test.
    fn whole_mean(&self, integral: &Integral) -> Option<f64> {
        let needed_s = (1.0 - MOST_MISSING_SHARE) * self.drive_power.time_s;
        integral.mean().filter(|_| integral.time_s >= needed_s)
    }
}

fn efficiency(output_w: Option<f64>, input_w: Option<f64>) -> Option<f64> {
    Some(output_w? / input_w.filter(|&input_w| input_w > 0.0)?)
}
