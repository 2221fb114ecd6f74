//! The quantities that the fixed views chart.
//!
//! Each trace takes its value and its unit from a channel of the recording. A monitor receives the
//! traces by their place in [`Trace::ALL`], so their order is part of its protocol.

use crate::record::{BUILT_IN, Channel, Description, Origin, Sample, State};

/// A quantity that can be charted.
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

/// Where the value of a trace comes from.
enum Source {
    /// A channel that has a meaning in every state.
    Always(&'static Channel),
    /// A channel of the plant or the twin, which has a meaning only while the sea plays.
    AtSea(&'static Channel),
    /// The power of this torque at the speed of the rig's shaft.
    RigPowerOf(&'static Channel),
}

impl Trace {
    pub const COUNT: usize = 16;

    /// Every trace, in the order of their declaration.
    pub const ALL: [Self; Self::COUNT] = [
        Self::TurbineTorque,
        Self::GeneratorTorque,
        Self::Speed,
        Self::TwinSpeed,
        Self::Pressure,
        Self::Valve,
        Self::AbsorbedPower,
        Self::ElectricalPower,
        Self::Elevation,
        Self::Position,
        Self::RigMotorTorque,
        Self::RigGeneratorTorque,
        Self::RigSpeed,
        Self::RigMotorPower,
        Self::RigGeneratorPower,
        Self::WakeupUs,
    ];

    #[inline]
    fn source(self) -> Source {
        match self {
            Self::TurbineTorque => Source::AtSea(&BUILT_IN.turbine_torque_nm),
            Self::GeneratorTorque => Source::Always(&BUILT_IN.generator_torque_nm),
            Self::Speed => Source::Always(&BUILT_IN.speed_rad_s),
            Self::TwinSpeed => Source::AtSea(&BUILT_IN.twin_speed_rad_s),
            Self::Pressure => Source::AtSea(&BUILT_IN.pressure_pa),
            Self::Valve => Source::AtSea(&BUILT_IN.valve_opening),
            Self::AbsorbedPower => Source::AtSea(&BUILT_IN.pneumatic_power_w),
            Self::ElectricalPower => Source::AtSea(&BUILT_IN.electrical_power_w),
            Self::Elevation => Source::AtSea(&BUILT_IN.elevation_m),
            Self::Position => Source::AtSea(&BUILT_IN.position_m),
            Self::RigMotorTorque => Source::Always(&BUILT_IN.rig_motor_torque_nm),
            Self::RigGeneratorTorque => Source::Always(&BUILT_IN.rig_generator_torque_nm),
            Self::RigSpeed => Source::Always(&BUILT_IN.rig_speed_rad_s),
            Self::RigMotorPower => Source::RigPowerOf(&BUILT_IN.rig_motor_torque_nm),
            Self::RigGeneratorPower => Source::RigPowerOf(&BUILT_IN.rig_generator_torque_nm),
            Self::WakeupUs => Source::Always(&BUILT_IN.wakeup_us),
        }
    }

    /// The trace that shows this channel.
    pub fn of(channel: &Channel) -> Option<Self> {
        let shows = |trace: &Self| trace.channel().is_some_and(|c| c.name() == channel.name());
        Self::ALL.into_iter().find(shows)
    }

    /// Absent for a trace that is calculated from two channels.
    pub fn channel(self) -> Option<&'static Channel> {
        match self.source() {
            Source::Always(channel) | Source::AtSea(channel) => Some(channel),
            Source::RigPowerOf(_) => None,
        }
    }

    pub fn origin(self, about: &Description) -> Origin {
        match self.source() {
            Source::Always(channel) | Source::AtSea(channel) | Source::RigPowerOf(channel) => {
                about.origin(channel)
            }
        }
    }

    pub fn unit(self) -> &'static str {
        match self.source() {
            Source::Always(channel) | Source::AtSea(channel) => channel.unit(),
            Source::RigPowerOf(_) => "W",
        }
    }

    /// The value in one cycle, if the trace has a meaning in that cycle's state.
    #[inline]
    pub fn value(self, sample: &Sample) -> Option<f64> {
        match self.source() {
            Source::Always(channel) => Some(channel.value(sample)),
            Source::AtSea(channel) if sample.state == State::Active => Some(channel.value(sample)),
            Source::AtSea(_) => None,
            Source::RigPowerOf(torque) => Some(torque.value(sample) * sample.rig_speed_rad_s),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_trace_is_listed_at_its_own_number() {
        for (place, trace) in Trace::ALL.into_iter().enumerate() {
            assert_eq!(trace as usize, place);
        }
    }
}
