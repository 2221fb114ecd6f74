//! The firmware of a CiA 402 drive with the three cyclic synchronous modes. It follows the
//! controlword through the drive's states, limits the torque as a real drive would, and reports
//! what it measures. The bus side of the drive is a `Device`.

use super::blueprint::DriveLink;
use super::device::{Device, DriveSignal as Signal};
use super::servo::{Errors, Servo};
use super::speed_sensor::Sensed;

const POSITION_MODE: u32 = 8;
const VELOCITY_MODE: u32 = 9;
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
    /// How its rotor really moves, in the drive's own direction.
    pub own_truth: Sensed,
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
    /// The mode that it is in while it is enabled, and when that was last the one asked for.
    mode: u32,
    agreed_ns: u64,
    servo: Servo,
    /// How its rotor really moved when it last reported.
    reported_truth: Sensed,
}

impl Firmware {
    /// Follows the controlword. Gives the torque in the drive's own direction, if it is enabled.
    pub fn act(
        &mut self,
        device: &mut Device,
        link: &DriveLink,
        own_truth: Sensed,
        failure: Option<u16>,
        safe_torque_off: bool,
        now_ns: u64,
    ) -> Option<f64> {
        if !device.is_powered() {
            *self = Self::default();
            return None;
        }
        self.safe_torque_off = safe_torque_off;
        self.follow_controlword(device, link, failure);
        self.follow_mode(device, link, now_ns);
        if self.state != State::OperationEnabled {
            self.servo.track(0.0, now_ns);
            return None;
        }
        if !device.has_its_sync_signals() {
            return Some(0.0);
        }
        let limit = if link.counts_current {
            f64::from(i16::MAX)
        } else {
            f64::from(device.signal(link.axis, Signal::MaxTorque))
        };
        let in_nm = |thousandths: f64| thousandths * link.rated_torque_nm / 1000.0;
        let torque_nm = match self.mode {
            mode if mode as u8 == link.torque_mode as u8 => {
                let target = f64::from(device.signal(link.axis, Signal::TargetTorque) as i16);
                let torque_nm = in_nm(target.clamp(-limit, limit));
                self.servo.track(torque_nm, now_ns);
                torque_nm
            }
            VELOCITY_MODE | POSITION_MODE => {
                let errors = self.errors(device, link, own_truth);
                self.servo
                    .torque_nm(link.tuning, errors, in_nm(limit), now_ns)
            }
            _ => 0.0,
        };
        let max_speed = f64::from(device.signal(link.axis, Signal::MaxSpeed));
        let too_fast =
            own_truth.speed_rad_s * torque_nm.signum() > max_speed * link.max_speed_unit_rad_s;
        Some(if too_fast { 0.0 } else { torque_nm })
    }

    fn follow_mode(&mut self, device: &Device, link: &DriveLink, now_ns: u64) {
        let asked = device.signal(link.axis, Signal::Mode);
        let has_waited = now_ns.saturating_sub(self.agreed_ns) >= link.mode_delay_ns;
        if asked == self.mode || has_waited || self.state != State::OperationEnabled {
            self.mode = asked;
            self.agreed_ns = now_ns;
        }
    }

    /// The loops use what the drive reports, with any fault of its sensor. They go on between
    /// frames, so the motion since that report is added.
    fn errors(&self, device: &Device, link: &DriveLink, own_truth: Sensed) -> Errors {
        let signed = |signal| f64::from(device.signal(link.axis, signal) as i32);
        let mut velocity = signed(Signal::VelocityOffset) - signed(Signal::Velocity);
        let mut angle_rad = 0.0;
        if self.mode == POSITION_MODE {
            let counts = device
                .signal(link.axis, Signal::TargetPosition)
                .wrapping_sub(device.signal(link.axis, Signal::Position));
            angle_rad = f64::from(counts as i32) / link.counts_per_rad.abs()
                - (own_truth.angle_rad - self.reported_truth.angle_rad);
        } else {
            velocity += signed(Signal::TargetVelocity);
        }
        Errors {
            angle_rad,
            speed_rad_s: velocity / link.velocity_per_rad_s.abs()
                - (own_truth.speed_rad_s - self.reported_truth.speed_rad_s),
        }
    }

    fn follow_controlword(&mut self, device: &mut Device, link: &DriveLink, failure: Option<u16>) {
        let word = device.signal(link.axis, Signal::Controlword);
        let reset_is_high = word & RESET_BIT != 0;
        let reset_has_risen = reset_is_high && !self.reset_was_high;
        self.reset_was_high = reset_is_high;

        let has_lost_bus = self.state == State::OperationEnabled && !device.is_operational();
        let stops_without_bus = device.signal(link.axis, Signal::AbortConnection) != 0;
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
    pub fn report(&mut self, device: &mut Device, link: &DriveLink, measured: Measured) {
        const VOLTAGE_ENABLED: u32 = 0x0010;
        const REMOTE: u32 = 0x0200;
        const FOLLOWS_COMMAND: u32 = 0x1000;
        let flag = |holds: bool, bits: u32| if holds { bits } else { 0 };
        let statusword = self.state as u32
            | REMOTE
            | flag(!self.safe_torque_off, VOLTAGE_ENABLED)
            | flag(self.state == State::OperationEnabled, FOLLOWS_COMMAND);
        let stop_bit = link.emergency_stop_bit.map_or(0, |bit| 1 << bit);
        let thousandths = measured.own_torque_nm * 1000.0 / link.rated_torque_nm;
        let torque = (thousandths * link.actual_per_target_count).round() as i16;
        let velocity = (measured.speed_rad_s * link.velocity_per_rad_s).round() as i32;
        let position = (measured.angle_rad * link.counts_per_rad) as i64;
        let mode = if self.state == State::OperationEnabled {
            self.mode
        } else {
            device.signal(link.axis, Signal::Mode)
        };
        self.reported_truth = measured.own_truth;
        for (signal, value) in [
            (Signal::Statusword, statusword),
            (Signal::ModeDisplay, mode),
            (Signal::ErrorCode, self.error_code.into()),
            (Signal::DigitalInputs, flag(self.safe_torque_off, stop_bit)),
            (Signal::ActualTorque, u32::from(torque as u16)),
            (Signal::Velocity, velocity as u32),
            (Signal::Position, position as u32),
        ] {
            device.set_signal(link.axis, signal, value);
        }
    }
}
