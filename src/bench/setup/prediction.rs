//! Says whether a test fits the rig, before any torque flows. It simulates the test without its
//! injected faults, and sets what that asks of the rig beside the rig's limits.

use serde::Serialize;

use super::prepared::Test;
use crate::bench::safety::alarm::Ending;
use crate::bench::twin::ideal_shaft::Twin;
use crate::bench::twin::simulate::instants_s;
use crate::config;
use crate::control::{Controller, ControllerSettings};
use crate::error::{Error, Result};
use crate::scaling::{self, Envelope, Factors, Load, Row, ScalingSettings, Similitude};

/// A proposed scale uses at most this share of each limit. The rig is not quite the twin.
const PROPOSED_USAGE: f64 = 0.9;

/// What a test will ask of the rig.
#[derive(Debug, Clone, Serialize)]
pub struct Prediction {
    pub fits: bool,
    /// Why not.
    pub problems: Vec<String>,
    pub warnings: Vec<String>,
    pub envelope: Vec<Row>,
    pub factors: Factors,
    /// The sea's time on the wall clock.
    pub wall_time_s: f64,
    /// The profile nearest to this one that works the rig as hard as is safe.
    pub proposed_scaling: Option<ScalingSettings>,
}

impl Prediction {
    /// Predicts a test. A scale is proposed if the envelope does not fit, or if `always_propose`.
    pub fn of(test: &Test, always_propose: bool) -> Result<Self> {
        let factors = test.similitude.factors;
        let mut rehearsal = Rehearsal::of(test, &[test.settings.scaling])?;
        let mut prediction = Self {
            fits: false,
            problems: Vec::new(),
            warnings: Vec::new(),
            envelope: rehearsal.envelopes.remove(0),
            factors,
            wall_time_s: test.sea.duration_s / factors.time,
            proposed_scaling: None,
        };
        prediction.check_loop(test);
        prediction.note_stand_in(test);
        prediction.check_ending(&rehearsal);
        prediction.check_envelope(test);
        prediction.fits = prediction.problems.is_empty();

        let usage = worst_usage(&prediction.envelope);
        if always_propose || (usage > 1.0 && !prediction.fits) {
            prediction.proposed_scaling = propose(test, &prediction.envelope)?;
        }
        Ok(prediction)
    }

    /// A stiff plant is unstable on a rig that answers too late.
    fn check_loop(&mut self, test: &Test) {
        let rig = &test.settings.rig;
        let cycle_s = 1.0 / rig.cycle_hz * self.factors.time;
        let delay_s = rig.shaft.whole_delay_s() * self.factors.time;
        if let Err(error) = test.settings.plant.check_loop(cycle_s, delay_s) {
            let text = error.to_string();
            self.problems.push(text.trim_end_matches('.').to_owned());
        }
    }

    fn note_stand_in(&mut self, test: &Test) {
        if test.settings.controller.is_singular() {
            let default = test.settings.plant.defaults.controller.as_deref();
            let stand_in = default.unwrap_or("none");
            self.warnings.push(format!(
                "An outside controller cannot be simulated ahead, so the envelope is that of the \
                 plant's default controller, {stand_in}."
            ));
        }
    }

    fn check_ending(&mut self, rehearsal: &Rehearsal) {
        let Some(Ending { alarm, reason }) = &rehearsal.ending else {
            return;
        };
        let time_s = rehearsal.time_s;
        let text = format!("its simulation trips after {time_s:.1} s ({reason})");
        if alarm.blames_controller() {
            // The bench is there to show such a failure, and stops safely.
            self.warnings.push(format!("{text}."));
        } else {
            self.problems.push(format!("{text}, whatever the scale"));
        }
    }

    fn check_envelope(&mut self, test: &Test) {
        for row in self.envelope.iter().filter(|row| row.usage() > 1.0) {
            let text = format!(
                "the {} of {:.1} {} is past the rig's {:.1}",
                row.quantity, row.predicted, row.unit, row.limit
            );
            if row.saturates && test.settings.run.allow_saturation {
                self.warnings
                    .push(format!("The torque will be clipped: {text}."));
            } else {
                self.problems.push(text);
            }
        }
    }

