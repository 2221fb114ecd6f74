//! Channels that read objects of the process data.

use super::*;
use crate::fieldbus::settings::Tap;
use crate::virtual_rig::blueprint::Encoding;

/// The analyser of `virtual-instrumented`, and the coupler before its terminals.
const ANALYSER: &str = "kind = 'object', position = 5";
const COUPLER: &str = "kind = 'object', position = 2";
const POWER: &str = "measured_electrical_power_w";

/// That preset with more channels, after one cycle.
fn instrumented(text: &str) -> Rig {
    let mut rig = Rig::extended("virtual-instrumented", text);
    rig.cycle(&Command::default());
    rig
}

#[test]
fn every_type_arrives_exactly_wherever_its_bits_lie() {
    // The first two leave all the others off the bytes' boundaries.
    let cases = [
        ("bit", 1.0),
        ("u2", 2.0),
        ("i8", -128.0),
        ("u8", 255.0),
        ("i13", -4096.0),
        ("i16", -12_345.0),
        ("u24", 16_777_215.0),
        ("i32", -2_147_483_648.0),
        ("u32", 4_294_967_295.0),
        ("i48", -1e14),
        ("i64", -1e15),
        ("u64", 1e15),
        ("f32", -0.156_25),
        ("f64", -1.0e-300),
    ];
    let mut text = String::new();
    for (n, (data_type, value)) in cases.iter().enumerate() {
        let source = format!("{ANALYSER}, index = {}, type = '{data_type}'", 0x2100 + n);
        text += &channel(&format!("c{n:02}"), &source, &format!("value = {value:e}"));
    }
    let rig = instrumented(&text);
    for (n, (data_type, value)) in cases.into_iter().enumerate() {
        assert_eq!(rig.reading(&format!("c{n:02}")), Ok(value), "{data_type}");
    }
    assert_eq!(rig.bus.readings().len(), cases.len() + 4);
}

#[test]
fn a_sensor_sends_its_errors_through_the_calibration_in_whole_counts() {
    let source = format!("{ANALYSER}, index = 0x2100, type = 'i16'");
    let sensor = "value = 100.0\ngain_error = 0.02\noffset = 1.26";
    let text = channel("x", &source, sensor).replace("unit", "gain = 0.1\noffset = 3.0\nunit");
    // (100 × 1.02 + 1.26 − 3) / 0.1 = 1002.6
    assert_eq!(instrumented(&text).reading("x"), Ok(1003.0));
}

#[test]
fn only_the_masked_bits_of_a_status_flag_the_value() {
    let with_mask = |subindex, mask, good| {
        format!(
            "{ANALYSER}, index = 0x2100, subindex = {subindex}, type = 'i16', status = \
             {{ index = 0x2200, type = 'u16', mask = {mask}, good = {good} }}"
        )
    };
    let first = channel("a", &with_mask(1, 0x0300, 0x0100), "value = 1");
    let second = channel("b", &with_mask(2, 0x0001, 0x0001), "value = 2");
    let mut rig = instrumented(&(first + &second));
    for (is_broken, expected) in [
        (false, Ok(1.0)),
        (true, Err(Loss::Flagged)),
        (false, Ok(1.0)),
    ] {
        rig.bus.inject(broken_wire("a"), is_broken);
        rig.cycle(&Command::default());
        assert_eq!([rig.reading("a"), rig.reading("b")], [expected, Ok(2.0)]);
    }
}

#[test]
fn any_of_the_further_error_bits_flags_the_value() {
    let value = format!(
        "{ANALYSER}, index = 0x2100, subindex = 17, type = 'i16', status = \
         {{ subindex = 1, type = 'bit', error_bits = [2, 3] }}"
    );
    // A second channel on the last of those bits sets it.
    let bit = format!("{ANALYSER}, index = 0x2100, subindex = 3, type = 'bit'");
    for (set, expected) in [(0, Ok(7.0)), (1, Err(Loss::Flagged))] {
        let text =
            channel("a", &value, "value = 7") + &channel("b", &bit, &format!("value = {set}"));
        assert_eq!(instrumented(&text).reading("a"), expected);
    }
}

#[test]
fn a_broken_wire_loses_its_own_channel_and_no_other() {
    let mut rig = instrumented("");
    let names: Vec<_> = rig.settings.channels.0.keys().copied().collect();
    for &channel in &names {
        rig.bus.inject(SegmentFault::BrokenWire { channel }, true);
        assert_eq!(rig.cycle(&Command::default()).fault, None);
        for name in &names {
            let expected = (*name == channel).then_some(Loss::Flagged);
            assert_eq!(rig.reading(name.as_str()).err(), expected, "{name}");
        }
        rig.bus.inject(SegmentFault::BrokenWire { channel }, false);
    }
}

