//! A rig file. It describes the shaft, the two machines, the limits at which the bench trips, and
//! the bus. Each table is checked by the module that owns it, and the checks across tables are
//! here.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::motion_settings::MotionSettings;
use crate::bounds::{Checked, Validate, positive, require, within};
use crate::channels::{ChannelName, RigChannels};
use crate::config::{Node, ShaftSpeeds, Speed};
use crate::fieldbus::settings::{AnalogChannel, BusSettings, MachineWiring, Tap};
use crate::realtime::NS_PER_S;
use crate::record::{Format, Role};
use crate::roles::{MachineRole, PerMachine};
use crate::scaling::{Machine, Shaft};
use crate::virtual_rig::VirtualSettings;

pub const CYCLE_RANGE_HZ: RangeInclusive<f64> = 250.0..=10_000.0;

/// A motor and a generator on one shaft, and the bus that commands them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RigSettings {
    /// Cycles of the bus and the plant in a second, from 250 to 10,000.
    #[serde(default = "default_cycle_hz")]
    pub cycle_hz: f64,
    /// 2 stores the cycles of a test in blocks. 1 gives each a message of its own, for viewers and
    /// scripts that need that, in a file about three times as large.
    #[serde(default, skip_serializing_if = "Format::is_default")]
    pub recording_format: Format,
    /// The shaft as the bench believes it to be.
    pub shaft: Shaft,
    /// The machine that plays the turbine.
    pub motor: Machine,
    /// The machine that plays the power take-off.
    pub generator: Machine,
    /// When the bench trips.
    pub safety: Safety,
    /// How a machine follows a speed or a position.
    #[serde(default, skip_serializing_if = "MotionSettings::is_default")]
    pub motion: MotionSettings,
    /// The EtherCAT segment.
    pub bus: BusSettings,
    /// The lab's own sensors, by their names.
    #[serde(default, skip_serializing_if = "RigChannels::is_empty")]
    pub channels: RigChannels,
    /// The virtual rig that stands in for this one when no interface is given.
    #[serde(default, rename = "virtual")]
    pub virtual_rig: VirtualSettings,
}

/// Limits past which the bench trips.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Safety {
    /// The longest time from one cycle to the next.
    pub max_gap_s: f64,
    /// The most frames in a row that may bring no feedback.
    pub max_lost_frames: u32,
    /// How far a torque may stay from its demand, as a share of rated torque plus demand.
    #[serde(default = "default_torque_tolerance")]
    pub torque_tolerance: f64,
    /// How far two speed signals may stay apart, as a share of the overspeed plus the speed.
    #[serde(default = "default_speed_tolerance")]
    pub speed_tolerance: f64,
}

fn default_cycle_hz() -> f64 {
    1000.0
}

fn default_torque_tolerance() -> f64 {
    0.1
}

fn default_speed_tolerance() -> f64 {
    0.03
}

impl RigSettings {
    /// False if the generator is passive or belongs to a PLC. The motor then does all the starting
    /// and the braking.
    pub fn commands_generator(&self) -> bool {
        !matches!(
            self.bus.generator,
            MachineWiring::Plc { .. } | MachineWiring::Passive { .. }
        )
    }

    /// The place, among the channels, of the one that stands for a passive generator's torque. That
    /// is the torque in the shaft, if the generator has no torque input of its own.
    pub fn generator_torque_channel(&self) -> Option<usize> {
        let MachineWiring::Passive { torque: None, .. } = self.bus.generator else {
            return None;
        };
        let mut channels = self.channels.0.values();
        channels.position(|channel| channel.role == Some(Role::ShaftTorque))
    }

    /// Whether a machine's torque is measured, by its own wiring or by a channel.
    pub fn measures_torque(&self, role: MachineRole) -> bool {
        self.bus.measures_torque(role)
            || (role == MachineRole::Generator && self.generator_torque_channel().is_some())
    }

    /// False for a passive generator without a sensor, whose torque is recorded as 0.
    pub fn knows_generator_torque(&self) -> bool {
        self.commands_generator() || self.measures_torque(MachineRole::Generator)
    }

