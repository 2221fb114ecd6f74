//! The two machines, and the sensors and switches around them, as the process image shows them.
//!
//! A torque goes from [`Machines::command`] to `WiredMachine::command`, which limits it and passes
//! it only if the machine's `Gate` is on. `Drive::command` or `Amplifier::command` then turns it
//! into counts in the image.
//!
//! A speed is read from the image by `Counter::observe` (an encoder), `Drive::observe`, or
//! `Analog::read` (a tachometer). `Machines::observe_speed` takes the first of these that has a
//! value and compares the others with it. [`Machines::observe`] puts it into the `Feedback`.
//!
//! Once built, all of this is real-time safe.

mod amplifier;
mod channels;
mod count_speed;
mod drive;
mod encoder;
mod following;
mod gate;
mod messages;
mod own_modes;
mod plc;
mod reset;
mod speed_checks;
mod wired_machine;

use self::channels::{Analog, Switch};
use self::encoder::Counter;
use self::gate::Gate;
use self::messages::Move;
use self::plc::PlcWires;
use self::reset::ResetPulse;
use self::speed_checks::{SourceReading, SpeedTolerance, SpeedVote, VotedSpeed};
use self::wired_machine::WiredMachine;
use super::codes::DeviceState;
use super::fault::{Cause, Fault, Input, SpeedSource};
use super::image::Image;
use super::layout::Layout;
use super::mapped_bus::MappedBus;
use super::plan::BusPlan;
use super::settings::MOST_DEVICES;
use super::signals::{Command, DriveStatus, Feedback};
use crate::error::Result;
use crate::realtime::NS_PER_S;
use crate::roles::{MachineRole, PerMachine};
use crate::units::RigSpeed;

/// Both machines, and the sensors and switches around them.
#[derive(Debug)]
pub struct Machines {
    machines: PerMachine<WiredMachine>,
    /// The machine whose drive is at each position.
    role_at: [Option<MachineRole>; MOST_DEVICES],
    encoder: Option<Counter>,
    tachometer: Option<Analog>,
    brake_release: Option<Switch>,
    emergency_stop_clear: Option<Switch>,
    fault_reset: Option<Switch>,
    plc: Option<PlcWires>,
    speed_tolerance: SpeedTolerance,
    speed_vote: SpeedVote,
    /// The last speed that was measured. The torque limits depend on it.
    speed: RigSpeed,
    angle_rad: f64,
    fault: Option<Fault>,
    watchdog_ns: u64,
    /// The host's time of the last valid frame.
    observed_ns: u64,
    reset_pulse: ResetPulse,
}

impl Machines {
    /// Finds every signal, and puts the outputs at rest.
    pub fn new(plan: &BusPlan, layout: &Layout<'_>, outputs: &mut Image) -> Result<Self> {
        let wiring = &plan.bus;
        let plc = PlcWires::find(layout)?;
        let machines = PerMachine {
            motor: WiredMachine::new(layout, plan, MachineRole::Motor, outputs)?,
            generator: WiredMachine::new(layout, plan, MachineRole::Generator, outputs)?,
        };
        let encoder = match &wiring.encoder {
            Some(encoder) => Some(Counter::new(layout, plan, encoder)?),
            None => None,
        };
        Ok(Self {
            machines,
            role_at: std::array::from_fn(|position| wiring.machine_at(position)),
            encoder,
            tachometer: layout.if_wired(wiring.tachometer, Layout::analog_input)?,
            brake_release: layout.if_wired(wiring.brake_release, Layout::digital_output)?,
            emergency_stop_clear: layout
                .if_wired(wiring.emergency_stop_clear, Layout::digital_input)?,
            fault_reset: layout.if_wired(wiring.fault_reset, Layout::digital_output)?,
            plc,
            speed_tolerance: SpeedTolerance::new(plan),
            speed_vote: SpeedVote::default(),
            speed: RigSpeed::default(),
            angle_rad: 0.0,
            fault: None,
            watchdog_ns: (wiring.watchdog_s * NS_PER_S) as u64,
            observed_ns: 0,
            reset_pulse: ResetPulse::default(),
        })
    }

