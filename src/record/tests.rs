use std::path::PathBuf;

use proptest::prelude::*;

use super::*;
use crate::scaling::{Factors, Machine};
use crate::test_support::{assert_within_percent, seeded};

const FORMATS: [Format; 2] = [Format::MessageEachCycle, Format::Blocks];

fn description() -> Description {
    let machine = Machine {
        rated_power_w: 1.0,
        rated_speed_rad_s: 1.0,
        overload: 1.0,
        overload_s: 60.0,
        max_slew_nm_per_s: None,
    };
    Description {
        version: "0".into(),
        names: Names::default(),
        rig: RigKind::Virtual,
        real_time: true,
        cycle_hz: 10.0,
        seed: 1,
        duration_s: 6.0,
        settle_s: 0.0,
        factors: Factors {
            time: 2.0,
            ..Factors::default()
        },
        limits: Limits {
            rig_motor: machine,
            rig_generator: machine,
            rig_overspeed_rad_s: 1.0,
            top_speed_rad_s: 1.0,
            rated_power_w: 1.0,
            generator_limit: Vec::new(),
            reverses: false,
        },
        inputs: Vec::new(),
        configuration: String::new(),
        added_channels: Vec::new(),
        unmeasured_torques: Vec::new(),
        runs: Default::default(),
        fatigue_slope: 4.0,
        format: Format::Blocks,
        thinning: None,
        array: None,
    }
}

/// Four seconds at 10 Hz, of which the first is the run-up. The pressure is 1000.1 Pa/s × time.
fn recording(folder: &tempfile::TempDir) -> PathBuf {
    recording_in(folder, Format::Blocks)
}

fn recording_in(folder: &tempfile::TempDir, format: Format) -> PathBuf {
    let path = folder.path().join(FILE_NAME);
    let description = Description {
        format,
        ..description()
    };
    let mut recorder = Recorder::create(&path, &description).unwrap();
    for cycle in 0..=40 {
        let time_s = (0.2 * (cycle as f64 - 10.0)).max(0.0);
        let sample = Sample {
            elapsed_ns: cycle * 100_000_000,
            time_s,
            pressure_pa: 1000.1 * time_s,
            state: if cycle < 10 {
                State::RunUp
            } else {
                State::Active
            },
            ..Sample::default()
        };
        recorder.sample(&sample).unwrap();
    }
    recorder.finish(&"done").unwrap();
    path
}

#[test]
fn samples_come_back_within_their_precision_with_negative_times_before_the_sea() {
    let folder = tempfile::tempdir().unwrap();
    let mut reader = Reader::open(&recording(&folder)).unwrap();
    let samples: Vec<_> = reader.samples().collect();
    assert_eq!((samples.len(), reader.damage()), (41, None));
    assert_eq!((samples[0].time_s, samples[40].time_s), (-2.0, 6.0));
    assert_eq!(samples[40].elapsed_ns, 4_000_000_000);
    assert_within_percent(samples[40].pressure_pa, 6000.6, 0.0016);
    assert_eq!(reader.description, description());
}

#[test]
fn the_manual_lists_every_channel_in_order_with_its_unit_and_meaning() {
    let manual = include_str!("../../docs/recordings.md");
    let listed: Vec<&str> = manual
        .lines()
        .skip_while(|line| *line != "| Channel | Unit | Meaning |")
        .skip(2)
        .take_while(|line| line.starts_with('|'))
        .collect();
    let row = |channel: &Channel| {
        format!(
            "| `{}` | {} | {} |",
            channel.name(),
            channel.unit(),
            channel.meaning()
        )
    };
    let rows: Vec<String> = description().channels().iter().map(row).collect();
    assert!(
        listed == rows,
        "docs/recordings.md must list:\n{}",
        rows.join("\n")
    );
}

#[test]
fn a_channel_is_resampled_over_the_sea_alone() {
    let folder = tempfile::tempdir().unwrap();
    let series = read_channel(&recording(&folder), "pressure_pa")
        .unwrap()
        .series;
    assert_eq!((series.duration_s(), series.at(0.0)), (6.0, 0.0));
    assert_within_percent(series.at(2.5), 2500.25, 0.002);
}

#[test]
fn a_recorder_that_dies_loses_less_than_its_last_second() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(FILE_NAME);
    let mut recorder = Recorder::create(&path, &description()).unwrap();
    for ms in 0..3000 {
        let sample = Sample {
            elapsed_ns: ms * 1_000_000,
            ..Sample::default()
        };
        recorder.sample(&sample).unwrap();
        if ms % 111 == 0 {
            // The file as a kill would leave it now.
            let kept = Reader::open(&path).unwrap().samples().count() as u64;
            assert!(kept + 1000 > ms, "{kept} of {ms}");
        }
    }
}