    /// The raw value that an instrument's channel has on the virtual rig, if it is not to be asked.
    pub fn stand_in(&self, name: ChannelName) -> Option<f64> {
        let value = self.virtual_rig.sensors.get(&name)?.value?;
        Some(self.channels.0.get(&name)?.raw_for(value))
    }

    /// The length of a cycle.
    pub fn period_ns(&self) -> u64 {
        (NS_PER_S / self.cycle_hz).round() as u64
    }

    /// Both nameplates.
    pub fn machines(&self) -> PerMachine<Machine> {
        PerMachine::from_fn(|role| *self.machine(role))
    }

    /// One machine's nameplate.
    pub fn machine(&self, role: MachineRole) -> &Machine {
        match role {
            MachineRole::Motor => &self.motor,
            MachineRole::Generator => &self.generator,
        }
    }

    /// A warning for each speed that looks like rpm typed as rad/s. `written` is the section that
    /// these settings were read from.
    pub fn speed_warnings(&self, written: &Node) -> Vec<String> {
        let rated = |key, machine: &Machine| {
            Speed::rated(key, machine.rated_speed_rad_s, machine.rated_power_w)
        };
        let speeds = ShaftSpeeds {
            section: "rig",
            limit: Speed::new("shaft.overspeed_rad_s", self.shaft.overspeed_rad_s),
            others: vec![
                rated("motor.rated_speed_rad_s", &self.motor),
                rated("generator.rated_speed_rad_s", &self.generator),
            ],
            rotor_diameter_m: None,
        };
        speeds.warnings(written)
    }

    /// A signal that saturates before the bench's own limit would hide what the rig does.
    fn validate_ranges(&self) -> Checked {
        for role in MachineRole::BOTH {
            let peak_nm = self.machine(role).peak_torque_nm();
            let covers_peak = |name: &str, channel| {
                require_reach(&format!("{role}.{name}"), channel, peak_nm, "peak torque")
            };
            match self.bus.wiring(role) {
                MachineWiring::Cia402 { drive, .. } => {
                    let reach_nm = drive
                        .current
                        .map_or(f64::INFINITY, |current| current.reach_nm());
                    let problem = format!(
                        "reaches {reach_nm:.1} N m in 16 bits, short of the peak torque of \
                         {peak_nm:.1}"
                    );
                    require(
                        reach_nm >= peak_nm,
                        &format!("bus.{role}.drive.current"),
                        problem,
                    )?;
                }
                MachineWiring::Analog {
                    reference, torque, ..
                } => {
                    covers_peak("reference", reference)?;
                    if let Some(torque) = torque {
                        covers_peak("torque", torque)?;
                    }
                }
                MachineWiring::Plc { torque, .. } => covers_peak("torque", torque)?,
                MachineWiring::Passive { torque, .. } => {
                    if let Some(torque) = torque {
                        covers_peak("torque", torque)?;
                    }
                }
            }
        }
        if let Some(tachometer) = &self.bus.tachometer {
            require_reach(
                "tachometer",
                tachometer,
                self.shaft.overspeed_rad_s,
                "overspeed",
            )?;
        }
        Ok(())
    }

    /// The supervisor must not lose sight of a load that it does not command.
    fn validate_passive_generator(&self) -> Checked {
        let place = self.generator_torque_channel();
        if let Some((name, channel)) = place.and_then(|place| self.channels.0.iter().nth(place)) {
            let is_cyclic = matches!(channel.source.tap(), Some(Tap::Analog(_) | Tap::Object(_)));
            let problem =
                "must be `analog` or `object`, since it gives a passive generator's torque";
            require(is_cyclic, &format!("channels.{name}.source"), problem)?;
            let problem =
                "needs `trip_above`, so that its loss trips: it gives a passive generator's torque";
            require(
                channel.trip_above.is_some(),
                &format!("channels.{name}"),
                problem,
            )?;
        }
        // A lone sensor is checked against the torques.
        let knows_load = self.commands_generator() || self.measures_torque(MachineRole::Generator);
        let problem = "needs `torque`, a channel with the role `shaft-torque`, or a second source \
                       of the speed: with none of them the bench cannot tell that its speed \
                       sensor has failed";
        require(
            knows_load || self.bus.speed_sources() > 1,
            "bus.generator",
            problem,
        )
    }

