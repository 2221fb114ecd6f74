use crate::support::{Lab, assert_within_percent, in_repository, number};

fn lab() -> Lab {
    let lab = Lab::new();
    let fixture = in_repository("src/hydro/tests/fixtures/bemio.h5");
    lab.write("device.h5", std::fs::read(fixture).unwrap());
    lab
}

#[test]
fn an_import_reports_its_matrices_and_writes_what_a_plant_can_use() {
    let lab = lab();
    let report = lab
        .run("hydro import device.h5 --out device.toml --json")
        .exits(0)
        .json();
    assert_within_percent(number(&report, "/added_mass_inf_kg/0/1"), -1e4, 1e-6);
    assert_within_percent(number(&report, "/stiffness_n_per_m/1/1"), 1e5, 1e-6);
    assert_eq!(number(&report, "/density_kg_m3"), 1025.0);
    assert!(number(&report, "/fit_error") <= 0.02);

    lab.write(
        "plants/mine.toml",
        "preset = 'two-body-absorber'\nhydrodynamics = '../device.toml'\n",
    );
    let sizing = lab
        .run("size --plant plants/mine.toml --json")
        .exits(0)
        .json();
    let preset = lab
        .run("size --plant two-body-absorber --json")
        .exits(0)
        .json();
    let power = |sizing| number(sizing, "/passive/mean_power_w");
    assert!(power(&sizing) > 0.0 && power(&sizing) != power(&preset));
}

#[test]
fn an_existing_file_is_kept_and_a_failed_import_writes_nothing() {
    let lab = lab();
    lab.write("mine.toml", "mine");
    lab.run("hydro import device.h5 --out mine.toml")
        .exits(2)
        .says("never overwritten");
    assert_eq!(lab.read("mine.toml"), "mine");
    lab.run("hydro import mine.toml --out new.toml")
        .exits(2)
        .says("not the result of a solver");
    lab.run("hydro import absent.1 --out new.toml")
        .exits(2)
        .says("cannot be read");
    assert!(!lab.path("new.toml").exists());
}

#[test]
fn a_tolerance_that_is_asked_for_and_missed_is_a_failure() {
    let command = "hydro import device.h5 --tolerance 1e-5";
    lab().run(command).exits(1).says("No order fits");
}