    /// The flags that choose the proposed scale.
    pub fn proposed_flags(&self) -> Option<String> {
        let scaling = self.proposed_scaling?;
        let mut flags = format!("--set scaling.speed_ratio={}", scaling.speed_ratio);
        if let Some(gain) = scaling.generator_gain {
            flags += &format!(" --set scaling.generator_gain={gain}");
        }
        Some(flags)
    }

    /// Refuses a test that does not fit.
    pub fn require_fit(&self) -> Result<()> {
        if self.fits {
            return Ok(());
        }
        let error = Error::input(format!(
            "the test does not fit the rig: {}",
            self.problems.join("; ")
        ));
        Err(match self.proposed_flags() {
            Some(flags) => error.remedy(format!("`{flags}` brings it within the rig's limits.")),
            None => error.remedy("`swellbench check` shows the whole envelope."),
        })
    }
}

fn worst_usage(rows: &[Row]) -> f64 {
    rows.iter().map(Row::usage).fold(0.0, f64::max)
}

fn propose(test: &Test, envelope: &[Row]) -> Result<Option<ScalingSettings>> {
    // Too much heat says only that the scale must come down, and not by how much.
    let guide = |row: &Row| {
        if row.is_heat() {
            row.usage().min(1.0)
        } else {
            row.usage()
        }
    };
    let usage = envelope.iter().map(guide).fold(0.0, f64::max);
    let gain = test.similitude.factors.generator_torque;
    let candidates = scaling::candidates(&test.settings.scaling, gain, usage / PROPOSED_USAGE);
    let rehearsal = Rehearsal::of(test, &candidates)?;
    let fits = |rows: &Vec<Row>| worst_usage(rows) <= PROPOSED_USAGE;
    let first_that_fits = rehearsal.envelopes.iter().position(fits);
    Ok(first_that_fits.map(|index| candidates[index]))
}

/// One simulation of a test, seen through several scales.
struct Rehearsal {
    /// One for each scale.
    envelopes: Vec<Vec<Row>>,
    /// How far it came.
    time_s: f64,
    ending: Option<Ending>,
}

impl Rehearsal {
    fn of(test: &Test, scalings: &[ScalingSettings]) -> Result<Self> {
        let rig = &test.settings.rig;
        let inertia_kg_m2 = test.settings.plant.inertia_kg_m2();
        let envelope = |scaling| {
            Envelope::new(
                Similitude::new(scaling, inertia_kg_m2, &rig.shaft),
                rig.machines(),
            )
        };
        let mut envelopes: Vec<_> = scalings.iter().map(envelope).collect();

        let mut twin = Twin::alone(test, controller(test)?)?.without_faults();
        let mut reached_s = 0.0;
        let mut ending = None;
        for time_s in instants_s(test, twin.period_s()) {
            let sample = match twin.advance_to(time_s, |_, _| {}) {
                Ok(sample) => sample,
                Err(alarm) => {
                    ending = Some(twin.ending(alarm));
                    break;
                }
            };
            let load = Load {
                time_s,
                speed_rad_s: sample.speed_rad_s,
                turbine_nm: sample.turbine_torque_nm,
                generator_nm: sample.generator_torque_nm,
            };
            for envelope in &mut envelopes {
                envelope.add(load);
            }
            reached_s = time_s;
        }
        let rows = |envelope: &Envelope| envelope.rows(&rig.shaft);
        Ok(Self {
            envelopes: envelopes.iter().map(rows).collect(),
            time_s: reached_s,
            ending,
        })
    }
}

/// The test's controller, or the plant's default in place of an outside one.
fn controller(test: &Test) -> Result<Box<dyn Controller>> {
    if !test.settings.controller.is_singular() {
        return test.settings.controller.build(&test.context());
    }
    if let Some(name) = &test.settings.plant.defaults.controller {
        let stand_in: ControllerSettings = config::load("controller", name, &[])?;
        if !stand_in.is_singular() {
            return stand_in.build(&test.context());
        }
    }
    let error = Error::input("no law stands in for the outside controller in the prediction");
    Err(error.remedy("Set `plant.defaults.controller` to a built-in law that is much like it."))
}