    /// Each virtual sensor must belong to a channel, and know what it measures.
    fn validate_sensors(&self) -> Checked {
        for (name, sensor) in &self.virtual_rig.sensors {
            let key = format!("virtual.sensors.{name}");
            let channel = self.channels.0.get(name);
            require(channel.is_some(), &key, "names no channel in `channels`")?;
            let has_role = channel.is_some_and(|channel| channel.role.is_some());
            let has_truth = has_role || sensor.measures.is_some() || sensor.value.is_some();
            let problem = "needs `measures` or `value`, since its channel has no role";
            require(has_truth, &key, problem)?;
        }
        Ok(())
    }

    fn validate_virtual_devices(&self) -> Checked {
        let devices = &self.virtual_rig.devices;
        let last = self.bus.devices.len() - 1;
        for (number, device) in devices.iter().enumerate() {
            let key = format!("virtual.devices.{number}.position");
            let problem = format!("must be a position in `bus.devices`, from 0 to {last}");
            require(usize::from(device.position) <= last, &key, problem)?;
            let is_new = devices[..number]
                .iter()
                .all(|it| it.position != device.position);
            require(is_new, &key, "is listed twice")?;
        }
        Ok(())
    }

    /// A time in cycles. A time that is exactly at a limit must not fail by a rounding error.
    fn in_cycles(&self, time_s: f64) -> f64 {
        const ROUNDING: f64 = 1e-9;
        time_s * self.cycle_hz + ROUNDING
    }
}

/// Requires that the channel at `bus.KEY` can carry the value `needed`, which is the rig's `what`.
fn require_reach(key: &str, channel: &AnalogChannel, needed: f64, what: &str) -> Checked {
    let reach = channel.reach();
    let problem = format!("reaches {reach:.1} at 10 V, short of the {what} of {needed:.1}");
    require(reach >= needed, &format!("bus.{key}.gain_per_v"), problem)
}

impl Validate for RigSettings {
    fn validate(&self) -> Checked {
        within("cycle_hz", self.cycle_hz, CYCLE_RANGE_HZ)?;
        self.shaft.validate_as("shaft")?;
        self.motor.validate_as("motor")?;
        self.generator.validate_as("generator")?;
        self.safety.validate_as("safety")?;
        self.bus.validate_as("bus")?;
        self.channels
            .validate_on(&self.bus)
            .map_err(|invalid| invalid.below("channels"))?;
        self.virtual_rig.validate_as("virtual")?;
        let gap_cycles = self.in_cycles(self.safety.max_gap_s);
        let watchdog_cycles = self.in_cycles(self.bus.watchdog_s);
        require(
            gap_cycles >= 1.5,
            "safety.max_gap_s",
            "must be 1.5 cycles or more",
        )?;
        require(
            watchdog_cycles >= 3.0,
            "bus.watchdog_s",
            "must be 3 cycles or more",
        )?;
        self.motion
            .validate_on(&self.shaft)
            .map_err(|invalid| invalid.below("motion"))?;
        self.validate_passive_generator()?;
        self.validate_sensors()?;
        self.validate_virtual_devices()?;
        self.validate_ranges()
    }
}

impl Validate for Safety {
    fn validate(&self) -> Checked {
        positive("max_gap_s", self.max_gap_s)?;
        within("max_gap_s", self.max_gap_s, 0.0..=10.0)?;
        within("max_lost_frames", self.max_lost_frames.into(), 0.0..=1e4)?;
        within("torque_tolerance", self.torque_tolerance, 0.01..=1.0)?;
        within("speed_tolerance", self.speed_tolerance, 0.001..=0.5)
    }
}
