//! Everything behind the devices: the drives, the sensors, the brake and the emergency stop around
//! the shaft. The segment calls `sense` before each frame passes its devices, and `act` after it.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::blueprint::{Amplifier, Analog, Blueprint, Digital, MachineLink};
use super::cia402::{Firmware, Measured};
use super::device::Device;
use super::electrics::Electrics;
use super::plc::Plc;
use super::sensors::Sensors;
use super::shaft::TrueShaft;
use super::speed_sensor::{FirstSensor, Sensed};
use crate::realtime::NS_PER_S;
use crate::roles::{MachineRole, PerMachine};

/// The count of an analogue output at 10 V, unless its wire says otherwise.
const OUTPUT_COUNTS_AT_10_V: u32 = 32_767;

/// What someone who stood beside the rig would see.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Observation {
    pub speed_rad_s: f64,
    /// Positive when it drives the shaft forwards.
    pub motor_torque_nm: f64,
    /// Positive when it brakes a shaft that turns forwards.
    pub generator_torque_nm: f64,
    /// The torque that enters the generator's shaft.
    pub shaft_torque_nm: f64,
    /// The power out of the generator's terminals.
    pub electrical_power_w: f64,
    pub dc_link_v: f64,
    pub generator_winding_c: f64,
    /// Whether the motor's and the generator's power stages are on.
    pub powered: PerMachine<bool>,
}

/// One reading of all the speed sensors.
struct SensorRound {
    time_s: f64,
    first_was_read: bool,
}

/// The machines and their wiring.
#[derive(Debug)]
pub struct Machinery {
    plan: Blueprint,
    pub shaft: TrueShaft,
    pub electrics: Electrics,
    pub sensors: Sensors,
    /// The code of a failure that each drive suffers at present.
    pub failures: PerMachine<Option<u16>>,
    pub emergency_stop: bool,
    pub first_sensor: FirstSensor,
    firmware: PerMachine<Firmware>,
    amplifier_faulted: PerMachine<bool>,
    /// When each power stage came on, while it is on.
    enabled_ns: PerMachine<Option<u64>>,
    plc: Plc,
    noise: ChaCha8Rng,
}

impl Machinery {
    pub fn new(plan: Blueprint, devices: &[Device]) -> Self {
        Self {
            shaft: TrueShaft::new(plan.mechanics),
            electrics: Electrics::new(plan.electrics.clone()),
            sensors: Sensors::new(plan.sensors.clone(), devices, plan.seed),
            noise: ChaCha8Rng::seed_from_u64(plan.seed),
            failures: PerMachine::default(),
            emergency_stop: false,
            first_sensor: FirstSensor::default(),
            firmware: PerMachine::default(),
            amplifier_faulted: PerMachine::default(),
            enabled_ns: PerMachine::default(),
            plc: Plc::default(),
            plan,
        }
    }

    pub fn observe(&self) -> Observation {
        Observation {
            speed_rad_s: self.shaft.speed_rad_s,
            motor_torque_nm: self.shaft.torques_nm.motor,
            // A plain minus sign would turn no torque into -0.0.
            generator_torque_nm: 0.0 - self.shaft.torques_nm.generator,
            shaft_torque_nm: self.shaft.shaft_torque_nm(),
            electrical_power_w: self.electrics.electrical_power_w(&self.shaft),
            dc_link_v: self.electrics.dc_link_v(),
            generator_winding_c: self.electrics.winding_c(MachineRole::Generator),
            powered: self.shaft.powered(),
        }
    }

    /// The bus position of a machine's drive, if it has one.
    pub fn drive_position(&self, machine: MachineRole) -> Option<usize> {
        match self.plan.machines[machine].link {
            MachineLink::Drive(link) => Some(link.position),
            _ => None,
        }
    }

    /// Whether the generator's torque changes with the speed even while no frame comes.
    pub fn has_passive_load(&self) -> bool {
        matches!(
            self.plan.machines.generator.link,
            MachineLink::Passive { .. }
        )
    }

    /// Carries the devices' outputs to the shaft.
    pub fn act(&mut self, devices: &mut [Device], now_ns: u64) {
        for machine in MachineRole::BOTH {
            let plan = self.plan.machines[machine];
            let torque_nm = match &plan.link {
                MachineLink::Drive(link) => self.firmware[machine].act(
                    &mut devices[link.position],
                    link,
                    own_motion(&self.shaft, machine, plan.sign),
                    self.failures[machine],
                    self.emergency_stop,
                    now_ns,
                ),
                MachineLink::Analog {
                    reference,
                    amplifier,
                } => self.amplify(machine, amplifier, devices, reference.read(devices)),
                MachineLink::Plc {
                    settings,
                    speed,
                    amplifier,
                    ..
                } => {
                    self.plc.scan(settings, now_ns, speed.read(devices));
                    self.amplify(machine, amplifier, devices, self.plc.torque_nm)
                }
                MachineLink::Passive {
                    load_nm_s,
                    amplifier,
                } => {
                    let torque_nm = load_nm_s * self.shaft.end(machine).speed_rad_s;
                    self.amplify(machine, amplifier, devices, torque_nm)
                }
            };
            let enabled_ns = self.enabled_ns[machine].unwrap_or(now_ns);
            self.enabled_ns[machine] = torque_nm.map(|_| enabled_ns);
            let has_flux = now_ns - enabled_ns >= plan.magnetising_ns;
            let gain = if has_flux { plan.gain } else { 0.0 };
            let forwards_nm = torque_nm.map(|nm| plan.sign * gain * nm);
            self.shaft.demand(machine, forwards_nm);
        }
        self.shaft.braked = match self.plan.brake_release {
            Some(release) => self.emergency_stop || !release.read(devices),
            None => false,
        };
    }

