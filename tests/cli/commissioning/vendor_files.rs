//! `drive import` and `scan` with vendors' files, and rehearsals on devices that are built from
//! those files.

use std::path::Path;

use serde_json::{Value, json};

use super::namespace::Namespace;
use crate::support::{
    Lab, assert_within_percent, finish, in_repository, number, public_data, python,
};

/// Each drive's file, with the bytes of outputs and of inputs that it maps at power-up.
const DRIVES: [(&str, [u32; 2]); 5] = [
    ("Beckhoff_AX2xxx.xml", [6, 8]),
    ("Ingenia_EVS-NET-01.xml", [11, 11]),
    ("Kollmorgen_AKD_sii.bin", [6, 6]),
    ("Nanotec_C5-E-2-21.xml", [11, 7]),
    ("Synapticon_SOMANET_CiA_402.xml", [29, 45]),
];
const RUN: &str = "run --fast --headless --duration 4 --json";

fn lab_with(sample: &str) -> Lab {
    let lab = Lab::new();
    let content = std::fs::read(in_repository("tests/cases/vendor").join(sample));
    lab.write(sample, content.unwrap());
    lab
}

/// Fills each gap that a draft or a profile has for one of these keys.
fn fill(lab: &Lab, name: &str, values: &[(&str, f64)]) {
    let mut text = lab.read(name);
    for (key, value) in values {
        text = text.replace(&format!("# {key} = ?"), &format!("{key} = {value}"));
    }
    assert!(!text.contains("= ?"), "{text}");
    lab.write(name, text);
}

/// Imports a drive, and writes `rig.toml` with two of it on the machines of the preset `virtual`.
fn rig_of_two(lab: &Lab, file: &Path, choice: &str) -> Value {
    let mut import = lab.command(&format!("drive import --out drive.toml --json {choice}"));
    let import = finish(import.arg(file)).exits(0).json();
    let units = [("rated_torque_nm", 150.0), ("counts_per_rev", 1_048_576.0)];
    fill(lab, "drive.toml", &units);
    let device = format!(
        "{{ name = 'drive', vendor_id = {}, product_id = {} }}",
        import["vendor_id"], import["product_id"]
    );
    let rig = format!(
        "preset = 'virtual'\nmotor.overload = 1.0\ngenerator.overload = 1.0\n\
         bus.devices = [{device}, {device}]\n\
         bus.motor.drive = 'drive.toml'\nbus.generator.drive = 'drive.toml'\n\
         virtual.devices = [{{ position = 0, file = {file:?} }}, \
         {{ position = 1, file = {file:?} }}]\n"
    );
    lab.write("rig.toml", rig);
    import
}

/// The bench's own drive, on the same machines, is the reference.
fn assert_runs_like_the_virtual_drive(lab: &Lab, expected: &Value) {
    let summary = lab
        .run(&format!("{RUN} --rig rig.toml --out out"))
        .exits(0)
        .json();
    assert_eq!(summary["outcome"], "completed");
    let power_w = |summary| number(summary, "/mean_electrical_power_w");
    assert_within_percent(power_w(&summary), power_w(expected), 1.0);
}

fn run_on_the_virtual_drive() -> Value {
    let machines = "--set rig.motor.overload=1 --set rig.generator.overload=1";
    let run = Lab::new().run(&format!("{RUN} {machines} --out out"));
    run.exits(0).json()
}

#[test]
fn import_says_what_it_could_not_learn_and_overwrites_nothing() {
    let lab = lab_with("esi.xml");
    lab.run("drive import esi.xml --out drive.toml")
        .exits(2)
        .says("Give --product");
    assert!(!lab.path("drive.toml").exists());
    let import = "drive import esi.xml --product 0x102";
    let report = lab
        .run(&format!("{import} --out drive.toml"))
        .exits(0)
        .stdout;
    assert!(
        report.contains("`velocity_unit` is assumed to be \"rpm\""),
        "{report}"
    );
    assert!(report.contains("check-speed"), "{report}");
    assert_eq!(lab.run(import).exits(0).stdout, lab.read("drive.toml"));
    lab.run("drive import esi.xml --product Free --out drive.toml")
        .exits(2)
        .says("already exists");
}

#[test]
fn an_imported_profile_completes_a_run_on_a_device_from_the_same_file() {
    let lab = lab_with("esi.xml");
    rig_of_two(&lab, "esi.xml".as_ref(), "--product Fixed");
    assert_runs_like_the_virtual_drive(&lab, &run_on_the_virtual_drive());
}

