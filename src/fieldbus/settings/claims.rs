//! Lists which signal uses which channel, and refuses a rig file in which two signals share one.
//! The virtual rig also reads the list, to know what an unknown terminal must be.

use super::axis::Axis;
use super::bus::{BusSettings, MachineWiring};
use super::channels::{AnalogChannel, DigitalInput, DigitalOutput};
use crate::bounds::{Checked, require, within};
use crate::roles::MachineRole;

/// What a terminal is used as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Drive,
    AnalogInput,
    AnalogOutput,
    DigitalInput,
    DigitalOutput,
    Counter,
}

/// A signal's claim on one channel of one device.
#[derive(Debug, Clone, PartialEq)]
pub struct Claim {
    /// The signal's key within the `bus` table.
    pub key: String,
    pub used_as: Use,
    pub position: u16,
    /// For a drive, its axis.
    pub channel: u8,
    /// Whether the rig file says that the channel has more than 16 bits.
    pub is_wide: bool,
}

/// Whether an analogue channel with this `counts_at_10_v` needs more than 16 bits.
pub fn is_wide_count(counts_at_10_v: Option<u32>) -> bool {
    counts_at_10_v.is_some_and(|counts| counts > 1 << 15)
}

impl Claim {
    /// Each channel of a terminal has one signal, and each axis of a drive one machine. No device
    /// is both.
    fn clashes_with(&self, other: &Self) -> bool {
        let one_is_drive = (self.used_as == Use::Drive) != (other.used_as == Use::Drive);
        let is_same_channel = self.used_as == other.used_as && self.channel == other.channel;
        self.position == other.position && (one_is_drive || is_same_channel)
    }
}

/// The claims so far. A signal that the rig file leaves out claims nothing.
#[derive(Default)]
struct Claims(Vec<Claim>);

impl Claims {
    fn add(&mut self, key: &str, used_as: Use, position: u16, channel: u8) -> &mut Claim {
        let place = self.0.len();
        self.0.push(Claim {
            key: key.to_owned(),
            used_as,
            position,
            channel,
            is_wide: false,
        });
        &mut self.0[place]
    }

    fn analog_input(&mut self, key: &str, wire: Option<AnalogChannel>) {
        if let Some(wire) = wire {
            let claim = self.add(key, Use::AnalogInput, wire.position, wire.channel);
            claim.is_wide = is_wide_count(wire.counts_at_10_v);
        }
    }

    fn analog_output(&mut self, key: &str, wire: AnalogChannel) {
        self.add(key, Use::AnalogOutput, wire.position, wire.channel);
    }

    fn digital_input(&mut self, key: &str, wire: Option<DigitalInput>) {
        if let Some(wire) = wire {
            self.add(key, Use::DigitalInput, wire.position, wire.channel);
        }
    }

    fn digital_output(&mut self, key: &str, wire: Option<DigitalOutput>) {
        if let Some(wire) = wire {
            self.add(key, Use::DigitalOutput, wire.position, wire.channel);
        }
    }

    fn machine(&mut self, role: MachineRole, wiring: &MachineWiring) {
        let key = |name: &str| format!("{role}.{name}");
        match *wiring {
            MachineWiring::Cia402 { position, axis, .. } => {
                self.add(&role.to_string(), Use::Drive, position, axis.unwrap_or(1));
            }
            MachineWiring::Analog {
                reference,
                enable,
                torque,
                ready,
                ..
            } => {
                self.analog_output(&key("reference"), reference);
                self.digital_output(&key("enable"), Some(enable));
                self.analog_input(&key("torque"), torque);
                self.digital_input(&key("ready"), ready);
            }
            MachineWiring::Plc {
                pressure,
                speed,
                torque,
                valve_open,
                enable,
                ready,
            } => {
                self.analog_output(&key("pressure"), pressure);
                self.analog_output(&key("speed"), speed);
                self.analog_input(&key("torque"), Some(torque));
                self.digital_input(&key("valve_open"), Some(valve_open));
                self.digital_output(&key("enable"), Some(enable));
                self.digital_input(&key("ready"), ready);
            }
            MachineWiring::Passive {
                torque,
                enable,
                ready,
            } => {
                self.analog_input(&key("torque"), torque);
                self.digital_output(&key("enable"), enable);
                self.digital_input(&key("ready"), ready);
            }
        }
    }
}

impl BusSettings {
    /// Every signal's claim.
    pub fn claims(&self) -> Vec<Claim> {
        let mut claims = Claims::default();
        for role in MachineRole::BOTH {
            claims.machine(role, self.wiring(role));
        }
        if let Some(encoder) = self.encoder {
            let claim = claims.add("encoder", Use::Counter, encoder.position, encoder.channel);
            claim.is_wide = encoder.count_bits.is_some_and(|bits| bits > 16);
        }
        claims.analog_input("tachometer", self.tachometer);
        claims.digital_output("brake_release", self.brake_release);
        claims.digital_input("emergency_stop_clear", self.emergency_stop_clear);
        claims.digital_output("fault_reset", self.fault_reset);
        claims.0
    }

    pub(super) fn validate_claims(&self) -> Checked {
        let claims = self.claims();
        for (index, claim) in claims.iter().enumerate() {
            let key = format!("{}.position", claim.key);
            let last = self.devices.len() - 1;
            let problem = format!("must be a position in `devices`, from 0 to {last}");
            require(usize::from(claim.position) <= last, &key, problem)?;
            let (name, highest) = match claim.used_as {
                Use::Drive => ("axis", Axis::LAST.number()),
                _ => ("channel", 32),
            };
            let key = format!("{}.{name}", claim.key);
            within(&key, claim.channel.into(), 1.0..=highest.into())?;
            for other in &claims[..index] {
                let problem = format!("is already taken by `{}`", other.key);
                require(!claim.clashes_with(other), &claim.key, problem)?;
            }
        }
        Ok(())
    }
}
