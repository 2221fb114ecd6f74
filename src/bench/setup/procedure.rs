//! A [`Procedure`] is ready to start on one rig: its settings are checked, its steps are sized to
//! that rig, and they have been shown to fit it.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::description::as_file;
use super::prepared::name_of;
use super::settings::validate_faults;
use crate::bench::faults::settings::FaultSettings;
use crate::bounds::{Checked, Validate, require, within};
use crate::config::{InputHash, Node};
use crate::error::Result;
use crate::files;
use crate::procedure::{self, ProcedureSettings, Program};
use crate::realtime::RealtimeSettings;
use crate::record::{AddedChannel, DEFAULT_FATIGUE_SLOPE, Description, Format, RigKind, RunKind};
use crate::rig::RigSettings;

/// The channels that a procedure adds, in the order of their values.
pub const PROCEDURE_CHANNELS: [(&str, &str); 4] = [
    (
        "procedure_step",
        "The number of the step, with grids and repeats written out.",
    ),
    ("procedure_measuring", "1 while the step is measured."),
    (
        "procedure_motor_setpoint",
        "The torque, speed or position that the motor is to follow.",
    ),
    (
        "procedure_generator_setpoint",
        "The same for the generator.",
    ),
];

/// One procedure on one rig.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProcedureBench {
    #[serde(default)]
    pub run: ProcedureRun,
    #[serde(default)]
    pub realtime: RealtimeSettings,
    /// Faults of the virtual rig to inject.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<FaultSettings>,
    pub procedure: ProcedureSettings,
    pub rig: RigSettings,
}

/// The keys of a bench's `run` that a procedure has a use for.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct ProcedureRun {
    /// Chooses the phases of a multisine.
    pub seed: u64,
    /// The slope of the S-N curve, for the damage-equivalent torque.
    pub fatigue_slope: f64,
}

impl Default for ProcedureRun {
    fn default() -> Self {
        Self {
            seed: 1,
            fatigue_slope: DEFAULT_FATIGUE_SLOPE,
        }
    }
}

impl Validate for ProcedureBench {
    fn validate(&self) -> Checked {
        within("run.fatigue_slope", self.run.fatigue_slope, 1.0..=20.0)?;
        self.realtime.validate_as("realtime")?;
        self.procedure.validate_as("procedure")?;
        self.rig.validate_as("rig")?;
        validate_faults(&self.faults, &self.rig)?;
        for (index, fault) in self.faults.iter().enumerate() {
            let problem = "needs a plant and a controller, which a procedure does not have";
            require(
                fault.of_segment().is_some(),
                &format!("faults.{index}.kind"),
                problem,
            )?;
        }
        Ok(())
    }
}

#[derive(Clone)]
pub struct Procedure {
    pub settings: ProcedureBench,
    pub name: String,
    pub rig_name: String,
    pub inputs: Vec<InputHash>,
    /// About speeds of the rig that look like rpm typed as rad/s.
    pub speed_warnings: Vec<String>,
    pub program: Arc<Program>,
    /// Two sessions with the same fingerprint apply the same loads, so one can resume the other.
    pub(in crate::bench) fingerprint: String,
}

impl Procedure {
    /// `bench` has the sections `procedure` and `rig`, and may have `run`, `realtime` and `faults`.
    pub fn prepare(bench: &Node) -> Result<Self> {
        let settings: ProcedureBench = bench.parse()?;
        let written = bench.child("procedure").unwrap_or(bench);
        let written_rig = bench.child("rig").unwrap_or(bench);
        let program = procedure::prepare(
            &settings.procedure,
            &settings.rig,
            settings.run.seed,
            written,
        )?;
        Ok(Self {
            name: name_of(written),
            rig_name: name_of(written_rig),
            inputs: bench.input_hashes()?,
            speed_warnings: settings.rig.speed_warnings(written_rig),
            fingerprint: files::sha256(
                format!(
                    "{} {} {}",
                    program.loads(),
                    settings.run.seed,
                    settings.run.fatigue_slope
                )
                .as_bytes(),
            ),
            program: Arc::new(program),
            settings,
        })
    }

    /// How long it takes if no step ends early, without the start and the stop.
    pub fn longest_s(&self) -> f64 {
        self.program.longest_s
    }

    /// `earlier_s` is the time that earlier sessions have done.
    pub(in crate::bench) fn describe(
        &self,
        rig: RigKind,
        real_time: bool,
        earlier_s: f64,
    ) -> Result<Description> {
        let settings = &self.settings;
        let mut description = Description {
            seed: settings.run.seed,
            duration_s: self.longest_s() - earlier_s,
            fatigue_slope: settings.run.fatigue_slope,
            inputs: self.inputs.clone(),
            configuration: as_file(settings)?,
            thinning: settings.procedure.recording,
            ..Description::at_rig_scale(RunKind::Procedure, &settings.rig, rig, real_time)
        };
        if description.thinning.is_some() {
            // It has few samples, and a viewer is to show them all.
            description.format = Format::MessageEachCycle;
        }
        description.names.rig = self.rig_name.clone();
        description.names.procedure = Some(self.name.clone());
        description.limits.reverses = self.program.reverses;
        let added =
            PROCEDURE_CHANNELS.map(|(name, meaning)| AddedChannel::modelled(name, "", meaning));
        description.added_channels.extend(added);
        Ok(description)
    }
}
