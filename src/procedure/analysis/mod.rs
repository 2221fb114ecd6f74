//! Turns what a procedure measured into figures and tables.
//!
//! An [`Analyser`] takes every cycle as it comes, and keeps only what its analysis needs, so that
//! its memory does not grow with the procedure's length. Each analysis has a file of its own.

mod calibration;
mod efficiency;
mod endurance;
mod findings;
mod fit;
mod friction;
mod heat;
mod observation;
mod plateau;
mod response;
mod step;

pub use endurance::Progress;
pub use findings::{Findings, ProcedureFigures, ResultTable};

use std::sync::Arc;

use self::endurance::Endurance;
use self::observation::{Observation, Sensors};
use self::plateau::Plateaus;
use self::response::Response;
use self::step::Steps;
use super::program::{Program, Shape, Signal};
use super::settings::{Analysis, ProcedureSettings, Quantity};
use crate::bounds::{Checked, Invalid, require};
use crate::channels::ChannelName;
use crate::record::{Role, Sample};
use crate::rig::RigSettings;
use crate::roles::MachineRole;

/// What one analysis gathers.
enum Gathered {
    Plateaus(Plateaus),
    Steps(Steps),
    Response(Response),
    Endurance(Endurance),
}

pub struct Analyser {
    program: Arc<Program>,
    rig: RigSettings,
    sensors: Sensors,
    gathered: Gathered,
}

impl Analyser {
    /// `earlier` is what the sessions of an endurance test before this one have counted.
    pub fn new(
        program: Arc<Program>,
        rig: &RigSettings,
        fatigue_slope: f64,
        earlier: Option<Progress>,
    ) -> Self {
        let gathered = match program.analysis {
            Analysis::Means
            | Analysis::Friction
            | Analysis::TorqueCalibration
            | Analysis::EfficiencyMap
            | Analysis::HeatRun => Gathered::Plateaus(Plateaus::new(&program)),
            Analysis::StepResponse => Gathered::Steps(Steps::default()),
            Analysis::FrequencyResponse => Gathered::Response(Response::default()),
            Analysis::Endurance => Gathered::Endurance(Endurance::new(rig, fatigue_slope, earlier)),
        };
        Self {
            sensors: Sensors::of(rig, program.channel),
            rig: rig.clone(),
            program,
            gathered,
        }
    }

    /// Takes one cycle of the active state.
    #[inline]
    pub fn add(&mut self, sample: &Sample, segment: usize, is_measured: bool) {
        let seen = Observation::of(sample, &self.sensors, segment, is_measured);
        match &mut self.gathered {
            Gathered::Plateaus(plateaus) => plateaus.add(&seen),
            Gathered::Steps(steps) => steps.add(&seen, &self.program),
            Gathered::Response(response) => response.add(&seen, &self.program, &self.sensors),
            Gathered::Endurance(endurance) => endurance.add(&seen, &self.program),
        }
    }

    /// What an endurance test has counted so far, in all its sessions.
    pub fn progress(&self) -> Option<&Progress> {
        match &self.gathered {
            Gathered::Endurance(endurance) => Some(&endurance.progress),
            _ => None,
        }
    }

    /// A procedure that did not complete has only the tables of what it measured, and no fits.
    pub fn finish(&mut self, is_complete: bool) -> Findings {
        let mut findings = Findings::default();
        let analysed = match &mut self.gathered {
            Gathered::Endurance(endurance) => endurance.analyse(&mut findings),
            Gathered::Plateaus(plateaus) => {
                let points = plateaus.points();
                findings.tables.push(plateau::table(&points));
                if !is_complete {
                    return findings;
                }
                if let Err(problem) = plateau::require_all(&points, &self.program) {
                    findings.problem = Some(problem);
                    return findings;
                }
                match self.program.analysis {
                    Analysis::Friction => {
                        friction::analyse(&points, &self.rig, &self.program, &mut findings)
                    }
                    Analysis::TorqueCalibration => {
                        calibration::analyse(&points, &self.sensors, &mut findings)
                    }
                    Analysis::EfficiencyMap => {
                        efficiency::analyse(&points, &self.sensors, &self.program, &mut findings)
                    }
                    Analysis::HeatRun => heat::analyse(plateaus.longest(), &mut findings),
                    _ => plateau::require(&points, &[]),
                }
            }
            Gathered::Steps(_) | Gathered::Response(_) if !is_complete => Ok(()),
            Gathered::Steps(steps) => steps.analyse(&self.program, &mut findings),
            Gathered::Response(response) => {
                response.analyse(&self.program, &self.rig, &self.sensors, &mut findings)
            }
        };
        findings.problem = analysed.err();
        findings
    }
}

