//! Channels without a bus: their settings, their arithmetic, and instruments on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use super::*;
use crate::config::{self, Node};
use crate::reading::{Loss, Reading};
use crate::realtime::Clock;
use crate::rig::{Feedback, RigSettings};
use crate::test_support::assert_within_percent;
use crate::units::RigSpeed;

/// The drive's actual torque, which any drive maps.
const TAP: &str = "source = { kind = 'object', position = 0, index = 0x6077, type = 'i16' }";

/// A file that adds these lines to the `[channels]` of the rig `virtual`, as its third line on.
fn load(lines: &str) -> crate::error::Result<RigSettings> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(
        &file,
        format!("preset = 'virtual'\n[channels]\n{lines}").replace("TAP", TAP),
    )
    .unwrap();
    Node::from_reference("rig", file.path().to_str().unwrap())?.parse()
}

struct Bench {
    sensors: Sensors,
    instruments: Instruments,
    clock: Clock,
}

impl Bench {
    fn new(lines: &str) -> Self {
        let channels = load(lines).unwrap().channels;
        let clock = Clock::new_virtual();
        let instruments = Instruments::start(&channels, &|_| None, &clock).unwrap();
        Self {
            sensors: Sensors::new(&channels, &instruments),
            instruments,
            clock,
        }
    }

    /// One cycle of a millisecond, on a shaft that turns at 50 rad/s.
    fn cycle(&mut self, taps: &[Reading]) -> Vec<f64> {
        self.clock.wait_until(self.clock.now_ns() + 1_000_000, 0);
        self.instruments.keep_step();
        let feedback = Feedback {
            speed: RigSpeed { rad_s: 50.0 },
            ..Feedback::default()
        };
        let mut values = vec![0.0; self.sensors.count()];
        self.sensors.read(
            taps,
            Some(&feedback),
            self.clock.now_ns(),
            1e-3,
            &mut values,
        );
        values.into_iter().map(f64::from).collect()
    }

    fn troubles(&self) -> Vec<String> {
        self.sensors
            .breaches()
            .map(|breach| format!("{} {}", breach.channel, breach.trouble))
            .collect()
    }
}

#[test]
fn a_table_is_read_on_straight_lines_and_gives_nothing_far_beyond_its_ends() {
    let lines = "a = { unit = 'K', TAP, table = [[0, 100], [10, 50], [20, 40]] }";
    let mut bench = Bench::new(lines);
    for (raw, value) in [
        (0.0, 100.0),
        (4.0, 80.0),
        (15.0, 45.0),
        (-1.0, 105.0),
        (21.0, 39.0),
    ] {
        assert_eq!(bench.cycle(&[Ok(raw)]), [value]);
        let channels = load(lines).unwrap().channels;
        assert_eq!(channels.0.values().next().unwrap().raw_for(value), raw);
    }
    assert!(bench.cycle(&[Ok(21.5)])[0].is_nan());
}

#[test]
fn a_filter_has_its_time_constant_and_starts_afresh_after_a_loss() {
    let mut bench = Bench::new("a = { unit = 'V', TAP, gain = 2, offset = 1, filter_s = 0.2 }");
    assert_eq!(bench.cycle(&[Ok(0.0)]), [1.0]);
    let after_one_time_constant = (0..200).map(|_| bench.cycle(&[Ok(5.0)])[0]).last();
    assert_within_percent(
        after_one_time_constant.unwrap(),
        11.0 - 10.0 / std::f64::consts::E,
        0.2,
    );
    assert!(bench.cycle(&[Err(Loss::Flagged)])[0].is_nan());
    assert_eq!(bench.cycle(&[Ok(20.0)]), [41.0]);
}

#[test]
fn sums_and_products_use_this_cycles_unfiltered_values_in_any_order_of_names() {
    let mut bench = Bench::new(
        "a_loss = { unit = 'W', source = { kind = 'sum', of = ['b_power', 'd_out'], weights = [1, -1] } }
         b_power = { unit = 'W', source = { kind = 'product', of = ['c_torque', 'rig_speed_rad_s'] } }
         c_torque = { unit = 'N m', TAP, filter_s = 100 }
         d_out = { unit = 'W', TAP }",
    );
    bench.cycle(&[Ok(0.0), Ok(0.0)]);
    assert_eq!(bench.cycle(&[Ok(10.0), Ok(450.0)])[..2], [50.0, 500.0]);
    let values = bench.cycle(&[Err(Loss::Flagged), Ok(450.0)]);
    assert!(values[..3].iter().all(|value| value.is_nan()) && values[3] == 450.0);
}

