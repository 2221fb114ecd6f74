//! Whether a test fits the rig, found by simulating it without its injected faults.

use serde::Serialize;

use crate::bench::Test;
use crate::bench::safety::alarm::Alarm;
use crate::bench::twin::ideal_shaft::Twin;
use crate::bench::twin::simulate::{Step, play};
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
        let (settings, factors) = (&test.settings, test.similitude.factors);
        let rig = &settings.rig;
        let (mut problems, mut warnings) = (Vec::new(), Vec::new());
        let (cycle_s, delay_s) = (1.0 / rig.cycle_hz, rig.shaft.torque_delay_s);
        if let Err(error) =
            (settings.plant).check_loop(cycle_s * factors.time, delay_s * factors.time)
        {
            problems.push(error.to_string().trim_end_matches('.').to_owned());
        }
        if settings.controller.is_singular() {
            let stand_in = settings
                .plant
                .defaults
                .controller
                .as_deref()
                .unwrap_or("none");
            warnings.push(format!(
                "An outside controller cannot be simulated ahead, so the envelope is that of the \
                 plant's default controller, {stand_in}."
            ));
        }
        let (mut all_rows, ending) = envelopes(test, &[settings.scaling])?;
        match ending {
            // The bench is there to show such a failure, and stops safely.
            Some((alarm, text)) if alarm.blames_controller() => warnings.push(format!("{text}.")),
            Some((_, text)) => problems.push(format!("{text}, whatever the scale")),
            None => {}
        }
        let envelope = all_rows.remove(0);
        for row in envelope.iter().filter(|row| row.usage() > 1.0) {
            let (name, unit) = (&row.quantity, row.unit);
            let (predicted, limit) = (row.predicted, row.limit);
            let text = format!("the {name} of {predicted:.1} {unit} is past the rig's {limit:.1}");
            match row.saturates && settings.run.allow_saturation {
                true => warnings.push(format!("The torque will be clipped: {text}.")),
                false => problems.push(text),
            }
        }
        let usage = worst_usage(&envelope);
        let wanted = always_propose || (usage > 1.0 && !problems.is_empty());
        Ok(Self {
            fits: problems.is_empty(),
            problems,
            warnings,
            envelope,
            factors,
            wall_time_s: test.sea.duration_s / factors.time,
            proposed_scaling: wanted.then(|| propose(test, usage)).transpose()?.flatten(),
        })
    }

    /// The flags that choose the proposed scale.
    pub fn proposed_flags(&self) -> Option<String> {
        let scaling = self.proposed_scaling?;
        let gain = scaling.generator_gain;
        let gain = gain.map_or(String::new(), |h| {
            format!(" --set scaling.generator_gain={h}")
        });
        Some(format!(
            "--set scaling.speed_ratio={}{gain}",
            scaling.speed_ratio
        ))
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

fn propose(test: &Test, usage: f64) -> Result<Option<ScalingSettings>> {
    let gain = test.similitude.factors.generator_torque;
    let candidates = scaling::candidates(&test.settings.scaling, gain, usage / PROPOSED_USAGE);
    let mut tried = candidates.iter().zip(envelopes(test, &candidates)?.0);
    let fitting = tried.find(|(_, rows)| worst_usage(rows) <= PROPOSED_USAGE);
    Ok(fitting.map(|(scaling, _)| *scaling))
}

type Ending = Option<(Alarm, String)>;

/// The envelope under each scaling, from one simulation.
fn envelopes(test: &Test, scalings: &[ScalingSettings]) -> Result<(Vec<Vec<Row>>, Ending)> {
    let (rig, inertia_kg_m2) = (&test.settings.rig, test.settings.plant.inertia_kg_m2());
    let envelope = |scaling| Envelope::new(Similitude::new(scaling, inertia_kg_m2, &rig.shaft));
    let mut envelopes: Vec<_> = scalings.iter().map(envelope).collect();
    let mut twin = Twin::alone(test, controller(test)?)?.without_faults();
    let mut time_s = 0.0;
    let ended = play(test, &mut twin, |step| {
        if let Step::Sample(sample) = step {
            time_s = sample.time_s;
            let load = Load {
                speed_rad_s: sample.speed_rad_s,
                turbine_nm: sample.turbine_torque_nm,
                generator_nm: sample.generator_torque_nm,
            };
            envelopes.iter_mut().for_each(|envelope| envelope.add(load));
        }
        Ok(())
    });
    let ending = ended.err().map(|alarm| {
        let cause = alarm.explain(twin.message.as_deref());
        (
            alarm,
            format!("its simulation trips after {time_s:.1} s ({cause})"),
        )
    });
    let rows = |envelope: &Envelope| envelope.rows(&rig.shaft, &rig.motor, &rig.generator);
    Ok((envelopes.iter().map(rows).collect(), ending))
}

/// The test's controller, or the plant's default in place of an outside one.
fn controller(test: &Test) -> Result<Box<dyn Controller>> {
    if !test.settings.controller.is_singular() {
        return test.settings.controller.build(&test.context());
    }
    let default = test.settings.plant.defaults.controller.as_deref();
    let stand_in = default.map(|name| config::load::<ControllerSettings>("controller", name, &[]));
    match stand_in.transpose()?.filter(|law| !law.is_singular()) {
        Some(law) => law.build(&test.context()),
        None => Err(
            Error::input("no law stands in for the outside controller in the prediction")
                .remedy("Set `plant.defaults.controller` to a built-in law that is much like it."),
        ),
    }
}
