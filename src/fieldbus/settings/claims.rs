//! Which signal uses which channel, so that no two share one.

use super::{AnalogChannel, BusSettings, DigitalInput, DigitalOutput, MachineRole, MachineWiring};
use crate::bounds::{Checked, require, within};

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
    pub channel: u8,
}

impl BusSettings {
    /// Every signal's claim.
    pub fn claims(&self) -> Vec<Claim> {
        let mut claims = Vec::new();
        let mut add = |key: String, place: Option<(Use, u16, u8)>| {
            claims.extend(place.map(|(used_as, position, channel)| Claim {
                key,
                used_as,
                position,
                channel,
            }));
        };
        let sent = |c: &AnalogChannel| (Use::AnalogOutput, c.position, c.channel);
        let measured = |c: &AnalogChannel| (Use::AnalogInput, c.position, c.channel);
        let switched = |c: &DigitalOutput| (Use::DigitalOutput, c.position, c.channel);
        let sensed = |c: &DigitalInput| (Use::DigitalInput, c.position, c.channel);
        for role in MachineRole::BOTH {
            let key = |name: &str| format!("{role}.{name}");
            match self.wiring(role) {
                MachineWiring::Cia402 { position, .. } => {
                    add(role.to_string(), Some((Use::Drive, *position, 1)));
                }
                MachineWiring::Analog {
                    reference,
                    enable,
                    torque,
                    ready,
                } => {
                    add(key("reference"), Some(sent(reference)));
                    add(key("enable"), Some(switched(enable)));
                    add(key("torque"), torque.as_ref().map(measured));
                    add(key("ready"), ready.as_ref().map(sensed));
                }
                MachineWiring::Plc {
                    pressure,
                    speed,
                    torque,
                    valve_open,
                    enable,
                    ready,
                } => {
                    add(key("pressure"), Some(sent(pressure)));
                    add(key("speed"), Some(sent(speed)));
                    add(key("torque"), Some(measured(torque)));
                    add(key("valve_open"), Some(sensed(valve_open)));
                    add(key("enable"), Some(switched(enable)));
                    add(key("ready"), ready.as_ref().map(sensed));
                }
            }
        }
        let counter = self.encoder.map(|e| (Use::Counter, e.position, 1));
        let stop = self.emergency_stop_clear.as_ref().map(sensed);
        let brake = self.brake_release.as_ref().map(switched);
        add("encoder".into(), counter);
        add("tachometer".into(), self.tachometer.as_ref().map(measured));
        add("brake_release".into(), brake);
        add("emergency_stop_clear".into(), stop);
        add(
            "fault_reset".into(),
            self.fault_reset.as_ref().map(switched),
        );
        claims
    }

    pub(super) fn validate_claims(&self) -> Checked {
        let claims = self.claims();
        for (index, claim) in claims.iter().enumerate() {
            let key = format!("{}.position", claim.key);
            let last = self.devices.len() - 1;
            let problem = format!("must be a position in `devices`, from 0 to {last}");
            require(usize::from(claim.position) <= last, &key, problem)?;
            let channel = format!("{}.channel", claim.key);
            within(&channel, claim.channel.into(), 1.0..=32.0)?;
            for other in claims[..index]
                .iter()
                .filter(|c| c.position == claim.position)
            {
                let same = (other.used_as, other.channel) == (claim.used_as, claim.channel);
                let clash = same || [other.used_as, claim.used_as].contains(&Use::Drive);
                let problem = format!("is already taken by `{}`", other.key);
                require(!clash, &claim.key, problem)?;
            }
        }
        Ok(())
    }
}
