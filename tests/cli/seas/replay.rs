use super::{SPECTRA, sine_table};
use crate::support::{Lab, assert_within_percent, number, public_data};

/// Runs a sea on the virtual rig, and checks that it turned the turbine as it turns the twin's.
#[track_caller]
fn assert_runs(lab: &Lab, sea: &str, out: &str) {
    let command = format!("run --fast --headless --json --duration 30 --out {out} --sea {sea}");
    let summary = lab.run(&command).exits(0).json();
    assert_eq!(summary["outcome"], "completed", "{sea}");
    assert!(number(&summary, "/mean_turbine_power_w") > 100.0, "{sea}");
    assert!(
        number(&summary, "/twin_speed_error_rms_percent") < 1.0,
        "{sea}"
    );
}

#[test]
fn a_record_of_each_kind_runs_on_the_virtual_rig() {
    let lab = Lab::new();
    lab.write("elevation", sine_table("t,eta", 3.0, 0.4));
    lab.write("pressure", sine_table("t,p", 0.0, 4000.0));
    lab.write("torque", sine_table("t,torque", 30.0, 20.0));
    lab.write("spectrum", SPECTRA);
    lab.write("parameters", "Hs,Tp\n1.2,10\n");
    for kind in ["elevation", "pressure", "torque", "spectrum", "parameters"] {
        assert_runs(&lab, kind, &format!("{kind}.out"));
    }
    // The export of a run also holds its run-up and slow-down, which are no part of the sea.
    lab.run("export pressure.out --out run.csv").exits(0);
    let json = lab
        .run("sea run.csv:column=pressure_pa --json")
        .exits(0)
        .json();
    assert_within_percent(number(&json, "/duration_s"), 30.0, 0.1);
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn real_records_run_on_the_virtual_rig() {
    let lab = Lab::new();
    for (index, file) in [
        "cdip/067.20201225_1200.20201225_1600.nc:quantity=elevation",
        "ndbc/44004w2000.txt",
        "ndbc/46097h201908qc.txt",
        "opera/OPERA_PP_20180124_14h35m23.h5",
    ]
    .into_iter()
    .enumerate()
    {
        assert_runs(
            &lab,
            public_data(file).to_str().unwrap(),
            &index.to_string(),
        );
    }
}

#[test]
fn any_channel_of_a_recording_or_its_export_replays_the_test() {
    let lab = Lab::new();
    let power_w = |sea: &str| {
        let summary = lab.run(&format!(
            "simulate --json --duration 150 --settle 100 --sea {sea}"
        ));
        number(&summary.exits(0).json(), "/mean_turbine_power_w")
    };
    let original_w = power_w("mutriku-ss4 --out first");
    lab.run("export first/run.mcap --format csv --out first.csv")
        .exits(0);
    for replay in [
        "first/run.mcap",
        "first/run.mcap:channel=pressure_pa",
        "first/run.mcap:quantity=torque",
        "first.csv:column=elevation_m",
        "first.csv:quantity=pressure",
        "first.csv:column=turbine_torque_nm",
    ] {
        // A pressure record is played with air of a constant density.
        assert_within_percent(power_w(replay), original_w, 2.0);
    }
    lab.run("sea first/run.mcap:channel=speed_rad_s")
        .exits(2)
        .says("`quantity`");
    lab.run("sea first/run.mcap:channel=presure")
        .exits(2)
        .says("pressure_pa");
}
