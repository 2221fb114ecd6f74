use crate::support::{Lab, assert_within_percent, finish, number, python};

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn scipy_loads_the_mat_file_and_recomputes_the_summary_from_it() {
    let lab = Lab::new();
    let run = "run --fast --json --out run --sea regular:height=2,period=10,name=Faÿ🌊 \
               --duration 40 --settle 5 --set scaling.speed_ratio=0.2";
    let summary = lab.run(run).exits(0).json();
    let export = lab.run("export run --format mat --out run.mat --json");
    let mut reader = python("tests/peers/read_mat.py");
    let read = finish(reader.arg(lab.path("run.mat"))).exits(0).json();
    assert_eq!(read["samples"], export.exits(0).json()["samples"]);
    assert_eq!(read["samples"], summary["timing"]["cycles"]);
    assert_eq!(read["summary"], summary);
    assert!(number(&read, "/events") >= 4.0);
    for (key, figure) in read["figures"].as_object().unwrap() {
        let expected = number(&summary, &format!("/{key}"));
        assert_within_percent(figure.as_f64().unwrap(), expected, 0.05);
    }
    let twin = "/twin_speed_error_rms_percent";
    assert_within_percent(number(&read, twin), number(&summary, twin), 2.0);
}

#[test]
fn a_mat_file_never_replaces_another_and_leaves_no_scraps() {
    let lab = Lab::new();
    lab.run("simulate --duration 5 --out run").exits(0);
    lab.run("export run --format mat --out run/a.mat").exits(0);
    let again = lab.run("export run --format mat --out run/a.mat");
    again.exits(2).says("never overwritten");
    assert_eq!(lab.path("run").read_dir().unwrap().count(), 3);
}
