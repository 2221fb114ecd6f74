//! What a test asks of the rig, against what the rig can give. A simulation of the prototype feeds
//! its loads to an [`Envelope`], which scales them down and compares their peak and rms values, and
//! the heat that they cause, with the rig's ratings.

use serde::Serialize;

use super::heat::Heat;
use super::machines::{Machine, Shaft};
use super::similitude::Similitude;
use crate::roles::{MachineRole, PerMachine};
use crate::units::{RigSpeed, RigTorque};

/// The unit of a machine's heat, as a share of what trips it.
const HEAT_UNIT: &str = "% I²t";

/// The prototype's shaft at one instant.
#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub time_s: f64,
    pub speed_rad_s: f64,
    pub turbine_nm: f64,
    pub generator_nm: f64,
}

/// What is kept of one quantity to give its peak and its rms value.
#[derive(Debug, Clone, Copy, Default)]
struct Magnitude {
    peak: f64,
    sum_of_squares: f64,
}

impl Magnitude {
    fn add(&mut self, value: f64) {
        self.add_peak(value);
        self.sum_of_squares += value * value;
    }

    fn add_peak(&mut self, value: f64) {
        self.peak = self.peak.max(value.abs());
    }
}

/// What the rig can give of one quantity.
struct Rating {
    quantity: String,
    unit: &'static str,
    peak: f64,
    continuous: f64,
    /// Whether the bench can hold the peak at its limit by clipping the torque.
    peak_saturates: bool,
}

/// Peak and rms speed, torques and powers of the rig over evenly spaced instants.
#[derive(Debug, Clone)]
pub struct Envelope {
    similitude: Similitude,
    machines: PerMachine<Machine>,
    count: f64,
    /// The prototype's time at the latest instant.
    time_s: f64,
    speed: Magnitude,
    torque: PerMachine<Magnitude>,
    power: PerMachine<Magnitude>,
    heat: PerMachine<Heat>,
    peak_heat_percent: PerMachine<f64>,
}

/// One predicted figure beside its limit, at rig scale.
#[derive(Debug, Clone, Serialize)]
pub struct Row {
    pub quantity: String,
    pub unit: &'static str,
    pub predicted: f64,
    pub limit: f64,
    /// Whether the bench can hold this figure at its limit by clipping the torque.
    #[serde(skip)]
    pub saturates: bool,
}

impl Row {
    /// The predicted figure over its limit.
    pub fn usage(&self) -> f64 {
        self.predicted / self.limit
    }
}

impl Envelope {
    pub fn new(similitude: Similitude, machines: PerMachine<Machine>) -> Self {
        Self {
            similitude,
            machines,
            count: 0.0,
            time_s: 0.0,
            speed: Magnitude::default(),
            torque: PerMachine::default(),
            power: PerMachine::default(),
            heat: PerMachine::default(),
            peak_heat_percent: PerMachine::default(),
        }
    }

    /// Counts one more instant.
    pub fn add(&mut self, load: Load) {
        let speed = self.similitude.speed_down(load.speed_rad_s);
        let generator = self.similitude.generator_down(load.generator_nm);
        let motor = self.similitude.motor(load.turbine_nm, generator, speed);
        self.count += 1.0;
        self.speed.add(speed.rad_s);
        self.torque.motor.add(motor.nm);
        self.power.motor.add(motor.nm * speed.rad_s);
        self.torque.generator.add(generator.nm);
        self.power.generator.add(generator.nm * speed.rad_s);
        let rig_dt_s = (load.time_s - self.time_s) / self.similitude.factors.time;
        self.time_s = load.time_s;
        self.add_heat(MachineRole::Motor, motor, speed, rig_dt_s);
        self.add_heat(MachineRole::Generator, generator, speed, rig_dt_s);
    }

    /// Counts an instant towards the peaks alone.
    pub fn add_peak(&mut self, load: Load) {
        let speed = self.similitude.speed_down(load.speed_rad_s);
        let generator = self.similitude.generator_down(load.generator_nm);
        let motor = self.similitude.motor(load.turbine_nm, generator, speed);
        self.speed.add_peak(speed.rad_s);
        self.torque.motor.add_peak(motor.nm);
        self.power.motor.add_peak(motor.nm * speed.rad_s);
        self.torque.generator.add_peak(generator.nm);
        self.power.generator.add_peak(generator.nm * speed.rad_s);
    }

