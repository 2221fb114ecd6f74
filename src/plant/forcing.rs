//! What drives a plant, worked out before the run so that a step only looks it up.

use super::turbine::Curves;
use super::{PlantSettings, TakeOff};
use crate::error::{Error, Result};
use crate::sea::{Input, Sea};
use crate::series::Series;

/// The sea as one plant feels it.
#[derive(Debug)]
pub struct Forcing {
    pub(super) start_s: f64,
    pub(super) drive: Drive,
    pub(super) elevation: Option<Series>,
    notes: Vec<String>,
}

#[derive(Debug)]
pub(super) enum Drive {
    /// The waves' force on each body.
    Forces(Vec<Series>),
    /// The chamber's pressure, which leaves out the hydrodynamics.
    Pressure(Series),
    /// The torque on the shaft, which leaves out the take-off as well.
    Torque(Series),
}

impl Forcing {
    /// Turns waves into the force on each body, or takes a recorded pressure or torque as it is.
    pub fn new(settings: &PlantSettings, sea: &Sea) -> Result<Self> {
        let (mut notes, mut elevation) = (Vec::new(), None);
        let drive = match &sea.input {
            Input::Waves(waves) => {
                let surface = waves.elevation();
                let table = &settings.hydrodynamics.excitation.omega_rad_s;
                let highest = table[table.len() - 1];
                let felt = waves.response(|omega| f64::from(omega <= highest).into());
                let unfelt = 1.0 - energy(&felt) / energy(&surface);
                if unfelt > 0.1 {
                    notes.push(format!(
                        "{:.0} % of the sea's energy lies above {highest} rad/s, where the plant's \
                         excitation table ends, and gives no force.",
                        100.0 * unfelt
                    ));
                }
                elevation = Some(surface);
                let force = |body| waves.response(|omega| settings.excitation(body, omega));
                Drive::Forces((0..settings.bodies()).map(force).collect())
            }
            Input::Pressure(record) => {
                notes = replay_notes(settings, record.valve_shut_share.unwrap_or(0.0))?;
                Drive::Pressure(record.series.clone())
            }
            Input::Torque(record) => Drive::Torque(record.series.clone()),
        };
        Ok(Self {
            start_s: 0.0,
            drive,
            elevation,
            notes,
        })
    }

    /// One force per body, whose first samples are at `start_s`.
    pub fn from_forces(start_s: f64, forces: Vec<Series>) -> Self {
        Self {
            start_s,
            drive: Drive::Forces(forces),
            elevation: None,
            notes: Vec::new(),
        }
    }

    /// Warnings for the user, in whole sentences.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn energy(series: &Series) -> f64 {
    series.values.iter().map(|value| value * value).sum()
}

/// A recorded pressure holds only for a turbine that damps the chamber as the recorded one did.
fn replay_notes(settings: &PlantSettings, valve_shut_share: f64) -> Result<Vec<String>> {
    let TakeOff::AirTurbine(air) = &settings.take_off else {
        let error = Error::input("the sea is a pressure record, but the plant has no air turbine");
        return Err(error.remedy("Give this plant waves or a torque record."));
    };
    let mut notes = Vec::new();
    if !matches!(air.turbine.curves, Curves::Biradial {}) {
        notes.push(
            "A recorded pressure does not respond to the turbine. That is fair for an impulse \
             turbine, but not for a Wells turbine, whose damping grows with its speed."
                .to_owned(),
        );
    }
    if valve_shut_share > 0.0 {
        notes.push(format!(
            "The valve was shut for {:.1} % of the record. The pressure was then higher than an \
             open turbine would have seen.",
            100.0 * valve_shut_share
        ));
    }
    Ok(notes)
}
