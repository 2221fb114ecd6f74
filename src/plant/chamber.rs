//! The air chamber of an oscillating water column:
//!
//! p' = k (p_at + p) (S z' - rho_in Q / rho_c) / V,    V = S (h0 - z)

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::bodies::Port;
use super::turbine::{OperatingPoint, Turbine, TurbineSettings};
use super::valve::{Valve, ValveSettings};
use super::{Actuation, Breakdown, Motion, Spindle, flushed};
use crate::bounds::{Checked, Validate, positive, within};
use crate::error::Result;

/// Air at sea level.
const ATMOSPHERE_PA: f64 = 101_325.0;
pub const AIR_DENSITY_KG_M3: f64 = 1.225;
const HEAT_RATIO: f64 = 1.4;

/// The water has reached the roof when this share of the air's height is left.
const LAST_AIR: f64 = 0.01;

/// The turbine's operating point is sought until the pressure moves by less than this share.
const TOLERANCE: f64 = 1e-3;
const MOST_ITERATIONS: usize = 12;

/// A chamber with its turbine.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct AirTurbine {
    /// The body that is the water column, counted from 0.
    #[serde(default)]
    pub body: usize,
    /// The floating body that carries the chamber. Without it, the chamber is fixed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub against_body: Option<usize>,
    /// Area of the water's surface in the chamber.
    pub area_m2: f64,
    /// Air volume at rest over that area. The tide changes it.
    pub air_height_m: f64,
    /// How the air is compressed.
    #[serde(default)]
    pub air: Air,
    /// The rotor.
    pub turbine: TurbineSettings,
    /// The safety valve. Without one, the turbine is always open to the chamber.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valve: Option<ValveSettings>,
}

/// The air's thermodynamics.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Air {
    /// No heat and no loss: the exponent is 1.4.
    #[default]
    Isentropic,
    /// The exponent follows the turbine's efficiency, from 1 to 1.4.
    Polytropic,
    /// All that the water displaces goes through the turbine at once.
    Incompressible,
}

impl AirTurbine {
    /// The stiffness of the trapped air at rest.
    pub(super) fn spring_n_per_m(&self) -> f64 {
        HEAT_RATIO * ATMOSPHERE_PA * self.area_m2 / self.air_height_m
    }
}

/// What does not change during a run.
#[derive(Debug)]
pub struct Constants {
    area_m2: f64,
    height_m: f64,
    air: Air,
    turbine: Turbine,
    valve: Option<ValveSettings>,
}

/// The air, the valve and the turbine at one instant.
#[derive(Debug, Clone, Copy)]
pub struct Chamber {
    pub pressure_pa: f64,
    pub valve: Valve,
    pub turbine: OperatingPoint,
    /// Volume that leaves the chamber per second and pascal.
    leak: f64,
}

impl Constants {
    /// `recorded` says that a record gives the pressure, in which case the air's density is fixed.
    pub fn new(settings: &AirTurbine, recorded: bool) -> Result<Self> {
        Ok(Self {
            area_m2: settings.area_m2,
            height_m: settings.air_height_m,
            air: if recorded {
                Air::Incompressible
            } else {
                settings.air
            },
            turbine: Turbine::new(&settings.turbine)?,
            valve: settings.valve,
        })
    }

    /// The turbine's operating point, and the leak that it makes in the chamber.
    #[inline]
    fn operate(&self, pressure_pa: f64, speed_rad_s: f64, opening: f64) -> (OperatingPoint, f64) {
        let compression = match self.air {
            Air::Incompressible => 1.0,
            _ => (1.0 + pressure_pa / ATMOSPHERE_PA).powf(1.0 / HEAT_RATIO),
        };
        let inlet = compression.max(1.0);
        let density = AIR_DENSITY_KG_M3 * inlet;
        let point = (self.turbine).operate(pressure_pa, speed_rad_s, density, opening);
        (point, point.conductance * inlet / compression)
    }

