//! Verdicts on summaries that no test could be made to give at will.

use serde_json::{Value, json};

use super::entry::Entry;
use super::expected::ExpectedAlarms;
use super::settings::{Limit, Scenario, Validity};
use super::verdict::{Judgement, Verdict, judge};
use super::{Manifest, Mode, Overrides, Plan, weighted_seas};
use crate::bench::Summary;
use crate::bounds::Validate;
use crate::record::{Event, EventKind, RigKind};

/// A test of 10,000 cycles on a rig, with `changes` to its keys.
fn summary(changes: Value) -> Summary {
    let mut summary = json!({
        "format_version": 1, "version": "", "outcome": "completed", "rig": "virtual",
        "rig_name": "", "plant": "", "sea": "", "controller": "", "scaling": "", "seed": 1,
        "duration_s": 10, "settle_s": 0, "max_speed_rad_s": 200, "controller_figures": {}, "inputs": [], "notes": [],
        "factors": crate::scaling::Factors::default(), "twin_speed_error_rms_percent": 0.1,
        "twin_replayed": false, "dropped_samples": 0, "saturated_cycles": 0, "shaft_stopped": true,
        "timing": { "cycles": 10_000 }, "bus": {}, "host_lacks": [],
    });
    for (key, value) in changes.as_object().unwrap() {
        summary[key] = value.clone();
    }
    serde_json::from_value(summary).unwrap()
}

fn judged(entry: &Entry, changes: Value, events: &[EventKind], limit: &str) -> Judgement {
    let event = |&kind| Event {
        elapsed_ns: 0,
        time_s: 0.0,
        kind,
        text: String::new(),
    };
    let events: Vec<_> = events.iter().map(event).collect();
    let limit: Limit = toml::from_str(&limit.replace(", ", "\n")).unwrap();
    judge(
        entry,
        &summary(changes),
        &events,
        &[limit],
        &Validity::default(),
    )
}

const MET: &str = "figure = 'max_speed_rad_s', max = 200";
const BROKEN: &str = "figure = 'max_speed_rad_s', max = 199";

fn trip(code: &str) -> Value {
    json!({ "outcome": "tripped", "alarm": code })
}

/// A trip with a log of alarms, each a code and its blame.
fn logged(alarms: &[(&str, &str)]) -> Value {
    let entry = |(code, blame): &(&str, &str)| json!({ "code": code, "blame": blame, "time_s": 1, "reason": "", "follows_earlier": false });
    let mut changes = trip(alarms[0].0);
    changes["alarm_log"] = alarms.iter().map(entry).collect();
    changes
}

#[test]
fn a_shortfall_of_the_bench_is_never_blamed_on_the_controller() {
    let verdict = |changes, limit| judged(&Entry::default(), changes, &[], limit).verdict;
    assert_eq!(verdict(json!({}), MET), Verdict::Pass);
    assert_eq!(verdict(json!({}), BROKEN), Verdict::Fail);
    assert_eq!(verdict(trip("overspeed"), MET), Verdict::Tripped);
    for shortfall in [
        json!({ "twin_speed_error_rms_percent": 2.1 }),
        json!({ "twin_speed_error_rms_percent": 2.1, "valve_closures": 1 }),
        json!({ "twin_power_error_percent": 5.1 }),
        json!({ "shaft_stopped": false }),
        logged(&[("overspeed", "bench")]),
        logged(&[("controller-late", "controller"), ("overload", "bench")]),
        json!({ "saturated_cycles": 1 }),
        json!({ "dropped_samples": 1 }),
        json!({ "timing": { "cycles": 9_890, "missed_cycles": 110 } }),
        json!({ "timing": { "cycles": 10_000, "lost_frames": 110 } }),
        json!({ "outcome": "tripped", "alarm": "overspeed", "saturated_cycles": 1 }),
        trip("stalled"),
        trip("frames-lost"),
    ] {
        for limit in [MET, BROKEN] {
            assert_eq!(
                verdict(shortfall.clone(), limit),
                Verdict::Invalid,
                "{shortfall}"
            );
        }
    }
}

