//! The procedures of a plan, which run on the rig before its seas and after them.
//!
//! A procedure that runs again is compared with its first run, which shows what the seas changed.

use super::channel_limits;
use super::entry::Entry;
use super::figures::{self, ChannelFigure};
use super::plan::Plan;
use crate::bench::{Procedure, Summary, name_of};
use crate::config::Node;
use crate::error::Result;
use crate::procedure::{Analysis, ProcedureFigures};

/// `earlier` are the tests before this one.
pub(super) fn entry(procedure: &Node, earlier: &[Entry]) -> Entry {
    let name = name_of(procedure);
    let first = earlier
        .iter()
        .find(|test| test.procedure.as_ref() == Some(&name));
    Entry {
        number: earlier.len() + 1,
        repeats: first.map(|test| test.number),
        variant: if first.is_some() { "again" } else { "" }.into(),
        procedure: Some(name),
        needs_bus: true,
        ..Entry::default()
    }
}

/// Refuses a limit that the plan's procedures leave without any test.
pub(super) fn refuse_idle_limits(plan: &Plan, tests: &[Entry]) -> Result<()> {
    for (index, limit) in plan.settings.limits.iter().enumerate() {
        let remedy = if limit.figure == figures::FRICTION_DRIFT {
            "List its procedure twice, so that the second run has a drift."
        } else if plan.sea_tests() == 0 {
            "The plan plays no sea. Name the limit's `procedures`, or remove it."
        } else {
            continue;
        };
        if !tests.iter().any(|test| limit.applies_to(test)) {
            let written = plan.node.get(&format!("limits.{index}.figure"));
            let cause = format!("the limit on `{}` applies to no test", limit.figure);
            return Err(written.unwrap_or(&plan.node).error(cause).remedy(remedy));
        }
    }
    Ok(())
}

/// Refuses a limit on a figure which this procedure will not have.
pub(super) fn require_named(plan: &Plan, entry: &Entry, procedure: &Procedure) -> Result<()> {
    for (index, limit) in plan.settings.limits.iter().enumerate() {
        // A limit that is also for the seas may name a channel of the plant. They check its name.
        let is_for_seas = limit.procedures.is_empty() && plan.sea_tests() > 0;
        if !limit.applies_to(entry) || is_for_seas {
            continue;
        }
        let written = plan.node.get(&format!("limits.{index}.figure"));
        let written = written.unwrap_or(&plan.node);
        if let Some(ChannelFigure { channel, .. }) = ChannelFigure::parse(&limit.figure) {
            let of_rig = procedure.settings.rig.channels.0.keys();
            let known: Vec<String> = of_rig.map(ToString::to_string).collect();
            if !known.iter().any(|name| name == channel) {
                let error = written.error(format!("the rig has no channel `{channel}`"));
                return Err(error.remedy(channel_limits::choice_of_channel(channel, &known)));
            }
        }
        if limit.figure == figures::FRICTION_DRIFT
            && procedure.program.analysis != Analysis::Friction
        {
            let error = written.error(format!("`{}` measures no friction", procedure.name));
            return Err(error.remedy("Remove it from this limit's `procedures`."));
        }
    }
    Ok(())
}

/// Gives a repeated friction procedure its drift. `first` is the summary of its first run.
pub(super) fn add_drift(summary: &mut Summary, first: &Summary) {
    if let Some(now) = &mut summary.procedure
        && let Some(first) = &first.procedure
    {
        now.figures.friction_drift_percent = drift_percent(&first.figures, &now.figures);
    }
}

/// That of the direction which changed more. Two directions that changed in opposite ways must not
/// hide each other.
fn drift_percent(first: &ProcedureFigures, now: &ProcedureFigures) -> Option<f64> {
    if first.friction_speed_rad_s != now.friction_speed_rad_s {
        return None;
    }
    let directions = [
        (first.friction_forwards_nm, now.friction_forwards_nm),
        (first.friction_backwards_nm, now.friction_backwards_nm),
    ];
    let mut changes = Vec::new();
    for direction in directions {
        match direction {
            (Some(first_nm), Some(now_nm)) if first_nm > 0.0 => {
                changes.push(100.0 * (now_nm / first_nm - 1.0));
            }
            (None, None) => {}
            _ => return None,
        }
    }
    changes
        .into_iter()
        .max_by(|a, b| a.abs().total_cmp(&b.abs()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn friction(forwards_nm: f64, backwards_nm: Option<f64>) -> ProcedureFigures {
        ProcedureFigures {
            friction_forwards_nm: Some(forwards_nm),
            friction_backwards_nm: backwards_nm,
            ..ProcedureFigures::default()
        }
    }

    #[test]
    fn the_drift_is_that_of_the_worse_direction_and_absent_if_the_runs_do_not_compare() {
        let first = friction(2.0, Some(2.0));
        assert_eq!(
            drift_percent(&first, &friction(2.5, Some(1.0))),
            Some(-50.0)
        );
        assert_eq!(
            drift_percent(&friction(2.0, None), &friction(2.5, None)),
            Some(25.0)
        );
        assert_eq!(drift_percent(&first, &friction(2.5, None)), None);
        assert_eq!(
            drift_percent(&friction(0.0, None), &friction(2.5, None)),
            None
        );
    }
}
