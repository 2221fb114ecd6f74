//! What a plant is made of: bodies in heave, a take-off, a shaft and a generator.

use nalgebra::DMatrix;
use num_complex::Complex64;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::chamber::AirTurbine;
use super::coupling::{Coupling, Line, Rack};
use super::generator::GeneratorSettings;
use crate::bounds::{Checked, Validate, non_negative, positive, require, within};
use crate::hydro::Hydrodynamics;

/// A wave-energy converter at full scale.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PlantSettings {
    /// What a test uses with this plant unless it says otherwise.
    #[serde(default)]
    pub defaults: Defaults,
    /// A preset, a file written by `hydro import`, or the table itself.
    pub hydrodynamics: Hydrodynamics,
    /// What the hydrodynamics leave out: one table per body, in their order, or none at all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bodies: Vec<Body>,
    /// How the motion drives the shaft.
    pub take_off: TakeOff,
    /// The shaft that the rig stands in for.
    pub shaft: Shaft,
    /// The generator's limits and losses.
    pub generator: GeneratorSettings,
}

/// References that suit a plant: each a preset's name, a file or an inline form.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Defaults {
    /// The sea.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sea: Option<String>,
    /// The controller.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub controller: Option<String>,
    /// The scaling profile.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scaling: Option<String>,
}

/// One body's mass, drag and mooring.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Body {
    /// The body's own mass, in place of that in the hydrodynamics.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass_kg: Option<f64>,
    /// Drag force per velocity.
    pub linear_drag_n_s_per_m: f64,
    /// Drag force per velocity squared: half of density × area × drag coefficient.
    pub quadratic_drag_n_s2_per_m2: f64,
    /// Vertical stiffness of a mooring.
    pub mooring_stiffness_n_per_m: f64,
    /// Height above rest at time 0, for a decay test.
    pub start_position_m: f64,
}

/// The power take-off.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum TakeOff {
    /// An air chamber that breathes through a self-rectifying turbine.
    AirTurbine(AirTurbine),
    /// A rack and pinion, belt or screw, which pushes and pulls.
    Rack(Rack),
    /// A line over a winch, which a weight keeps taut and which can fall slack.
    Line(Line),
}

/// The prototype's shaft.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Shaft {
    /// Inertia of everything that turns, with any flywheel. A line's weight is added to it.
    pub inertia_kg_m2: f64,
    /// The highest speed that the machine stands, in either direction.
    pub top_speed_rad_s: f64,
    /// Speed at time 0, unless the sea's record gives one.
    #[serde(default)]
    pub start_speed_rad_s: f64,
}

/// The two kinds of take-off that the equations tell apart.
#[derive(Debug, Clone, Copy)]
pub(super) enum Mechanism<'a> {
    Air(&'a AirTurbine),
    Coupled(Coupling),
}

impl TakeOff {
    pub(super) fn mechanism(&self) -> Mechanism<'_> {
        match self {
            Self::AirTurbine(air) => Mechanism::Air(air),
            Self::Rack(rack) => Mechanism::Coupled(rack.into()),
            Self::Line(line) => Mechanism::Coupled(line.into()),
        }
    }

    /// The body that drives the take-off, and the one that it reacts against, if not the ground.
    fn ends(&self) -> (usize, Option<usize>) {
        match self {
            Self::AirTurbine(air) => (air.body, air.against_body),
            Self::Rack(rack) => (rack.body, rack.against_body),
            Self::Line(line) => (line.body, None),
        }
    }
}

impl PlantSettings {
    /// The inertia that the torques on the shaft accelerate.
    pub fn inertia_kg_m2(&self) -> f64 {
        let hanging = match &self.take_off {
            TakeOff::Line(line) => line.hanging_mass_kg * line.radius_m.powi(2),
            _ => 0.0,
        };
        self.shaft.inertia_kg_m2 + hanging
    }

    /// The highest speed that the machine stands.
    pub fn top_speed_rad_s(&self) -> f64 {
        self.shaft.top_speed_rad_s
    }

    /// The shaft's speed at time 0 when the sea gives none.
    pub fn start_speed_rad_s(&self) -> f64 {
        self.shaft.start_speed_rad_s
    }

    /// Whether the shaft turns both ways. Such a take-off's generator may also motor.
    pub fn reverses(&self) -> bool {
        !matches!(self.take_off, TakeOff::AirTurbine(_))
    }

    /// Whether the generator's torque may be negative.
    pub fn may_motor(&self) -> bool {
        self.reverses() || self.generator.may_motor
    }

    /// The rotor's diameter, if there is a turbine.
    pub fn turbine_diameter_m(&self) -> Option<f64> {
        match &self.take_off {
            TakeOff::AirTurbine(air) => Some(air.turbine.diameter_m),
            _ => None,
        }
    }

