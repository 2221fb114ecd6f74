//! The traits of real terminals: error bits, other scales and widths, short counts and tristate bits.

use super::*;
use crate::virtual_rig::blueprint::Model;

// The positions in `virtual-analog`.
const ANALOG_INPUTS: usize = 2;
const COUNTER: usize = 3;
const DIGITAL_OUTPUTS: usize = 5;
/// The number of no product that the bench or the virtual rig knows.
const UNKNOWN: u32 = 9999;

/// `virtual-analog` with the Beckhoff terminal EL`number` at a position.
fn with_terminal(position: usize, number: u32, text: &str) -> RigSettings {
    let mut settings = extend("virtual-analog", text).unwrap();
    settings.bus.devices[position].product_id = number << 16 | 0x3052;
    settings
}

fn started(settings: RigSettings) -> Rig {
    Rig::altered(settings, |_| {}).unwrap()
}

fn analog_channel(name: &str, number: u8, sensor: &str) -> String {
    let source = format!("kind = 'analog', position = 2, channel = {number}");
    channel(name, &source, sensor)
}

#[test]
fn a_flagged_torque_input_or_tachometer_is_a_fault_that_names_it() {
    let text = analog_channel("torque", 1, "") + &analog_channel("tacho", 2, "");
    for number in [3102, 3054, 3174, 3602] {
        for (name, words) in [
            (
                "torque",
                "the generator's torque input is lost: the terminal at position 2 flags",
            ),
            (
                "tacho",
                "the tachometer is lost: the terminal at position 2 flags",
            ),
        ] {
            let mut rig = started(with_terminal(ANALOG_INPUTS, number, &text)).enabled();
            assert_eq!(rig.run(0.05, &LOAD).fault, None);
            rig.bus.inject(broken_wire(name), true);
            let exchange = rig.cycle(&LOAD);
            assert_says(exchange.fault.unwrap(), words);
            assert_eq!(rig.reading(name), Err(Loss::Flagged));
            // The zero of the open input is not taken for a measurement.
            let feedback = exchange.feedback.unwrap();
            assert_within_percent(feedback.generator.nm, 40.0, 1.0);
            assert_eq!(feedback.second_speed.is_none(), name == "tacho");
        }
    }
}

#[test]
fn terminals_of_each_scale_and_width_give_the_true_volts() {
    let text = "[virtual]\nspeed_noise_rad_s = 0\ntorque_noise_nm = 0\n".to_owned()
        + &analog_channel("torque", 1, "");
    let terminal = |number| with_terminal(ANALOG_INPUTS, number, &text);
    let mut legacy_range = terminal(3174);
    let scaler = "index = 0x800D\nsubindex = 0x12\nbits = 16\nvalue = 3";
    legacy_range.bus.devices[ANALOG_INPUTS].startup = vec![toml::from_str(scaler).unwrap()];
    for settings in [terminal(3074), terminal(3174), terminal(3602), legacy_range] {
        let mut rig = started(settings).loaded();
        let feedback = rig.cycle(&LOAD).feedback.unwrap();
        let truth = rig.truth();
        assert_within_percent(feedback.generator.nm, truth.generator_torque_nm, 0.02);
        assert_within_percent(
            feedback.second_speed.unwrap().rad_s,
            truth.speed_rad_s,
            0.02,
        );
        let volts = truth.generator_torque_nm / 25.0;
        assert_within_percent(rig.reading("torque").unwrap(), volts, 0.02);
    }
}

#[test]
fn an_extended_range_counts_to_30518_at_10_v_and_flags_what_is_beyond_it() {
    let counts = "kind = 'object', position = 2, index = 0x6020, subindex = 17, type = 'i16'";
    let text = analog_channel("full", 3, "value = 10")
        + &channel("counts", counts, "")
        + &analog_channel("over", 4, "value = 10.8");
    let mut rig = started(with_terminal(ANALOG_INPUTS, 3174, &text));
    rig.cycle(&Command::default());
    assert_eq!(
        rig.bus.readings(),
        [Ok(30_518.0), Ok(10.0), Err(Loss::Flagged)]
    );
}