#[test]
fn scan_reads_an_eni_file_and_the_draft_finds_that_file_from_any_folder() {
    let lab = lab_with("eni.xml");
    let scan = lab
        .run("scan --file eni.xml --json --out rig.toml")
        .exits(0)
        .json();
    assert_eq!(scan["rig_file"], lab.read("rig.toml"));
    assert_eq!(scan["devices"][3]["name"], "Box 5 (Analyser \"µ\")");
    assert_eq!(
        scan["devices"][3]["inputs"][1],
        json!({ "index": 0x2000, "subindex": 2, "bits": 32, "type": "f32" })
    );
    assert!(lab.read("rig.toml").contains("bus_file = \"eni.xml\""));
    lab.write("elsewhere/empty", "");
    lab.run("scan --file eni.xml --out elsewhere/rig.toml")
        .exits(0);
    let whole = lab.path("eni.xml").canonicalize().unwrap();
    assert!(
        lab.read("elsewhere/rig.toml")
            .contains(&format!("bus_file = {whole:?}"))
    );
}

#[test]
fn scan_refuses_a_file_of_the_wrong_kind_and_flags_that_do_not_go_together() {
    let lab = lab_with("esi.xml");
    lab.run("scan --file esi.xml")
        .exits(2)
        .says("esi.xml, line 3: is an ESI file");
    lab.run("scan --file esi.xml --interface ecm")
        .exits(2)
        .says("cannot be used with");
    lab.run("scan").exits(2).says("--interface");
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn each_vendors_drive_completes_a_run_with_its_imported_profile() {
    let expected = run_on_the_virtual_drive();
    for (file, _) in DRIVES {
        let lab = Lab::new();
        rig_of_two(&lab, &public_data(&format!("esi/{file}")), "");
        assert_runs_like_the_virtual_drive(&lab, &expected);
    }
}

/// Drafts `rig.toml` from the ENI file of a lab's dynamometer, and fills in its gaps.
fn draft_the_labs_rig(lab: &Lab) -> Value {
    let mut scan = lab.command("scan --out rig.toml --json --file");
    let scan = finish(scan.arg(public_data("esi/WEC-Bench_ENI.xml")));
    let nameplates_and_units = [
        ("inertia_kg_m2", 0.5),
        ("overspeed_rad_s", 200.0),
        ("rated_power_w", 9e3),
        ("rated_speed_rad_s", 150.0),
        ("torque_constant_nm_per_a", 2.0),
        ("full_scale_a", 60.0),
        ("target_counts", 32768.0),
        ("actual_counts", 8192.0),
    ];
    fill(lab, "rig.toml", &nameplates_and_units);
    scan.exits(0).json()
}

#[test]
#[cfg_attr(not(public_data), ignore = "needs SWELLBENCH_PUBLIC_DATA")]
fn a_copy_of_a_labs_bus_runs_a_procedure_and_its_analyser_gives_channels() {
    let lab = Lab::new();
    draft_the_labs_rig(&lab);
    let mut rig = lab.read("rig.toml");
    for (name, unit, role) in [
        ("d13_motor_out_m", "N m", "shaft-torque"),
        ("d13_inverter_out_p", "W", "electrical-power"),
    ] {
        let table = format!("[channels.{name}]\nunit = ");
        rig = rig.replace(
            &format!("{table}\"\""),
            &format!("{table}'{unit}'\nrole = '{role}'"),
        );
    }
    lab.write("rig.toml", rig);
    lab.write(
        "hold.toml",
        "analysis = 'efficiency-map'\n[[steps]]\nkind = 'hold'\nsettle_s = 3\nduration_s = 4\n\
         motor = { speed_rad_s = 50 }\ngenerator = { torque_nm = 30 }\n",
    );
    let procedure = "procedure hold.toml --rig rig.toml --fast --headless --json --out out";
    let summary = lab.run(procedure).exits(0).json();
    assert_eq!(summary["outcome"], "completed");
    assert_eq!(summary["channels"]["d13_motor_out_m"]["unit"], "N m");
    let table = lab.read("out/efficiency.csv");
    let mut lines = table.lines().map(|line| line.split(','));
    let row: Vec<_> = lines.next().unwrap().zip(lines.next().unwrap()).collect();
    let cell = |name| {
        row.iter()
            .find(|it| it.0 == name)
            .unwrap()
            .1
            .parse::<f64>()
            .unwrap()
    };
    // At a steady speed the shaft carries the generator's torque, and the generator has losses.
    assert_within_percent(cell("torque"), 30.0, 1.0);
    assert!((0.5..0.95).contains(&cell("efficiency")), "{table}");
    assert!(number(&summary, "/channels/d13_inverter_out_p/max") > 0.5 * 50.0 * 30.0);
}

fn found_by_pysoem(wire: &Namespace) -> Value {
    let _server = wire.serve("rig.toml");
    let mut pysoem = wire.inside(python("tests/peers/soem_list.py").arg("ecm"));
    finish(&mut pysoem).exits(0).json()
}

#[test]
#[cfg_attr(
    not(all(wire_tests, python_peers, public_data)),
    ignore = "needs root, SWELLBENCH_WIRE_TESTS, SWELLBENCH_PYTHON and SWELLBENCH_PUBLIC_DATA"
)]
fn pysoem_takes_each_vendors_drive_to_op_with_the_process_data_of_its_file() {
    for (file, [output_bytes, input_bytes]) in DRIVES {
        let wire = Namespace::new();
        let import = rig_of_two(&wire.lab, &public_data(&format!("esi/{file}")), "");
        let found = found_by_pysoem(&wire);
        let expected = json!({
            "name": import["name"],
            "product_id": import["product_id"],
            "revision": import["revision"],
            "output_bytes": output_bytes,
            "input_bytes": input_bytes,
        });
        assert_eq!(found["devices"], json!([expected, expected]));
        assert_eq!(found["working_counter"], 6, "{file}");
    }
}

