//! One cycle of a test, and the channels that it is made of.
//!
//! A channel is one quantity that is recorded in every cycle. The list at the end of this file is
//! the only place that declares the built-in ones. Each entry becomes a field of [`Sample`], and a
//! [`Channel`] that describes that field to code which treats all channels alike.

use std::borrow::Cow;

use super::added::{AddedChannel, Origin};
use super::precision::Precision;
use super::state::State;
use crate::roles::MachineRole::{self, Generator, Motor};

/// What gives a channel its values, on a rig.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Provenance {
    /// A sensor, or the host's clock.
    Sensor,
    /// The machine's measured torque, or its command where the rig measures none.
    Torque(MachineRole),
    /// The plant, the controller or the supervisor.
    Model,
}

/// Where a sample holds a channel's value.
#[derive(Debug, Clone, Copy)]
enum Place {
    Field {
        get: fn(&Sample) -> f64,
        set: fn(&mut Sample, f64),
    },
    /// At this index of [`Sample::added`].
    Added(usize),
}

/// A field of the recording and a column of its exports.
#[derive(Debug, Clone)]
pub struct Channel {
    name: Cow<'static, str>,
    unit: Cow<'static, str>,
    meaning: Cow<'static, str>,
    precision: Precision,
    provenance: Provenance,
    place: Place,
}

impl Channel {
    pub(super) fn added(index: usize, about: &AddedChannel) -> Self {
        let (precision, provenance) = match about.origin {
            Origin::Measured => (Precision::Sensor, Provenance::Sensor),
            Origin::Modelled => (Precision::Signal, Provenance::Model),
        };
        Self {
            name: about.name.clone().into(),
            unit: about.unit.clone().into(),
            meaning: about.description.clone().into(),
            precision,
            provenance,
            place: Place::Added(index),
        }
    }