#[test]
fn an_expected_trip_passes_only_with_its_code_and_after_its_fault() {
    use EventKind::{Alarm, Injection};
    let entry = Entry {
        expect_alarm: Some(ExpectedAlarms::One("frames-lost".into())),
        injects_faults: true,
        needs_bus: true,
        ..Entry::default()
    };
    let lost = |blame| logged(&[("frames-lost", blame)]);
    let second = logged(&[
        ("frames-lost", "injected-fault"),
        ("rig-fault", "injected-fault"),
    ]);
    let mut consequence = second.clone();
    consequence["alarm_log"][1]["blame"] = "bench".into();
    consequence["alarm_log"][1]["follows_earlier"] = true.into();
    let mut still_turning = lost("injected-fault");
    still_turning["shaft_stopped"] = false.into();
    for (changes, events, expected) in [
        (lost("injected-fault"), [Injection, Alarm], Verdict::Pass),
        (lost("injected-fault"), [Alarm, Injection], Verdict::Tripped),
        (lost("bench"), [Injection, Alarm], Verdict::Invalid),
        (second, [Injection, Alarm], Verdict::Tripped),
        (consequence, [Injection, Alarm], Verdict::Pass),
        (still_turning, [Injection, Alarm], Verdict::Fail),
        (trip("overspeed"), [Injection, Alarm], Verdict::Tripped),
        (trip("stalled"), [Injection, Alarm], Verdict::Invalid),
        (json!({}), [Injection, Injection], Verdict::Fail),
    ] {
        let judgement = judged(&entry, changes, &events, MET);
        assert_eq!(judgement.verdict, expected, "{judgement:?}");
    }
}

#[test]
fn shares_of_cycles_cover_the_sea_alone_and_leave_out_the_frames_that_were_injected() {
    let verdict = |missed: u64, lost: u64, injected: u64| {
        let timing = json!({
            "cycles": 1_000_000, "missed_cycles": 50_000, "lost_frames": 50_000,
            "active_cycles": 1000, "active_missed_cycles": missed, "active_lost_frames": lost,
        });
        let changes = json!({ "timing": timing, "injected_lost_frames": injected });
        judged(&Entry::default(), changes, &[], MET).verdict
    };
    assert_eq!(verdict(10, 10, 0), Verdict::Pass);
    assert_eq!(verdict(11, 0, 0), Verdict::Invalid);
    assert_eq!(verdict(0, 110, 100), Verdict::Pass);
    assert_eq!(verdict(0, 111, 100), Verdict::Invalid);
}

#[test]
fn a_scenario_can_expect_a_trip_but_no_other_alarm() {
    let is_accepted = |code: &str| {
        let scenario = Scenario {
            name: String::new(),
            faults: Vec::new(),
            expect_alarm: Some(ExpectedAlarms::One(code.into())),
        };
        scenario.validate().is_ok()
    };
    for code in [
        "controller-late",
        "overspeed",
        "over-torque",
        "start-failed",
        "direction",
    ] {
        assert!(is_accepted(code), "{code}");
    }
    for code in [
        "stopped",
        "skipped",
        "immediate-stop",
        "recording-failed",
        "cut-short",
        "",
    ] {
        assert!(!is_accepted(code), "{code}");
    }
}

#[test]
fn a_skipped_test_is_aborted_and_not_run_again() {
    let skipped = json!({ "outcome": "aborted", "alarm": "skipped" });
    assert!(!super::verdict::is_unfinished(&summary(skipped.clone())));
    let judgement = judged(&Entry::default(), skipped, &[], BROKEN);
    assert_eq!(judgement.verdict, Verdict::Aborted);
}