    /// The number of bodies.
    pub fn bodies(&self) -> usize {
        self.hydrodynamics.bodies()
    }

    /// The force on `body` per metre of wave amplitude, for time running as exp(+iwt).
    pub fn excitation(&self, body: usize, omega_rad_s: f64) -> Complex64 {
        self.hydrodynamics.excitation.at(body, omega_rad_s)
    }

    pub(super) fn body(&self, index: usize) -> Body {
        self.bodies.get(index).cloned().unwrap_or_default()
    }

    fn own_mass_kg(&self, index: usize) -> Option<f64> {
        let imported = || Some(self.hydrodynamics.mass_kg.as_ref()?[index]);
        self.body(index).mass_kg.or_else(imported)
    }

    /// The bodies' masses with their added mass.
    pub(super) fn mass_matrix(&self) -> DMatrix<f64> {
        let own = |index| self.own_mass_kg(index).unwrap_or_default();
        self.with_diagonal(&self.hydrodynamics.added_mass_inf_kg, own)
    }

    /// Buoyancy and moorings.
    pub(super) fn stiffness_matrix(&self) -> DMatrix<f64> {
        let mooring = |index| self.body(index).mooring_stiffness_n_per_m;
        self.with_diagonal(&self.hydrodynamics.stiffness_n_per_m, mooring)
    }

    fn with_diagonal(&self, rows: &[Vec<f64>], own: impl Fn(usize) -> f64) -> DMatrix<f64> {
        let entry = |i: usize, j: usize| rows[i][j] + if i == j { own(i) } else { 0.0 };
        DMatrix::from_fn(self.bodies(), self.bodies(), entry)
    }

    /// How far the take-off moves when body `index` rises by one metre.
    pub(super) fn lever(&self, index: usize) -> f64 {
        let (body, against) = self.take_off.ends();
        f64::from(index == body) - f64::from(Some(index) == against)
    }

    fn validate_bodies(&self) -> Checked {
        let n = self.bodies();
        let problem = format!("must hold {n} table(s), one per body of the hydrodynamics");
        require([0, n].contains(&self.bodies.len()), "bodies", problem)?;
        self.bodies.validate_as("bodies")?;
        let weighed = (0..n).all(|index| self.own_mass_kg(index).is_some());
        let problem = "must give each body's `mass_kg`, because the hydrodynamics hold no masses";
        require(weighed, "bodies", problem)?;

        let least = |m: DMatrix<f64>| (&m + m.transpose()).symmetric_eigenvalues().min() / 2.0;
        let problem = "with the bodies' own masses must give a positive inertia in every motion";
        let key = "hydrodynamics.added_mass_inf_kg";
        require(least(self.mass_matrix()) > 1e-9, key, problem)?;
        let stiffness = self.stiffness_matrix();
        // A solver gives a submerged body a rounding error of either sign.
        let rounding = 1e-9 * (stiffness.amax() + self.mass_matrix().amax());
        let floats = least(stiffness) >= -rounding;
        let problem = "must not be negative: such a body sinks or rises for ever";
        require(floats, "hydrodynamics.stiffness_n_per_m", problem)?;

        let (body, against) = self.take_off.ends();
        let problem = format!("must be one of the bodies, which are 0 to {}", n - 1);
        require(body < n, "take_off.body", &problem)?;
        let other = against.is_none_or(|against| against < n && against != body);
        let problem = format!("{problem}, and not `body` itself");
        require(other, "take_off.against_body", problem)
    }
}

impl Validate for PlantSettings {
    fn validate(&self) -> Checked {
        self.hydrodynamics.validate_as("hydrodynamics")?;
        self.validate_bodies()?;
        match self.take_off.mechanism() {
            Mechanism::Air(air) => air.validate_as("take_off")?,
            Mechanism::Coupled(coupling) => coupling.validate_as("take_off")?,
        }
        positive("shaft.inertia_kg_m2", self.shaft.inertia_kg_m2)?;
        let top = self.top_speed_rad_s();
        within("shaft.top_speed_rad_s", top, 1e-3..=1e5)?;
        let least = if self.reverses() { -top } else { 0.0 };
        let start = self.start_speed_rad_s();
        within("shaft.start_speed_rad_s", start, least..=top)?;
        self.generator.validate_as("generator")?;
        self.validate_stiffness()
    }
}

impl Validate for Body {
    fn validate(&self) -> Checked {
        non_negative("mass_kg", self.mass_kg.unwrap_or_default())?;
        non_negative("linear_drag_n_s_per_m", self.linear_drag_n_s_per_m)?;
        let drag = self.quadratic_drag_n_s2_per_m2;
        non_negative("quadratic_drag_n_s2_per_m2", drag)?;
        non_negative("mooring_stiffness_n_per_m", self.mooring_stiffness_n_per_m)?;
        within("start_position_m", self.start_position_m, -100.0..=100.0)
    }
}
