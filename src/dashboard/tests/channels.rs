//! The made-up test on a rig with sensors of its own.

use std::sync::Arc;

use insta::assert_snapshot;
use ratatui::style::Modifier;

use super::*;
use crate::dashboard::controls::View;
use crate::dashboard::model::{Moment, Window};
use crate::dashboard::progress;
use crate::dashboard::replay::Player;
use crate::dashboard::session::Source;
use crate::record::{self, AddedChannel, ChannelLimits, Origin, Reader, Recorder};
use crate::roles::MachineRole;

fn sensor(name: &str, unit: &str) -> AddedChannel {
    AddedChannel {
        name: name.into(),
        unit: unit.into(),
        origin: Origin::Measured,
        ..AddedChannel::default()
    }
}

fn instrumented() -> Description {
    let added_channels = vec![
        AddedChannel {
            limits: ChannelLimits {
                warn_above: Some(120.0),
                trip_above: Some(140.0),
                ..ChannelLimits::default()
            },
            description: "A Pt100 in the generator's winding.".into(),
            uncertainty: Some(0.5),
            ..sensor("generator_winding_c", "°C")
        },
        AddedChannel {
            limits: ChannelLimits {
                trip_below: Some(500.0),
                trip_above: Some(750.0),
                ..ChannelLimits::default()
            },
            ..sensor("dc_link_v", "V")
        },
        AddedChannel {
            role: Some(record::Role::ElectricalPower),
            ..sensor("measured_electrical_power_w", "W")
        },
        sensor("strain", ""),
        AddedChannel {
            origin: Origin::Modelled,
            ..sensor("float_heave_m", "m")
        },
    ];
    Description {
        added_channels,
        ..description()
    }
}

/// The winding warms by 1 K a second from 25 °C. The DC link is lost from 60 to 70 s, and again
/// from 99 s. The rig gives nine tenths of the modelled power.
fn sensed() -> impl Iterator<Item = Sample> {
    samples().map(|sample| {
        let time_s = sample.time_s;
        let is_lost = (60.0..70.0).contains(&time_s) || time_s >= 99.0;
        let values = [
            25.0 + time_s,
            if is_lost {
                f64::NAN
            } else {
                650.0 + 10.0 * sample.elevation_m
            },
            0.9 * 0.5 * 0.4 * sample.electrical_power_w,
            2e-5 * sample.elevation_m,
            sample.position_m,
        ];
        Sample {
            added: values.map(|value| value as f32).into(),
            ..sample
        }
    })
}

fn desk() -> Desk {
    Desk::of(instrumented(), sensed())
}

/// The words of the first row of the list that has this name.
fn row(screen: &str, name: &str) -> Vec<String> {
    let line = screen.lines().skip(4).find(|line| line.contains(name));
    let line = line.unwrap_or_else(|| panic!("no {name} in\n{screen}"));
    let words = line.trim_matches('│').split_whitespace();
    words.map(String::from).collect()
}

#[test]
fn the_views_of_an_instrumented_rig_look_as_they_should() {
    let mut desk = desk();
    for (name, keys, size) in [
        ("overview", "1", SMALL),
        ("overview-large", "1", LARGE),
        ("list", "8", SMALL),
        ("list-large", "8", LARGE),
        ("first-charts", "9", SMALL),
        ("six-charts", "8\r↓\r↓↓\r↓\r9", SMALL),
        ("six-charts-with-cursor", "i⇐⇐⇐⇐⇐⇐⇐", LARGE),
        ("overview-with-cursor-in-rpm", "1o", SMALL),
    ] {
        desk.press(keys);
        assert_snapshot!(name, desk.screen(size));
    }
}

#[test]
fn a_row_has_the_value_the_range_the_limits_and_the_origin() {
    let mut desk = desk();
    desk.press("8");
    let screen = desk.screen(LARGE);
    assert_eq!(
        row(&screen, "generator_winding_c")[2..],
        [
            "generator_winding_c",
            "!125",
            "°C",
            "25",
            "!125",
            ">120",
            ">140",
            "measured"
        ]
    );
    assert_eq!(
        row(&screen, "dc_link_v")[2..],
        ["LOST", "V", "642", "658", "<500", ">750", "measured"]
    );
    assert_eq!(row(&screen, "float_heave_m").last().unwrap(), "modelled");
}

