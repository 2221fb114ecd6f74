//! The figures of a summary by their keys, for limits and tables.

use serde_json::{Value, json};

use crate::bench::{Merit, Summary, Timing};
use crate::rig::BusReport;
use crate::scaling::Factors;
use crate::sea::SeaStatistics;
use crate::text::closest;

/// Each controller names its own.
const CONTROLLERS_OWN: &str = "controller_figures.";

/// The keys of the numbers in a tree, with dots between their parts. A null is an absent number.
pub fn flatten(tree: &Value) -> Vec<(String, Option<f64>)> {
    let entries = tree.as_object().into_iter().flatten();
    let below = entries.flat_map(|(key, value)| match value {
        Value::Null | Value::Number(_) => vec![(key.clone(), value.as_f64())],
        _ => (flatten(value).into_iter())
            .map(|(rest, number)| (format!("{key}.{rest}"), number))
            .collect(),
    });
    below.collect()
}

fn keys(tree: &Value) -> impl Iterator<Item = String> + use<> {
    flatten(tree).into_iter().map(|(key, _)| key)
}

/// The figures that every test has.
pub fn common() -> Vec<String> {
    let sea = SeaStatistics {
        asked_hm0_m: 0.0,
        asked_te_s: 0.0,
        achieved_hm0_m: 0.0,
        achieved_te_s: 0.0,
    };
    let others = json!({ "sea_statistics": sea, "factors": Factors::default() });
    keys(&json!(Merit::default()))
        .chain(keys(&others))
        .collect()
}

/// The figures that only a test on a rig has.
pub fn of_rig() -> Vec<String> {
    keys(&json!({
        "twin_speed_error_rms_percent": 0, "saturated_cycles": 0, "dropped_samples": 0,
        "timing": Timing::default(), "bus": BusReport::default(),
    }))
    .collect()
}

/// Why no summary has this figure, to continue a sentence.
pub fn refusal(figure: &str) -> Option<String> {
    let known = [common(), of_rig()].concat();
    if figure.starts_with(CONTROLLERS_OWN) || known.iter().any(|key| key == figure) {
        return None;
    }
    Some(match closest(figure, known.iter().map(String::as_str)) {
        Some(guess) => format!("is no number in a test's summary; did you mean `{guess}`?"),
        None => "is no number in a test's summary; `simulate --json` shows one".into(),
    })
}

/// Whether the way in which a test ran gives this figure a meaning: a simulation has no rig, and
/// the virtual clock no latencies.
pub fn is_measured(figure: &str, summary: &Summary) -> bool {
    match &summary.run {
        None => !of_rig().iter().any(|key| key == figure),
        Some(run) => run.timing.real_time || !figure.contains("_us."),
    }
}

/// One figure of a summary that is in its JSON form.
pub fn value(summary: &Value, figure: &str) -> Option<f64> {
    let found = match figure.strip_prefix(CONTROLLERS_OWN) {
        Some(name) => summary["controller_figures"].get(name),
        None => figure
            .split('.')
            .try_fold(summary, |tree, key| tree.get(key)),
    };
    found?.as_f64()
}
