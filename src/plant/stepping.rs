//! A running plant: joins the bodies, the take-off and the shaft.

use std::sync::Arc;

use super::bodies::{self, Bodies, PerBody, Port};
use super::chamber::{self, Chamber};
use super::coupling::Coupling;
use super::forcing::Drive;
use super::settings::Mechanism;
use super::{Actuation, Breakdown, Forcing, Generator, Motion, Observed, Output};
use super::{Plant, PlantSettings, Spindle};
use crate::error::Result;

/// No speed in m/s or rad/s comes near this unless the model has diverged.
const ABSURD: f64 = 1e6;

/// A shorter step changes nothing, and its factors would be ill-conditioned.
const SHORTEST_STEP_S: f64 = 1e-9;

/// Bounds the work of one call. The steps of a longer call are stable, though less accurate.
const MOST_STEPS: f64 = 20_000.0;

#[derive(Debug)]
struct Model {
    bodies: bodies::Constants,
    take_off: Transmission,
    generator: Generator,
    inertia_kg_m2: f64,
    least_rad_s: f64,
    longest_step_s: f64,
}

#[derive(Debug)]
enum Transmission {
    Air(chamber::Constants),
    Coupled(Coupling),
}

#[derive(Debug, Clone)]
struct State {
    time_s: f64,
    speed_rad_s: f64,
    bodies: Bodies,
    chamber: Chamber,
    /// Of a rack or a line, beyond that at rest.
    stretch_m: f64,
}

/// A plant in a sea. Every method but `new` and `clone` is real-time safe, and so is
/// `set_forcing` if another owner keeps the old forcing alive.
#[derive(Debug, Clone)]
pub struct HeavePlant {
    model: Arc<Model>,
    forcing: Arc<Forcing>,
    state: State,
}

impl HeavePlant {
    /// The plant at time 0, with its shaft at `speed_rad_s`.
    pub fn new(settings: &PlantSettings, forcing: Arc<Forcing>, speed_rad_s: f64) -> Result<Self> {
        let recorded = matches!(forcing.drive, Drive::Pressure(_));
        let model = Model {
            bodies: bodies::Constants::new(settings),
            take_off: match settings.take_off.mechanism() {
                Mechanism::Air(air) => Transmission::Air(chamber::Constants::new(air, recorded)?),
                Mechanism::Coupled(coupling) => Transmission::Coupled(coupling),
            },
            generator: Generator::new(settings)?,
            inertia_kg_m2: settings.inertia_kg_m2(),
            least_rad_s: if settings.reverses() {
                f64::NEG_INFINITY
            } else {
                0.0
            },
            longest_step_s: settings.longest_step_s(),
        };
        let mut state = State {
            time_s: 0.0,
            speed_rad_s: 0.0,
            bodies: Bodies::new(settings, &model.bodies),
            chamber: Chamber::STILL,
            stretch_m: 0.0,
        };
        if let Drive::Pressure(record) = &forcing.drive {
            state.chamber.pressure_pa = record.at(0.0);
        }
        state.set_speed(&model, speed_rad_s);
        Ok(Self {
            model: Arc::new(model),
            forcing,
            state,
        })
    }

    /// Advances by `dt_s` on the plant's own ideal shaft.
    #[inline]
    pub fn step(&mut self, dt_s: f64, actuation: Actuation) -> Result<(), Breakdown> {
        let Self {
            model,
            forcing,
            state,
        } = self;
        let (count, h) = model.split(dt_s)?;
        let mobility = 0.5 * h / model.inertia_kg_m2;
        for _ in 0..count {
            let speed = state.speed_rad_s;
            let braking_nm = model
                .generator
                .limited_nm(speed, actuation.generator_torque_nm);
            let shaft = model.spindle(h, speed, speed - mobility * braking_nm, mobility);
            state.step(model, forcing, &shaft, actuation)?;
        }
        Ok(())
    }

