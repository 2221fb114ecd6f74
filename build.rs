//! Turns the environment of a test run into `cfg` flags, so that a test whose needs are not met
//! is reported as ignored instead of passing without having run.

fn main() {
    for (variable, flag) in [
        ("SWELLBENCH_PUBLIC_DATA", "public_data"),
        ("SWELLBENCH_PYTHON", "python_peers"),
        ("SWELLBENCH_WIRE_TESTS", "wire_tests"),
    ] {
        println!("cargo::rerun-if-env-changed={variable}");
        if std::env::var_os(variable).is_some_and(|value| !value.is_empty()) {
            println!("cargo::rustc-cfg={flag}");
        }
    }
    // The presets are built into the binary.
    println!("cargo::rerun-if-changed=bench-config");
    println!("cargo::rerun-if-changed=scaling");
}
