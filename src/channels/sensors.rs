//! The rig's channels during one test. In each cycle a channel's raw value is fetched, calibrated,
//! zeroed, filtered and held against its trip limits, in that order. A channel whose source gives
//! no fresh value has none either: nothing is ever held over.
//!
//! Everything but `new` is real-time safe.

use std::sync::Arc;

use super::calibration::Calibration;
use super::instruments::{Instruments, Latest};
use super::name::ChannelName;
use super::settings::{ChannelSettings, OnTrip, RigChannels, RigSignal, Source};
use crate::fieldbus::Feedback;
use crate::reading::{Loss, Reading};

/// The zero is the mean over this time. It is a whole number of periods of the mains.
const ZEROING_S: f64 = 0.5;
/// A test waits this long for the first value of every channel.
const FIRST_VALUE_S: f64 = 10.0;

/// A reason to trip.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Breach {
    pub channel: ChannelName,
    pub trouble: Trouble,
    pub on_trip: OnTrip,
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Trouble {
    #[error("is {value:.3}, above its trip limit of {limit}")]
    Above { value: f64, limit: f64 },
    #[error("is {value:.3}, below its trip limit of {limit}")]
    Below { value: f64, limit: f64 },
    #[error("is lost: {0}")]
    Lost(Loss),
}

/// A term of a sum, or a factor of a product.
#[derive(Clone, Copy)]
enum Input {
    /// The channel at this index, before its filter.
    Channel(usize),
    Rig(RigSignal),
}

enum Feed {
    /// The bus's reading at this index.
    Tap(usize),
    Instrument(Arc<Latest>),
    /// Each term has its weight.
    Sum(Box<[(Input, f64)]>),
    Product(Box<[Input]>),
}

/// What every cycle needs of one channel.
struct Sensor {
    feed: Feed,
    calibration: Calibration,
    zero: f64,
    filter_s: f64,
    /// NaN while the filter has nothing to go on from.
    filtered: f64,
    /// Infinite where there is no limit.
    trip_below: f64,
    trip_above: f64,
    /// The latest value, before the filter.
    reading: Reading,
}

/// What only the start of a test and a trip need.
struct Details {
    name: ChannelName,
    on_trip: OnTrip,
    /// Present if the channel is to be zeroed.
    zeroing: Option<Mean>,
    loss_is_told: bool,
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: f64,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    AwaitingValues { waited_s: f64 },
    Zeroing { lasted_s: f64 },
    Ready,
}

pub struct Sensors {
    /// Both are in the order of the channels' names.
    sensors: Vec<Sensor>,
    details: Vec<Details>,
    /// Each sum or product comes after what it is made of.
    order: Vec<usize>,
    /// Whether any channel is lost or past a trip limit in this cycle.
    is_troubled: bool,
    stage: Stage,
}

impl Sensors {
    /// `channels` have been checked, and `instruments` were started for them.
    pub fn new(channels: &RigChannels, instruments: &Instruments) -> Self {
        let mut sensors = Vec::new();
        let mut details = Vec::new();
        for (&name, settings) in &channels.0 {
            sensors.push(Sensor::new(
                settings,
                feed(channels, name, settings, instruments),
            ));
            details.push(Details {
                name,
                on_trip: settings.on_trip(),
                zeroing: settings.zero_at_rest.then(Mean::default),
                loss_is_told: false,
            });
        }
        Self {
            sensors,
            details,
            order: channels.in_order_of_use().unwrap_or_default(),
            is_troubled: false,
            stage: Stage::AwaitingValues { waited_s: 0.0 },
        }
    }

    pub fn count(&self) -> usize {
        self.sensors.len()
    }

    /// One cycle. `taps` and `feedback` are what its frame brought. Each channel's value goes into
    /// `values`, as NaN if it has none.
    pub fn read(
        &mut self,
        taps: &[Reading],
        feedback: Option<&Feedback>,
        now_ns: u64,
        dt_s: f64,
        values: &mut [f32],
    ) {
        self.is_troubled = false;
        for &index in &self.order {
            let raw = self.raw(&self.sensors[index].feed, taps, feedback, now_ns);
            let sensor = &mut self.sensors[index];
            let value = sensor.take(raw, dt_s);
            self.is_troubled |= !(sensor.trip_below..=sensor.trip_above).contains(&value);
            values[index] = value as f32;
        }
    }

