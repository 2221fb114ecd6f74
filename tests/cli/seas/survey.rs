use super::{SPECTRA, sine_table};
use crate::support::{Lab, assert_within_percent, number};

#[test]
fn the_json_names_the_kind_and_describes_the_chosen_record() {
    let lab = Lab::new();
    lab.write("buoy.txt", SPECTRA);
    for choice in [" --record 1", ":time=2020-06-01T01:10", " --set record=1"] {
        let json = lab
            .run(&format!("sea --json buoy.txt{choice}"))
            .exits(0)
            .json();
        assert_eq!(
            (&json["kind"], &json["records"]),
            (&"spectrum".into(), &3.into())
        );
        assert_within_percent(number(&json, "/hm0_m"), 2.0, 1e-6);
        assert_within_percent(number(&json, "/te_s"), 10.0, 1e-6);
    }
    let listed = lab.run("sea buoy.txt --list --json").exits(0).json();
    assert_within_percent(number(&listed, "/list/2/hm0_m"), 3.0, 1e-6);

    lab.write("chamber.csv", sine_table("t,p (kPa)", 0.0, 2.0));
    let json = lab.run("sea chamber.csv --json").exits(0).json();
    assert_eq!(json["kind"], "pressure");
    assert_within_percent(number(&json, "/rms_pa"), 2000.0 / 2f64.sqrt(), 0.01);
}

#[test]
fn the_text_shows_figures_notes_and_a_plot() {
    let lab = Lab::new();
    lab.write("gauge.csv", sine_table("time,eta [cm]", 300.0, 50.0));
    let shown = lab.run("sea gauge.csv").exits(0).stdout;
    for part in [
        "Hm0            1.41",
        "Energy flux",
        "Gaps",
        "tide and offset",
        "█",
    ] {
        assert!(shown.contains(part), "no {part:?} in {shown}");
    }
    assert!(
        lab.run("sea mutriku-ss7")
            .exits(0)
            .stdout
            .contains("1.290 m")
    );
}

#[test]
fn a_scatter_table_is_written_once_and_reads_back() {
    let lab = Lab::new();
    lab.write("buoy.txt", SPECTRA);
    lab.run("sea buoy.txt --scatter site.csv").exits(0);
    assert!(lab.read("site.csv").contains("\n2.25,10.5,33.333333\n"));
    let json = lab.run("sea site.csv --json").exits(0).json();
    assert_eq!(
        (&json["kind"], &json["records"]),
        (&"parameters".into(), &3.into())
    );
    lab.run("sea buoy.txt --scatter buoy.txt")
        .exits(2)
        .says("never overwritten");
    assert_eq!(lab.read("buoy.txt"), SPECTRA);
}

#[test]
fn a_faulty_file_is_named_with_its_line_and_its_text_cannot_act_on_the_terminal() {
    let lab = Lab::new();
    lab.write("bad.csv", sine_table("t,eta", 0.0, 1.0) + "120,\x1b[2J\n");
    let refused = lab
        .run("sea bad.csv --json")
        .exits(2)
        .says("bad.csv, line 482");
    assert!(refused.stdout.is_empty() && !refused.stderr.contains('\x1b'));
    lab.run("sea bad.csv:colum=2")
        .exits(2)
        .says("Did you mean `column`?");
    lab.run("sea absent.csv").exits(2).says("absent.csv");
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let lab = Lab::new();
    let file = std::fs::File::create(lab.path("huge.csv")).unwrap();
    file.set_len(1 << 30).unwrap();
    lab.run("sea huge.csv").exits(2).says("limit of 256 MiB");
}
