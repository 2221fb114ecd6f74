//! The firmware of a CiA 402 drive in cyclic synchronous torque mode.

use super::blueprint::DriveLink;
use super::device::{Device, DriveSignal as Signal};

const TORQUE_MODE: u32 = 10;
const COMMUNICATION_LOST: u16 = 0x8100;

/// The states of the power stage, as the statusword shows them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    SwitchOnDisabled = 0x40,
    ReadyToSwitchOn = 0x21,
    SwitchedOn = 0x23,
    OperationEnabled = 0x27,
    Fault = 0x08,
}

/// What the drive remembers.
#[derive(Debug, Clone, Copy, Default)]
pub struct Firmware {
    state: State,
    error_code: u16,
    reset_was_high: bool,
    safe_torque_off: bool,
}

impl Firmware {
    /// Follows the controlword. Gives the torque in the drive's own direction, if it is enabled.
    pub fn act(
        &mut self,
        device: &mut Device,
        link: &DriveLink,
        own_speed_rad_s: f64,
        failure: Option<u16>,
        safe_torque_off: bool,
    ) -> Option<f64> {
        if !device.is_powered() {
            *self = Self::default();
            return None;
        }
        self.safe_torque_off = safe_torque_off;
        self.follow_controlword(device, failure);
        if self.state != State::OperationEnabled {
            return None;
        }
        if device.get(Signal::Mode as usize) != TORQUE_MODE || !device.has_its_sync_signals() {
            return Some(0.0);
        }
        let limit = f64::from(device.get(Signal::MaxTorque as usize));
        let target = f64::from(device.get(Signal::TargetTorque as usize) as i16);
        let max_speed = f64::from(device.get(Signal::MaxSpeed as usize));
        let too_fast = own_speed_rad_s * target.signum() > max_speed * link.max_speed_unit_rad_s;
        let thousandths = if too_fast {
            0.0
        } else {
            target.clamp(-limit, limit)
        };
        Some(thousandths * link.rated_torque_nm / 1000.0)
    }

    fn follow_controlword(&mut self, device: &mut Device, failure: Option<u16>) {
        use State::*;
        let word = device.get(Signal::Controlword as usize);
        let reset = word & 0x80 != 0 && !self.reset_was_high;
        self.reset_was_high = word & 0x80 != 0;
        let abandoned = self.state == OperationEnabled && !device.is_operational();
        let reacts = device.get(Signal::AbortConnection as usize) != 0;
        if let Some(code) = failure.or((abandoned && reacts).then_some(COMMUNICATION_LOST)) {
            if self.state != Fault {
                device.send_emergency(code);
                (self.state, self.error_code) = (Fault, code);
            }
            return;
        }
        self.state = match (self.state, word & 0x8F) {
            (Fault, _) if reset && device.is_operational() => {
                self.error_code = 0;
                device.send_emergency(0);
                SwitchOnDisabled
            }
            (Fault, _) => Fault,
            _ if self.safe_torque_off => SwitchOnDisabled,
            _ if abandoned => OperationEnabled,
            _ if !device.is_operational() => SwitchOnDisabled,
            (_, 0x06 | 0x0E) => ReadyToSwitchOn,
            (SwitchOnDisabled, _) => SwitchOnDisabled,
            (_, 0x07) | (ReadyToSwitchOn, 0x0F) => SwitchedOn,
            (_, 0x0F) => OperationEnabled,
            _ => SwitchOnDisabled,
        };
    }

    /// Publishes the drive's state and what it measures.
    pub fn report(
        &self,
        device: &mut Device,
        link: &DriveLink,
        (angle_rad, speed_rad_s): (f64, f64),
        own_torque_nm: f64,
    ) {
        const VOLTAGE_ENABLED: u32 = 0x0010;
        const REMOTE: u32 = 0x0200;
        const FOLLOWS_COMMAND: u32 = 0x1000;
        let flag = |holds: bool, bits: u32| if holds { bits } else { 0 };
        let statusword = self.state as u32
            | REMOTE
            | flag(!self.safe_torque_off, VOLTAGE_ENABLED)
            | flag(self.state == State::OperationEnabled, FOLLOWS_COMMAND);
        let stop_bit = link.emergency_stop_bit.map_or(0, |bit| 1 << bit);
        let torque = (own_torque_nm * 1000.0 / link.rated_torque_nm).round() as i16;
        let velocity = (speed_rad_s * link.velocity_per_rad_s).round() as i32;
        let position = (angle_rad * link.counts_per_rad) as i64;
        let mode = device.get(Signal::Mode as usize);
        for (signal, value) in [
            (Signal::Statusword, statusword),
            (Signal::ModeDisplay, mode),
            (Signal::ErrorCode, self.error_code.into()),
            (Signal::DigitalInputs, flag(self.safe_torque_off, stop_bit)),
            (Signal::ActualTorque, u32::from(torque as u16)),
            (Signal::Velocity, velocity as u32),
            (Signal::Position, position as u32),
        ] {
            device.set(signal as usize, value);
        }
    }
}
