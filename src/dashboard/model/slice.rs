//! A stretch of cycles, reduced to the extremes of each trace so that no peak is lost.

use serde::{Deserialize, Serialize};

use crate::realtime::NS_PER_S;
use crate::record::{Sample, State};

/// The finest slices cover this much of the rig's time.
pub const FINEST_S: f64 = 0.01;

/// Stands for a value that does not exist. Unlike NaN, it has a JSON form.
const ABSENT: f32 = f32::MIN;

/// A quantity that can be charted, in SI units.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trace {
    TurbineTorque,
    GeneratorTorque,
    Speed,
    TwinSpeed,
    Pressure,
    Valve,
    AbsorbedPower,
    ElectricalPower,
    Elevation,
    Position,
    RigMotorTorque,
    RigGeneratorTorque,
    RigSpeed,
    RigMotorPower,
    RigGeneratorPower,
    WakeupUs,
}

const TRACES: usize = Trace::WakeupUs as usize + 1;

/// The values of one cycle, in the order of [`Trace`].
fn values(s: &Sample) -> [f32; TRACES] {
    let at_sea = |value| match s.state {
        State::Active => value,
        _ => f64::NAN,
    };
    [
        at_sea(s.turbine_torque_nm),
        s.generator_torque_nm,
        s.speed_rad_s,
        at_sea(s.twin_speed_rad_s),
        at_sea(s.pressure_pa),
        at_sea(s.valve_opening),
        at_sea(s.pneumatic_power_w),
        at_sea(s.electrical_power_w),
        at_sea(s.elevation_m),
        at_sea(s.position_m),
        s.rig_motor_torque_nm,
        s.rig_generator_torque_nm,
        s.rig_speed_rad_s,
        s.rig_motor_torque_nm * s.rig_speed_rad_s,
        s.rig_generator_torque_nm * s.rig_speed_rad_s,
        s.wakeup_us,
    ]
    .map(|value| value as f32)
    .map(|value| if value.is_finite() { value } else { ABSENT })
}

/// Some cycles in a row. All but the extremes is of the last one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Slice {
    /// On the rig's clock, since the test's first cycle.
    pub at_s: f64,
    /// Prototype seconds since the start of the sea.
    pub time_s: f64,
    pub state: State,
    pub safe_mode: bool,
    low: [f32; TRACES],
    high: [f32; TRACES],
    last: [f32; TRACES],
}

impl Slice {
    pub fn of(sample: &Sample) -> Self {
        let last = values(sample);
        Self {
            at_s: sample.elapsed_ns as f64 / NS_PER_S,
            time_s: sample.time_s.max(0.0),
            state: sample.state,
            safe_mode: sample.safe_mode,
            low: last.map(|value| if value == ABSENT { f32::MAX } else { value }),
            high: last,
            last,
        }
    }

    /// Takes in the `next` slice if both end in the same bin of `width_s`. Bins are fixed in
    /// time, so that a chart does not shimmer as it scrolls.
    pub fn absorb(&mut self, next: &Self, width_s: f64) -> bool {
        if (self.at_s / width_s) as u64 != (next.at_s / width_s) as u64 {
            return false;
        }
        *self = Self {
            low: std::array::from_fn(|i| self.low[i].min(next.low[i])),
            high: std::array::from_fn(|i| self.high[i].max(next.high[i])),
            ..*next
        };
        true
    }

    /// The least and the greatest value.
    pub fn range(&self, trace: Trace) -> Option<(f64, f64)> {
        let (low, high) = (self.low[trace as usize], self.high[trace as usize]);
        (low <= high).then(|| (low.into(), high.into()))
    }

    pub fn last(&self, trace: Trace) -> Option<f64> {
        let value = self.last[trace as usize];
        (value != ABSENT).then(|| value.into())
    }
}

/// Gathers cycles into the finest slices.
#[derive(Debug, Default)]
pub struct Slicer {
    slices: Vec<Slice>,
}

impl Slicer {
    /// Returns how many slices wait to be taken.
    #[inline]
    pub fn add(&mut self, sample: &Sample) -> usize {
        let next = Slice::of(sample);
        let open = self.slices.last_mut();
        if !open.is_some_and(|open| open.absorb(&next, FINEST_S)) {
            self.slices.push(next);
        }
        self.slices.len()
    }

    pub fn take(&mut self) -> Vec<Slice> {
        std::mem::take(&mut self.slices)
    }
}