    /// Fills the outputs of the next frame.
    pub fn command(&mut self, command: &Command, outputs: &mut Image, now_ns: u64) {
        self.update_gates(command.enable, now_ns);
        let reset = self.reset_pulse.level(command.reset_faults, now_ns);

        let moving = |role| {
            let motion = command
                .motion
                .filter(|motion| motion.machine == role && motion.is_finite())?;
            Some(Move {
                speed_rad_s: motion.speed.rad_s,
                angle_rad: motion.angle_rad,
                present_angle_rad: self.angle_rad,
            })
        };
        let moving = PerMachine::from_fn(moving);
        let PerMachine { motor, generator } = &mut self.machines;
        motor.command(command.motor, moving.motor, self.speed, reset, outputs);
        generator.command(
            command.generator,
            moving.generator,
            self.speed,
            reset,
            outputs,
        );

        if let Some(brake_release) = self.brake_release {
            let is_braked = command.brake || self.outputs_were_dropped(now_ns);
            brake_release.write(outputs, !is_braked);
        }
        if let Some(fault_reset) = self.fault_reset {
            fault_reset.write(outputs, reset);
        }
        if let Some(plc) = &self.plc {
            plc.write(command, outputs);
        }
    }

    /// Passes on the request to enable the drives, and overrules it where that is not safe.
    fn update_gates(&mut self, enable: bool, now_ns: u64) {
        self.machines.motor.gate.request(enable, now_ns);
        self.machines.generator.gate.request(enable, now_ns);
        // A plain terminal's outputs fall with its watchdog, but return with the next frame.
        if self.watchdog_has_passed(now_ns) {
            self.bar_both(Cause::WatchdogPassed);
        }
        if let Some(fault) = self.fault
            && fault.cause == Cause::EmergencyStop
        {
            self.bar_both(Cause::AfterEmergencyStop);
        }
    }

    fn watchdog_has_passed(&self, now_ns: u64) -> bool {
        now_ns - self.observed_ns >= self.watchdog_ns
    }

    /// Whether the watchdogs have applied the brake. A command from before that, as after SIGSTOP
    /// and SIGCONT, must not release it again.
    fn outputs_were_dropped(&self, now_ns: u64) -> bool {
        let is_barred = |role| self.machines[role].gate == Gate::Barred(Cause::WatchdogPassed);
        self.watchdog_has_passed(now_ns) || MachineRole::BOTH.into_iter().any(is_barred)
    }

    /// Keeps the drives off until the request to enable them has been withdrawn.
    pub fn hold_off(&mut self) {
        self.machines.motor.gate = Gate::Barred(Cause::Restarted);
        self.machines.generator.gate = Gate::Barred(Cause::Restarted);
    }

    /// Also reports the fault at once, because the next reply may be lost too.
    fn bar_both(&mut self, cause: Cause) {
        self.machines.motor.gate.bar(cause);
        self.machines.generator.gate.bar(cause);
        if self.fault.is_none()
            && let Some(cause) = self.first_cause(|machine| machine.gate.why_barred())
        {
            self.fault = Some(Fault {
                cause,
                speed_is_suspect: false,
            });
        }
    }

    /// Reads the inputs of a valid frame. There is no feedback if no source of the speed is left.
    pub fn observe(&mut self, bus: &MappedBus, now_ns: u64) -> Option<Feedback> {
        let dt_s = (now_ns - self.observed_ns) as f64 * 1e-9;
        let is_first = self.observed_ns == 0;
        self.observed_ns = now_ns;
        for role in MachineRole::BOTH {
            self.machines[role].observe(bus, self.speed_tolerance, dt_s);
        }

        let stop_is_pressed = self.emergency_stop_is_pressed(bus);
        let is_resetting = self.reset_pulse.is_running();
        for role in MachineRole::BOTH {
            let WiredMachine {
                gate,
                reading,
                magnetising_ns,
                ..
            } = &mut self.machines[role];
            if stop_is_pressed {
                gate.bar(Cause::AfterEmergencyStop);
            }
            gate.observe(role, reading.state, is_resetting, *magnetising_ns, now_ns);
        }

        let speed = self.observe_speed(bus, dt_s);
        let cause = if stop_is_pressed {
            Some(Cause::EmergencyStop)
        } else {
            self.most_serious_cause(bus, speed.disagreement)
        };
        self.fault = cause.map(|cause| Fault {
            cause,
            speed_is_suspect: speed.rad_s.is_none() || speed.disagreement.is_some(),
        });

        let rad_s = speed.rad_s?;
        self.speed = RigSpeed { rad_s };
        if !is_first {
            self.angle_rad += self.counted_turn_rad().unwrap_or(rad_s * dt_s);
        }
        Some(self.feedback(bus, &speed))
    }

