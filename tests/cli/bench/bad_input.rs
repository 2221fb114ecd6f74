//! Bad input is refused with status 2, a place and a remedy, and starts nothing.

use crate::support::Lab;

#[test]
fn a_mistake_in_a_bench_file_is_shown_on_its_line() {
    let lab = Lab::new();
    for (text, line, expected) in [
        (
            "[rig]\npreset = 'virtual'\ncycle_hx = 500",
            3,
            "Did you mean `cycle_hz`?",
        ),
        (
            "[rig]\npreset = 'virtual'\n\ncycle_hz = 20000",
            4,
            "between 250 and 10000",
        ),
        ("\ncontroller = 'cl2.4'", 2, "Did you mean `cl2."),
        (
            "[plant]\npreset = 'mutriku'\n[plant.take_off]\nair = 'isentropik'",
            4,
            "`isentropic`",
        ),
        (
            "[plant]\npreset = 'mutriku'\ntake_off.turbine.diameter_m = -1",
            3,
            "diameter_m",
        ),
        (
            "[[faults]]\nkind = 'sensor-offset'\nat_s = 1\nsize = 2",
            1,
            "`faults.0.signal` is needed",
        ),
        (
            "[run]\nduration_s = 10\nsettle_s = 20",
            3,
            "less than the test's 10 s",
        ),
    ] {
        lab.write("b.toml", text);
        lab.run("run --fast b.toml")
            .exits(2)
            .says(&format!("b.toml, line {line}:"))
            .says(expected);
    }
    assert!(!lab.path("runs").exists());
}

#[test]
fn a_mistake_in_a_flag_names_the_flag() {
    let lab = Lab::new();
    for (flags, expected) in [
        ("--sea jonswap:hs=-2,tp=9", "--sea jonswap:hs=-2,tp=9"),
        ("--sea jonswop:hs=2,tp=9", "`jonswap`"),
        ("--sea missing.csv", "neither a sea preset nor a file"),
        ("--controller torque-law:a=1", "`controller.b` is missing"),
        ("--controller torque-law:a=nan,b=2", "finite"),
        ("--controller plc", "wired to a PLC"),
        ("--duration -5", "--duration"),
        ("--set scaling.lenght_ratio=3", "`length_ratio`"),
        ("--set nonsense", "KEY=VALUE"),
    ] {
        lab.run(&format!("simulate {flags}"))
            .exits(2)
            .says(expected);
    }
}

#[test]
fn a_headless_run_on_an_interface_needs_arm() {
    Lab::new()
        .run("run --headless --interface absent0")
        .exits(2)
        .says("--arm");
}

#[test]
fn earlier_results_are_never_overwritten() {
    let lab = Lab::new();
    lab.run("simulate --duration 5 --out o").exits(0);
    let before = lab.read("o/summary.json");
    lab.run("run --fast --duration 6 --out o")
        .exits(2)
        .says("already exists");
    lab.run("simulate --duration 6 --out o").exits(2);
    lab.run("export o --out o/summary.json").exits(2);
    assert_eq!(lab.read("o/summary.json"), before);
}

#[test]
fn a_name_with_an_escape_sequence_stays_text_in_the_terminal() {
    let lab = Lab::new();
    lab.write("b.toml", "[sea]\npreset = 'calm'\nname = \"\\u001b[2J\"");
    let printed = lab.run("simulate b.toml --duration 1").exits(0).stdout;
    assert!(!printed.contains('\x1b') && printed.contains("[2J"));
}
