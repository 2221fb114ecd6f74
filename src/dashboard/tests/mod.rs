//! A made-up test, fed to the dashboard as the bench would feed it.

mod channels;
mod history;
mod keys;
mod replay;
mod terminal;
mod views;

use std::f64::consts::TAU;

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::buffer::Buffer;
use ratatui::layout::{Rect, Size};
use serde_json::json;

use super::controls::{Controls, Order};
use super::model::{Board, Feed, Role, Scene};
use super::panels;
use crate::bench::{Action, Agenda, AgendaItem, Observer, Operator, Statistics, Status};
use crate::control::Parameter;
use crate::realtime::Lack;
use crate::record::{Description, Event, EventKind, Limits, Names, RigKind, Sample, State};
use crate::scaling::{Factors, Machine};

const SMALL: Size = Size::new(80, 24);
const LARGE: Size = Size::new(132, 42);

fn description() -> Description {
    let machine = |rated_power_w, rated_speed_rad_s| Machine {
        rated_power_w,
        rated_speed_rad_s,
        overload: 1.5,
        overload_s: 60.0,
        max_slew_nm_per_s: None,
    };
    let limit = |point| {
        (
            7.5 * f64::from(point),
            (12_000.0 / f64::from(point)).min(400.0),
        )
    };
    Description {
        version: "0.1.0".into(),
        names: Names {
            plant: "mutriku".into(),
            sea: "mutriku-ss7".into(),
            controller: "cl2.1".into(),
            ..Names::default()
        },
        rig: RigKind::Virtual,
        real_time: true,
        cycle_hz: 250.0,
        seed: 1,
        duration_s: 400.0,
        settle_s: 0.0,
        factors: Factors {
            speed: 0.5,
            time: 2.0,
            turbine_torque: 0.4,
            generator_torque: 0.4,
        },
        limits: Limits {
            rig_motor: machine(15_000.0, 150.0),
            rig_generator: machine(11_000.0, 80.0),
            rig_overspeed_rad_s: 200.0,
            top_speed_rad_s: 300.0,
            rated_power_w: 30_000.0,
            generator_limit: (0..=40).map(limit).collect(),
            reverses: false,
        },
        inputs: Vec::new(),
        configuration: "[plant.take_off]\nkind = 'air-turbine'".into(),
        added_channels: Vec::new(),
        unmeasured_torques: Vec::new(),
        runs: Default::default(),
        fatigue_slope: 4.0,
        format: Default::default(),
        thinning: None,
        array: None,
    }
}

/// Cycles of 4 ms up to 100 s of a regular sea, with the valve shut from 70 to 75 s.
fn samples() -> impl Iterator<Item = Sample> {
    (0..=12_500_u32).map(|cycle| {
        let time_s = f64::from(cycle) / 125.0;
        let wave = (TAU * time_s / 12.0).sin();
        let speed_rad_s = 170.0 + 40.0 * (TAU * time_s / 47.0).sin();
        let (turbine, generator) = (160.0 * wave * wave - 8.0, 2e-3 * speed_rad_s * speed_rad_s);
        Sample {
            elapsed_ns: u64::from(cycle) * 4_000_000,
            state: State::Active,
            time_s,
            speed_rad_s,
            twin_speed_rad_s: 1.001 * speed_rad_s,
            turbine_torque_nm: turbine,
            generator_torque_nm: generator,
            pressure_pa: 9e3 * wave,
            elevation_m: 0.8 * wave,
            position_m: 0.5 * (TAU * time_s / 12.0 - 1.0).sin(),
            valve_opening: f64::from(!(70.0..75.0).contains(&time_s)),
            pneumatic_power_w: 250.0 * (turbine + 8.0),
            electrical_power_w: 0.9 * generator * speed_rad_s,
            rig_speed_rad_s: 0.5 * speed_rad_s,
            rig_motor_torque_nm: 0.4 * turbine,
            rig_generator_torque_nm: 0.4 * generator,
            wakeup_us: 5000.0 / f64::from(1 + (cycle * 7919) % 12_501),
            compute_us: 8.0 + f64::from(cycle % 7),
            round_trip_us: 30.0 + f64::from(cycle % 11),
            ..Sample::default()
        }
    })
}

fn event(time_s: f64, kind: EventKind, text: &str) -> Event {
    Event {
        elapsed_ns: (time_s * 0.5e9) as u64,
        time_s,
        kind,
        text: text.into(),
    }
}

fn status(statistics: &Statistics) -> Status {
    let device = |position, name| json!({"position": position, "name": name, "state": "OP", "clock_offset_ns": 20 * position});
    let bus = json!({
        "devices": [device(0, "motor drive"), device(1, "generator drive")],
        "motor": {"state": "enabled"}, "generator": {"state": "enabled"},
        "frames": 12_900, "stale_frames": 2, "phase_error_us": 1.5, "clock_drift_ppm": -12.0,
    });
    Status {
        bus: serde_json::from_value(bus).unwrap(),
        parameters: vec![
            Parameter::new("a", 2e-3, 0.0..=8e-3),
            Parameter::new("b", 2.0, 1.5..=f64::INFINITY),
        ],
        host_lacks: vec![Lack {
            missing: "locked memory".into(),
            remedy:
                "add `YOUR_USER - memlock unlimited` to /etc/security/limits.conf and log in again"
                    .into(),
        }],
        twin_power_error_percent: Some(0.25),
        controller_skipped_steps: Some(0),
        ..statistics.status()
    }
}

