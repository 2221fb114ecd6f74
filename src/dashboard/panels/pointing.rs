//! The instant whose values the panels show: the cursor's, the end of paused charts, or the
//! present.

use crate::dashboard::controls::Controls;
use crate::dashboard::model::{Scene, Snapshot};
use crate::number;
use crate::record::State;

/// On the rig's clock.
pub fn cursor_at_s(scene: &Scene, controls: &Controls) -> Option<f64> {
    Some(scene.moment.end_s - controls.cursor_back_s?)
}

/// Whether the values that are shown are of a chosen instant, and not the latest.
pub fn is_pointing(controls: &Controls) -> bool {
    controls.cursor_back_s.is_some() || controls.held_s.is_some()
}

pub fn shown(scene: &Scene, controls: &Controls) -> Option<Snapshot> {
    let moment = &scene.moment;
    if !is_pointing(controls) {
        return moment.present();
    }
    if moment.detail.pointed.is_some() {
        return moment.detail.pointed.clone();
    }
    // A run of an earlier release sends only the charts' columns.
    let at_s = cursor_at_s(scene, controls).unwrap_or(moment.end_s);
    let slice = moment.strip.iter().find(|slice| slice.at_s >= at_s);
    Some(Snapshot {
        slice: *slice.or(moment.strip.last())?,
        readings: None,
    })
}

/// The time of the values at the cursor, in the sea's seconds as the events give it.
pub fn cursor_label(scene: &Scene, controls: &Controls) -> Option<String> {
    controls.cursor_back_s?;
    Some(match shown(scene, controls) {
        Some(Snapshot { slice, .. }) if slice.state >= State::Active => {
            format!("▼ {:.2} s", slice.time_s)
        }
        Some(Snapshot { slice, .. }) => format!("▼ {}", slice.state.name()),
        None => "▼".to_owned(),
    })
}

/// What a chart without a time axis says of its time.
pub fn extent_label(scene: &Scene, controls: &Controls) -> String {
    match (cursor_label(scene, controls), controls.held_s) {
        (Some(label), _) => label,
        (None, Some(_)) => "paused".to_owned(),
        (None, None) => number::span(controls.span_s()),
    }
}
