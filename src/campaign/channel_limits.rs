//! What is special about a limit on a channel, or on a power that follows from one.
//!
//! Before the campaign starts, each test must have what its limits name. After a test, a channel
//! must have had values for long enough that its figures mean something.

use super::entry::Entry;
use super::figures::{ChannelFigure, MISSING_PERCENT, RIG_POWER};
use super::plan::Plan;
use super::settings::Limit;
use crate::bench::{RigPower, Summary, Test};
use crate::error::Result;
use crate::number::significant;
use crate::record::{CONTROLLER_PREFIX, MODELLED_GRID_POWER, Role};
use crate::text::closest;

/// A channel may lack its value for this share of the time, beyond the frames that were lost.
const MOST_MISSING_PERCENT: f64 = 1.0;
/// A message offers no more channels than this to choose from.
const MOST_CHOICES: usize = 12;

/// The roles of the channels that a figure of `rig_power` is made from. It needs the first.
fn roles_behind(figure: &str) -> &'static [Role] {
    match figure.strip_prefix(RIG_POWER) {
        Some("measured_shaft_power_w") => &[Role::ShaftTorque],
        Some("measured_electrical_power_w") => &[Role::ElectricalPower],
        Some("measured_grid_power_w") => &[Role::GridPower],
        Some("measured_efficiency") => &[Role::ElectricalPower, Role::ShaftTorque],
        _ => &[],
    }
}

/// Refuses a limit which this test could never meet, because it lacks what the limit names.
pub(super) fn require_named(plan: &Plan, entry: &Entry, test: &Test) -> Result<()> {
    for (index, limit) in plan.settings.limits.iter().enumerate() {
        if !limit.applies_to(entry) {
            continue;
        }
        if let Some(Lack { cause, remedy }) = lack(&limit.figure, test)? {
            let written = plan.node.get(&format!("limits.{index}.figure"));
            return Err(written.unwrap_or(&plan.node).error(cause).remedy(remedy));
        }
    }
    Ok(())
}

struct Lack {
    cause: String,
    remedy: String,
}

fn lack(figure: &str, test: &Test) -> Result<Option<Lack>> {
    if let Some(ChannelFigure { channel, .. }) = ChannelFigure::parse(figure) {
        return lack_of_channel(channel, test);
    }
    let has_role = |role: Role| {
        let mut channels = test.settings.rig.channels.0.values();
        channels.any(|channel| channel.role == Some(role))
    };
    let has_powers = [Role::ShaftTorque, Role::ElectricalPower, Role::GridPower].map(has_role);
    let needs_converter = matches!(
        figure,
        "mean_grid_power_w" | "rig_power.modelled_grid_power_w"
    );
    let (needed, remedy) = match roles_behind(figure).first() {
        Some(&role) if !has_role(role) => (
            format!("a channel with the role {}", serde_json::json!(role)),
            "Give a channel of the rig that `role`",
        ),
        _ if figure.starts_with(RIG_POWER) && !has_powers.contains(&true) => (
            "a channel with a role of torque or of power".to_owned(),
            "Give a channel of the rig such a `role`",
        ),
        _ if needs_converter && test.settings.plant.converter.is_none() => (
            "a plant with a converter".to_owned(),
            "Set `plant.converter`",
        ),
        _ => return Ok(None),
    };
    Ok(Some(Lack {
        cause: format!("`{figure}` needs {needed}"),
        remedy: format!("{remedy}, or remove the limit."),
    }))
}

fn lack_of_channel(name: &str, test: &Test) -> Result<Option<Lack>> {
    let of_rig = test.settings.rig.channels.0.keys();
    let mut known: Vec<String> = of_rig.map(ToString::to_string).collect();
    // A controller names its channels only once it runs.
    if name.starts_with(CONTROLLER_PREFIX) || known.iter().any(|known| known == name) {
        return Ok(None);
    }
    known.extend(test.plant_channels()?.into_iter().map(|about| about.name));
    if test.settings.plant.converter.is_some() {
        known.push(MODELLED_GRID_POWER.to_owned());
    }
    if known.iter().any(|known| known == name) {
        return Ok(None);
    }
    let remedy = choice_of_channel(name, &known);
    let cause = format!("neither the rig nor the plant adds a channel `{name}`");
    Ok(Some(Lack { cause, remedy }))
}

/// The remedy for a limit on a channel that is not among the `known` ones.
pub(super) fn choice_of_channel(name: &str, known: &[String]) -> String {
    match closest(name, known.iter().map(String::as_str)) {
        Some(guess) => format!("Did you mean `{guess}`?"),
        None if (1..=MOST_CHOICES).contains(&known.len()) => {
            format!("The choices are: {}.", known.join(", "))
        }
        None => "Declare it under `channels` in the rig file, or remove the limit.".to_owned(),
    }
}

/// Why a test cannot show that this figure is within a limit, to follow the figure's name. It is
/// absent if the figure rests on no channel, or on channels that had their values and agree.
pub(super) fn doubt(limit: &Limit, summary: &Summary) -> Option<String> {
    let figure = limit.figure.as_str();
    if let Some(ChannelFigure { channel, figure }) = ChannelFigure::parse(figure) {
        if !summary.channels.contains_key(channel) {
            return Some(format!("this test has no channel {channel}"));
        }
        return thin_evidence(channel, summary).filter(|_| figure != MISSING_PERCENT);
    }
    let roles = roles_behind(figure);
    let channels = summary.channels.iter();
    let mut behind = channels.filter(|(_, c)| c.about.role.is_some_and(|r| roles.contains(&r)));
    let thin = behind.find_map(|(name, _)| thin_evidence(name, summary));
    if thin.is_some() || roles.is_empty() {
        return thin;
    }
    doubt_of_power(limit, summary.rig_power.as_ref()?)
}

fn doubt_of_power(limit: &Limit, power: &RigPower) -> Option<String> {
    let outputs = [
        power.measured_electrical_power_w,
        power.measured_grid_power_w,
    ];
    if outputs
        .into_iter()
        .flatten()
        .any(|output_w| power.is_impossible(output_w))
    {
        return Some("more power was measured out of the generator than into it".into());
    }
    let is_efficiency = limit.figure.strip_prefix(RIG_POWER) == Some("measured_efficiency");
    let holds_anyway = power
        .efficiency_without_storage()
        .is_some_and(|other| limit.allows(other));
    (is_efficiency && power.measured_efficiency.is_some() && !holds_anyway)
        .then(|| "the energy in the generator's rotor may account for it; lengthen the test".into())
}

fn thin_evidence(name: &str, summary: &Summary) -> Option<String> {
    let Some(missing_percent) = summary.channels.get(name)?.missing_percent else {
        return Some(format!(
            "the test ended before it had settled, so it is not known how long {name} had values"
        ));
    };
    let allowed_percent = MOST_MISSING_PERCENT + lost_frames_percent(summary);
    (missing_percent > allowed_percent).then(|| {
        format!(
            "{name} had no value for {} % of the time, where {} % is allowed",
            significant(missing_percent, 3),
            significant(allowed_percent, 3)
        )
    })
}

/// Of the cycles in which the sea played. No channel of the bus has a value in these.
fn lost_frames_percent(summary: &Summary) -> f64 {
    let timing = summary.run.as_ref().map(|run| &run.timing);
    match timing.and_then(|timing| timing.active_lost_frames.zip(timing.active_cycles)) {
        Some((lost, cycles)) if cycles > 0 => 100.0 * lost as f64 / cycles as f64,
        _ => 0.0,
    }
}