/// The procedure's `channel`. A heat run without one takes the rig's only temperature.
pub(super) fn channel_for(
    settings: &ProcedureSettings,
    rig: &RigSettings,
) -> Result<Option<ChannelName>, Invalid> {
    if settings.channel.is_some() || settings.analysis != Analysis::HeatRun {
        return Ok(settings.channel);
    }
    let channels = rig.channels.0.iter();
    let temperatures: Vec<_> = channels
        .filter(|(_, channel)| heat::is_celsius(&channel.unit))
        .map(|(name, _)| *name)
        .collect();
    let problem = match temperatures[..] {
        [only] => return Ok(Some(only)),
        [] => "is needed, and the rig has no channel in °C; add one to the rig file".into(),
        _ => format!("must choose one of the rig's temperatures: {temperatures:?}"),
    };
    Err(Invalid {
        key: "channel".into(),
        problem,
    })
}

/// Refuses an analysis for which the rig lacks a sensor, or the program the steps.
pub(super) fn require_fit(program: &Program, rig: &RigSettings) -> Checked {
    let needs = |holds: bool, what: &str| require(holds, "analysis", format!("needs {what}"));
    let has_role = |role| {
        rig.channels
            .0
            .values()
            .any(|channel| channel.role == Some(role))
    };
    let measured: Vec<_> = program
        .segments
        .iter()
        .filter(|segment| segment.settle_s.is_some())
        .collect();
    let holds_speeds = measured.iter().all(|segment| {
        let [motor, generator] = MachineRole::BOTH.map(|machine| segment.tracks[machine].quantity);
        matches!(segment.shape, Shape::Hold)
            && motor == Quantity::Speed
            && generator == Quantity::Torque
    });
    let holds =
        "measured steps that hold the motor's speed and the generator's torque, and no other";
    if !matches!(program.analysis, Analysis::Means | Analysis::Endurance) {
        needs(
            !measured.is_empty(),
            "a measured step, which is one with `settle_s`",
        )?;
    }
    // These analyses sort their steps by the values that were asked for.
    if matches!(
        program.analysis,
        Analysis::Friction
            | Analysis::TorqueCalibration
            | Analysis::EfficiencyMap
            | Analysis::StepResponse
    ) {
        for segment in &measured {
            for machine in MachineRole::BOTH {
                require(
                    !segment.tracks[machine].keeps_reached,
                    &segment.key,
                    format!(
                        "must give the {machine} a value, since an earlier `until` may leave it \
                         anywhere"
                    ),
                )?;
            }
        }
    }
    match program.analysis {
        Analysis::Means => Ok(()),
        Analysis::Friction => needs(holds_speeds, holds),
        Analysis::TorqueCalibration => {
            needs(
                has_role(Role::ShaftTorque),
                "a channel with the role `shaft-torque` in the rig file",
            )?;
            needs(holds_speeds, holds)
        }
        Analysis::EfficiencyMap => {
            needs(
                has_role(Role::ElectricalPower),
                "a channel with the role `electrical-power` in the rig file",
            )?;
            let has_torque =
                has_role(Role::ShaftTorque) || rig.bus.measures_torque(MachineRole::Generator);
            needs(
                has_torque,
                "a measured torque; add a channel with the role `shaft-torque` to the rig file",
            )?;
            needs(holds_speeds, holds)
        }
        Analysis::StepResponse => {
            let are_steps = measured
                .iter()
                .all(|segment| matches!(segment.shape, Shape::Step));
            needs(are_steps, "measured steps of the kind `step`, and no other")?;
            let is_seen = program.channel.is_some()
                || MachineRole::BOTH
                    .into_iter()
                    .all(|machine| rig.bus.measures_torque(machine));
            needs(
                is_seen,
                "a `channel`, since this rig does not measure its torques",
            )
        }
        Analysis::FrequencyResponse => match measured[..] {
            [only] => response::require_fit(only, program),
            _ => needs(false, "only one measured step"),
        },
        Analysis::HeatRun => {
            let is_celsius = |name| {
                rig.channels
                    .0
                    .get(&name)
                    .is_some_and(|channel| heat::is_celsius(&channel.unit))
            };
            let has_temperature =
                matches!(program.channel, Some(Signal::Channel(name, _)) if is_celsius(name));
            require(has_temperature, "channel", "must be a temperature in °C")
        }
        Analysis::Endurance => needs(
            program.repeat_until_s.is_some(),
            "the procedure's own `duration_s`",
        ),
    }
}
