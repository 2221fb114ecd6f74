use std::io::Write;

use super::samples::*;
use super::*;
use crate::sea::settings::Quantity;

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_format_of_spectra_gives_the_same_sea_gzipped_or_not() {
    for (index, bytes) in spectra().into_iter().enumerate() {
        for file in [SeaFile::new(&bytes), SeaFile::new(gzipped(&bytes))] {
            let survey = file
                .survey("")
                .unwrap_or_else(|e| panic!("sample {index}: {e}"));
            assert_eq!(survey.kind, Quantity::Spectrum, "sample {index}");
            let waves = survey.chosen.waves.unwrap();
            assert_within_percent(waves.hm0_m, 1.6, 0.01);
            assert_within_percent(waves.te_s, TE_S, 0.5);
            // The usual rule: 0.49 Hm0² Te kW/m.
            assert_within_percent(waves.energy_flux_w_m, 490.0 * 1.6 * 1.6 * TE_S, 0.5);
        }
    }
}

#[test]
fn every_format_of_elevation_gives_the_same_waves() {
    let texts = elevations().into_iter().map(SeaFile::new);
    for (index, file) in texts
        .chain([CDIP, CDIP_CLASSIC].map(SeaFile::new))
        .enumerate()
    {
        let options = if index < elevations().len() {
            ""
        } else {
            "quantity=elevation"
        };
        let sea = file
            .load(options, None)
            .unwrap_or_else(|e| panic!("sample {index}: {e}"));
        let error_m = worst_error(&waves(&sea).elevation(), 10..59, sine);
        assert!(error_m < 0.03, "sample {index} is {error_m} m off");
        assert_within_percent(file.waves(options).hm0_m, SINE_HM0_M, 0.5);
        assert_within_percent(file.waves(options).te_s, 10.0, 2.0);
    }
}

#[test]
fn records_count_from_the_oldest_and_leave_out_the_missing() {
    for (content, second_time, height) in [
        (
            ndbc("YY MM DD hh", "96", "").into_bytes(),
            "1996-01-02T02:00:00Z",
            2.0,
        ),
        (ndbc_real_time().into_bytes(), "2020-06-01T01:50:00Z", 2.0),
        (swan_plain().into_bytes(), "2016-10-11T03:00:00Z", 2.0),
        (spotter_export().into_bytes(), "2021-09-06T04:12:01Z", 2.0),
        (STANDARD_METEOROLOGICAL.into(), "2019-04-02T14:10:00Z", 2.0),
        (CDIP.to_vec(), "2020-09-13T13:26:40Z", 3.0),
        (NDBC_NETCDF.to_vec(), "2020-09-13T01:00:00Z", 2.0),
    ] {
        let file = SeaFile::new(content);
        let survey = file.survey("record=1").unwrap();
        assert_eq!(survey.chosen.time.as_deref(), Some(second_time));
        assert_within_percent(survey.chosen.waves.unwrap().hm0_m, 1.6 * height, 0.01);
        assert_eq!(
            file.survey(&format!("time={second_time}"))
                .unwrap()
                .chosen
                .record,
            1
        );
        file.refused("record=3", &["no record 3", "count from 0"]);
        file.refused("time=1990-01-01", &["no record within", "run from"]);
    }
}

#[test]
fn cdip_displacements_are_dated_before_the_filters_delay() {
    let survey = SeaFile::new(CDIP).survey("quantity=elevation").unwrap();
    assert_eq!(survey.chosen.time.as_deref(), Some("2020-09-13T12:25:00Z"));
    assert_eq!(survey.gaps, 2);
}

#[test]
fn a_swan_location_can_be_chosen() {
    let file = SeaFile::new(swan_directional());
    assert_within_percent(file.waves("location=1").hm0_m, 3.2, 0.01);
    assert_mentions(&file.survey("").unwrap().notes, &["first of 2 locations"]);
    file.refused("location=2", &["no location 2"]);
}

#[test]
fn an_opera_record_gives_its_pressure_first_speed_and_valve() {
    let sea = SeaFile::new(OPERA).load("", None).unwrap();
    assert!(matches!(sea.input, Input::Pressure(_)));
    let record = record(&sea);
    assert!(worst_error(&record.series, 3..99, |t| 4000.0 * sine(t)) < 5.0);
    assert_eq!(record.initial_speed_rad_s, Some(80.0));
    assert_eq!(record.valve_shut_share, Some(0.25));
}

#[test]
fn a_height_with_any_period_makes_a_sea() {
    assert_eq!(SeaFile::new(STANDARD_METEOROLOGICAL).waves("").tp_s, 10.0);
    let file = SeaFile::new("Hs [cm];Te (s)\n150;8,5\n");
    let statistics = file.load("gamma=1", None).unwrap().statistics().unwrap();
    assert_within_percent(statistics.asked_hm0_m, 1.5, 1e-6);
    assert_within_percent(statistics.asked_te_s, 8.5, 1e-6);
    let bare = SeaFile::new("1.5 8\n2.5 9\n");
    assert_within_percent(
        bare.waves("quantity=parameters,period_kind=te").te_s,
        8.0,
        1e-6,
    );
}

#[test]
fn a_spectrum_that_is_cut_short_is_refused() {
    for text in [
        datawell_spectrum(),
        triaxys(false),
        triaxys(true),
        swan_plain(),
    ] {
        let lines: Vec<_> = text.lines().collect();
        SeaFile::new(lines[..lines.len() - 3].join("\n")).refused("", &["whole"]);
    }
    SeaFile::new(&CDIP[..CDIP.len() / 2]).refused("", &["damaged or cut short"]);
    SeaFile::new(&gzipped(OPERA)[..500]).refused("", &["damaged gzip"]);
}

#[test]
fn what_is_ambiguous_is_asked_about() {
    let probes = SeaFile::new(table("t,eta1,eta2", 100, |t| {
        format!("{t},{},{}", sine(t), sine(t) / 2.0)
    }));
    probes.refused("", &["`column`", "eta1, eta2"]);
    probes.refused("column=eta3", &["no column `eta3`"]);
    for choice in ["column=ETA2", "column=3", "channel=eta2"] {
        assert_within_percent(probes.waves(choice).hm0_m, SINE_HM0_M / 2.0, 0.5);
    }
    let timeless = SeaFile::new(table("eta", 100, |t| sine(t).to_string()));
    timeless.refused("", &["rate_hz"]);
    assert_within_percent(timeless.waves("rate_hz=2").te_s, 10.0, 2.0);
    let bare = SeaFile::new(spectrum_table("", TAU));
    bare.refused("", &["Hz or rad/s"]);
    assert_within_percent(bare.waves("frequency_unit=rad/s").te_s, TE_S, 0.5);
}

#[test]
fn other_files_and_needless_keys_are_refused() {
    SeaFile::new("").refused("", &["no rows of numbers"]);
    SeaFile::new(b"PK\x03\x04").refused("", &["CSV"]);
    SeaFile::new([1_u8; 500]).refused("", &["known format"]);
    SeaFile::new(ndbc_real_time().replace("spec_", "alpha1_")).refused("", &["directions"]);
    SeaFile::new(OPERA).refused("record=1", &["one time series"]);
    SeaFile::new(swan_plain()).refused("start_s=5", &["does not apply"]);
}
