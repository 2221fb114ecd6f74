//! The firmware of a CiA 402 drive in cyclic synchronous torque mode. It follows the controlword
//! through the drive's states, limits the torque as a real drive would, and reports what it
//! measures. The bus side of the drive is a `Device`.

use super::blueprint::DriveLink;
use super::device::{Device, DriveSignal as Signal};

const TORQUE_MODE: u32 = 10;
const COMMUNICATION_LOST: u16 = 0x8100;

// The controlword: its bit for a reset, the bits that form a command, and the commands.
const RESET_BIT: u32 = 0x80;
const COMMAND_BITS: u32 = 0x8F;
const SHUT_DOWN: u32 = 0x06;
/// Bit 3 has no meaning in the command to shut down.
const SHUT_DOWN_WITH_BIT_3: u32 = 0x0E;
const SWITCH_ON: u32 = 0x07;
const ENABLE_OPERATION: u32 = 0x0F;

/// What a drive's sensors give.
#[derive(Debug, Clone, Copy)]
pub struct Measured {
    /// Both are positive when the shaft turns forwards.
    pub angle_rad: f64,
    pub speed_rad_s: f64,
    /// In the drive's own direction.
    pub own_torque_nm: f64,
}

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

impl State {
    /// The state to which a command takes a drive that has no fault.
    fn after(self, command: u32) -> Self {
        match (self, command) {
            (_, SHUT_DOWN | SHUT_DOWN_WITH_BIT_3) => Self::ReadyToSwitchOn,
            (Self::SwitchOnDisabled, _) => Self::SwitchOnDisabled,
            (_, SWITCH_ON) | (Self::ReadyToSwitchOn, ENABLE_OPERATION) => Self::SwitchedOn,
            (_, ENABLE_OPERATION) => Self::OperationEnabled,
            _ => Self::SwitchOnDisabled,
        }
    }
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
        if device.signal(Signal::Mode) != TORQUE_MODE || !device.has_its_sync_signals() {
            return Some(0.0);
        }
        let limit = f64::from(device.signal(Signal::MaxTorque));
        let target = f64::from(device.signal(Signal::TargetTorque) as i16);
        let max_speed = f64::from(device.signal(Signal::MaxSpeed));
        let too_fast = own_speed_rad_s * target.signum() > max_speed * link.max_speed_unit_rad_s;
        let thousandths = if too_fast {
            0.0
        } else {
            target.clamp(-limit, limit)
        };
        Some(thousandths * link.rated_torque_nm / 1000.0)
    }

    fn follow_controlword(&mut self, device: &mut Device, failure: Option<u16>) {
        let word = device.signal(Signal::Controlword);
        let reset_is_high = word & RESET_BIT != 0;
        let reset_has_risen = reset_is_high && !self.reset_was_high;
        self.reset_was_high = reset_is_high;

        let has_lost_bus = self.state == State::OperationEnabled && !device.is_operational();
        let stops_without_bus = device.signal(Signal::AbortConnection) != 0;
        if let Some(code) = failure {
            self.enter_fault(device, code);
        } else if has_lost_bus && stops_without_bus {
            self.enter_fault(device, COMMUNICATION_LOST);
        } else if self.state == State::Fault {
            if reset_has_risen && device.is_operational() {
                self.state = State::SwitchOnDisabled;
                self.error_code = 0;
                device.send_emergency(0);
            }
        } else if self.safe_torque_off {
            self.state = State::SwitchOnDisabled;
        } else if device.is_operational() {
            self.state = self.state.after(word & COMMAND_BITS);
        } else if !has_lost_bus {
            // Only a drive that is set to run without the bus stays enabled outside OP.
            self.state = State::SwitchOnDisabled;
        }
    }

    /// A drive that is in fault already keeps its first code.
    fn enter_fault(&mut self, device: &mut Device, code: u16) {
        if self.state != State::Fault {
            device.send_emergency(code);
            self.state = State::Fault;
            self.error_code = code;
        }
    }

    /// Publishes the drive's state and what it measures.
    pub fn report(&self, device: &mut Device, link: &DriveLink, measured: Measured) {
        const VOLTAGE_ENABLED: u32 = 0x0010;
        const REMOTE: u32 = 0x0200;
        const FOLLOWS_COMMAND: u32 = 0x1000;
        let flag = |holds: bool, bits: u32| if holds { bits } else { 0 };
        let statusword = self.state as u32
            | REMOTE
            | flag(!self.safe_torque_off, VOLTAGE_ENABLED)
            | flag(self.state == State::OperationEnabled, FOLLOWS_COMMAND);
        let stop_bit = link.emergency_stop_bit.map_or(0, |bit| 1 << bit);
        let torque = (measured.own_torque_nm * 1000.0 / link.rated_torque_nm).round() as i16;
        let velocity = (measured.speed_rad_s * link.velocity_per_rad_s).round() as i32;
        let position = (measured.angle_rad * link.counts_per_rad) as i64;
        let mode = device.signal(Signal::Mode);
        for (signal, value) in [
            (Signal::Statusword, statusword),
            (Signal::ModeDisplay, mode),
            (Signal::ErrorCode, self.error_code.into()),
            (Signal::DigitalInputs, flag(self.safe_torque_off, stop_bit)),
            (Signal::ActualTorque, u32::from(torque as u16)),
            (Signal::Velocity, velocity as u32),
            (Signal::Position, position as u32),
        ] {
            device.set_signal(signal, value);
        }
    }
}