    /// Advances by `dt_s`, at the end of which the shaft was measured at `speed_rad_s`.
    pub fn step_at_speed(
        &mut self,
        dt_s: f64,
        speed_rad_s: f64,
        actuation: Actuation,
    ) -> Result<(), Breakdown> {
        let Self {
            model,
            forcing,
            state,
        } = self;
        let (count, h) = model.split(dt_s)?;
        sound(speed_rad_s)?;
        for left in (1..=count).rev() {
            let speed = state.speed_rad_s;
            let mean = speed + 0.5 * (speed_rad_s - speed) / f64::from(left);
            state.step(
                model,
                forcing,
                &model.spindle(h, speed, mean, 0.0),
                actuation,
            )?;
        }
        if count == 0 {
            state.set_speed(model, speed_rad_s);
        }
        Ok(())
    }

    /// The plant now.
    #[inline]
    pub fn output(&self) -> Output {
        let (state, forcing) = (&self.state, &*self.forcing);
        let (position_m, velocity_m_s) = state.bodies.relative(&self.model.bodies);
        let sea_s = state.time_s - forcing.start_s;
        let chamber = &state.chamber;
        let flow_m3_s = chamber.turbine.conductance * chamber.pressure_pa;
        let (turbine_torque_nm, pneumatic_power_w) = match (&forcing.drive, &self.model.take_off) {
            (Drive::Torque(record), _) => (record.at(sea_s), record.at(sea_s) * state.speed_rad_s),
            (_, Transmission::Air(_)) => {
                (chamber.turbine.torque_nm, chamber.pressure_pa * flow_m3_s)
            }
            (_, Transmission::Coupled(coupling)) => {
                let rate_m_s = velocity_m_s - coupling.radius_m * state.speed_rad_s;
                let force_n = coupling.force_n(state.stretch_m, rate_m_s);
                (force_n * coupling.radius_m, force_n * velocity_m_s)
            }
        };
        Output {
            time_s: state.time_s,
            speed_rad_s: state.speed_rad_s,
            turbine_torque_nm,
            pressure_pa: chamber.pressure_pa,
            flow_m3_s,
            pneumatic_power_w,
            valve_opening: chamber.valve.opening,
            position_m,
            velocity_m_s,
            elevation_m: forcing.elevation.as_ref().map_or(0.0, |sea| sea.at(sea_s)),
        }
    }

    /// The generator.
    pub fn generator(&self) -> &Generator {
        &self.model.generator
    }

    /// Changes what drives the plant from now on, such as for a newer forecast.
    pub fn set_forcing(&mut self, forcing: Arc<Forcing>) {
        self.forcing = forcing;
    }

    /// Moves a controller's model to `time_s` and to what was measured then. The take-off is made
    /// to follow the measured velocity on the way, which gives the radiation states and the
    /// bodies' common motion.
    pub fn observe(&mut self, time_s: f64, seen: Observed) {
        let Self {
            model,
            forcing,
            state,
        } = self;
        let (count, h) = model.split(time_s - state.time_s).unwrap_or_default();
        let mut force_n = 0.0;
        for left in (1..=count).rev() {
            let (port, free) = state.begin(model, forcing, h);
            let gap = seen.velocity_m_s - port.velocity_m_s;
            let mean = port.velocity_m_s + 0.5 * gap / f64::from(left);
            force_n = (port.free_m_s - mean) / port.mobility;
            state.bodies.finish(&model.bodies, &free, force_n);
            state.time_s += h;
        }
        state.time_s = time_s;
        (state.bodies).set_relative(&model.bodies, seen.position_m, seen.velocity_m_s);
        match &model.take_off {
            Transmission::Air(_) => {
                state.chamber.pressure_pa = seen.pressure_pa;
                state.chamber.valve.opening = seen.valve_opening.clamp(0.0, 1.0);
            }
            Transmission::Coupled(coupling) => {
                let rate_m_s = seen.velocity_m_s - coupling.radius_m * seen.speed_rad_s;
                let spring_n = force_n - coupling.damping_n_s_per_m * rate_m_s;
                state.stretch_m = spring_n / coupling.stiffness_n_per_m;
            }
        }
        state.set_speed(model, seen.speed_rad_s);
    }
}