    #[inline]
    fn raw(
        &self,
        feed: &Feed,
        taps: &[Reading],
        feedback: Option<&Feedback>,
        now_ns: u64,
    ) -> Reading {
        let value_of = |input: Input| match input {
            Input::Channel(index) => self.sensors[index].reading.map_err(passed_on),
            Input::Rig(signal) => Ok(signal.of(feedback.ok_or(Loss::FrameLost)?)),
        };
        match feed {
            Feed::Tap(index) => taps.get(*index).copied().unwrap_or(Err(Loss::DeviceDown)),
            Feed::Instrument(latest) => latest.reading(now_ns),
            Feed::Sum(terms) => terms
                .iter()
                .map(|&(input, weight)| Ok(weight * value_of(input)?))
                .sum(),
            Feed::Product(factors) => factors.iter().map(|&input| value_of(input)).product(),
        }
    }

    /// The reasons to trip in this cycle.
    pub fn breaches(&self) -> impl Iterator<Item = Breach> {
        let suspects = if self.is_troubled { self.count() } else { 0 };
        (0..suspects).filter_map(|index| {
            let trouble = self.sensors[index].trouble()?;
            let may_still_come = matches!(self.stage, Stage::AwaitingValues { .. });
            if trouble == Trouble::Lost(Loss::Awaited) && may_still_come {
                return None;
            }
            Some(self.details[index].breach(trouble))
        })
    }

    /// Calls `tell` for each channel that is lost for the first time in this test. The bench counts
    /// lost frames by itself, so they are left out.
    pub fn tell_new_losses(&mut self, mut tell: impl FnMut(ChannelName, Loss)) {
        if !self.is_troubled {
            return;
        }
        let may_still_come = matches!(self.stage, Stage::AwaitingValues { .. });
        for (sensor, details) in self.sensors.iter().zip(&mut self.details) {
            match sensor.reading {
                Ok(_) | Err(Loss::FrameLost) => {}
                Err(Loss::Awaited) if may_still_come => {}
                Err(_) if details.loss_is_told => {}
                Err(loss) => {
                    details.loss_is_told = true;
                    tell(details.name, loss);
                }
            }
        }
    }

    /// One cycle before the drives are enabled. Returns whether they may be: every channel has had
    /// time for its first value, and those that ask for it are zeroed.
    pub fn prepare(&mut self, shaft_rests: bool, dt_s: f64) -> Result<bool, Breach> {
        match self.stage {
            Stage::AwaitingValues { waited_s } => {
                let is_awaited = |sensor: &Sensor| {
                    matches!(sensor.reading, Err(Loss::Awaited | Loss::FrameLost))
                };
                let needs_zero = |details: &Details| details.zeroing.is_some();
                self.stage = if waited_s < FIRST_VALUE_S && self.sensors.iter().any(is_awaited) {
                    Stage::AwaitingValues {
                        waited_s: waited_s + dt_s,
                    }
                } else if self.details.iter().any(needs_zero) {
                    Stage::Zeroing { lasted_s: 0.0 }
                } else {
                    Stage::Ready
                };
            }
            Stage::Zeroing { lasted_s } if shaft_rests => self.gather_zeros(lasted_s + dt_s)?,
            Stage::Zeroing { .. } => self.forget_zeros(),
            Stage::Ready => {}
        }
        Ok(self.stage == Stage::Ready)
    }

    fn forget_zeros(&mut self) {
        self.stage = Stage::Zeroing { lasted_s: 0.0 };
        for mean in self
            .details
            .iter_mut()
            .filter_map(|details| details.zeroing.as_mut())
        {
            *mean = Mean::default();
        }
    }

    fn gather_zeros(&mut self, lasted_s: f64) -> Result<(), Breach> {
        for (sensor, details) in self.sensors.iter().zip(&mut self.details) {
            match (&mut details.zeroing, sensor.reading) {
                (Some(mean), Ok(value)) => {
                    mean.sum += value;
                    mean.count += 1.0;
                }
                (None, _) | (Some(_), Err(Loss::FrameLost)) => {}
                // Every later value would be wrong by an offset that nobody knows.
                (Some(_), Err(loss)) => return Err(details.breach(Trouble::Lost(loss))),
            }
        }
        self.stage = Stage::Zeroing { lasted_s };
        if lasted_s < ZEROING_S {
            return Ok(());
        }
        for (sensor, details) in self.sensors.iter_mut().zip(&self.details) {
            if let Some(mean) = details.zeroing {
                sensor.zero = mean.sum / mean.count;
                sensor.filtered = f64::NAN;
            }
        }
        self.stage = Stage::Ready;
        Ok(())
    }

