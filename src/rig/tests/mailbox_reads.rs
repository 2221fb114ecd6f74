//! Channels that read an object through a device's mailbox while the cycle runs.

use super::*;

const OFF: Command = Command {
    enable: false,
    ..LOAD
};

/// A channel of the motor's drive that is read every 0.1 s, and lasts 0.3 s.
fn slow(name: &str, object: &str, sensor: &str) -> String {
    let source = format!("kind = 'sdo', position = 0, period_s = 0.1, {object}");
    channel(name, &source, sensor)
}

fn speed() -> String {
    slow(
        "speed",
        "index = 0x2000, type = 'f64'",
        "measures = 'speed'",
    )
}

#[test]
fn a_value_is_awaited_and_then_renewed_once_in_each_period() {
    let mut rig = Rig::extended("virtual", &speed());
    rig.cycle(&OFF);
    assert_eq!(rig.reading("speed"), Err(Loss::Awaited));
    let mut rig = rig.enabled();
    let mut changes = 0;
    for _ in 0..2000 {
        let before = rig.reading("speed");
        assert_eq!(rig.cycle(&torques(30.0, 0.0)).fault, None);
        let now = rig.reading("speed");
        if now != before {
            changes += 1;
            // At under 25 rad/s², the few cycles of a read change the speed little.
            assert!((now.unwrap() - rig.truth().speed_rad_s).abs() < 0.15);
        }
    }
    assert!((19..=20).contains(&changes), "{changes}");
}

#[test]
fn a_value_is_held_over_lost_frames_until_its_timeout() {
    let mut rig = Rig::extended("virtual", &speed());
    rig.run(0.05, &OFF);
    rig.bus.inject(SegmentFault::LostFrames, true);
    rig.run(0.24, &OFF);
    assert_eq!(rig.reading("speed"), Ok(0.0));
    rig.run(0.02, &OFF);
    assert_eq!(rig.reading("speed"), Err(Loss::Silent));
    rig.bus.inject(SegmentFault::LostFrames, false);
    rig.run(0.02, &OFF);
    assert_eq!(rig.reading("speed"), Ok(0.0));
}

#[test]
fn a_read_survives_the_loss_of_any_one_of_its_frames() {
    let text = slow("a", "index = 0x2000, type = 'i16'", "value = -1")
        + &slow("b", "index = 0x2001, type = 'u8'", "value = 2");
    for fault in [SegmentFault::LostFrames, SegmentFault::LateFrames] {
        for spoiled in 0..12 {
            let mut rig = Rig::extended("virtual", &text);
            for cycle in 0..30 {
                rig.bus.inject(fault, cycle == spoiled);
                rig.cycle(&OFF);
            }
            assert_eq!(
                rig.bus.readings(),
                [Ok(-1.0), Ok(2.0)],
                "{fault:?} {spoiled}"
            );
        }
    }
}

#[test]
fn emergency_messages_between_the_answers_are_reported_and_spoil_no_read() {
    let settings = extend("virtual", &speed()).unwrap();
    let mut rig = Rig::altered(settings, |plan| {
        plan.devices[0].quirks.emergency_before_replies = Some(0x4310);
    })
    .unwrap();
    rig.run(0.05, &OFF);
    for _ in 0..5 {
        rig.notices();
        rig.run(0.1, &OFF);
        assert_eq!(rig.reading("speed"), Ok(0.0));
        assert_says(rig.notices(), "emergency message from position 0");
    }
}

#[test]
fn a_device_that_answers_too_late_gives_no_value_and_delays_no_other() {
    let other = "kind = 'sdo', position = 1, index = 0x6076, type = 'u32', period_s = 0.1";
    let settings = extend("virtual", &(speed() + &channel("rated", other, ""))).unwrap();
    let rated = (settings.generator.rated_torque_nm() * 1e3).round();
    let mut rig = Rig::altered(settings, |plan| {
        plan.devices[0].quirks.mailbox_delay_ns = 350_000_000;
    })
    .unwrap();
    rig.run(0.31, &OFF);
    for _ in 0..1500 {
        rig.cycle(&OFF);
        assert_eq!(rig.bus.readings(), [Ok(rated), Err(Loss::Silent)]);
    }
}

#[test]
fn a_refused_read_loses_the_value_until_one_succeeds() {
    let mut rig = Rig::extended("virtual", &speed());
    for (is_broken, expected) in [
        (false, Ok(0.0)),
        (true, Err(Loss::Refused)),
        (false, Ok(0.0)),
    ] {
        rig.bus.inject(broken_wire("speed"), is_broken);
        rig.run(0.11, &OFF);
        assert_eq!(rig.reading("speed"), expected);
    }
    rig.bus
        .inject(SegmentFault::MissingDevice { position: 0 }, true);
    rig.cycle(&OFF);
    assert_eq!(rig.reading("speed"), Err(Loss::DeviceDown));
}

#[test]
fn a_device_may_have_nothing_but_its_mailbox() {
    let source = "kind = 'sdo', position = 2, index = 0x2000, type = 'i16'";
    let mut settings = load("virtual", &[]);
    settings.bus.devices.push(settings.bus.devices[0].clone());
    let table = format!("x = {{ unit = '', source = {{ {source} }} }}");
    settings.channels = toml::from_str(&table).unwrap();
    let mut rig = Rig::altered(settings, |_| {}).unwrap();
    assert_eq!(rig.run(0.02, &OFF).fault, None);
    assert_eq!(rig.reading("x"), Ok(0.0));
}

#[test]
fn a_read_that_cannot_work_is_refused_at_start_up() {
    let with = |preset, text: &str| extend(preset, text).unwrap();
    let refusal = Rig::refusal(with("virtual", &speed()), |plan| {
        plan.devices[0].tapped_objects.clear();
    });
    assert_says(
        refusal,
        "`speed`: motor drive (position 0) refused a read of 0x2000:0",
    );

    let too_wide = slow("x", "index = 0x6041, type = 'u32'", "");
    let refusal = Rig::refusal(with("virtual", &too_wide), |_| {});
    assert_says(refusal, "gives 0x6041:0 with 16 bits, and `u32` has 32");

    let hasty = slow("x", "index = 0x2000, type = 'u8', timeout_s = 0.101", "");
    let refusal = Rig::refusal(with("virtual", &hasty), |_| {});
    assert_says(refusal, "Raise its `timeout_s`");

    let plain = channel(
        "x",
        "kind = 'sdo', position = 4, index = 0x2000, type = 'u8'",
        "",
    );
    let refusal = Rig::refusal(with("virtual-analog", &plain), |_| {});
    assert_says(refusal, "EL1008 (position 4) does not speak CANopen");
}