#[test]
fn a_float_that_is_no_number_is_lost() {
    let source = format!("{ANALYSER}, index = 0x2100, type = 'f32'");
    let mut rig = instrumented(&channel("x", &source, ""));
    for (is_broken, expected) in [(true, Err(Loss::NotANumber)), (false, Ok(0.0))] {
        rig.bus.inject(broken_wire("x"), is_broken);
        rig.cycle(&Command::default());
        assert_eq!(rig.reading("x"), expected);
    }
}

#[test]
fn no_old_value_is_given_after_a_lost_frame_or_from_a_missing_device() {
    let mut rig = instrumented("");
    for fault in [
        SegmentFault::LostFrames,
        SegmentFault::LateFrames,
        SegmentFault::CorruptFrames,
    ] {
        rig.bus.inject(fault, true);
        rig.cycle(&Command::default());
        assert_eq!(rig.bus.readings(), [Err(Loss::FrameLost); 4]);
        rig.bus.inject(fault, false);
        rig.cycle(&Command::default());
        assert!(rig.bus.readings().iter().all(Reading::is_ok));
    }
    let missing = SegmentFault::MissingDevice { position: 5 };
    rig.bus.inject(missing, true);
    rig.cycle(&Command::default());
    assert_eq!(rig.reading(POWER), Err(Loss::DeviceDown));
    assert!(rig.reading("dc_link_v").is_ok());

    rig.bus.inject(missing, false);
    rig.bus.reinitialise(&NEVER).unwrap();
    assert_eq!(rig.reading(POWER), Err(Loss::Awaited));
    rig.cycle(&Command::default());
    assert!(rig.reading(POWER).is_ok());
}

#[test]
fn a_drives_own_objects_and_single_bits_of_them_can_be_read() {
    let drive = "kind = 'object', position = 0";
    let text = channel(
        "torque",
        &format!("{drive}, index = 0x6077, type = 'i16'"),
        "",
    ) + &channel(
        "stop",
        &format!("{drive}, index = 0x60FD, type = 'u32', bit = 3"),
        "",
    );
    let mut rig = Rig::extended("virtual", &text).loaded();
    assert!(rig.settings.virtual_warnings().is_empty());
    let thousandths = 1000.0 * LOAD.motor.nm / rig.settings.motor.rated_torque_nm();
    assert_within_percent(rig.reading("torque").unwrap(), thousandths, 1.0);
    assert_eq!(rig.reading("stop"), Ok(0.0));
    rig.bus.inject(SegmentFault::EmergencyStop, true);
    rig.cycle(&LOAD);
    assert_eq!(rig.reading("stop"), Ok(1.0));
}

#[test]
fn a_drive_sends_a_further_object_in_a_listed_or_a_fixed_pdo() {
    let first = "{ pdo = 0x1A00 }";
    let listed = "{ pdo = 0x1A18, entries = [{ index = 0x6079, bits = 32 }] }";
    let source = "kind = 'object', position = 1, index = 0x6079, type = 'u32'";
    for inputs in [first.to_owned(), format!("{first}, {listed}")] {
        let text = format!(
            "[bus.generator.drive]\npreset = 'virtual'\ninputs = [{inputs}]\n{}",
            channel("link", source, "measures = 'dc-link'")
        );
        let mut rig = Rig::extended("virtual", &text);
        assert_eq!(rig.cycle(&Command::default()).fault, None);
        assert_eq!(rig.reading("link"), Ok(560.0));
    }
}

#[test]
fn a_terminal_without_a_mailbox_is_read_by_the_objects_of_its_eeprom() {
    let input = |index| {
        format!("kind = 'object', position = 4, index = {index}, subindex = 1, type = 'bit'")
    };
    let text = channel("clear", &input("0x6000"), "")
        + &channel("guard", &input("0x6060"), "value = 1")
        + &channel("spare", &input("0x6070"), "value = 0");
    let mut rig = Rig::extended("virtual-analog", &text);
    rig.cycle(&Command::default());
    assert_eq!(rig.bus.readings(), [Ok(1.0), Ok(1.0), Ok(0.0)]);
    rig.bus.inject(SegmentFault::EmergencyStop, true);
    rig.cycle(&Command::default());
    assert_eq!(rig.reading("clear"), Ok(0.0));
}

#[test]
fn a_wrong_index_width_or_type_is_refused_at_start_up() {
    let settings = || load("virtual-instrumented", &[]);
    let refusal = Rig::refusal(settings(), |plan| {
        plan.devices[5].tapped_objects[1].object.index = 0x2004;
    });
    assert_says(
        refusal,
        "the channel `measured_electrical_power_w`: virtual power analyser (position 5) does not \
         map 0x2003:2; its inputs are 0x2003:1 (8 bits), 0x2004:2 (32 bits)",
    );
    let refusal = Rig::refusal(settings(), |plan| {
        plan.devices[5].tapped_objects[1].object.bits = 64;
    });
    assert_says(
        refusal,
        "maps 0x2003:2 with 64 bits, and `f32` has 32; its inputs are",
    );
    let refusal = Rig::refusal(settings(), |plan| {
        plan.devices[5].tapped_objects[1].object.encoding = Encoding::Signed;
    });
    assert_says(refusal, "says that 0x2003:2 is `i32`, not `f32`");
    let refusal = Rig::refusal(settings(), |plan| {
        plan.devices[4].tapped_objects[0].object.subindex = 1;
    });
    assert_says(refusal, "EL3202 (position 4) does not map 0x6000:7");

    let text = channel("x", &format!("{COUPLER}, index = 0x6000, type = 'bit'"), "");
    let refusal = Rig::refusal(extend("virtual-instrumented", &text).unwrap(), |_| {});
    assert_says(refusal, "does not map 0x6000:0; it has no inputs");
}