#[test]
fn a_narrow_list_keeps_the_names_and_the_nearer_limits_and_gives_all_limits_below() {
    let mut about = instrumented();
    about.added_channels[1].limits.warn_below = Some(630.5);
    about.added_channels[1].limits.warn_above = Some(700.5);
    let mut desk = Desk::of(about, sensed());
    desk.press("8↓");
    let screen = desk.screen(SMALL);
    // The DC link has been from 642 to 658 V.
    assert_eq!(row(&screen, "dc_link_v")[7..], ["<630.5*", ">750*"]);
    assert!(screen.contains("measured_electrical_power_w"), "{screen}");
    assert!(
        screen.contains("warn <630.5 >700.5  trip <500 >750"),
        "{screen}"
    );
}

#[test]
fn a_value_past_a_limit_is_reversed_so_that_it_needs_no_colour() {
    let mut desk = desk();
    desk.press("8");
    let scene = desk.scene(SMALL);
    let mut buffer = Buffer::empty(Rect::new(0, 0, 80, 24));
    panels::draw(&scene, &desk.controls, &mut buffer);
    let reversed_in = |y: u16| -> String {
        let cells = (0..80).map(|x| &buffer[(x, y)]);
        let cells = cells.filter(|cell| cell.modifier.contains(Modifier::REVERSED));
        cells.map(|cell| cell.symbol()).collect()
    };
    assert_eq!([6, 7, 8].map(reversed_in), ["!125", "LOST", ""]);
}

#[test]
fn a_lost_channel_is_noticed_from_every_view_even_beside_an_alarm_or_while_paused() {
    for change in [|_: &mut Scene| {}, tripped] {
        let mut desk = desk().with(change);
        desk.press("←←");
        for (_, key, _) in View::ALL {
            desk.press(&key.to_string());
            let screen = desk.screen(SMALL);
            let health = screen.lines().nth(2).unwrap();
            assert!(health.ends_with("LOST  dc_link_v +1 (see 8)"), "{screen}");
        }
    }
    let line = progress::line(&desk().scene(SMALL));
    assert!(line.contains("2 channels past a limit or lost"), "{line}");
}

#[test]
fn the_last_values_of_a_silent_or_finished_run_are_not_shown_as_present() {
    let finished = |scene: &mut Scene| {
        Arc::make_mut(&mut scene.story).outcome = Some(crate::bench::Outcome::Tripped);
    };
    for (change, word) in [(stale as fn(&mut Scene), "stale"), (finished, "ended")] {
        let mut desk = desk().with(change);
        desk.press("8");
        assert_eq!(row(&desk.screen(LARGE), "generator_winding_c")[3], word);
        desk.press("1");
        assert!(desk.screen(SMALL).contains(&format!("measured {word}")));
    }
}

#[test]
fn a_modelled_channel_has_no_value_after_the_sea_and_a_sensor_has() {
    let slowing = sensed().map(|mut sample| {
        if sample.time_s > 90.0 {
            sample.state = State::SlowDown;
        }
        sample
    });
    let mut desk = Desk::of(instrumented(), slowing);
    desk.press("8");
    let screen = desk.screen(LARGE);
    assert_eq!(row(&screen, "float_heave_m")[2], "-");
    assert_eq!(row(&screen, "generator_winding_c")[3], "!125");
}

#[test]
fn the_feedback_of_a_lost_frame_is_stale() {
    let lost = samples().map(|sample| Sample {
        frame_lost: sample.time_s > 99.9,
        ..sample
    });
    let mut desk = Desk::of(description(), lost);
    desk.press("8");
    assert_eq!(row(&desk.screen(LARGE), "rig_speed_rad_s")[2], "stale");
}

#[test]
fn a_torque_that_the_rig_does_not_measure_is_marked_as_modelled() {
    assert!(Desk::new().screen(SMALL).contains("●G generator"));
    let mut about = description();
    about.unmeasured_torques = vec![MachineRole::Generator];
    let screen = Desk::of(about, samples()).screen(SMALL);
    assert!(screen.contains("○G generator") && screen.contains("●S shaft"));
}

