//! One cycle of a test, and the list of its channels.

use serde::{Deserialize, Serialize};

/// The supervisor's six states, numbered as by Faÿ (2020).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    #[default]
    Boot = 1,
    Checks = 2,
    RunUp = 3,
    Active = 4,
    SlowDown = 5,
    Brake = 6,
}

impl State {
    const ALL: [(Self, &str); 6] = [
        (Self::Boot, "boot"),
        (Self::Checks, "checks"),
        (Self::RunUp, "run-up"),
        (Self::Active, "active"),
        (Self::SlowDown, "slow-down"),
        (Self::Brake, "brake"),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize - 1].1
    }
}

/// How many digits of a channel are stored. Noise in the last digits does not compress.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Precision {
    /// A time in seconds, to the microsecond.
    Time,
    /// 16 significant bits, which is within 0.0016 %.
    Signal,
    /// 8 significant bits, which is within 0.4 %, and no finer than an eighth.
    Coarse,
}

/// A field of the recording and a column of its exports.
#[derive(Debug)]
pub struct Channel {
    pub name: &'static str,
    pub precision: Precision,
    pub get: fn(&Sample) -> f64,
    pub(super) set: fn(&mut Sample, f64),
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
        self.into()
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
        Self::ALL[(number as usize).clamp(1, 6) - 1].0
    }
}

macro_rules! channels {
    ($($(#[$doc:meta])* $name:ident: $type:ty => $precision:ident,)*) => {
        /// One cycle. Quantities are at prototype scale unless their name starts with `rig_`.
        #[derive(Debug, Clone, Copy, Default, PartialEq)]
        pub struct Sample {
            /// Time on the rig's clock since the first cycle.
            pub elapsed_ns: u64,
            $($(#[$doc])* pub $name: $type,)*
        }

        /// The channels in stored order. A channel's place is its protobuf field number less
        /// one, so new ones go at the end.
        pub const CHANNELS: &[Channel] = &[$(Channel {
            name: stringify!($name),
            precision: Precision::$precision,
            get: |sample| sample.$name.to_number(),
            set: |sample, number| sample.$name = Numeric::from_number(number),
        },)*];
    };
}

channels! {
    /// Prototype seconds since the start of the sea. Before that it is 0 while live, and
    /// negative when read back.
    time_s: f64 => Time,
    speed_rad_s: f64 => Signal,
    turbine_torque_nm: f64 => Signal,
    /// As measured on the rig.
    generator_torque_nm: f64 => Signal,
    pressure_pa: f64 => Signal,
    rig_speed_rad_s: f64 => Signal,
    /// As measured.
    rig_motor_torque_nm: f64 => Signal,
    rig_generator_torque_nm: f64 => Signal,
    twin_speed_rad_s: f64 => Signal,
    pneumatic_power_w: f64 => Signal,
    electrical_power_w: f64 => Signal,
    elevation_m: f64 => Signal,
    /// Of the water column, or of the take-off's relative motion.
    position_m: f64 => Signal,
    /// For the next frame.
    rig_motor_command_nm: f64 => Signal,
    rig_generator_command_nm: f64 => Signal,
    /// What the controller asked for, before any limit.
    generator_demand_nm: f64 => Signal,
    /// 1 is open and 0 is shut.
    valve_opening: f64 => Signal,
    state: State => Coarse,
    safe_mode: bool => Coarse,
    /// A torque was clipped to the rig's limit.
    saturated: bool => Coarse,
    /// The cycle brought no trustworthy inputs, and the last ones stand.
    frame_lost: bool => Coarse,
    /// Cycles that were skipped just before this one.
    missed_cycles: f64 => Signal,
    wakeup_us: f64 => Coarse,
    compute_us: f64 => Coarse,
    round_trip_us: f64 => Coarse,
    /// How long the answer took that arrived in this cycle; 0 if none did.
    controller_response_us: f64 => Coarse,
}