#[test]
fn a_tap_that_cannot_be_right_is_refused_without_hardware() {
    let bus = load("virtual-instrumented", &[]).bus;
    let object = |keys: &str| Tap::Object(toml::from_str(&keys.replace("; ", "\n")).unwrap());
    let byte = |keys: &str| {
        object(&format!(
            "position = 5; index = 0x2000; type = 'u8'; {keys}"
        ))
    };
    let sdo = "position = 0\nindex = 0x6079\ntype = 'u32'\nperiod_s = 2\ntimeout_s = 2";
    for (tap, key) in [
        (
            object("position = 6; index = 0x2000; type = 'u8'"),
            "position",
        ),
        (object("position = 5; index = 2000; type = 'u8'"), "index"),
        (
            object("position = 0; index = 0x6079; type = 'u32'"),
            "index",
        ),
        (object("position = 0; index = 0x6077; type = 'i32'"), "type"),
        (
            object("position = 5; index = 0x2000; type = 'f32'; bit = 0"),
            "bit",
        ),
        (byte("bit = 8"), "bit"),
        (byte("status = {}"), "status"),
        (
            byte("status = { subindex = 1, type = 'f32' }"),
            "status.type",
        ),
        (
            byte("status = { subindex = 1, mask = 0x100 }"),
            "status.mask",
        ),
        (
            byte("status = { subindex = 1, mask = 1, good = 2 }"),
            "status.good",
        ),
        (Tap::Sdo(toml::from_str(sdo).unwrap()), "timeout_s"),
        (
            Tap::Analog(toml::from_str("position = 3\nchannel = 0").unwrap()),
            "channel",
        ),
        (
            Tap::Analog(toml::from_str("position = 0\nchannel = 1").unwrap()),
            "position",
        ),
    ] {
        assert_eq!(tap.validate_on(&bus).unwrap_err().key, key, "{tap:?}");
    }
    for data_type in ["u0", "i1", "u65", "f16", "int", "", "é8"] {
        let source = format!("{ANALYSER}, index = 0x2100, type = '{data_type}'");
        let refusal = extend("virtual-instrumented", &channel("x", &source, ""));
        assert_says(refusal.unwrap_err(), "a type must be");
    }
}

#[test]
fn a_channel_that_measures_nothing_reads_zero_and_is_warned_of() {
    let source =
        format!("{ANALYSER}, index = 0x2100, type = 'i16', status = {{ subindex = 1, good = 5 }}");
    let rig = instrumented(&channel("x", &source, ""));
    assert_eq!(rig.reading("x"), Ok(0.0));
    let warnings = rig.settings.virtual_warnings();
    assert_eq!(warnings.len(), 1);
    assert_says(&warnings[0], "`x` has no role");
}

#[test]
fn a_sensor_needs_a_channel_and_something_to_measure() {
    let refusal = extend("virtual", "[virtual.sensors.x]\nvalue = 1").unwrap_err();
    assert_says(refusal, "names no channel");
    let source = format!("{ANALYSER}, index = 0x2100, type = 'i16'");
    let refusal = extend("virtual-instrumented", &channel("x", &source, "noise = 1"));
    assert_says(refusal.unwrap_err(), "needs `measures` or `value`");
}

#[test]
fn sixty_four_channels_of_all_sources_are_read_without_allocating() {
    let mut text = String::new();
    for n in 0..60 {
        let object = format!("index = {}, subindex = 2, type = 'f32'", 0x2100 + n);
        let source = if n < 56 {
            format!("{ANALYSER}, {object}, status = {{ subindex = 1 }}")
        } else {
            format!("kind = 'sdo', position = 1, {object}, period_s = 0.05")
        };
        text += &channel(&format!("c{n:02}"), &source, &format!("value = {n}"));
    }
    let mut rig = instrumented(&text);
    let allocations = allocation_counter::measure(|| {
        for fault in [
            broken_wire("c01"),
            broken_wire("c58"),
            SegmentFault::LateFrames,
        ] {
            for active in [true, false] {
                rig.bus.inject(fault, active);
                rig.run(0.1, &LOAD);
            }
        }
    });
    assert_eq!(allocations.count_total, 0);
    let expected: Vec<Reading> = (0..60).map(|n| Ok(n.into())).collect();
    assert_eq!(rig.bus.readings()[..60], expected);
}
