//! Makes the program of a procedure, and refuses one that its analysis or its rig cannot take.

use super::program::Program;
use super::settings::ProcedureSettings;
use super::{analysis, envelope};
use crate::bounds::Invalid;
use crate::config::Node;
use crate::error::Result;
use crate::rig::RigSettings;

/// `written` is what the settings were read from, so that a refusal can point at its line.
pub fn prepare(
    settings: &ProcedureSettings,
    rig: &RigSettings,
    seed: u64,
    written: &Node,
) -> Result<Program> {
    let refusal = |invalid| written.refuse(invalid);
    let channel = analysis::channel_for(settings, rig).map_err(refusal)?;
    let mut program = Program::unchecked(settings, channel, rig, seed, written)?;
    analysis::require_fit(&program, rig).map_err(refusal)?;
    let course = envelope::check(&program, rig).map_err(|Invalid { key, problem }| {
        let step = written.get(&key).unwrap_or(written);
        let error = step.error(format!("`{key}` does not fit the rig: {problem}"));
        error.remedy("Lower its values, or give it more time.")
    })?;
    program.longest_s = course.duration_s;
    program.reverses = course.reverses;
    Ok(program)
}