#[test]
fn the_modelled_power_is_scaled_down_to_stand_beside_the_measured_one() {
    // 0.9 × 0.002 × 198.75³ = 14.13 kW, and the rig has 0.5 of the speed and 0.4 of the torque.
    let screen = desk().screen(SMALL);
    assert!(
        screen.contains("measured 2.54 kW  ○ modelled 2.83 kW"),
        "{screen}"
    );
}

#[test]
fn a_gap_in_a_chart_has_no_line_across_it() {
    let mut desk = desk();
    desk.press("8⌦↓\r9");
    let screen = desk.screen(SMALL);
    let is_dot = |c: char| ('\u{2801}'..='\u{28ff}').contains(&c);
    let column = |x: usize| screen.lines().filter_map(move |line| line.chars().nth(x));
    // The 70 cells from the eighth on show 40 to 100 s, so 60 to 70 s is from cell 30 to 42.
    for x in 31..41 {
        assert!(
            !column(x).any(is_dot) && column(x).any(|c| c == '×'),
            "{screen}"
        );
    }
    for x in (8..29).chain(43..74) {
        assert!(
            column(x).any(is_dot) && !column(x).any(|c| c == '×'),
            "{screen}"
        );
    }
}

#[test]
fn the_cursor_reads_the_values_of_its_instant_and_sends_nothing() {
    let mut desk = desk();
    // A step is 0.5 s of the sea, and a long one is 5 s.
    assert_eq!(desk.press("8i⇐⇐⇐←←→"), []);
    let screen = desk.screen(LARGE);
    assert!(screen.contains("▼ 84.5"), "{screen}");
    assert!(row(&screen, "generator_winding_c")[3].starts_with("109.5"));
    // It stays at its instant when a zoom leaves that outside the charts.
    desk.press("+++");
    assert!(desk.screen(LARGE).contains("▼ 84.5"));
    desk.press("---⇐⇐⇐⇐");
    assert_eq!(row(&desk.screen(LARGE), "dc_link_v")[2], "LOST");
    desk.press("i");
    assert_eq!(row(&desk.screen(LARGE), "generator_winding_c")[3], "!125");
}

#[test]
fn speeds_are_in_rpm_on_request() {
    let mut desk = Desk::new().with(|scene| {
        let speed = Parameter::new("speed_rad_s", 157.079_63, 0.0..=300.0);
        scene.moment.status.parameters = vec![speed];
    });
    desk.press("o");
    // 198.7 rad/s is 1898 rpm, and the trip speed of 300 rad/s is 2865 rpm.
    for (keys, shown) in [
        (
            "1",
            &["Speed, rpm", "S shaft 1898", "2865 trip", "speed_rpm"][..],
        ),
        ("4", &["against speed, rpm", " 2000 "]),
        ("8", &["rpm", ">2865"]),
        ("p100", &["now 1500 rpm", "new value is 955 rpm"]),
    ] {
        desk.press(keys);
        let screen = desk.screen(LARGE);
        for text in shown {
            assert!(screen.contains(text), "no {text} in\n{screen}");
        }
        // Only the key that switches back names the other unit.
        assert!(
            keys != "1" || screen.matches("rad/s").count() == 1,
            "{screen}"
        );
    }
}

#[test]
fn a_seventh_chart_is_refused_with_the_remedy() {
    let mut desk = desk();
    desk.press("8⌦\r↓\r↓\r↓\r↓\r↓\r↓\r");
    assert!(desk.screen(SMALL).contains("6 channels are charted"));
}