#[test]
fn only_a_channel_with_a_trip_limit_trips_when_it_is_lost_and_not_for_a_lost_frame() {
    let mut bench = Bench::new(
        "guard = { unit = 'V', TAP, trip_above = 5, trip_below = -1 }\nlog = { unit = 'V', TAP, warn_above = 1 }",
    );
    let mut troubles = |taps: [Reading; 2]| {
        bench.cycle(&taps);
        bench.troubles().concat()
    };
    assert_eq!(troubles([Ok(5.0), Ok(9.0)]), "");
    assert_eq!(troubles([Err(Loss::FrameLost), Err(Loss::Flagged)]), "");
    assert_eq!(
        troubles([Ok(5.5), Ok(0.0)]),
        "guard is 5.500, above its trip limit of 5"
    );
    assert_eq!(
        troubles([Ok(-2.0), Ok(0.0)]),
        "guard is -2.000, below its trip limit of -1"
    );
    assert!(troubles([Err(Loss::Flagged), Ok(0.0)]).starts_with("guard is lost"));
    assert!(troubles([Ok(1e300), Ok(0.0)]).starts_with("guard is lost"));
}

#[test]
fn the_zero_is_the_mean_while_the_shaft_rests() {
    let mut bench = Bench::new("a = { unit = 'N m', TAP, zero_at_rest = true }");
    for cycle in 0.. {
        // The shaft rests for too short a time at first, and then turns again.
        let rests = !(200..300).contains(&cycle);
        let noise = if cycle % 2 == 0 { 0.1 } else { -0.1 };
        bench.cycle(&[Ok(if cycle < 300 { 9.0 } else { 2.0 + noise })]);
        if bench.sensors.prepare(rests, 1e-3).unwrap() {
            break;
        }
    }
    assert_within_percent(bench.sensors.zeros().next().unwrap().1, 2.0, 0.02);
    assert_within_percent(bench.cycle(&[Ok(12.0)])[0], 10.0, 0.01);
}

#[test]
fn a_test_does_not_start_without_a_zero_or_without_the_first_value_of_a_guard() {
    for (keys, loss) in [
        ("zero_at_rest = true", Loss::Flagged),
        ("trip_above = 1", Loss::Awaited),
    ] {
        let mut bench = Bench::new(&format!("a = {{ unit = 'V', TAP, {keys} }}"));
        let breach = (0..20_000).find_map(|_| {
            bench.cycle(&[Err(loss)]);
            let prepared = bench.sensors.prepare(true, 1e-3);
            let breach = prepared.err().or(bench.sensors.breaches().next());
            assert!(breach.is_some() || prepared == Ok(false));
            breach
        });
        assert_eq!(breach.unwrap().trouble, Trouble::Lost(loss));
    }
}

#[test]
fn a_mistake_in_a_channel_is_refused_with_its_line() {
    let sum = |of: &str| format!("unit = 'V', source = {{ kind = 'sum', of = [{of}] }}");
    let modbus = "kind = 'modbus', area = 'input', register = 0";
    for (line, says) in [
        (
            "speed_rad_s = { unit = 'V', TAP }".to_owned(),
            "built-in channel `speed_rad_s`",
        ),
        (
            "State = { unit = 'V', TAP }".into(),
            "built-in channel `state`",
        ),
        ("f_irst = { unit = 'V', TAP }".into(), "differ only in case"),
        (
            "body_1_position_m = { unit = 'V', TAP }".into(),
            "a plant publishes",
        ),
        (
            "controller_x = { unit = 'V', TAP }".into(),
            "a controller publishes",
        ),
        (
            "'a b' = { unit = 'V', TAP }".into(),
            "must start with a letter",
        ),
        (
            "x = { unit = 'kW', role = 'electrical-power', TAP }".into(),
            "must be \"W\"",
        ),
        (
            "x = { unit = 'V', role = 'dc-link', TAP }".into(),
            "is that of `First`",
        ),
        (
            "x = { unit = 'V', TAP, gain = 2, table = [[0, 0], [1, 1]] }".into(),
            "beside `gain`",
        ),
        (
            "x = { unit = 'V', TAP, table = [[1, 0], [1, 1]] }".into(),
            "higher raw value",
        ),
        (
            "x = { unit = 'V', TAP, trip_above = 1, trip_below = 2 }".into(),
            "must be below",
        ),
        ("x = { unit = \"\\u001b\", TAP }".into(), "one line"),
        (
            format!("x = {{ {} }}", sum("'Firstt'")),
            "Did you mean `First`",
        ),
        (format!("x = {{ {} }}", sum("'x'")), "made of itself"),
        (
            format!("x = {{ unit = 'V', source = {{ {modbus}, address = 'a', type = 'u16' }} }}"),
            "HOST:PORT",
        ),
        (
            format!("x = {{ unit = 'V', source = {{ {modbus}, address = 'a:1', type = 'f32' }} }}"),
            "word_order",
        ),
    ] {
        let error = load(&format!(
            "First = {{ unit = 'V', role = 'dc-link', TAP }}\n{line}"
        ))
        .unwrap_err()
        .to_string();
        assert!(
            error.contains(says) && error.contains(".toml, line 4"),
            "{line}: {error}"
        );
    }
}