    /// The torque of a drive on terminals, if its power stage is on.
    fn amplify(
        &mut self,
        machine: MachineRole,
        amplifier: &Amplifier,
        devices: &[Device],
        reference_nm: f64,
    ) -> Option<f64> {
        let enabled = amplifier.enable.map(|wire| wire.read(devices));
        // Without a wire for the reset, a low enable resets the fault.
        let reset = match self.plan.fault_reset {
            Some(wire) => wire.read(devices),
            None => enabled != Some(true),
        };
        let faulted = &mut self.amplifier_faulted[machine];
        if self.failures[machine].is_some() {
            *faulted = true;
        } else if reset {
            *faulted = false;
        }
        // The emergency stop cannot reach a machine that has no enable.
        let runs = !*faulted && enabled.is_none_or(|enabled| enabled && !self.emergency_stop);
        runs.then(|| reference_nm.clamp(-amplifier.peak_nm, amplifier.peak_nm))
    }

    /// Carries the sensors' readings to the devices.
    pub fn sense(&mut self, devices: &mut [Device], now_ns: u64) {
        self.sensors
            .write_values(devices, &self.shaft, &self.electrics);
        self.sense_machines(devices, now_ns);
        self.sensors.raise_flags(devices);
    }

    /// The encoder and the tachometer are at the motor's end of the shaft.
    fn sense_machines(&mut self, devices: &mut [Device], now_ns: u64) {
        // The sensors are read in the order in which the bench prefers them.
        let mut sensors = SensorRound {
            time_s: now_ns as f64 / NS_PER_S,
            first_was_read: false,
        };
        if let Some(encoder) = self.plan.encoder {
            let angle_rad = self
                .read_sensor(&mut sensors, MachineRole::Motor, 0.0)
                .angle_rad;
            let count = (angle_rad * encoder.counts_per_rad).floor() as i64;
            devices[encoder.position].set_count(encoder.channel, count, encoder.count_bits);
        }
        for machine in MachineRole::BOTH {
            let plan = self.plan.machines[machine];
            let noise_nm = self.plan.torque_noise_nm * self.unit_noise();
            let torque_nm = plan.sign * self.shaft.torques_nm[machine] + noise_nm;
            let amplifier = match &plan.link {
                MachineLink::Drive(link) => {
                    let sensed = self.read_noisy_sensor(&mut sensors, machine);
                    let measured = Measured {
                        angle_rad: sensed.angle_rad,
                        speed_rad_s: sensed.speed_rad_s,
                        own_torque_nm: torque_nm,
                        own_truth: own_motion(&self.shaft, machine, plan.sign),
                    };
                    let device = &mut devices[link.position];
                    self.firmware[machine].report(device, link, measured);
                    continue;
                }
                MachineLink::Analog { amplifier, .. } | MachineLink::Passive { amplifier, .. } => {
                    amplifier
                }
                MachineLink::Plc {
                    valve_open,
                    amplifier,
                    ..
                } => {
                    valve_open.write(devices, !self.plc.valve_shut);
                    amplifier
                }
            };
            if let Some(wire) = amplifier.torque {
                wire.write(devices, torque_nm);
            }
            if let Some(wire) = amplifier.ready {
                wire.write(devices, !self.amplifier_faulted[machine]);
            }
        }
        if let Some(wire) = self.plan.tachometer {
            let sensed = self.read_noisy_sensor(&mut sensors, MachineRole::Motor);
            wire.write(devices, sensed.speed_rad_s);
        }
        if let Some(wire) = self.plan.emergency_stop_clear {
            wire.write(devices, !self.emergency_stop);
        }
    }

    fn read_noisy_sensor(&mut self, round: &mut SensorRound, end: MachineRole) -> Sensed {
        let noise_rad_s = self.plan.speed_noise_rad_s * self.unit_noise();
        self.read_sensor(round, end, noise_rad_s)
    }

    fn read_sensor(
        &mut self,
        round: &mut SensorRound,
        end: MachineRole,
        noise_rad_s: f64,
    ) -> Sensed {
        let truth = self.shaft.end(end);
        if round.first_was_read {
            return Sensed {
                speed_rad_s: truth.speed_rad_s + noise_rad_s,
                ..truth
            };
        }
        round.first_was_read = true;
        self.first_sensor.read(truth, noise_rad_s, round.time_s)
    }

    fn unit_noise(&mut self) -> f64 {
        StandardNormal.sample(&mut self.noise)
    }
}

/// How a machine's rotor moves, in the direction that its drive calls positive.
fn own_motion(shaft: &TrueShaft, machine: MachineRole, sign: f64) -> Sensed {
    let end = shaft.end(machine);
    Sensed {
        angle_rad: sign * end.angle_rad,
        speed_rad_s: sign * end.speed_rad_s,
    }
}

impl Analog {
    fn read(&self, devices: &[Device]) -> f64 {
        let count = devices[self.position].channel(self.channel) as i16;
        let counts_per_v = f64::from(self.counts_at_10_v.unwrap_or(OUTPUT_COUNTS_AT_10_V)) / 10.0;
        self.gain_per_v * (f64::from(count) / counts_per_v - self.offset_v)
    }

    fn write(&self, devices: &mut [Device], value: f64) {
        let volts = value / self.gain_per_v + self.offset_v;
        devices[self.position].set_volts(self.channel, volts, self.counts_at_10_v);
    }
}

impl Digital {
    fn read(&self, devices: &[Device]) -> bool {
        (devices[self.position].channel(self.channel) != 0) != self.inverted
    }

    fn write(&self, devices: &mut [Device], value: bool) {
        devices[self.position].set_channel(self.channel, (value != self.inverted).into());
    }
}
