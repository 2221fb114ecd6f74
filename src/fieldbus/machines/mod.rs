//! Between the process image and the bench's commands and feedback. Once built, all of it is
//! real-time safe.

mod amplifier;
mod channels;
mod drive;
mod encoder;
mod gate;
mod machine;
mod plausibility;

use self::amplifier::PlcWires;
use self::channels::{Analog, Layout, Switch};
use self::encoder::Counter;
use self::gate::Gate;
use self::machine::{Machine, Order, Reading};
use self::plausibility::{SpeedTolerance, SpeedVote};
use super::codes::{DeviceState, DriveState, ErrorCode};
use super::cycle::Cycle;
use super::fault::{Cause, Fault, SpeedSource};
use super::image::Image;
use super::master::Plan;
use super::settings::{MOST_DEVICES, MachineRole, MachineWiring};
use super::signals::{Command, Feedback};
use super::startup::Configured;
use crate::error::Result;
use crate::units::RigSpeed;

/// A reset is a pulse of this length, then as long a pause: drives act on its rising edge.
const RESET_PULSE_NS: u64 = 20_000_000;

/// Both machines, and the sensors and switches around them.
#[derive(Debug)]
pub struct Machines {
    machines: [Machine; 2],
    /// The machine whose drive is at each position.
    roles: [Option<MachineRole>; MOST_DEVICES],
    encoder: Option<Counter>,
    tachometer: Option<Analog>,
    brake_release: Option<Switch>,
    emergency_stop_clear: Option<Switch>,
    fault_reset: Option<Switch>,
    plc: Option<PlcWires>,
    tolerance: SpeedTolerance,
    vote: SpeedVote,
    speed: RigSpeed,
    fault: Option<Fault>,
    watchdog_ns: u64,
    /// The host's time of the last sound frame.
    observed_ns: u64,
    reset_since_ns: Option<u64>,
}

impl Machines {
    /// Finds every signal, and puts the outputs at rest.
    pub fn new(plan: &Plan, configured: &[Configured], cycle: &mut Cycle) -> Result<Self> {
        let (bus, extents, outputs) = (&plan.bus, &cycle.extents, &mut cycle.outputs);
        let layout = &Layout {
            bus,
            configured,
            extents,
        };
        let plc = match &bus.generator {
            MachineWiring::Plc {
                pressure,
                speed,
                valve_open,
                ..
            } => Some(PlcWires {
                pressure: layout.analog_output(pressure)?,
                speed: layout.analog_output(speed)?,
                valve_open: layout.digital_input(valve_open)?,
            }),
            _ => None,
        };
        let output = |wire: Option<_>| wire.map(|wire| layout.digital_output(&wire)).transpose();
        let stop = bus
            .emergency_stop_clear
            .map(|wire| layout.digital_input(&wire));
        Ok(Self {
            machines: [
                Machine::new(layout, plan, MachineRole::Motor, outputs)?,
                Machine::new(layout, plan, MachineRole::Generator, outputs)?,
            ],
            roles: std::array::from_fn(|position| Some(bus.drive_at(position)?.0)),
            encoder: bus
                .encoder
                .map(|e| Counter::new(layout, plan, &e))
                .transpose()?,
            tachometer: bus
                .tachometer
                .map(|t| layout.analog_input(&t))
                .transpose()?,
            brake_release: output(bus.brake_release)?,
            emergency_stop_clear: stop.transpose()?,
            fault_reset: output(bus.fault_reset)?,
            plc,
            tolerance: SpeedTolerance::new(plan),
            vote: SpeedVote::default(),
            speed: RigSpeed::default(),
            fault: None,
            watchdog_ns: (bus.watchdog_s * 1e9) as u64,
            observed_ns: 0,
            reset_since_ns: None,
        })
    }

    /// Fills the outputs of the next frame.
    pub fn command(&mut self, command: &Command, outputs: &mut Image, now_ns: u64) {
        let reset = self.reset_pulse(command.reset_faults, now_ns);
        for machine in &mut self.machines {
            machine.gate.request(command.enable, now_ns);
        }
        // A plain terminal's outputs fall with its watchdog, but return with the next frame.
        if now_ns - self.observed_ns >= self.watchdog_ns {
            self.bar_both(Cause::WatchdogPassed);
        }
        if self
            .fault
            .is_some_and(|fault| fault.cause == Cause::EmergencyStop)
        {
            self.bar_both(Cause::StopReleased);
        }
        let torques = [command.motor, command.generator];
        for (machine, torque) in self.machines.iter_mut().zip(torques) {
            machine.command(torque, self.speed, reset, outputs);
        }
        for (switch, on) in [
            (self.brake_release, !command.brake),
            (self.fault_reset, reset),
        ] {
            if let Some(switch) = switch {
                switch.write(outputs, on);
            }
        }
        if let Some(plc) = &self.plc {
            plc.pressure
                .write(outputs, command.plc_pressure_pa, f64::INFINITY);
            plc.speed
                .write(outputs, command.plc_speed_rad_s, f64::INFINITY);
        }
    }