fn agenda() -> Agenda {
    use crate::bench::Verdict::{Aborted, Fail, Pass, Tripped};
    let verdicts = [Pass, Fail, Tripped, Pass, Aborted, Pass];
    let test = |index: usize| AgendaItem {
        sea: format!("mutriku-ss{}", 1 + index / 2),
        controller: ["cl2.1", "cl4.1"][index % 2].into(),
        variant: "seed 1".into(),
        verdict: (index < 12).then(|| verdicts[index % 6]),
        mean_electrical_power_w: (index < 12).then_some(450.0 * (index + 1) as f64),
    };
    Agenda {
        name: "controllers".into(),
        tests: (0..28).map(test).collect(),
        current: Some(12),
        later_s: 3000.0,
    }
}

/// A dashboard, and the changes that a test makes to each of its scenes.
struct Desk {
    board: Board,
    controls: Controls,
    change: fn(&mut Scene),
}

impl Desk {
    fn new() -> Self {
        Self::of(description(), samples())
    }

    fn of(about: Description, samples: impl Iterator<Item = Sample>) -> Self {
        let ((mut feed, updates), mut statistics) = (Feed::new(), Statistics::new(&about));
        let operator = Operator::default();
        operator.act(Action::Arm);
        let mut board = Board::new(&operator, "/lab/first".as_ref());
        feed.announce("starting the bus");
        feed.agenda(&agenda());
        feed.begin(&about);
        feed.event(&event(0.0, EventKind::State, "state 4: active"));
        for sample in samples {
            statistics.add(&sample);
            feed.sample(&sample);
            updates.try_iter().for_each(|update| board.apply(update));
        }
        let warning = "The twin has stopped and holds its last speed: the controller failed.";
        feed.event(&event(61.0, EventKind::Warning, warning));
        feed.event(&event(80.5, EventKind::Action, "operator: mark: 1"));
        feed.status(&status(&statistics));
        updates.try_iter().for_each(|update| board.apply(update));
        let controls = Controls::default();
        Self {
            board,
            controls,
            change: |_| {},
        }
    }

    fn with(self, change: fn(&mut Scene)) -> Self {
        Self { change, ..self }
    }

    /// The scene, with nothing in it that depends on the time of day.
    fn scene(&mut self, size: Size) -> Scene {
        let bare = self.board.scene(Default::default());
        let columns = panels::columns(&bare, &self.controls, size);
        let window = self.controls.window(&bare, columns);
        let mut scene = self.board.scene(window);
        scene.moment.age_s = 0.0;
        for entry in &mut std::sync::Arc::make_mut(&mut scene.story).log {
            entry.clock = format!("14:05:{:02.0}", entry.at_s);
        }
        (self.change)(&mut scene);
        self.controls.follow(&scene);
        scene
    }

    /// Presses keys as a terminal sends them, and returns what they order.
    fn press(&mut self, keys: &str) -> Vec<Order> {
        let press = |key| {
            let key = match key {
                '\r' => KeyCode::Enter.into(),
                '\x1b' => KeyCode::Esc.into(),
                '←' => KeyCode::Left.into(),
                '→' => KeyCode::Right.into(),
                '⇐' => KeyEvent::new(KeyCode::Left, KeyModifiers::SHIFT),
                '⌦' => KeyCode::Delete.into(),
                '↓' => KeyCode::Down.into(),
                '\x01'..='\x1a' => {
                    let letter = KeyCode::Char((key as u8 + 96).into());
                    KeyEvent::new(letter, KeyModifiers::CONTROL)
                }
                _ => KeyCode::Char(key).into(),
            };
            let scene = self.scene(SMALL);
            self.controls.press(key, &scene)
        };
        keys.chars().filter_map(press).collect()
    }

    fn screen(&mut self, size: Size) -> String {
        let scene = self.scene(size);
        screen(&scene, &self.controls, size)
    }
}

fn screen(scene: &Scene, controls: &Controls, size: Size) -> String {
    let mut buffer = Buffer::empty(Rect::new(0, 0, size.width, size.height));
    panels::draw(scene, controls, &mut buffer);
    let rows = buffer.content.chunks(size.width.into());
    let rows = rows.map(|row| row.iter().map(|cell| cell.symbol()).collect::<String>());
    rows.map(|row| format!("{}\n", row.trim_end())).collect()
}

fn tripped(scene: &mut Scene) {
    let (status, fault) = (&mut scene.moment.status, "continuous over-current (0x2310)");
    (status.armed, status.tripped) = (false, true);
    (status.bus.motor.state, status.bus.motor.error) = ("fault".into(), Some(fault.into()));
    status.bus.devices[1].state = "SAFE-OP".into();
    status.bus.devices[1].error = Some("sync manager watchdog (0x001B)".into());
    scene.moment.now.as_mut().unwrap().state = State::Brake;
    scene.moment.left_s = None;
    let alarm = event(
        100.0,
        EventKind::Alarm,
        &format!("motor drive fault: {fault}"),
    );
    let entry = super::model::Entry::of(alarm, "14:05:50".into(), 1);
    std::sync::Arc::make_mut(&mut scene.story).record(entry);
}

fn disarmed(scene: &mut Scene) {
    scene.moment.status.armed = false;
    scene.moment.now = None;
    scene.moment.strip.clear();
    let story = std::sync::Arc::make_mut(&mut scene.story);
    story.description.as_mut().unwrap().rig = RigKind::Ethercat;
}

fn stale(scene: &mut Scene) {
    (scene.role, scene.moment.age_s) = (Role::Monitor(super::model::Link::Open), 7.0);
}
