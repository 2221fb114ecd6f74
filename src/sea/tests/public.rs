//! Real files, against values from MHKiT, wavespectra, plain sums and the buoys themselves.

use super::*;
use crate::test_support::public_data;

fn settings_of(file: &str, options: &[&str]) -> SeaSettings {
    config::load("sea", public_data(file).to_str().unwrap(), options).unwrap()
}

fn waves_of(file: &str, record: usize) -> WaveSummary {
    let survey = Survey::of(&settings_of(file, &[&format!("record={record}")]));
    survey.unwrap().chosen.waves.unwrap()
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn public_waves_have_their_reference_heights_and_periods() {
    for (file, record, hm0_m, te_s) in [
        ("ndbc/44004w2000.txt", 0, 1.2893, Some(5.598)),
        ("ndbc/data.txt", 0, 0.94, Some(7.46)),
        ("ndbc/46042w1996.txt.gz", 0, 3.732, None),
        ("ndbc/41010.data_spec", 0, 0.818, None),
        ("ndbc/46097h201908qc.txt", 0, 1.07, None),
        ("datawell/buoy}2005-07-01T00h00Z.raw", 0, 3.251, None),
        ("datawell/buoy}2005-07-01T00h30Z.raw", 0, 3.264, None),
        ("datawell/buoy}2024-09-09T01h15Z.spt", 0, 0.849, None),
        ("triaxys/triaxys.NONDIRSPEC", 0, 3.435, None),
        ("swan/swanfile.spec", 0, 1.716, None),
        ("swan/swanfile.spec", 4, 4.260, None),
        ("spotter/0002_FLT.csv", 0, 1.363, None),
        ("spotter/spotter_20210929b.csv", 0, 0.246, None),
        (
            "mhkit-validation/ValData2_CDiP.json",
            0,
            3.048_089,
            Some(8.903_354),
        ),
        (
            "mhkit-validation/ValData2_CDiP.json",
            1,
            1.029_716,
            Some(6.513_564),
        ),
    ] {
        let found = waves_of(file, record);
        assert_within_percent(found.hm0_m, hm0_m, 1.0);
        if let Some(te_s) = te_s {
            assert_within_percent(found.te_s, te_s, 1.0);
        }
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn cdip_spectra_and_heave_agree_with_the_buoys_own_height() {
    let file = "cdip/067.20201225_1200.20201225_1600.nc";
    for (record, hs_m) in [1.30, 1.17, 1.20, 1.06, 1.06, 1.07, 1.16, 1.11, 1.13]
        .into_iter()
        .enumerate()
    {
        assert_within_percent(waves_of(file, record).hm0_m, hs_m, 3.0);
    }
    let heave = Survey::of(&settings_of(file, &["quantity=elevation", "end_s=1600"]));
    assert_within_percent(heave.unwrap().chosen.waves.unwrap().hm0_m, 1.30, 3.0);
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn opera_pressures_have_the_publishers_rms() {
    let files: Vec<_> = public_data("opera").read_dir().unwrap().collect();
    assert_eq!(files.len(), 6);
    for entry in files {
        let path = entry.unwrap().path();
        let file = crate::table::Arrays::open(std::fs::read(&path).unwrap()).unwrap();
        let survey = Survey::of(&settings(path.to_str().unwrap())).unwrap();
        let published_pa = file.read("Values/RMS_p").unwrap().values[0];
        assert_within_percent(survey.series.unwrap().rms_pa.unwrap(), published_pa, 1.0);
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn a_sea_from_a_measured_spectrum_has_its_height() {
    for file in [
        "ndbc/42098w9999.nc",
        "ndbc/46097.txt",
        "swan/swanfile.spec",
        "spotter/spotter_20210929b.csv",
    ] {
        let sea = Sea::load(&settings_of(file, &[]), 1, None).unwrap();
        let hm0_m = hm0_between(&waves(&sea).elevation(), 0.0, 1800.0);
        assert_within_percent(hm0_m, waves_of(file, 0).hm0_m, 3.0);
    }
}