    /// The angle since the last valid frame, by the first count that gives one. Unlike the
    /// integral of a speed, it does not drift.
    fn counted_turn_rad(&self) -> Option<f64> {
        let of_encoder = self
            .encoder
            .as_ref()
            .and_then(|encoder| encoder.speed.turned_rad);
        of_encoder
            .or(self.machines.motor.position_check.turned_rad)
            .or(self.machines.generator.position_check.turned_rad)
    }

    fn feedback(&self, bus: &MappedBus, voted: &VotedSpeed) -> Feedback {
        let PerMachine { motor, generator } = &self.machines;
        Feedback {
            speed: self.speed,
            angle_rad: self.angle_rad,
            second_speed: voted.second_rad_s.map(|rad_s| RigSpeed { rad_s }),
            motor: motor.torque(),
            generator: generator.torque(),
            motor_enabled: motor.is_enabled(),
            generator_enabled: generator.is_enabled(),
            plc_valve_open: match &self.plc {
                Some(plc) => plc.wants_valve_open(bus),
                None => true,
            },
        }
    }

    /// The stop may be wired to either drive, or to a terminal. A terminal that gives no inputs
    /// does not count as a pressed stop: it is reported as a device that has left OP.
    fn emergency_stop_is_pressed(&self, bus: &MappedBus) -> bool {
        let is_clear = self.emergency_stop_clear.and_then(|wire| wire.read(bus));
        self.machines.motor.reading.emergency_stop
            || self.machines.generator.reading.emergency_stop
            || is_clear == Some(false)
    }

    fn observe_speed(&mut self, bus: &MappedBus, dt_s: f64) -> VotedSpeed {
        let drive = |role| SourceReading {
            source: SpeedSource::Drive(role),
            rad_s: self.machines[role].reading.speed_rad_s,
        };
        // The first of these that has a value gives the speed.
        let readings = [
            SourceReading {
                source: SpeedSource::Encoder,
                rad_s: self
                    .encoder
                    .as_mut()
                    .and_then(|encoder| encoder.observe(bus)),
            },
            drive(MachineRole::Motor),
            drive(MachineRole::Generator),
            SourceReading {
                source: SpeedSource::Tachometer,
                rad_s: self.tachometer.and_then(|wire| wire.read(bus)),
            },
        ];
        let mut speed = self
            .speed_vote
            .observe(&readings, self.speed_tolerance, dt_s);
        if speed.disagreement.is_none() {
            speed.disagreement = self.first_cause(|machine| machine.position_check.disagreement);
        }
        speed
    }

    /// The reasons to trip other than the emergency stop, with the most serious one first.
    fn most_serious_cause(&self, bus: &MappedBus, disagreement: Option<Cause>) -> Option<Cause> {
        self.device_out_of_op(bus)
            .or_else(|| self.first_cause(|machine| machine.reading.cause))
            .or_else(|| self.encoder.as_ref()?.trouble(bus))
            .or_else(|| self.tachometer?.trouble(bus, Input::Tachometer))
            .or(disagreement)
            .or_else(|| self.first_cause(|machine| machine.gate.why_barred()))
    }

    /// The motor's cause, or else the generator's.
    fn first_cause(&self, cause_of: impl Fn(&WiredMachine) -> Option<Cause>) -> Option<Cause> {
        cause_of(&self.machines.motor).or_else(|| cause_of(&self.machines.generator))
    }

    fn device_out_of_op(&self, bus: &MappedBus) -> Option<Cause> {
        for (position, device) in bus.mapped_devices().iter().enumerate() {
            if device.state != DeviceState::Op || device.error.is_some() {
                return Some(Cause::Device {
                    position: position as u16,
                    machine: self.role_at[position],
                    state: device.state,
                    code: device.error.unwrap_or_default(),
                });
            }
        }
        None
    }

    /// The fault that held when the last valid frame came, or that a watchdog has caused since.
    pub fn fault(&self) -> Option<Fault> {
        self.fault
    }

    /// What the drives said in the last valid frame.
    pub fn drive_statuses(&self) -> PerMachine<DriveStatus> {
        PerMachine {
            motor: self.machines.motor.drive_status(),
            generator: self.machines.generator.drive_status(),
        }
    }
}