    fn reset_pulse(&mut self, requested: bool, now_ns: u64) -> bool {
        let running =
            (self.reset_since_ns).filter(|since_ns| now_ns - since_ns < 2 * RESET_PULSE_NS);
        self.reset_since_ns = running.or(requested.then_some(now_ns));
        (self.reset_since_ns).is_some_and(|since_ns| now_ns - since_ns < RESET_PULSE_NS)
    }

    /// Keeps the drives off until the request to enable them has been withdrawn.
    pub fn hold_off(&mut self) {
        for machine in &mut self.machines {
            machine.gate = Gate::Barred(Cause::Restarted);
        }
    }

    fn bar_both(&mut self, cause: Cause) {
        for machine in &mut self.machines {
            machine.gate.bar(cause);
        }
        if self.fault.is_none() {
            self.fault = self
                .first(|machine| machine.gate.cause())
                .map(|cause| Fault {
                    cause,
                    speed_is_suspect: false,
                });
        }
    }

    /// Reads the inputs of a sound frame. There is no feedback if no source of the speed is left.
    pub fn observe(&mut self, cycle: &Cycle, now_ns: u64) -> Option<Feedback> {
        let dt_s = (now_ns - self.observed_ns) as f64 * 1e-9;
        self.observed_ns = now_ns;
        for machine in &mut self.machines {
            machine.observe(cycle, self.tolerance, dt_s);
        }
        let stopped = self
            .machines
            .iter()
            .any(|machine| machine.reading.emergency_stop)
            || self.emergency_stop_clear.and_then(|wire| wire.read(cycle)) == Some(false);
        let resetting = self.reset_since_ns.is_some();
        for (machine, role) in self.machines.iter_mut().zip(MachineRole::BOTH) {
            if stopped {
                machine.gate.bar(Cause::StopReleased);
            }
            machine
                .gate
                .observe(role, machine.reading.state, resetting, now_ns);
        }
        let (speed_rad_s, disagreement) = self.observe_speed(cycle, dt_s);
        let cause = (stopped.then_some(Cause::EmergencyStop))
            .or_else(|| self.device_out_of_op(cycle))
            .or_else(|| self.first(|machine| machine.reading.cause))
            .or_else(|| self.tachometer?.saturation(cycle))
            .or(disagreement)
            .or_else(|| self.first(|machine| machine.gate.cause()));
        self.fault = cause.map(|cause| Fault {
            cause,
            speed_is_suspect: speed_rad_s.is_none() || disagreement.is_some(),
        });
        self.speed.rad_s = speed_rad_s?;
        let [motor, generator] = &self.machines;
        Some(Feedback {
            speed: self.speed,
            motor: motor.torque(),
            generator: generator.torque(),
            motor_enabled: motor.is_enabled(),
            generator_enabled: generator.is_enabled(),
            plc_valve_open: (self.plc.as_ref())
                .is_none_or(|plc| plc.valve_open.read(cycle) == Some(true)),
        })
    }

    fn observe_speed(&mut self, cycle: &Cycle, dt_s: f64) -> (Option<f64>, Option<Cause>) {
        let [motor, generator] = MachineRole::BOTH.map(|role| {
            let reading = &self.machines[role as usize].reading;
            (SpeedSource::Drive(role), reading.speed_rad_s)
        });
        let encoder = self
            .encoder
            .as_mut()
            .and_then(|encoder| encoder.observe(cycle));
        let tachometer = self.tachometer.and_then(|wire| wire.read(cycle));
        let sources = [
            (SpeedSource::Encoder, encoder),
            motor,
            generator,
            (SpeedSource::Tachometer, tachometer),
        ];
        let (speed_rad_s, apart) = self.vote.observe(sources, self.tolerance, dt_s);
        (
            speed_rad_s,
            apart.or_else(|| self.first(|m| m.position_check.verdict)),
        )
    }

    fn first(&self, cause: impl Fn(&Machine) -> Option<Cause>) -> Option<Cause> {
        cause(&self.machines[0]).or_else(|| cause(&self.machines[1]))
    }

    /// Each device is judged by itself: the library's `all_op` holds with a device missing.
    fn device_out_of_op(&self, cycle: &Cycle) -> Option<Cause> {
        let mut devices = cycle.devices[..cycle.extents.len()].iter().enumerate();
        let (position, device) =
            devices.find(|(_, d)| d.state != DeviceState::Op || d.error.is_some())?;
        Some(Cause::Device {
            position: position as u16,
            machine: self.roles[position],
            state: device.state,
            code: device.error.unwrap_or_default(),
        })
    }

    /// The fault that held when the last sound frame came.
    pub fn fault(&self) -> Option<Fault> {
        self.fault
    }

    pub fn drive_states(&self) -> [(DriveState, ErrorCode); 2] {
        (self.machines.each_ref()).map(|machine| (machine.reading.state, machine.reading.code))
    }
}
