//! Distributed clocks.

use super::*;

#[test]
fn the_cycle_follows_a_drifting_bus_clock_at_a_fixed_phase() {
    for (drift_ppm, clock_has_32_bits) in [(150.0, false), (-150.0, true)] {
        let drifting = |plan: &mut Blueprint| {
            plan.devices[0].quirks.drift_ppm = drift_ppm;
            plan.devices[0].quirks.clock_has_32_bits = clock_has_32_bits;
        };
        let mut rig = Rig::altered(load("virtual", &[]), drifting).unwrap();
        rig.run(1.0, &Command::default());
        let start_ns = rig.clock.now_ns();
        // Long enough for 32 bits of nanoseconds to wrap twice.
        for _ in 0..100 {
            assert_eq!(rig.run(0.1, &Command::default()).fault, None);
            assert!(rig.report().phase_error_us.unwrap().abs() < 0.1);
        }
        let expected_ns = 10e9 / (1.0 + drift_ppm * 1e-6);
        assert!(((rig.clock.now_ns() - start_ns) as f64 - expected_ns).abs() < 100.0);
        let report = rig.report();
        assert!((report.clock_drift_ppm.unwrap() - drift_ppm).abs() < 1.0);
        assert!((1..1000).contains(&report.devices[1].clock_offset_ns.abs()));
    }
}

#[test]
fn op_is_not_requested_while_a_clock_has_not_settled() {
    let restless = |plan: &mut Blueprint| plan.devices[1].quirks.clock_never_settles = true;
    let refusal = Rig::refusal(load("virtual", &["cycle_hz=250"]), restless);
    assert_says(
        refusal,
        "clock of generator drive (position 1) does not settle: it is 50000 ns",
    );
}

#[test]
fn a_bus_without_any_clock_runs_on_the_hosts() {
    // The library's parts, which an earlier connection may have used, remember a reference clock.
    drop(Rig::open("virtual", &[]));
    let clockless = |plan: &mut Blueprint| {
        plan.devices
            .iter_mut()
            .for_each(|d| d.quirks.has_no_clock = true)
    };
    let rig = Rig::altered(load("virtual-analog", &[]), clockless)
        .unwrap()
        .loaded();
    assert_eq!(rig.report().phase_error_us, None);
}

/// 32 bits of nanoseconds wrap after this long.
const WRAP_NS: u64 = 1 << 32;

#[test]
fn a_bus_of_32_and_64_bit_clocks_starts_at_any_time_and_runs_across_the_wrap() {
    const YEAR_NS: u64 = 365 * 86_400 * 1_000_000_000;
    // The bus's clock leads by a second, and start-up takes a fifth of one. So in the first of these
    // the wrap falls on each of its steps in turn.
    let around_wrap = (0..12).map(|step| 3 * WRAP_NS - 1_000_000_000 - step * 20_000_000);
    for (number, start_ns) in around_wrap.chain([WRAP_NS / 2, 20 * YEAR_NS]).enumerate() {
        for narrow in [0, 1] {
            let clock = Clock::new_virtual();
            clock.wait_until(start_ns, 0);
            let mixed = |plan: &mut Blueprint| {
                plan.devices[narrow].quirks.clock_has_32_bits = true;
                plan.devices[0].quirks.drift_ppm = 40.0;
            };
            let mut rig = Rig::on_clock(clock, load("virtual", &[]), mixed)
                .unwrap()
                .enabled();
            let seconds = if number < 12 { 0.4 } else { 4.5 };
            assert_eq!(rig.fault_within(seconds, &LOAD), None, "{start_ns}");
            let report = rig.report();
            assert_eq!(report.lost_frames, 0);
            assert!(report.phase_error_us.unwrap().abs() < 0.1, "{report:?}");
            assert!(report.devices[1].clock_offset_ns.abs() < 1000, "{report:?}");
        }
    }
}

#[test]
fn a_first_device_that_claims_a_clock_but_has_no_system_time_is_not_the_reference() {
    let coupler = "{name='EK1914',vendor_id=2,product_id=0x077A2C52}";
    let drive = "{name='drive',vendor_id=0x53574C42,product_id=0x402}";
    let devices = format!("bus.devices=[{coupler},{drive},{drive}]");
    let behind_coupler = load("virtual", &[&devices, "bus.motor.position=2"]);
    // The encoder's speed is a count over a time of the bus.
    let mut on_terminals = load("virtual-analog", &[]);
    on_terminals.bus.tachometer = None;
    for settings in [behind_coupler, on_terminals] {
        let timeless = |plan: &mut Blueprint| plan.devices[0].quirks.lacks_system_time = true;
        let rig = Rig::altered(settings, timeless).unwrap().assert_works();
        assert!(rig.report().phase_error_us.unwrap().abs() < 0.1);
    }
}

#[test]
fn a_terminal_runs_on_sync0_if_the_rig_file_says_so() {
    const ACTIVATION: usize = 0x0980;
    let mut rig = Rig::open(
        "virtual-analog",
        &["bus.devices.2.sync={assign_activate=0x0700}"],
    );
    for (position, expected) in [(1, [0, 0]), (2, [0, 7])] {
        let mut register = [0; 2];
        rig.segment()
            .device(position)
            .read(ACTIVATION, &mut register);
        assert_eq!(register, expected);
    }
    rig.assert_works();
}