#[test]
fn a_thinned_recording_keeps_every_cycle_around_an_event_and_is_cut_into_whole_files() {
    let folder = tempfile::tempdir().unwrap();
    let thinning = Some(Thinning {
        rate_hz: 10.0,
        around_events_s: 2.0,
        file_s: 40.0,
    });
    let mut store = Store::create(
        folder.path(),
        &Description {
            thinning,
            ..description()
        },
    )
    .unwrap();
    for ms in 0..100_000 {
        let elapsed_ns = ms * 1_000_000;
        let time_s = ms as f64 / 1e3;
        if ms == 50_000 {
            store
                .event(&Event {
                    elapsed_ns,
                    time_s,
                    kind: EventKind::Warning,
                    text: "hot".into(),
                })
                .unwrap();
        }
        store
            .sample(&Sample {
                elapsed_ns,
                time_s,
                state: State::Active,
                ..Sample::default()
            })
            .unwrap();
    }
    store.finish(&"done").unwrap();

    let mut kept_ms = Vec::new();
    for name in ["run.mcap", "run-0002.mcap", "run-0003.mcap"] {
        let mut reader = Reader::open(&folder.path().join(name)).unwrap();
        kept_ms.extend(
            reader
                .samples()
                .map(|sample| (sample.time_s * 1e3).round() as u64),
        );
        assert_eq!(reader.damage(), None);
    }
    let is_due = |ms: &u64| ms.is_multiple_of(100) || (48_000..=52_000).contains(ms);
    assert_eq!(kept_ms, (0..100_000).filter(is_due).collect::<Vec<_>>());

    let mut of_folder = Reader::open(folder.path()).unwrap();
    assert!(of_folder.samples().count() < kept_ms.len());
    assert!(of_folder.damage().unwrap().contains("only the first part"));
}

#[test]
fn a_recording_is_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let refused = Recorder::create(&recording(&folder), &description());
    assert_eq!(refused.err().unwrap().exit_status(), 2);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn both_formats_give_the_same_items_in_the_same_order_for_any_values(
        cycles in proptest::collection::vec(
            (1..2_000_000_u64, proptest::num::f64::ANY, proptest::num::f32::ANY, 0..400),
            1..700,
        ),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let items = FORMATS.map(|format| {
            let path = folder.path().join(format!("{format:?}.mcap"));
            let sensor = AddedChannel { origin: Origin::Measured, ..AddedChannel::modelled("a", "", "") };
            let description = Description { format, added_channels: vec![sensor], ..description() };
            let mut recorder = Recorder::create(&path, &description).unwrap();
            let mut elapsed_ns = 0;
            for &(gap_ns, value, added, luck) in &cycles {
                let sample = Sample {
                    elapsed_ns,
                    time_s: value,
                    pressure_pa: value,
                    wakeup_us: added.into(),
                    added: vec![added],
                    ..Sample::default()
                };
                recorder.sample(&sample).unwrap();
                if luck == 0 {
                    let event = Event { elapsed_ns, time_s: 0.0, kind: EventKind::Warning, text: "hot".into() };
                    recorder.event(&event).unwrap();
                    recorder.bus(elapsed_ns, &"up").unwrap();
                }
                elapsed_ns += gap_ns;
            }
            recorder.finish(&"done").unwrap();
            // As text, NaN equals NaN.
            Reader::open(&path).unwrap().map(|item| format!("{item:?}")).collect::<Vec<_>>()
        });
        prop_assert!(items[0].len() > cycles.len());
        prop_assert!(items[0] == items[1]);
    }

    #[test]
    fn a_cut_or_corrupt_recording_gives_its_true_first_samples_or_a_refusal(
        at in any::<proptest::sample::Index>(),
        format in proptest::sample::select(FORMATS.to_vec()),
        flip in proptest::option::of(1..=255_u8),
    ) {
        let folder = tempfile::tempdir().unwrap();
        let path = recording_in(&folder, format);
        let pressures = |reader: &mut Reader| reader.samples().map(|s| s.pressure_pa).collect::<Vec<_>>();
        let whole = pressures(&mut Reader::open(&path).unwrap());
        let mut bytes = std::fs::read(&path).unwrap();
        let at = at.index(bytes.len());
        match flip {
            Some(bits) => bytes[at] ^= bits,
            None => bytes.truncate(at),
        }
        std::fs::write(&path, bytes).unwrap();
        match Reader::open(&path) {
            Ok(mut reader) => {
                let read = pressures(&mut reader);
                prop_assert!(whole.starts_with(&read));
                prop_assert!(read == whole || reader.damage().is_some());
            }
            Err(error) => prop_assert_eq!(error.exit_status(), 2),
        }
    }
}