#[test]
fn the_scale_of_an_unknown_32_bit_input_is_never_guessed() {
    let refusal = Rig::refusal(with_terminal(ANALOG_INPUTS, UNKNOWN, ""), |plan| {
        plan.devices[ANALOG_INPUTS].model = Model::of_product(2, 3602 << 16 | 0x3052).unwrap();
    });
    assert_says(refusal, "Give that input `counts_at_10_v`");

    let source = "kind = 'analog', position = 6, channel = 2, counts_at_10_v = 7812500";
    let mut settings = load("virtual-analog", &[]);
    let mut terminal = settings.bus.devices[ANALOG_INPUTS].clone();
    terminal.product_id = UNKNOWN;
    settings.bus.devices.push(terminal);
    let table = format!("x = {{ unit = 'V', source = {{ {source} }} }}");
    settings.channels = toml::from_str(&table).unwrap();
    settings.virtual_rig.sensors = toml::from_str("x = { value = -1.000_01 }").unwrap();
    let mut rig = started(settings);
    rig.cycle(&Command::default());
    assert_within_percent(rig.reading("x").unwrap(), -1.000_01, 1e-4);
}

#[test]
fn a_count_that_wraps_short_of_its_field_gives_the_true_speed_on_either_channel() {
    let encoder = |keys| format!("[bus.encoder]\nposition = 3\ncounts_per_rev = 8192\n{keys}");
    let mut set_in_terminal = with_terminal(COUNTER, 5002, &encoder("channel = 2"));
    let length = "index = 0x8010\nsubindex = 0x12\nbits = 16\nvalue = 13";
    set_in_terminal.bus.devices[COUNTER].startup = vec![toml::from_str(length).unwrap()];
    for settings in [
        set_in_terminal,
        with_terminal(COUNTER, 5001, &encoder("count_bits = 13")),
        with_terminal(COUNTER, 5002, &encoder("reversed = true")),
        with_terminal(COUNTER, 5152, &encoder("channel = 2")),
        with_terminal(COUNTER, UNKNOWN, &encoder("channel = 3\ncount_bits = 17")),
    ] {
        let mut rig = started(settings).enabled();
        // This makes more than three turns.
        for _ in 0..1000 {
            let exchange = rig.cycle(&torques(61.0, 0.0));
            assert_eq!(exchange.fault, None);
            let error_rad_s = exchange.feedback.unwrap().speed.rad_s - rig.truth().speed_rad_s;
            assert!(error_rad_s.abs() < 0.4, "{error_rad_s}");
        }
    }
}

#[test]
fn a_counter_that_the_terminal_lacks_is_refused() {
    let encoder = |keys| format!("[bus.encoder]\nposition = 3\ncounts_per_rev = 8192\n{keys}");
    // The second 16-bit input of an EL5101 is its latch.
    let refusal = Rig::refusal(
        with_terminal(COUNTER, 5101, &encoder("channel = 2")),
        |_| {},
    );
    assert_says(refusal, "has no counter 2");
    let refusal = Rig::refusal(
        with_terminal(COUNTER, 5101, &encoder("count_bits = 24")),
        |_| {},
    );
    assert_says(refusal, "counts with 16 bits, not 24");
}

#[test]
fn a_flagged_ssi_count_is_a_fault_and_the_tachometer_gives_the_speed() {
    let source = "kind = 'object', position = 3, index = 0x6000, subindex = 17, type = 'u32', \
                  status = { subindex = 2, type = 'bit' }";
    let mut rig = started(with_terminal(COUNTER, 5002, &channel("count", source, ""))).loaded();
    rig.bus.inject(broken_wire("count"), true);
    let exchange = rig.cycle(&LOAD);
    assert_says(exchange.fault.unwrap(), "the encoder is lost");
    let feedback = exchange.feedback.unwrap();
    assert_eq!(feedback.second_speed, None);
    assert_within_percent(feedback.speed.rad_s, rig.truth().speed_rad_s, 0.2);
}

#[test]
fn the_second_output_of_an_el2202_is_beyond_the_first_ones_tristate_bit() {
    let mut settings = with_terminal(DIGITAL_OUTPUTS, 2202, "");
    settings.bus.fault_reset = None;
    assert_says(
        Rig::refusal(settings.clone(), |_| {}),
        "has no digital output 3",
    );
    settings.bus.brake_release = None;
    let mut rig = started(settings).enabled();
    assert_eq!(rig.segment().observe().powered, both(true));
}

#[test]
fn a_sensor_does_not_take_over_the_input_of_a_machine() {
    let mut rig = Rig::extended("virtual-analog", &analog_channel("x", 1, "value = 9")).loaded();
    assert_within_percent(rig.cycle(&LOAD).feedback.unwrap().generator.nm, 40.0, 1.0);
    assert_says(
        rig.settings.virtual_warnings().concat(),
        "sensors.x` has no effect",
    );
}
