//! One test, simulated or on the virtual rig.

mod bad_input;
mod outside_controllers;
mod recording;
mod results;
mod stopping;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::support::{Finished, Lab};

/// A process of a test's own, which is killed if the test fails.
struct Running(Option<Child>);

impl Running {
    fn start(mut command: Command) -> Self {
        let child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn();
        Self(Some(child.unwrap()))
    }

    /// Reads standard error up to the line that holds `text`, and returns that line.
    fn line_with(&mut self, text: &str) -> String {
        let stderr = self.0.as_mut().unwrap().stderr.as_mut().unwrap();
        let mut lines = BufReader::with_capacity(1, stderr).lines();
        lines
            .find_map(|line| line.ok().filter(|l| l.contains(text)))
            .unwrap()
    }

    fn signal(&self, name: &str) {
        let id = self.0.as_ref().unwrap().id();
        let kill = Command::new("sh")
            .args(["-c", &format!("kill -{name} {id}")])
            .status();
        assert!(kill.unwrap().success());
    }

    fn finish(mut self) -> Finished {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(mut child) = self.0.take() {
            drop(child.kill().and_then(|()| child.wait()));
        }
    }
}

/// The columns of a recording, by way of `export`.
fn exported(lab: &Lab, folder: &str, names: &[&str]) -> Vec<Vec<f64>> {
    lab.run(&format!(
        "export {folder}/run.mcap --format csv --out {folder}.csv"
    ))
    .exits(0);
    let text = lab.read(&format!("{folder}.csv"));
    std::fs::remove_file(lab.path(&format!("{folder}.csv"))).unwrap();
    let mut rows = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let header = rows.next().unwrap();
    let places = names
        .iter()
        .map(|name| header.iter().position(|h| h == name).unwrap());
    let places: Vec<_> = places.collect();
    rows.map(|row| places.iter().map(|&at| row[at].parse().unwrap()).collect())
        .collect()
}

/// Waits until a recording has grown past the checks and the run-up.
fn await_sea(lab: &Lab, folder: &str) {
    let recording = lab.path(&format!("{folder}/run.mcap"));
    for _ in 0..6000 {
        if recording.metadata().is_ok_and(|file| file.len() > 250_000) {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    panic!("the recording does not grow");
}
