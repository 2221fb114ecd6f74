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
