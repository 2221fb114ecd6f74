use std::path::Path;

use super::*;
use crate::dashboard::controls::Transport;
use crate::dashboard::model::{Trace, Window};
use crate::dashboard::replay::Player;
use crate::dashboard::session::Source;
use crate::record::{Reader, Recorder};
use crate::test_support::assert_within_percent;

/// The made-up test, with an alarm at 60 s of its sea.
fn record(path: &Path) {
    let mut recorder = Recorder::create(path, &description()).unwrap();
    for sample in samples() {
        recorder.sample(&sample).unwrap();
        if sample.time_s == 60.0 {
            let alarm = event(60.0, EventKind::Alarm, "the controller failed");
            recorder.event(&alarm).unwrap();
        }
    }
    recorder.finish(&json!({})).unwrap();
}

fn paused(path: &Path) -> Player {
    let (mut player, fill) = Player::new(Reader::open(path).unwrap(), "first".into());
    fill();
    player.obey(Order::Play(Transport::Toggle));
    player
}

fn after(player: &mut Player, transport: Transport) -> Scene {
    player.obey(Order::Play(transport));
    player.scene(Window {
        span_s: 30.0,
        columns: 60,
        ..Window::default()
    })
}

#[test]
fn a_seek_either_way_shows_that_moment_and_nothing_after_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    record(&path);
    let mut player = paused(&path);
    let late = after(&mut player, Transport::Seek(47.0));
    assert!(late.story.latest_alarm().is_some());
    assert_eq!(late.moment.status.performance.valve_closures, 1);
    // The speed swings about 170 rad/s with a period of 47 s, which is 23.5 s on the rig.
    assert_within_percent(
        late.moment.status.performance.mean_speed_rad_s.unwrap(),
        170.0,
        0.1,
    );
    let early = after(&mut player, Transport::Seek(23.5 / 4.0 - 47.0));
    assert!(early.story.latest_alarm().is_none());
    assert_eq!(early.moment.status.performance.valve_closures, 0);
    assert_within_percent(
        early.moment.now.unwrap().last(Trace::Speed).unwrap(),
        210.0,
        0.01,
    );
    let alarm = after(&mut player, Transport::NextEvent);
    assert_eq!(alarm.playback().unwrap().position_s, 30.0);
    insta::assert_snapshot!("replay", screen(&alarm, &Controls::default(), SMALL));
    let key = KeyCode::Char('s').into();
    assert_eq!(Controls::default().press(key, &alarm), None);
}

#[test]
fn a_recording_that_is_cut_short_plays_up_to_the_cut_and_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.mcap");
    record(&path);
    let bytes = std::fs::read(&path).unwrap();
    std::fs::write(&path, &bytes[..bytes.len() / 2]).unwrap();
    let end = after(&mut paused(&path), Transport::Seek(f64::MAX));
    assert_within_percent(end.moment.end_s, 25.0, 10.0);
    assert!(screen(&end, &Controls::default(), SMALL).contains("cut short"));
}