#[test]
fn a_rig_may_have_128_channels_and_no_more() {
    let lines = |count: usize| {
        (0..count)
            .map(|n| format!("c{n:03} = {{ unit = 'V', TAP }}\n"))
            .collect::<String>()
    };
    assert_eq!(load(&lines(128)).unwrap().channels.0.len(), 128);
    let error = load(&lines(129)).unwrap_err().to_string();
    assert!(
        error.contains("may have 128") && error.contains(".toml, line 131"),
        "{error}"
    );
}

#[test]
fn a_name_that_ends_in_a_unit_of_speed_is_not_converted() {
    let channel = format!("{{ unit = 'rpm', {TAP} }}");
    let assignments = [
        format!("channels.fan_rpm={channel}"),
        format!("channels.fan_rad_s={channel}"),
    ];
    let rig: RigSettings =
        config::load("rig", "virtual", &[&assignments[0], &assignments[1]]).unwrap();
    let names: Vec<_> = rig.channels.0.keys().map(ChannelName::as_str).collect();
    assert_eq!(names, ["fan_rad_s", "fan_rpm"]);
}

/// An instrument on loopback. `reply` gets the number of the query, counted over all connections.
fn scpi_server(reply: fn(u32) -> Option<String>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        let mut count = 0;
        for stream in listener.incoming().flatten() {
            for _ in BufReader::new(&stream).lines().map_while(Result::ok) {
                count += 1;
                if let Some(text) = reply(count) {
                    let _ = (&stream).write_all(text.as_bytes());
                }
            }
        }
    });
    address
}

fn scpi_channel(name: &str, address: &str, keys: &str) -> String {
    format!(
        "{name} = {{ unit = 'W', trip_above = 1e6, source = {{ kind = 'scpi', address = '{address}', query = 'P?', period_s = 0.1, {keys} }} }}\n"
    )
}

#[test]
fn channels_that_share_a_query_get_their_values_from_one_reply() {
    let address = scpi_server(|count| Some(format!("{count},-{count}\r\n")));
    let first = scpi_channel("a", &address, "field = 1, timeout_s = 60");
    let mut bench =
        Bench::new(&(first + &scpi_channel("b", &address, "field = 2, timeout_s = 60")));
    for cycle in 0..350 {
        let count = f64::from(cycle / 100 + 1);
        assert_eq!(bench.cycle(&[]), [count, -count]);
    }
}

#[test]
fn the_value_of_an_instrument_that_falls_silent_lasts_for_its_timeout_and_no_longer() {
    let address = scpi_server(|count| (count == 1).then(|| "7\n".into()));
    let mut bench = Bench::new(&scpi_channel("power", &address, "timeout_s = 2"));
    let fresh_cycles = (0..3000).take_while(|_| bench.cycle(&[]) == [7.0]).count();
    assert_eq!(fresh_cycles, 2001);
    assert_eq!(
        bench.troubles(),
        ["power is lost: its device has not answered in time"]
    );
}

#[test]
fn a_second_line_of_one_reply_is_never_taken_for_the_next_reply() {
    let address = scpi_server(|_| Some("1\n999\n".into()));
    let mut bench = Bench::new(&scpi_channel("power", &address, "timeout_s = 60"));
    assert!((0..1000).all(|_| bench.cycle(&[]) == [1.0]));
}

#[test]
fn an_instrument_that_is_not_there_says_so() {
    let unused = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap();
    let mut bench = Bench::new(&scpi_channel("power", &unused.to_string(), "timeout_s = 1"));
    assert!(bench.cycle(&[])[0].is_nan());
    assert!(bench.troubles()[0].contains("cannot be reached"));
}