impl Plant for HeavePlant {
    fn step(&mut self, dt_s: f64, actuation: Actuation) -> Result<(), Breakdown> {
        HeavePlant::step(self, dt_s, actuation)
    }

    fn step_at_speed(
        &mut self,
        dt_s: f64,
        speed_rad_s: f64,
        actuation: Actuation,
    ) -> Result<(), Breakdown> {
        HeavePlant::step_at_speed(self, dt_s, speed_rad_s, actuation)
    }

    fn output(&self) -> Output {
        HeavePlant::output(self)
    }
}

impl Model {
    /// The number and length of the steps that make up `dt_s`.
    #[inline]
    fn split(&self, dt_s: f64) -> Result<(u32, f64), Breakdown> {
        sound(dt_s)?;
        Ok(match dt_s {
            ..SHORTEST_STEP_S => (0, 0.0),
            _ if dt_s <= self.longest_step_s => (1, dt_s),
            _ => {
                let count = (dt_s / self.longest_step_s - 1e-6).ceil().min(MOST_STEPS);
                (count as u32, dt_s / count)
            }
        })
    }

    #[inline]
    fn spindle(&self, step_s: f64, start_rad_s: f64, free_rad_s: f64, mobility: f64) -> Spindle {
        Spindle {
            step_s,
            start_rad_s,
            free_rad_s,
            mobility,
            least_rad_s: self.least_rad_s,
        }
    }
}

impl State {
    fn set_speed(&mut self, model: &Model, speed_rad_s: f64) {
        self.speed_rad_s = speed_rad_s.max(model.least_rad_s);
        if let Transmission::Air(air) = &model.take_off {
            self.chamber.settle(air, self.speed_rad_s);
        }
    }

    #[inline]
    fn begin(&mut self, model: &Model, forcing: &Forcing, h: f64) -> (Port, PerBody) {
        let mut forces = PerBody::default();
        if let Drive::Forces(waves) = &forcing.drive {
            for (force, wave) in forces.iter_mut().zip(waves) {
                *force = wave.at(self.time_s - forcing.start_s + 0.5 * h);
            }
        }
        (self.bodies.begin(&model.bodies, h, &mut forces), forces)
    }

    #[inline]
    fn step(
        &mut self,
        model: &Model,
        forcing: &Forcing,
        shaft: &Spindle,
        actuation: Actuation,
    ) -> Result<(), Breakdown> {
        let h = shaft.step_s;
        let middle_s = self.time_s - forcing.start_s + 0.5 * h;
        let (mut chamber, mut stretch_m) = (self.chamber, self.stretch_m);
        self.speed_rad_s = match (&forcing.drive, &model.take_off) {
            (Drive::Torque(record), _) => sound(shaft.end_speed(record.at(middle_s)))?,
            (Drive::Pressure(record), Transmission::Air(air)) => {
                let pressures = [record.at(middle_s), record.at(middle_s + 0.5 * h)];
                sound(chamber.replay(air, pressures, shaft, actuation).speed_rad_s)?
            }
            (_, take_off) => {
                let (port, free) = self.begin(model, forcing, h);
                let Motion {
                    force_n,
                    speed_rad_s,
                } = match take_off {
                    Transmission::Air(air) => chamber.step(air, &port, shaft, actuation)?,
                    Transmission::Coupled(coupling) => coupling.step(&mut stretch_m, &port, shaft),
                };
                sound(speed_rad_s)?;
                sound(port.free_m_s - port.mobility * force_n)?;
                sound(chamber.turbine.torque_nm / ABSURD)?;
                self.bodies.finish(&model.bodies, &free, force_n);
                speed_rad_s
            }
        };
        (self.chamber, self.stretch_m) = (chamber, stretch_m);
        self.time_s += h;
        Ok(())
    }
}

#[inline]
fn sound(value: f64) -> Result<f64, Breakdown> {
    match value.abs() < ABSURD {
        true => Ok(value),
        false => Err(Breakdown::Diverged),
    }
}
