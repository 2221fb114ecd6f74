use crate::support::{Lab, assert_within_percent, number};

#[test]
fn a_sizing_is_saved_as_a_table_and_a_plot_and_never_overwritten() {
    let lab = Lab::new();
    let command = "size --plant two-body-absorber --out sizing";
    assert!(lab.run(command).exits(0).stdout.contains("Best rating"));
    assert!(
        lab.read("sizing/size.csv")
            .starts_with("rated_power_w,force_limit_n,")
    );
    assert!(lab.read("sizing/size.svg").contains("<polyline"));
    lab.run(command).exits(2).says("never overwritten");
}

#[test]
fn a_site_s_power_is_that_of_its_seas_times_their_occurrence() {
    let lab = Lab::new();
    lab.write(
        "site.csv",
        "hs_m,tp_s,occurrence_percent\n1,8,60\n2,12,40\n",
    );
    let sweep = |seas: &str| {
        lab.run(&format!(
            "size --diameters 0.5,4 --speeds 150 --json {seas}"
        ))
        .exits(0)
        .json()
    };
    let power = |seas: &str| number(&sweep(seas), "/best_mean_turbine_power_w");
    let expected = 0.6 * power("--sea jonswap:hs=1,tp=8,gamma=3.3")
        + 0.4 * power("--sea jonswap:hs=2,tp=12,gamma=3.3");
    let site = sweep("--scatter site.csv");
    assert_within_percent(
        number(&site, "/rotors/0/annual_energy_mwh"),
        expected * 8760e-6,
        1e-6,
    );
    // That rotor's tips would move at 300 m/s.
    assert!(site["rotors"][1]["mean_turbine_power_w"][0].is_null());
}

#[test]
fn what_cannot_be_sized_is_refused() {
    let lab = Lab::new();
    for (arguments, message) in [
        ("--plant uppsala-buoy --sea calm", "no waves"),
        (
            "--plant uppsala-buoy --diameters 1",
            "for a plant with a turbine",
        ),
        ("--speeds 100,50", "rising"),
        ("--set rig.cycle_hz=500", "does not use"),
        ("--diameters 10 --speeds 300", "no rotor"),
    ] {
        lab.run(&format!("size {arguments}")).exits(2).says(message);
    }
}