    /// The name in recordings and exports.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The unit as people write it, such as `N m`. It is empty for a count, a share or a flag.
    pub fn unit(&self) -> &str {
        &self.unit
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    pub(super) fn provenance(&self) -> Provenance {
        self.provenance
    }

    /// One line that says what the channel is.
    pub fn meaning(&self) -> &str {
        self.meaning.trim()
    }

    /// The channel's value in one cycle. It is NaN where an added channel has none.
    #[inline]
    pub fn value(&self, sample: &Sample) -> f64 {
        match self.place {
            Place::Field { get, .. } => get(sample),
            Place::Added(index) => sample.added.get(index).map_or(f64::NAN, |&v| v.into()),
        }
    }

    /// Takes the value as a file holds it.
    pub(super) fn set_stored_value(&self, sample: &mut Sample, stored: f64) {
        let value = self.precision.to_read(stored);
        match self.place {
            Place::Field { set, .. } => set(sample, value),
            Place::Added(index) => {
                if sample.added.len() <= index {
                    sample.added.resize(index + 1, f32::NAN);
                }
                sample.added[index] = value as f32;
            }
        }
    }
}

/// A field that is stored as a number.
trait Numeric {
    fn to_number(self) -> f64;
    fn from_number(number: f64) -> Self;
}

impl Numeric for f64 {
    fn to_number(self) -> f64 {
        self
    }
    fn from_number(number: f64) -> Self {
        number
    }
}

impl Numeric for bool {
    fn to_number(self) -> f64 {
        if self { 1.0 } else { 0.0 }
    }
    fn from_number(number: f64) -> Self {
        number != 0.0
    }
}

impl Numeric for State {
    fn to_number(self) -> f64 {
        f64::from(self as u8)
    }
    fn from_number(number: f64) -> Self {
        Self::numbered(number as usize)
    }
}

/// Makes [`Sample`] and [`BUILT_IN`] from one list, so that they cannot disagree.
macro_rules! built_in_channels {
    ($(#[doc = $meaning:literal] $name:ident: $type:ty, $unit:literal, $precision:ident, $provenance:expr;)*) => {
        /// One cycle. Quantities are at prototype scale unless their name starts with `rig_`.
        #[derive(Debug, Clone, Default, PartialEq)]
        pub struct Sample {
            /// Time on the rig's clock since the first cycle.
            pub elapsed_ns: u64,
            $(#[doc = $meaning] pub $name: $type,)*
            /// The values of the description's `added_channels`, with NaN for one that is stale or
            /// faulty. It stays empty on the plant thread, which sends these values apart.
            pub added: Vec<f32>,
        }

        /// The channels that every test has, each under the name of its field in [`Sample`].
        pub struct BuiltInChannels {
            $(#[doc = $meaning] pub $name: Channel,)*
        }

        /// For code that must name a channel, as a chart of the speed does. The compiler checks
        /// the name. All other code reads the test's table of channels.
        pub static BUILT_IN: BuiltInChannels = BuiltInChannels {
            $($name: Channel {
                name: Cow::Borrowed(stringify!($name)),
                unit: Cow::Borrowed($unit),
                meaning: Cow::Borrowed($meaning),
                precision: Precision::$precision,
                provenance: $provenance,
                place: Place::Field {
                    get: |sample| sample.$name.to_number(),
                    set: |sample, number| sample.$name = Numeric::from_number(number),
                },
            },)*
        };

        impl Sample {
            /// Appends what a file holds of each built-in channel. This is several times as fast
            /// as asking each [`Channel`].
            #[inline]
            pub(super) fn append_built_in(&self, stored: &mut Vec<f64>) {
                stored.extend([$(Precision::$precision.to_store(self.$name.to_number()),)*]);
            }
        }

        impl BuiltInChannels {
            pub(super) fn in_stored_order(&self) -> Vec<Channel> {
                vec![$(self.$name.clone(),)*]
            }
        }
    };
}

use Provenance::{Model, Sensor, Torque};

// An entry is one line that says what the channel is, then its name, type, unit, precision and
// provenance. A recording knows a channel by its place in this list, so a new one goes at the end.
built_in_channels! {
    /// Since the start of the sea. Before it, negative in an export and 0 in the file.
    time_s: f64, "s", Time, Sensor;
    /// The shaft's speed.
    speed_rad_s: f64, "rad/s", Signal, Sensor;
    /// The torque that drives the shaft, whatever the take-off.
    turbine_torque_nm: f64, "N m", Signal, Model;
    /// The generator's torque, as measured on the rig.
    generator_torque_nm: f64, "N m", Signal, Torque(Generator);
    /// The chamber's gauge pressure.
    pressure_pa: f64, "Pa", Signal, Model;
    /// The speed of the rig's shaft, as measured.
    rig_speed_rad_s: f64, "rad/s", Signal, Sensor;
    /// The torque of the rig's motor, as measured.
    rig_motor_torque_nm: f64, "N m", Signal, Torque(Motor);
    /// The torque of the rig's generator, as measured.
    rig_generator_torque_nm: f64, "N m", Signal, Torque(Generator);
    /// The speed of the twin's shaft.
    twin_speed_rad_s: f64, "rad/s", Signal, Model;
    /// The power into the take-off.
    pneumatic_power_w: f64, "W", Signal, Model;
    /// The power out of the modelled generator.
    electrical_power_w: f64, "W", Signal, Model;
    /// The height of the sea's surface.
    elevation_m: f64, "m", Signal, Model;
    /// The position of the water column, or of the take-off's relative motion.
    position_m: f64, "m", Signal, Model;
    /// The motor's torque that the next frame carries.
    rig_motor_command_nm: f64, "N m", Signal, Model;
    /// The generator's torque that the next frame carries.
    rig_generator_command_nm: f64, "N m", Signal, Model;
    /// The torque that the controller asked for, before any limit.
    generator_demand_nm: f64, "N m", Signal, Model;
    /// 1 is open and 0 is shut.
    valve_opening: f64, "", Signal, Model;
    /// The supervisor's state, 1 to 6. The sea plays in 4.
    state: State, "", Coarse, Model;
    /// 1 while the controller is in its protective mode.
    safe_mode: bool, "", Coarse, Model;
    /// 1 if a torque was clipped to the rig's limit.
    saturated: bool, "", Coarse, Model;
    /// 1 if the cycle brought no valid inputs, so that the last ones were used again.
    frame_lost: bool, "", Coarse, Sensor;
    /// The cycles that were skipped just before this one.
    missed_cycles: f64, "", Signal, Sensor;
    /// From the cycle's deadline to its start.
    wakeup_us: f64, "µs", Coarse, Sensor;
    /// From the cycle's start to its end, minus the wait for the wire or the virtual rig.
    compute_us: f64, "µs", Coarse, Sensor;
    /// From sending the frame to its reply.
    round_trip_us: f64, "µs", Coarse, Sensor;
    /// How long the controller's answer took that arrived in this cycle; 0 if none did.
    controller_response_us: f64, "µs", Coarse, Sensor;
}
