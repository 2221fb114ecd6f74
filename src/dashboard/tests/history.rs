use super::*;
use crate::dashboard::model::{History, Signal, Slicer, Trace, Window};
use crate::record::{AddedChannel, Origin};

const SENSOR: Signal = Signal::Reading(0);

fn with_channels(count: usize) -> Description {
    let sensor = AddedChannel {
        origin: Origin::Measured,
        ..AddedChannel::default()
    };
    Description {
        added_channels: vec![sensor; count],
        ..description()
    }
}

/// Ten hours at 20 Hz, at rest but for one cycle each way after an hour. The first added channel
/// follows the speed, and lacks its value in one cycle after two hours.
fn ten_hours(about: &Description, mut history: History) -> History {
    let mut slicer = Slicer::new(about);
    for step in 0..720_000 {
        let speed_rad_s = match step {
            72_003 => 300.0,
            72_004 => -7.0,
            _ => 0.0,
        };
        let sensed = if step == 144_001 {
            f64::NAN
        } else {
            speed_rad_s
        };
        let sample = Sample {
            elapsed_ns: step * 50_000_000,
            speed_rad_s,
            added: vec![sensed as f32],
            ..Sample::default()
        };
        if slicer.add(&sample) == 1000 {
            history.push(&slicer.take());
        }
    }
    history
}

fn window(span_s: f64) -> Window {
    Window {
        span_s,
        columns: 100,
        picked: [Some(0), None, None, None, None, None],
        with_ranges: true,
        ..Window::default()
    }
}

fn extremes(history: &History, end_s: f64, span_s: f64) -> (f64, f64) {
    let strip = history.strip(end_s, window(span_s));
    assert!(strip.len() <= 101);
    let ranges = strip.iter().filter_map(|slice| slice.range(Trace::Speed));
    ranges.fold((0.0, 0.0), |a, b| (b.0.min(a.0), b.1.max(a.1)))
}

fn range_so_far(history: &History, at_s: f64) -> Option<(f64, f64)> {
    let so_far = history.detail(at_s, at_s, window(1.0)).so_far?;
    so_far.extent(SENSOR)?.range()
}

#[test]
fn a_peak_and_a_gap_of_one_cycle_survive_hours_in_the_memory_of_the_start() {
    let about = with_channels(1);
    let fresh = History::recent(&about);
    let bytes_at_start = fresh.bytes();
    let history = ten_hours(&about, fresh);
    assert_eq!(extremes(&history, 36_000.0, 36_000.0), (-7.0, 300.0));
    assert_eq!(extremes(&history, 36_000.0, 3600.0), (0.0, 0.0));
    assert_eq!(history.bytes(), bytes_at_start);

    assert_eq!(range_so_far(&history, 36_000.0), Some((-7.0, 300.0)));
    let detail = history.detail(36_000.0, 36_000.0, window(36_000.0));
    let columns = detail.strips[0].columns.iter();
    let gaps: Vec<_> = columns.filter(|column| column.extent.has_gap).collect();
    assert!(matches!(gaps[..], [gap] if (7200.0..7600.0).contains(&gap.at_s)));
}

#[test]
fn a_ten_hour_recording_keeps_every_moment_to_a_fifth_of_a_second() {
    let about = with_channels(1);
    let history = ten_hours(&about, History::whole(&about));
    assert_eq!(extremes(&history, 3600.5, 0.5), (-7.0, 300.0));
    assert_eq!(extremes(&history, 3601.0, 0.5), (0.0, 0.0));
    assert!((history.at(20_000.0).unwrap().at_s - 20_000.0).abs() < 0.2);
    assert!(history.bytes() < 100_000_000);
    assert_eq!(range_so_far(&history, 3599.0), Some((0.0, 0.0)));
    assert_eq!(range_so_far(&history, 3602.0), Some((-7.0, 300.0)));
}

#[test]
fn a_peak_stays_in_the_range_after_the_charts_have_forgotten_it() {
    let about = with_channels(1);
    let mut history = History::recent(&about);
    let mut slicer = Slicer::new(&about);
    // One cycle each minute, for a week.
    for minute in 0..10_080 {
        slicer.add(&Sample {
            elapsed_ns: minute * 60_000_000_000,
            added: vec![if minute == 3 { 9.0 } else { 1.0 }],
            ..Sample::default()
        });
    }
    history.push(&slicer.take());
    assert_eq!(history.at(180.0), None);
    assert_eq!(range_so_far(&history, 604_800.0), Some((1.0, 9.0)));
}

#[test]
fn the_history_of_a_live_test_takes_the_memory_that_the_manual_states() {
    assert!(History::recent(&with_channels(0)).bytes() < 3_500_000);
    assert!(History::recent(&with_channels(160)).bytes() < 15_000_000);
}