    /// The mean and the final pressure of a step, with the chamber's coefficients taken from
    /// `middle`. The step is linear in pressure, and so stable however stiff the turbine is.
    #[inline]
    fn solve(&self, start_pa: f64, middle: &Chamber, port: &Port, h: f64) -> (f64, f64) {
        let area = self.area_m2;
        let exponent = match self.air {
            Air::Isentropic => HEAT_RATIO,
            Air::Polytropic => {
                let efficiency = middle.turbine.efficiency().clamp(0.0, 1.0);
                1.0 / (1.0 - efficiency * (HEAT_RATIO - 1.0) / HEAT_RATIO)
            }
            Air::Incompressible => {
                // Q = S z' at the end of the step, which also holds a shut-in column still.
                let displaced = area * (2.0 * port.free_m_s - port.velocity_m_s);
                let pressure = displaced / (middle.leak + 2.0 * area * area * port.mobility);
                return (pressure, pressure);
            }
        };
        let left_m = self.height_m - port.position_m - 0.5 * h * port.velocity_m_s;
        let volume = area * left_m.max(LAST_AIR * self.height_m);
        let pa_per_flow = h * exponent * (ATMOSPHERE_PA + middle.pressure_pa) / volume;
        let relaxation = pa_per_flow * (middle.leak + area * area * port.mobility);
        // The midpoint rule when the air relaxes slowly; backward Euler, which cannot ring, when
        // it relaxes within the step.
        let weight = 1.0 - (2.0 + relaxation) / (4.0 + relaxation * (2.0 + relaxation));
        let rise = (pa_per_flow * area * port.free_m_s - relaxation * start_pa)
            / (1.0 + weight * relaxation);
        (start_pa + weight * rise, start_pa + rise)
    }
}

impl Chamber {
    /// Air at rest behind an open valve. [`Self::settle`] must follow.
    pub const STILL: Self = Self {
        pressure_pa: 0.0,
        valve: Valve::OPEN,
        turbine: OperatingPoint::IDLE,
        leak: 0.0,
    };

    /// Brings the turbine's operating point up to date with the pressure, the valve and the speed.
    #[inline]
    pub fn settle(&mut self, c: &Constants, speed_rad_s: f64) {
        (self.turbine, self.leak) = c.operate(self.pressure_pa, speed_rad_s, self.valve.opening);
        if let Some(settings) = &c.valve {
            self.valve.watch(settings, speed_rad_s);
        }
    }

    /// Moves the valve through a step, and gives the chamber with the valve half way.
    #[inline]
    fn halfway(&mut self, c: &Constants, h: f64, actuation: Actuation) -> Self {
        let mut middle = *self;
        if let Some(settings) = &c.valve {
            self.valve.travel(settings, h, actuation);
        }
        middle.valve.opening = 0.5 * (middle.valve.opening + self.valve.opening);
        middle
    }

    /// One step against the water column.
    #[inline]
    pub fn step(
        &mut self,
        c: &Constants,
        port: &Port,
        shaft: &Spindle,
        actuation: Actuation,
    ) -> Result<Motion, Breakdown> {
        let h = shaft.step_s;
        let mut middle = self.halfway(c, h, actuation);
        if c.air == Air::Incompressible {
            // Its pressure is solved for at the end of the step.
            middle.valve = self.valve;
        }
        let speed = shaft.mean_speed(self.turbine.torque_nm).max(0.0);
        let (mut mean, mut end) = c.solve(self.pressure_pa, &middle, port, h);
        for _ in 0..MOST_ITERATIONS {
            middle.pressure_pa = mean;
            (middle.turbine, middle.leak) = c.operate(mean, speed, middle.valve.opening);
            (mean, end) = c.solve(self.pressure_pa, &middle, port, h);
            if (mean - middle.pressure_pa).abs() <= TOLERANCE * mean.abs() + 1e-6 {
                break;
            }
        }
        let force_n = c.area_m2 * mean;
        let position_m = port.position_m + h * (port.free_m_s - port.mobility * force_n);
        if position_m >= (1.0 - LAST_AIR) * c.height_m {
            return Err(Breakdown::WaterAtRoof);
        }
        self.pressure_pa = flushed(end);
        Ok(self.conclude(c, shaft, middle.turbine.torque_nm, force_n))
    }

    /// One step with the pressure at its middle and at its end taken from a record.
    pub fn replay(
        &mut self,
        c: &Constants,
        [middle_pa, end_pa]: [f64; 2],
        shaft: &Spindle,
        actuation: Actuation,
    ) -> Motion {
        let opening = self.halfway(c, shaft.step_s, actuation).valve.opening;
        let speed = shaft.mean_speed(self.turbine.torque_nm).max(0.0);
        let torque_nm = c.operate(middle_pa, speed, opening).0.torque_nm;
        self.pressure_pa = end_pa;
        self.conclude(c, shaft, torque_nm, 0.0)
    }

    #[inline]
    fn conclude(&mut self, c: &Constants, shaft: &Spindle, torque_nm: f64, force_n: f64) -> Motion {
        let speed_rad_s = shaft.end_speed(torque_nm);
        self.settle(c, speed_rad_s);
        Motion {
            force_n,
            speed_rad_s,
        }
    }
}

impl Validate for AirTurbine {
    fn validate(&self) -> Checked {
        positive("area_m2", self.area_m2)?;
        within("air_height_m", self.air_height_m, 1e-3..=1e3)?;
        self.turbine.validate_as("turbine")?;
        self.valve.validate_as("valve")
    }
}
