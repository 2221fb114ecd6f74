use num_complex::Complex64;

use super::*;

/// Like a wave force: it falls with frequency, and depends on the waves to come.
fn excitation(omega: f64) -> Complex64 {
    Complex64::from_polar(
        (-0.5 * omega * omega).exp(),
        0.5 * omega + 0.3 * omega * omega,
    )
}

#[test]
fn the_force_from_a_recorded_elevation_matches_the_sum_of_sines_to_its_last_second() {
    let components: Vec<(f64, f64, f64)> = (0..150)
        .map(f64::from)
        .map(|i| {
            let omega = 0.35 + 0.011 * i + 0.004 * (i * i).sin();
            let density = omega.powi(-5) * (-1.25 * (0.6 / omega).powi(4)).exp();
            (0.05 * density.sqrt(), omega, 17.0 * i * i)
        })
        .collect();
    let sum = |t: f64, transfer: fn(f64) -> Complex64| {
        let terms = components.iter().map(|&(a, omega, phase)| {
            (transfer(omega) * Complex64::from_polar(a, omega * t + phase)).re
        });
        terms.sum::<f64>()
    };
    for rate_hz in [1.28, 10.0] {
        let times = (0..=(1800.0 * rate_hz) as u32).map(|i| f64::from(i) / rate_hz);
        let rows = times.map(|t| format!("{t},{:.3}\n", sum(t, |_| Complex64::ONE)));
        let sea = SeaFile::new(rows.collect::<String>())
            .load("", None)
            .unwrap();
        let force = waves(&sea).response(excitation);
        let (mut error, mut size) = (0.0, 0.0);
        for t in (30..=5400).map(|i| f64::from(i) / 3.0) {
            let truth = sum(t, excitation);
            error += (force.at(t) - truth).powi(2);
            size += truth * truth;
        }
        let percent = 100.0 * (error / size).sqrt();
        assert!(percent < 1.0, "{percent} % at {rate_hz} Hz");
    }
}

#[test]
fn consecutive_records_play_as_one_changing_sea() {
    let file = SeaFile::new(samples::NDBC_NETCDF);
    let sea = file.load("records=3", None).unwrap();
    assert_eq!(sea.duration_s, 3.0 * 3600.0);
    let elevation = waves(&sea).elevation();
    for (hour, hm0_m) in [(0.0, 1.6), (1.0, 3.2), (2.0, 4.8)] {
        assert_within_percent(
            hm0_between(&elevation, 3600.0 * hour, 3600.0 * (hour + 1.0)),
            hm0_m,
            3.0,
        );
    }
    // Waves of at most 0.15 Hz and 6 m bend by no more than this in a step; a jump would show.
    let most = 6.0 * (TAU * 0.15 * elevation.step_s).powi(2);
    assert!(
        elevation
            .values
            .windows(3)
            .all(|x| (x[0] - 2.0 * x[1] + x[2]).abs() < most)
    );

    let window = "time=2020-09-13T01:10,end_time=2020-09-13T02:00,hold_s=600";
    let sea = file.load(window, None).unwrap();
    assert_eq!(sea.duration_s, 1200.0);
    let mean_hm0_m = ((3.2_f64.powi(2) + 4.8_f64.powi(2)) / 2.0).sqrt();
    assert_within_percent(sea.statistics().unwrap().asked_hm0_m, mean_hm0_m, 0.01);
}

#[test]
fn a_window_of_a_series_is_chosen_by_seconds_or_by_time() {
    let file = SeaFile::new(table("epoch,eta", 600, |t| {
        format!("{},{}", 1.6e9 + t, sine(t))
    }));
    for window in [
        "start_s=102.5,end_s=300",
        "time=2020-09-13T12:28:22.5,end_time=2020-09-13T14:31:40+02:00",
    ] {
        let sea = file.load(window, None).unwrap();
        assert_eq!(sea.duration_s, 197.5);
        assert!(worst_error(&waves(&sea).elevation(), 10..197, |t| sine(t + 102.5)) < 0.01);
    }
    file.refused("end_s=700", &["outside the record", "599.5 s"]);
}

#[test]
fn a_series_lasts_no_longer_than_it_is() {
    let file = SeaFile::new(table("t,eta", 100, |t| format!("{t},{}", sine(t))));
    assert_eq!(file.load("", None).unwrap().duration_s, 99.5);
    assert_eq!(file.load("", Some(100.0)).unwrap().duration_s, 100.0);
    let error = file.load("", Some(101.0)).unwrap_err();
    assert_mentions(&[error.to_string()], &["lasts 99.5 s"]);
}

#[test]
fn a_tank_record_is_scaled_up_by_froudes_law() {
    let tank = |header, size: f64| {
        let rows = (0..4000).map(|i| f64::from(i) / 40.0);
        let rows = rows.map(|t| format!("{},{},100\n", t / 5.0, size * sine(t)));
        let text: String = [format!("t,{header},speed\n")]
            .into_iter()
            .chain(rows)
            .collect();
        SeaFile::new(text).load("froude_scale=25", None).unwrap()
    };
    assert!(worst_error(&waves(&tank("eta", 0.04)).elevation(), 10..99, sine) < 0.005);
    let pressure = tank("p", 100.0);
    assert!(worst_error(&record(&pressure).series, 3..99, |t| 2500.0 * sine(t)) < 1.0);
    assert_eq!(record(&pressure).initial_speed_rad_s, Some(20.0));
    assert!(
        worst_error(&record(&tank("torque", 1e-3)).series, 3..99, |t| 390.625
            * sine(t))
            < 0.1
    );
    let spectrum = SeaFile::new(samples::triaxys(false)).waves("froude_scale=4");
    assert_within_percent(spectrum.hm0_m, 6.4, 0.01);
    assert_within_percent(spectrum.te_s, 2.0 * samples::TE_S, 0.5);
}

#[test]
fn a_torque_profile_is_ramped_in_and_never_overshoots() {
    let file = SeaFile::new("t,Torque [kN m]\n0,0.05\n60,0.05\n61,0.1\n300,0.1\n");
    let sea = file.load("", None).unwrap();
    assert!(matches!(sea.input, Input::Torque(_)));
    let series = &record(&sea).series;
    assert_eq!(series.at(0.0), 0.0);
    assert!(
        worst_error(series, 4..59, |_| 50.0) < 1e-9
            && worst_error(series, 62..300, |_| 100.0) < 1e-9
    );
    assert!(series.values.iter().all(|&torque| torque < 100.0 + 1e-9));
}
