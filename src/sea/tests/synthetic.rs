use num_complex::Complex64;

use super::*;
use crate::sea::settings::PeriodKind;
use crate::sea::spectrum::peak_period_ratio;

fn load(reference: &str, seed: u64, duration_s: f64) -> Sea {
    Sea::load(&settings(reference), seed, Some(duration_s)).unwrap()
}

#[test]
fn every_preset_has_the_hm0_of_its_spectrum_over_half_an_hour_whatever_the_seed() {
    let presets = config::presets::names("sea");
    assert!(presets.len() >= 14);
    for (index, name) in presets.into_iter().enumerate() {
        let SeaSettings::Jonswap { hs, .. } = settings(name) else {
            continue;
        };
        for seed in 0..3 {
            let sea = load(name, seed + 10 * index as u64, 1800.0);
            assert_within_percent(hm0_between(&waves(&sea).elevation(), 0.0, 1800.0), hs, 3.0);
            let statistics = sea.statistics().unwrap();
            assert_within_percent(statistics.asked_hm0_m, hs, 1e-6);
            assert_within_percent(statistics.achieved_hm0_m, hs, 3.0);
            assert_within_percent(statistics.achieved_te_s, statistics.asked_te_s, 3.0);
        }
    }
}

#[test]
fn the_periods_of_the_spectra_are_the_published_ones() {
    let te_s = |reference| load(reference, 1, 10.0).statistics().unwrap().asked_te_s;
    // The Bretschneider spectrum's Te/Tp is gamma(5/4) / 1.25^(1/4).
    assert_within_percent(te_s("bretschneider:hs=2,tp=10"), 8.572, 0.2);
    assert_within_percent(te_s("pierson-moskowitz:hs=4"), 8.572, 0.2);
    assert_within_percent(te_s("jonswap:hs=2,te=9,gamma=2"), 9.0, 1e-6);
    // DNV-RP-C205: for a gamma of 3.3, Tp = 1.2859 Tz = 1.1991 Tm01. Ours ends at 6 times the peak.
    assert_within_percent(peak_period_ratio(PeriodKind::Tz, 3.3), 1.2859, 1.5);
    assert_within_percent(peak_period_ratio(PeriodKind::Tm01, 3.3), 1.1991, 0.5);
}

#[test]
fn a_response_scales_and_shifts_each_component() {
    let delayed = |omega: f64| Complex64::from_polar(3.0, -20.0 * omega);
    for reference in ["regular:height=2,period=7", "mutriku-ss3"] {
        let sea = load(reference, 1, 2000.0);
        let (elevation, response) = (waves(&sea).elevation(), waves(&sea).response(delayed));
        assert!(response.duration_s() >= 2060.0);
        assert!(worst_error(&response, 30..2060, |t| 3.0 * elevation.at(t - 20.0)) < 1e-4);
    }
    let regular = waves(&load("regular:height=2,period=10", 1, 100.0)).elevation();
    assert!(worst_error(&regular, 10..160, |t| sine(t + 2.5)) < 1e-4);
}

#[test]
fn waves_rise_from_nothing() {
    let elevation = waves(&load("regular:height=2,period=10", 1, 100.0)).elevation();
    assert_eq!(elevation.at(0.0), 0.0);
    assert!(elevation.at(0.5).abs() < 0.01);
}

#[test]
fn a_long_sea_starts_as_a_short_one_and_never_repeats() {
    let elevation = |seed, duration_s| waves(&load("mutriku-ss7", seed, duration_s)).elevation();
    let long = elevation(1, 7200.0);
    assert!(worst_error(&elevation(1, 300.0), 0..360, |t| long.at(t)) < 1e-4);
    assert!(worst_error(&elevation(2, 300.0), 0..360, |t| long.at(t)) > 0.5);
    let product = |lag: usize| {
        let pairs = long.values[..18_000].iter().zip(&long.values[lag..]);
        pairs.map(|(a, b)| a * b).sum::<f64>()
    };
    assert!(
        (1000..54_000)
            .step_by(20)
            .all(|lag| product(lag) < 0.5 * product(0))
    );
    assert_within_percent(hm0_between(&long, 3600.0, 5400.0), 1.29, 3.0);
}

/// Unlike the others, these values are our own output: they pin the sea for later releases.
#[test]
fn a_seed_gives_the_same_sea_in_every_release() {
    let elevation = waves(&load("mutriku-ss7", 7, 2000.0)).elevation();
    let found = [100.0, 1830.0, 1950.0].map(|time_s| format!("{:.3}", elevation.at(time_s)));
    assert_eq!(found, ["0.039", "0.214", "0.598"]);
}

#[test]
fn a_tank_sized_sea_is_sampled_finely_enough() {
    let sea = load("jonswap:hs=0.05,tp=1", 1, 300.0);
    assert!(waves(&sea).elevation().step_s <= 0.025);
    assert_within_percent(sea.statistics().unwrap().achieved_te_s, 0.903, 3.0);
}

#[test]
fn calm_has_no_waves() {
    let sea = load("calm", 1, 10.0);
    assert!(waves(&sea).elevation().values.iter().all(|&x| x == 0.0));
    assert_eq!(sea.statistics(), None);
}

#[test]
fn impossible_seas_are_refused() {
    for (reference, key) in [
        ("jonswap:hs=2", "`tp`"),
        ("jonswap:hs=2,tp=9,te=8", "`te`"),
        ("jonswap:hs=-2,tp=9", "`hs`"),
        ("jonswap:hs=2,tp=9,gamma=0", "`gamma`"),
        ("regular:height=1,period=0", "`period`"),
        ("calm:hs=1", "`hs`"),
    ] {
        let error = config::load::<SeaSettings>("sea", reference, &[]).unwrap_err();
        assert_mentions(&[error.to_string()], &[key]);
    }
    for duration_s in [0.0, f64::NAN, 49.0 * 3600.0] {
        assert!(Sea::load(&settings("calm"), 1, Some(duration_s)).is_err());
    }
}

#[test]
fn settings_load_again_from_their_toml() {
    let file = SeaFile::new("").settings("column=2,time=2020-06-01T00:50,period_kind=te");
    for settings in [settings("calm"), settings("mutriku-ss1"), file.unwrap()] {
        let text = toml::to_string(&settings).unwrap();
        assert_eq!(toml::from_str::<SeaSettings>(&text).unwrap(), settings);
    }
}