#[test]
fn a_figure_without_a_value_fails_and_one_that_was_not_measured_is_not_checked() {
    let with = |changes, limit| judged(&Entry::default(), changes, &[], limit);
    let absent = with(json!({}), "figure = 'total_efficiency', min = 0");
    assert_eq!(absent.verdict, Verdict::Fail);
    let latency = "figure = 'timing.wakeup_us.p99', min = 1";
    assert_eq!(with(json!({}), latency).limits, []);
    let real = with(json!({ "timing": { "real_time": true } }), latency);
    assert_eq!(real.verdict, Verdict::Fail);
}

#[test]
fn the_mutriku_plan_is_fays_14_seas_with_7_controllers() {
    let plan = Plan::load("mutriku-controllers", Overrides::default()).unwrap();
    let (rig, real_time) = (RigKind::None, false);
    let tests = Manifest::of(&plan, Mode { rig, real_time }, None)
        .unwrap()
        .tests;
    let titles: std::collections::HashSet<_> = tests.iter().map(Entry::title).collect();
    assert_eq!(titles.len(), 98);
    let (bench, seas) = weighted_seas("mutriku-controllers").unwrap();
    assert!(bench.child("sea").or(bench.child("controller")).is_none());
    assert_eq!((seas[4].0.label(), seas[4].1), (Some("mutriku-ss5"), 10.73));
    let equal: Vec<_> = weighted_seas("smoke")
        .unwrap()
        .1
        .iter()
        .map(|s| s.1)
        .collect();
    assert_eq!(equal, [50.0, 50.0]);
}

#[test]
fn a_limit_on_a_channel_does_not_hold_on_thin_evidence() {
    let judge_with = |missing_percent: Value, lost_frames: u64, limit: &str| {
        let changes = json!({
            "channels": { "power_w": {
                "source": "measured", "role": "electrical-power", "max": 90,
                "missing_percent": missing_percent,
            } },
            "rig_power": { "measured_electrical_power_w": 50 },
            "timing": { "active_cycles": 10_000, "active_lost_frames": lost_frames },
        });
        judged(&Entry::default(), changes, &[], limit)
    };
    for limit in [
        "figure = 'channels.power_w.max', max = 100",
        "figure = 'rig_power.measured_electrical_power_w', max = 100",
    ] {
        assert_eq!(judge_with(json!(1.0), 0, limit).verdict, Verdict::Pass);
        // The frames that were lost are 0.5 % of the cycles.
        assert_eq!(judge_with(json!(1.4), 50, limit).verdict, Verdict::Pass);
        assert_eq!(judge_with(json!(1.6), 50, limit).verdict, Verdict::Fail);
        assert_eq!(judge_with(Value::Null, 0, limit).verdict, Verdict::Fail);
        let thin = judge_with(json!(1.4), 0, limit);
        assert!(!thin.limits[0].held);
        let reason = "power_w had no value for 1.4 % of the time, where 1 % is allowed";
        assert!(thin.reasons[0].ends_with(reason), "{thin:?}");
    }
    let of_share = "figure = 'channels.power_w.missing_percent', max = 5";
    assert_eq!(judge_with(json!(4), 0, of_share).verdict, Verdict::Pass);
    let broken = judge_with(json!(40), 0, "figure = 'channels.power_w.max', max = 80");
    assert!(broken.reasons[0].ends_with("is 90, and must be at most 80"));
}

#[test]
fn a_limit_on_the_efficiency_holds_only_if_it_is_possible_and_owes_nothing_to_stored_energy() {
    let verdict = |electrical_w: f64, stored_w: f64| {
        let changes = json!({ "rig_power": {
            "measured_shaft_power_w": 1000, "measured_electrical_power_w": electrical_w,
            "measured_efficiency": electrical_w / 1000.0, "stored_power_w": stored_w,
        } });
        let limit = "figure = 'rig_power.measured_efficiency'\nmin = 0.85";
        judged(&Entry::default(), changes, &[], limit).verdict
    };
    assert_eq!(verdict(900.0, -50.0), Verdict::Pass);
    assert_eq!(verdict(900.0, -100.0), Verdict::Fail);
    assert_eq!(verdict(1110.0, 0.0), Verdict::Fail);
}