#[test]
#[cfg_attr(
    not(all(wire_tests, python_peers, public_data)),
    ignore = "needs root, SWELLBENCH_WIRE_TESTS, SWELLBENCH_PYTHON and SWELLBENCH_PUBLIC_DATA"
)]
fn pysoem_takes_the_copy_of_a_labs_bus_to_op() {
    let wire = Namespace::new();
    draft_the_labs_rig(&wire.lab);
    let found = found_by_pysoem(&wire);
    assert_eq!(found["devices"][13]["input_bytes"], 94);
    // The sum of the counters that TwinCAT expects of its datagrams, with 2 for its lone write.
    assert_eq!(found["working_counter"], 6 + 2 + 7 + 3);
}

#[test]
#[cfg_attr(
    not(all(wire_tests, python_peers, public_data)),
    ignore = "needs root, SWELLBENCH_WIRE_TESTS, SWELLBENCH_PYTHON and SWELLBENCH_PUBLIC_DATA"
)]
fn pysoem_takes_terminals_from_beckhoffs_file_to_op() {
    let wire = Namespace::new();
    let file = public_data("esi/Beckhoff_rig_terminals_excerpt.xml");
    let mut rig = "preset = 'virtual-analog'\n".to_owned();
    for position in 0..6 {
        rig += &format!("[[virtual.devices]]\nposition = {position}\nfile = {file:?}\n");
    }
    wire.lab.write("rig.toml", rig);
    // 1 for each of three terminals with inputs, and 2 for each of three with outputs.
    assert_eq!(found_by_pysoem(&wire)["working_counter"], 9);
}

#[test]
#[cfg_attr(not(wire_tests), ignore = "needs root and SWELLBENCH_WIRE_TESTS")]
fn scan_drafts_a_wired_bus_from_a_folder_of_esi_files() {
    let wire = Namespace::new();
    let esi = std::fs::read(in_repository("tests/cases/vendor/esi.xml")).unwrap();
    wire.lab.write("vendors/esi.xml", esi);
    rig_of_two(&wire.lab, "vendors/esi.xml".as_ref(), "--product Free");
    let _server = wire.serve("rig.toml");
    wire.run("scan --interface ecm --esi absent")
        .exits(2)
        .says("absent: cannot be read");
    wire.run("scan --interface ecm --esi vendors --out draft.toml")
        .exits(0);
    let draft = wire.lab.read("draft.toml");
    assert!(draft.contains("velocity_unit = \"tenth-rpm\""), "{draft}");
    assert!(
        draft.contains("position = 1, file = \"vendors/esi.xml\""),
        "{draft}"
    );
}