    /// On the rig a torque past the limit is clipped, and so heats no more than the limit does.
    fn add_heat(&mut self, role: MachineRole, torque: RigTorque, speed: RigSpeed, dt_s: f64) {
        let machine = &self.machines[role];
        let clipped = RigTorque {
            nm: torque.nm.abs().min(machine.limit(speed).nm),
        };
        self.heat[role].add(machine, clipped, speed, dt_s);
        let percent = self.heat[role].percent(machine);
        self.peak_heat_percent[role] = self.peak_heat_percent[role].max(percent);
    }

    /// Peaks against the overload ratings; rms values, which heat a machine, against the
    /// continuous ones. The last two rows are the machines' I²t, from cold.
    pub fn rows(&self, shaft: &Shaft) -> Vec<Row> {
        let speed = Rating {
            quantity: "speed".to_owned(),
            unit: "rad/s",
            peak: shaft.overspeed_rad_s,
            continuous: shaft.overspeed_rad_s,
            peak_saturates: false,
        };
        let mut rows = Vec::new();
        self.add_rows(&mut rows, self.speed, &speed);

        for role in MachineRole::BOTH {
            let nameplate = &self.machines[role];
            let torque = Rating {
                quantity: format!("{role} torque"),
                unit: "N m",
                peak: nameplate.peak_torque_nm(),
                continuous: nameplate.rated_torque_nm(),
                peak_saturates: true,
            };
            let power = Rating {
                quantity: format!("{role} power"),
                unit: "W",
                peak: nameplate.peak_power_w(),
                continuous: nameplate.rated_power_w,
                peak_saturates: true,
            };
            self.add_rows(&mut rows, self.torque[role], &torque);
            self.add_rows(&mut rows, self.power[role], &power);
        }
        for role in MachineRole::BOTH {
            rows.push(Row {
                quantity: format!("{role} overload"),
                unit: HEAT_UNIT,
                predicted: self.peak_heat_percent[role],
                limit: 100.0,
                saturates: false,
            });
        }
        rows
    }

    fn add_rows(&self, rows: &mut Vec<Row>, predicted: Magnitude, rating: &Rating) {
        rows.push(Row {
            quantity: format!("peak {}", rating.quantity),
            unit: rating.unit,
            predicted: predicted.peak,
            limit: rating.peak,
            saturates: rating.peak_saturates,
        });
        rows.push(Row {
            quantity: format!("rms {}", rating.quantity),
            unit: rating.unit,
            predicted: (predicted.sum_of_squares / self.count.max(1.0)).sqrt(),
            limit: rating.continuous,
            saturates: false,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::super::similitude::tests::{SHAFT, tecnalia};
    use super::*;
    use crate::test_support::assert_within_percent;

    #[test]
    fn a_sine_has_its_amplitude_as_peak_and_that_over_root_two_as_rms() {
        let similitude = Similitude::new(&tecnalia(), 5.01, &SHAFT);
        let machine = Machine {
            rated_power_w: 1000.0,
            rated_speed_rad_s: 100.0,
            overload: 1.5,
            overload_s: 60.0,
            max_slew_nm_per_s: None,
        };
        let mut envelope = Envelope::new(similitude, PerMachine::from_fn(|_| machine));
        for degree in 0..360 {
            envelope.add(Load {
                time_s: f64::from(degree),
                speed_rad_s: -100.0,
                turbine_nm: 0.0,
                generator_nm: 200.0 * f64::from(degree).to_radians().sin(),
            });
        }
        let rows = envelope.rows(&SHAFT);
        let row = |name: &str| rows.iter().find(|row| row.quantity == name).unwrap();
        let peak_nm = 200.0 * 0.1734;
        assert_within_percent(row("peak generator torque").usage(), peak_nm / 15.0, 0.1);
        let rms_w = peak_nm * 51.2 / 2.0_f64.sqrt();
        assert_within_percent(row("rms generator power").predicted, rms_w, 0.1);
        assert_within_percent(row("peak motor torque").predicted, 0.8 + 0.512, 0.1);
    }
}
