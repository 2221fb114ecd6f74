//! Rebuilds a test's summary and trace from its recording. The report of a single run needs this,
//! and so does a campaign whose process died between the end of a test and its verdict.

use std::path::Path;

use super::trace::Tracer;
use crate::bench::{Observer, Outcome, RunFigures, Statistics, Summary};
use crate::error::{Error, Result};
use crate::record::{self, Description, Item, Reader, RigKind};

/// Reads a whole recording, and all its parts if `path` is its folder. One that was cut short gets
/// a summary of what is in it.
pub fn digest(path: &Path) -> Result<(Summary, Tracer)> {
    let mut reader = Reader::open(path)?;
    let mut tracer = Tracer::default();
    let description = reader.description.clone();
    let mut statistics = Statistics::new(&description);
    tracer.begin(&description);
    let mut written = None;
    for next_part in 2.. {
        for item in &mut reader {
            match item {
                Item::Sample(sample) => {
                    tracer.sample(&sample);
                    statistics.add(&sample);
                }
                Item::Event(event) => tracer.event(&event),
                Item::Summary(json) => written = Some(json),
                Item::Bus { .. } => {}
            }
        }
        let next = path.join(record::part_name(next_part));
        if written.is_some() || !next.exists() {
            break;
        }
        reader = Reader::open(&next)?;
    }
    let summary = match written {
        Some(json) => serde_json::from_value(json).map_err(|e| Error::unreadable(path, e))?,
        None => cut_short(description, &statistics),
    };
    Ok((summary, tracer))
}

fn cut_short(about: Description, statistics: &Statistics) -> Summary {
    let status = statistics.status();
    Summary {
        outcome: Outcome::Aborted,
        alarm: Some("cut-short".into()),
        reason: Some("the recording ends before the test did, or is damaged there".into()),
        run: (about.rig != RigKind::None).then(|| RunFigures {
            twin_speed_error_rms_percent: status.twin_speed_error_rms_percent,
            twin_replayed: false,
            dropped_samples: 0,
            saturated_cycles: status.saturated_cycles,
            shaft_stopped: false,
            cooling_needed_s: Some(statistics.cooling_needed_s()),
            timing: status.timing.at_end(),
            bus: status.bus,
            host_lacks: Vec::new(),
            ..RunFigures::default()
        }),
        notes: vec![
            "The figures are of the part that was read; dropped samples are unknown.".into(),
        ],
        ..statistics.summary(about)
    }
}