#[test]
fn the_most_channels_scroll_and_their_text_stays_text_at_any_size() {
    let text = "\x1b[2J波\n".repeat(40);
    let channel = |index: usize| AddedChannel {
        description: text.clone(),
        limits: ChannelLimits {
            warn_above: Some(-1.234_567e-9),
            warn_below: Some(-1e300),
            trip_above: Some(f64::MAX),
            trip_below: Some(-123_456.7),
        },
        ..sensor(&format!("c{index}_{}", "x".repeat(55)), &text)
    };
    let about = Description {
        added_channels: (0..160).map(channel).collect(),
        ..description()
    };
    let wild = [f32::NAN, f32::INFINITY, -3e38, 3e38, 1e-40, 0.0, 7.0];
    let wild = samples().take(500).zip(wild.into_iter().cycle());
    let wild = wild.map(|(sample, value)| Sample {
        added: vec![value; 160],
        ..sample
    });
    let mut desk = Desk::of(about, wild);
    for keys in ["8\r↓\r↓\r↓\r↓\r", "9", "i←", "8"] {
        desk.press(keys);
        for (width, height) in [(1, 1), (30, 9), (80, 24), (81, 38), (300, 90)] {
            let screen = desk.screen(Size::new(width, height));
            assert!(!screen.contains('\x1b') && screen.lines().count() == usize::from(height));
        }
    }
    desk.press(&"↓".repeat(159));
    assert!(desk.screen(SMALL).contains("▸ ● c159_"));
}

#[test]
fn a_replay_shows_the_values_and_the_ranges_of_its_moment() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    let mut recorder = Recorder::create(&path, &instrumented()).unwrap();
    for sample in sensed() {
        recorder.sample(&sample).unwrap();
    }
    recorder.finish(&json!({})).unwrap();
    let (mut player, fill) = Player::new(Reader::open(&path).unwrap(), "first".into());
    fill();
    let mut controls = Controls::default();
    let first = player.scene(Window::default());
    let mut press = |codes: &[KeyCode]| {
        for &code in codes {
            let scene = player.scene(controls.window(&first, 0));
            if let Some(order) = controls.press(code.into(), &scene) {
                player.obey(order);
            }
        }
        let scene = player.scene(controls.window(&first, 0));
        screen(&scene, &controls, LARGE)
    };
    use KeyCode::{Char, Home, Left, Right};
    // Each seek is 10 s of the sea.
    let at_30_s = press(&[Char(' '), Home, Char('8'), Right, Right, Right]);
    let winding = row(&at_30_s, "generator_winding_c");
    for (column, expected_c) in [(3, 55.0), (5, 25.0), (6, 55.0)] {
        // A slice is 0.02 s of the sea.
        let shown_c: f64 = winding[column].parse().unwrap();
        assert!((shown_c - expected_c).abs() < 0.03, "{at_30_s}");
    }
    assert!(!at_30_s.contains("(see 8)"));
    let at_cursor = press(&[Char('i'), Left, Left]);
    assert!(row(&at_cursor, "generator_winding_c")[3].starts_with("54"));
}

#[test]
fn a_monitor_and_a_run_of_the_previous_release_are_understood() {
    let asked = json!({ "end_s": null, "span_s": 30.0, "columns": 60 });
    let window: Window = serde_json::from_value(asked).unwrap();
    assert_eq!(window.columns, 60);

    let mut desk = Desk::new().with(|scene| {
        let mut sent = json!(scene.moment);
        sent.as_object_mut().unwrap().remove("detail").unwrap();
        scene.moment = serde_json::from_value::<Moment>(sent).unwrap();
    });
    desk.press("8");
    let screen = desk.screen(LARGE);
    assert!(row(&screen, " speed_rad_s")[2].starts_with("198.7"));
    assert_eq!(row(&screen, "compute_us")[2], "-");
    desk.press("9i⇐⇐");
    assert!(desk.screen(SMALL).contains("▼ 90."));
}

#[test]
fn a_moment_with_lost_values_reaches_a_monitor_unchanged() {
    let mut desk = desk();
    desk.press("8↓\r9i←");
    let moment = desk.scene(SMALL).moment;
    let sent = serde_json::to_string(&moment.detail).unwrap();
    let received = serde_json::from_str(&sent).unwrap();
    let received = Moment {
        detail: received,
        ..moment.clone()
    };
    let scene = Scene {
        moment: received,
        ..desk.scene(SMALL)
    };
    assert_eq!(screen(&scene, &desk.controls, SMALL), desk.screen(SMALL));
}
