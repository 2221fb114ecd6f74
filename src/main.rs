//! The `swellbench` binary.

fn main() -> std::process::ExitCode {
    swellbench::App::new().main()
}
