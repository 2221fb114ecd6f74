//! The master against the virtual rig, on the virtual clock.

mod clocks;
mod commissioning;
mod cycle;
mod faults;
mod frames;
mod mailbox_reads;
mod modes;
mod profiles;
mod real_drives;
mod restoring;
mod startup;
mod taps;
mod terminals;
mod truth;
mod vendor_files;
mod wire;

use std::sync::atomic::AtomicBool;

use super::blueprint::blueprint;
use super::connection::in_process;
use super::transport::Transport;
use super::*;
use crate::channels::ChannelName;
use crate::config;
use crate::error::Result;
use crate::reading::{Loss, Reading};
use crate::realtime::Clock;
use crate::roles::PerMachine;
use crate::test_support::assert_within_percent;
use crate::units::RigTorque;
use crate::virtual_rig::blueprint::Blueprint;

const KINDS: [&str; 2] = ["virtual", "virtual-analog"];
static NEVER: AtomicBool = AtomicBool::new(false);

fn load(preset: &str, overrides: &[&str]) -> RigSettings {
    config::load("rig", preset, overrides).unwrap()
}

fn load_text(text: &str) -> Result<RigSettings> {
    let file = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    config::load("rig", file.path().to_str().unwrap(), &[])
}

/// A rig file that starts from a preset.
fn extend(preset: &str, text: &str) -> Result<RigSettings> {
    load_text(&format!("format_version = 1\npreset = '{preset}'\n{text}"))
}

/// A channel of raw values. `sensor` holds the keys of its virtual sensor, if it has one.
fn channel(name: &str, source: &str, sensor: &str) -> String {
    let mut text = format!("[channels.{name}]\nunit = ''\nsource = {{ {source} }}\n");
    if !sensor.is_empty() {
        text += &format!("[virtual.sensors.{name}]\n{sensor}\n");
    }
    text
}

fn broken_wire(name: &str) -> SegmentFault {
    SegmentFault::BrokenWire {
        channel: ChannelName::new(name).unwrap(),
    }
}

/// The same for the motor and the generator.
fn both(value: bool) -> PerMachine<bool> {
    PerMachine {
        motor: value,
        generator: value,
    }
}

/// Both drives enabled, with these torques.
fn torques(motor_nm: f64, generator_nm: f64) -> Command {
    Command {
        motor: RigTorque { nm: motor_nm },
        generator: RigTorque { nm: generator_nm },
        enable: true,
        ..Command::default()
    }
}

#[track_caller]
fn assert_says(text: impl std::fmt::Display, expected: &str) {
    let text = text.to_string();
    assert!(text.contains(expected), "no {expected:?} in {text:?}");
}

/// A connection with its clock.
struct Rig {
    settings: RigSettings,
    clock: Clock,
    bus: Connection,
}

impl Rig {
    fn open(preset: &str, overrides: &[&str]) -> Self {
        Self::altered(load(preset, overrides), |_| {}).unwrap()
    }

    fn extended(preset: &str, text: &str) -> Self {
        Self::altered(extend(preset, text).unwrap(), |_| {}).unwrap()
    }

    /// What the last exchange read for a channel.
    fn reading(&self, name: &str) -> Reading {
        let mut taps = self.settings.channels.taps();
        let place = taps.position(|(found, ..)| found.as_str() == name);
        self.bus.readings()[place.unwrap()]
    }

    /// A rig whose devices differ from what the settings say.
    fn altered(settings: RigSettings, alter: impl FnOnce(&mut Blueprint)) -> Result<Self> {
        Self::on_clock(Clock::new_virtual(), settings, alter)
    }

    fn on_clock(
        clock: Clock,
        settings: RigSettings,
        alter: impl FnOnce(&mut Blueprint),
    ) -> Result<Self> {
        let mut blueprint = blueprint(&settings)?;
        alter(&mut blueprint);
        let transport = in_process(blueprint, &clock);
        let bus = Connection::over(transport, &settings, clock.clone(), 0, &NEVER)?;
        Ok(Self {
            settings,
            clock,
            bus,
        })
    }

    /// Why start-up refuses such a rig.
    #[track_caller]
    fn refusal(settings: RigSettings, alter: impl FnOnce(&mut Blueprint)) -> String {
        let error = Self::altered(settings, alter).err().expect("it started");
        assert_eq!(error.exit_status(), 3);
        error.to_string()
    }

    fn cycle(&mut self, command: &Command) -> Exchange {
        self.clock.wait_until(self.bus.next_deadline_ns(), 0);
        self.bus.exchange(command)
    }

    /// Gives the last exchange.
    fn run(&mut self, seconds: f64, command: &Command) -> Exchange {
        let cycles = (seconds * self.settings.cycle_hz).round() as usize;
        (0..cycles)
            .map(|_| self.cycle(command))
            .fold(Exchange::default(), |_, last| last)
    }

    /// Gives the first fault.
    fn fault_within(&mut self, seconds: f64, command: &Command) -> Option<Fault> {
        let cycles = (seconds * self.settings.cycle_hz).round() as usize;
        (0..cycles).find_map(|_| self.cycle(command).fault)
    }

    fn enabled(mut self) -> Self {
        let exchange = self.run(0.04, &torques(0.0, 0.0));
        let feedback = exchange.feedback.unwrap();
        assert!(
            feedback.motor_enabled && feedback.generator_enabled,
            "{exchange:?}"
        );
        self
    }

    /// Enabled, at about 50 rad/s, with the machines pushing against each other.
    fn loaded(self) -> Self {
        let mut rig = self.enabled();
        rig.run(1.0, &torques(61.0, 0.0));
        assert_eq!(rig.run(0.1, &LOAD).fault, None);
        rig
    }

    /// Loads it, and checks that both machines really give their torque and report their speed.
    #[track_caller]
    fn assert_works(self) -> Self {
        let mut rig = self.loaded();
        let feedback = rig.cycle(&LOAD).feedback.unwrap();
        assert_within_percent(rig.true_torques().0, LOAD.motor.nm, 0.5);
        assert_within_percent(rig.true_torques().1, LOAD.generator.nm, 0.5);
        assert_within_percent(feedback.speed.rad_s, rig.truth().speed_rad_s, 1.0);
        rig
    }

    fn stall(&mut self, seconds: f64) {
        self.clock
            .wait_until(self.clock.now_ns() + (seconds * 1e9) as u64, 0);
    }

    fn segment(&mut self) -> &mut crate::virtual_rig::Segment {
        match self.bus.transport() {
            Transport::InProcess { cable, .. } => &mut cable.segment,
            Transport::Socket { .. } => unreachable!(),
        }
    }

    fn truth(&self) -> ShaftTruth {
        self.bus.truth().unwrap()
    }

    fn true_torques(&self) -> (f64, f64) {
        (
            self.truth().motor_torque_nm,
            self.truth().generator_torque_nm,
        )
    }

    fn report(&self) -> BusReport {
        self.bus.status().describe(&self.settings)
    }

    fn notices(&mut self) -> String {
        let notices = std::iter::from_fn(|| self.bus.take_notice());
        notices.map(|notice| format!("{notice}\n")).collect()
    }
}

const LOAD: Command = Command {
    motor: RigTorque { nm: 41.3 },
    generator: RigTorque { nm: 40.0 },
    motion: None,
    enable: true,
    brake: false,
    reset_faults: false,
    plc_pressure_pa: 0.0,
    plc_speed_rad_s: 0.0,
};