    /// What is taken off each channel that has been zeroed.
    pub fn zeros(&self) -> impl Iterator<Item = (ChannelName, f64)> {
        let channels = self.sensors.iter().zip(&self.details);
        channels
            .filter(|(_, details)| details.zeroing.is_some() && self.stage == Stage::Ready)
            .map(|(sensor, details)| (details.name, sensor.zero))
    }
}

fn feed(
    channels: &RigChannels,
    name: ChannelName,
    settings: &ChannelSettings,
    instruments: &Instruments,
) -> Feed {
    let input = |&input: &ChannelName| match RigSignal::named(input) {
        Some(signal) => Input::Rig(signal),
        None => Input::Channel(channels.0.range(..input).count()),
    };
    match &settings.source {
        Source::Analog(_) | Source::Object(_) | Source::Sdo(_) => Feed::Tap(
            channels
                .taps()
                .take_while(|(other, ..)| *other != name)
                .count(),
        ),
        Source::Modbus(_) | Source::Scpi(_) => Feed::Instrument(instruments.latest(name)),
        Source::Sum { of, weights } => {
            let weights = weights.clone().unwrap_or_else(|| vec![1.0; of.len()]);
            Feed::Sum(of.iter().map(input).zip(weights).collect())
        }
        Source::Product { of } => Feed::Product(of.iter().map(input).collect()),
    }
}

/// The loss of a sum or a product, when one of its channels has this loss.
fn passed_on(loss: Loss) -> Loss {
    match loss {
        Loss::Awaited | Loss::FrameLost => loss,
        _ => Loss::InputLost,
    }
}

impl Details {
    fn breach(&self, trouble: Trouble) -> Breach {
        Breach {
            channel: self.name,
            trouble,
            on_trip: self.on_trip,
        }
    }
}

impl Sensor {
    fn new(settings: &ChannelSettings, feed: Feed) -> Self {
        Self {
            feed,
            calibration: settings.calibration(),
            zero: 0.0,
            filter_s: settings.filter_s.unwrap_or(0.0),
            filtered: f64::NAN,
            trip_below: settings.trip_below.unwrap_or(f64::NEG_INFINITY),
            trip_above: settings.trip_above.unwrap_or(f64::INFINITY),
            reading: Err(Loss::Awaited),
        }
    }

    /// Returns the filtered value, or NaN.
    #[inline]
    fn take(&mut self, raw: Reading, dt_s: f64) -> f64 {
        self.reading = raw.and_then(|raw| {
            let value = self.calibration.value(raw)? - self.zero;
            // A sample holds it as a single-precision float.
            if (value as f32).is_finite() {
                Ok(value)
            } else {
                Err(Loss::NotANumber)
            }
        });
        match self.reading {
            Ok(value) if self.filter_s == 0.0 || self.filtered.is_nan() => self.filtered = value,
            Ok(value) => self.filtered += (value - self.filtered) * dt_s / (self.filter_s + dt_s),
            // The filter goes on after a lost frame, and starts afresh after any other loss.
            Err(Loss::FrameLost) => return f64::NAN,
            Err(_) => self.filtered = f64::NAN,
        }
        self.filtered
    }

    fn trouble(&self) -> Option<Trouble> {
        let can_trip = self.trip_below.is_finite() || self.trip_above.is_finite();
        let value = self.filtered;
        match self.reading {
            // Lost frames have a limit of their own.
            Err(Loss::FrameLost) => None,
            Err(loss) => can_trip.then_some(Trouble::Lost(loss)),
            Ok(_) if value > self.trip_above => Some(Trouble::Above {
                value,
                limit: self.trip_above,
            }),
            Ok(_) if value < self.trip_below => Some(Trouble::Below {
                value,
                limit: self.trip_below,
            }),
            Ok(_) => None,
        }
    }
}
