use super::*;

/// Ten minutes of the sine, with the value at each time replaced by `cell`.
fn dirty(cell: impl Fn(f64, f64) -> String) -> SeaFile {
    SeaFile::new(table("time,eta", 600, |t| {
        format!("{t},{}", cell(t, sine(t)))
    }))
}

#[track_caller]
fn assert_recovered(file: &SeaFile, tolerance_m: f64, notes: &[&str]) {
    let sea = file.load("", None).unwrap();
    let error_m = worst_error(&waves(&sea).elevation(), 10..sea.duration_s as u32, sine);
    assert!(error_m < tolerance_m, "{error_m} m off");
    assert_mentions(&sea.notes, notes);
}

#[test]
fn tide_and_offset_are_removed() {
    let tide = |t: f64| 12.0 + 2.0 * (TAU * t / 44_712.0).sin();
    let text = table("t,eta", 7200, |t| format!("{t},{}", sine(t) + tide(t)));
    assert_recovered(
        &SeaFile::new(text),
        0.005,
        &["tide", "between 12.00 and 13.7"],
    );
}

#[test]
fn uneven_samples_are_resampled() {
    let row = |t: f64| t + 0.15 * (7.0 * t).sin();
    let text = table("t,eta", 600, |t| format!("{},{}", row(t), sine(row(t))));
    assert_recovered(&SeaFile::new(text), 0.005, &["uneven"]);
}

#[test]
fn missing_values_codes_and_spikes_are_bridged() {
    for (written, note) in [
        ("", "2 missing"),
        ("NaN", "2 missing"),
        ("-999", "code -999"),
        ("99.99", "code 99.99"),
        ("9.999", "code 9.999"),
        ("1e36", "code"),
    ] {
        let cell = |t, x: f64| {
            if t == 101.0 || t == 101.5 {
                written.to_owned()
            } else {
                x.to_string()
            }
        };
        assert_recovered(&dirty(cell), 0.03, &[note, "1 gap"]);
    }
    let spike = dirty(|t, x| (x + f64::from(t == 200.0) * 7.0).to_string());
    assert_recovered(&spike, 0.01, &["1 lone spike"]);
}

#[test]
fn a_good_value_that_looks_like_a_code_is_kept() {
    let text = table("t,p", 100, |t| format!("{t},{:.0}", 999.0 * sine(t)));
    assert_eq!(SeaFile::new(text).survey("").unwrap().gaps, 0);
}

#[test]
fn flagged_rows_are_bridged() {
    for (good, bad) in [("0", "1"), ("1", "4"), ("1", "0"), ("ok", "BAD"), ("", "x")] {
        let row = |t: f64| match t {
            300.0 => format!("{t},1.5,{bad}"),
            _ => format!("{t},{},{good}", sine(t)),
        };
        assert_recovered(
            &SeaFile::new(table("t,eta,Flag", 600, row)),
            0.01,
            &["1 missing or flagged"],
        );
    }
}

#[test]
fn a_long_gap_is_refused_with_its_line_and_ways_around_it() {
    let file = dirty(|t, x| {
        if (400.0..460.0).contains(&t) {
            String::new()
        } else {
            x.to_string()
        }
    });
    file.refused(
        "",
        &[
            "line 922",
            "gap of 60.5 s",
            "end_s=399.50",
            "start_s=460.00",
            "max_gap_s",
        ],
    );
    assert_eq!(file.load("end_s=399.50", None).unwrap().duration_s, 399.5);
    assert_eq!(file.load("start_s=460.00", None).unwrap().duration_s, 139.5);
    assert!(file.load("", Some(100.0)).is_ok());
    let bridged = waves(&file.load("max_gap_s=100", None).unwrap()).elevation();
    assert!(worst_error(&bridged, 404..456, |_| 0.0) < 0.01);
    assert!(bridged.values.windows(2).all(|x| (x[1] - x[0]).abs() < 0.1));
}

#[test]
fn time_that_runs_backwards_or_stands_still_is_refused() {
    let timed = |time: fn(f64) -> f64| {
        SeaFile::new(table("t,eta", 600, |t| format!("{},{}", time(t), sine(t))))
    };
    timed(|t| t % 300.0).refused("", &["line 602", "backwards", "Sort"]);
    let rounded = timed(f64::floor);
    rounded.refused("", &["line 3", "repeat", "rate_hz"]);
    assert_within_percent(rounded.waves("rate_hz=2").te_s, 10.0, 1.0);
}

#[test]
fn a_time_of_day_passes_midnight() {
    let row = |t: f64| {
        let minute = if t < 60.0 { "23:59" } else { "00:00" };
        format!("{minute}:{:04.1},{}", t % 60.0, sine(t))
    };
    assert_recovered(&SeaFile::new(table("time,eta", 120, row)), 0.01, &[]);
}

#[test]
fn implausible_units_are_refused_until_they_are_named() {
    let centimetres = dirty(|_, x| (100.0 * x).to_string());
    centimetres.refused("", &["line", "no sea has", "`unit`"]);
    assert_within_percent(centimetres.waves("unit=cm").hm0_m, SINE_HM0_M, 0.1);
    centimetres.refused("unit=furlong", &["no known unit", "cm, mm"]);
    let timed = |factor: f64| {
        SeaFile::new(table("t,eta", 600, |t| {
            format!("{},{}", factor * t, sine(t))
        }))
    };
    timed(1e3).refused("", &["time_unit"]);
    timed(1.0 / 60.0).refused("", &["time_unit"]);
    assert_within_percent(timed(1e3).waves("time_unit=ms").te_s, 10.0, 1.0);
    let kilopascals = SeaFile::new(table("t,p", 100, |t| format!("{t},{}", 4.0 * sine(t))));
    kilopascals.refused("", &["kPa"]);
    SeaFile::new("Hs,Tp\n1,8\n150,9\n").refused("record=1", &["line 3", "no sea has"]);
}

#[test]
fn an_absolute_pressure_becomes_a_gauge_pressure() {
    let text = table("t,p (kPa)", 100, |t| {
        format!("{t},{}", 101.3 + 4.0 * sine(t))
    });
    let sea = SeaFile::new(text).load("", None).unwrap();
    assert!(worst_error(&record(&sea).series, 4..99, |t| 4000.0 * sine(t)) < 10.0);
    assert_mentions(&sea.notes, &["absolute"]);
}
