//! Each plant on the virtual rig.

use crate::support::{Lab, number};

#[test]
fn every_plant_fits_the_virtual_rig_by_default_and_follows_its_twin_within_one_percent() {
    for plant in [
        "mutriku-wells",
        "sparbuoy",
        "wells-owc",
        "uppsala-buoy",
        "two-body-absorber",
    ] {
        let lab = Lab::new();
        lab.run(&format!("check --plant {plant}")).exits(0);
        let run = format!("run --plant {plant} --fast --headless --json --duration 60 --out run");
        let summary = lab.run(&run).exits(0).json();
        let error = number(&summary, "/twin_speed_error_rms_percent");
        assert!(error < 1.0, "{plant}: {error} %");
        assert!(
            number(&summary, "/mean_electrical_power_w") > 0.0,
            "{plant}"
        );
        assert_eq!(summary["saturated_cycles"], 0, "{plant}");
    }
}

#[test]
fn a_reversing_shaft_that_motors_follows_its_twin_too() {
    let run = "run --plant two-body-absorber --controller reactive --fast --headless --json --duration 60";
    let summary = Lab::new().run(run).exits(0).json();
    assert!(number(&summary, "/twin_speed_error_rms_percent") < 1.0);
    assert!(
        number(&summary, "/min_speed_rad_s") < -20.0 && number(&summary, "/max_speed_rad_s") > 20.0
    );
}

#[test]
fn a_plant_too_stiff_for_the_delay_or_the_loop_is_refused_with_the_reason() {
    for (setting, reason) in [
        (
            "rig.shaft.torque_delay_s=0.02",
            "too stiff for the rig's delay",
        ),
        (
            "plant.take_off.stiffness_n_per_m=2e10",
            "too stiff for the loop",
        ),
    ] {
        let check = format!("check --plant two-body-absorber --duration 5 --set {setting}");
        let refusal = Lab::new().run(&check).exits(1).stdout;
        assert!(refusal.contains(reason), "{refusal}");
    }
}

#[test]
fn freeman_s_speed_laws_gain_about_what_he_found() {
    let power = |law: &str| {
        let command = format!("simulate --plant wells-owc --controller wells-{law} --json");
        number(
            &Lab::new().run(&command).exits(0).json(),
            "/mean_turbine_power_w",
        )
    };
    let fixed = power("fixed");
    for (law, published) in [("proportional", 1.312), ("best-efficiency", 1.356)] {
        crate::support::assert_within_percent(power(law) / fixed, published, 5.0);
    }
}
