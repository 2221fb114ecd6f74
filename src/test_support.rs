//! What the unit tests of several modules share.

use std::path::PathBuf;

/// A file of the public data set. Mark the test `#[cfg_attr(not(public_data), ignore = "…")]`.
pub fn public_data(relative: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("SWELLBENCH_PUBLIC_DATA").unwrap()).join(relative)
}

/// Asserts that `actual` is within `percent` of `expected`.
#[track_caller]
pub fn assert_within_percent(actual: f64, expected: f64, percent: f64) {
    let off = 100.0 * (actual - expected).abs() / expected.abs();
    assert!(
        off <= percent,
        "{actual} is {off:.3} % from {expected}; {percent} % is allowed"
    );
}

/// Settings of a property test that tries the same `cases` inputs in every run.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
