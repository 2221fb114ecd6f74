//! Whole tests on the virtual rig and the virtual clock.

mod arrays;
mod channels;
mod controllers;
mod fault_table;
mod fidelity;
mod identification;
mod jog;
mod modes;
mod operation;
mod own_plant;
mod procedure_doubts;
mod procedures;
mod proposals;
mod protection;
mod random_faults;
mod slow_rig;
mod verdicts;

use super::*;
use crate::bench::activity::emulation::Emulation;
use crate::bench::cycle::controller_link::{self, ControllerThread};
use crate::bench::cycle::metronome::Metronome;
use crate::bench::cycle::queues::{self, Inbox, Outbox};
use crate::bench::cycle::step::Cycle;
use crate::control::{self, Context, Controller, ControllerError, Demand, Measurement};
use crate::realtime::Clock;
use crate::record::{Event, Sample, State};
use crate::rig::{Connection, Link, ShaftTruth};

/// The test that these `KEY=VALUE` assignments make of the default one.
fn prepare<T: AsRef<str>>(assignments: &[T]) -> Test {
    control::register("unreliable", |given| {
        let (at_s, way) = (given.get("at_s"), given.get("way"));
        Ok(Unreliable(
            at_s.ok_or("no time")?,
            way.ok_or("no way")? as u8,
        ))
    });
    let selection = Selection {
        assignments: assignments.iter().map(|a| a.as_ref().into()).collect(),
        ..Selection::default()
    };
    Test::prepare(&selection.compose().unwrap()).unwrap()
}

/// cl2.2 at first. From a time on it panics (0), fails (1), demands NaN (2) or an absurd torque
/// (3), or hangs.
struct Unreliable(f64, u8);

impl Controller for Unreliable {
    fn step(&mut self, m: &Measurement) -> Result<Demand, ControllerError> {
        match self.1 {
            _ if m.time_s < self.0 => Ok(Demand::torque(7e-4 * m.speed_rad_s.powf(2.1731))),
            0 => std::panic::resume_unwind(Box::new("on purpose")),
            1 => Err("on purpose".into()),
            2 => Ok(Demand::torque(f64::NAN)),
            3 => Ok(Demand::torque(1e300)),
            _ => loop {
                std::thread::park();
            },
        }
    }
}

fn armed() -> Operator {
    let operator = Operator::default();
    operator.act(Action::Arm);
    operator
}

fn open(test: &Test, operator: &Operator) -> Bench {
    let (settings, clock) = (&test.settings, Clock::new_virtual());
    Bench::open(
        &settings.rig,
        &settings.realtime,
        Link::InProcess,
        clock,
        operator,
    )
    .unwrap()
}

fn run(test: &Test, observer: &mut dyn Observer) -> Summary {
    open(test, &armed()).run(test, None, observer).unwrap()
}

fn simulated(test: &Test) -> Summary {
    simulate(test, None, &Operator::default(), &mut ()).unwrap()
}

fn twin_error_percent(summary: &Summary) -> f64 {
    assert_eq!(summary.outcome, Outcome::Completed, "{:?}", summary.reason);
    let run = summary.run.as_ref().unwrap();
    run.twin_speed_error_rms_percent.unwrap()
}

/// Keeps all that it is told.
#[derive(Default)]
struct Witness {
    samples: Vec<Sample>,
    events: Vec<Event>,
}

impl Observer for Witness {
    fn sample(&mut self, sample: &Sample) {
        self.samples.push(sample.clone());
    }

    fn event(&mut self, event: &Event) {
        self.events.push(event.clone());
    }
}

/// The plant thread's work, one cycle at a time on the test's own thread.
struct Stepper {
    cycle: Cycle,
    bus: Connection,
    clock: Clock,
    operator: Operator,
    metronome: Metronome,
    outbox: Outbox,
    inbox: Inbox,
    controller: Option<ControllerThread>,
}

impl Stepper {
    fn new(test: &Test) -> Self {
        let clock = Clock::new_virtual();
        let context = Context {
            own_thread: true,
            ..test.context()
        };
        let controller = test.settings.controller.build(&context).unwrap();
        let (link, thread) = controller_link::start(controller, &clock, 0).unwrap();
        let emulation = Emulation::new(test, Some(link), &clock).unwrap();
        Self {
            controller: Some(thread),
            ..Self::of_activity(&test.settings.rig, Box::new(emulation), clock)
        }
    }

    fn of_activity(rig: &RigSettings, activity: Box<dyn Activity>, clock: Clock) -> Self {
        let operator = armed();
        let bus = Connection::open(rig, &Link::InProcess, clock.clone(), 0, &false.into());
        let (outbox, inbox) = queues::open(&clock, rig.cycle_hz, rig.channels.0.len());
        let instruments = Instruments::start(&rig.channels, &|_| None, &clock).unwrap();
        Self {
            cycle: Cycle::new(
                rig,
                &instruments,
                activity,
                PerMachine::default(),
                &operator,
                &clock,
            ),
            bus: bus.unwrap(),
            metronome: Metronome::new(clock.clone(), rig.period_ns(), 0, Default::default()),
            outbox,
            inbox,
            controller: None,
            clock,
            operator,
        }
    }

    fn run_cycle(&mut self) {
        let beat = self.metronome.wait(&mut self.bus);
        self.cycle.run(&mut self.bus, beat, &mut self.outbox);
    }

    fn step(&mut self) -> (Sample, ShaftTruth) {
        self.run_cycle();
        while self.inbox.note_until(u64::MAX).is_some() {}
        let sample = self.inbox.sample().unwrap();
        (sample, self.bus.truth().unwrap())
    }

    /// Steps until `done`, which must come within half an hour of the rig's time.
    fn until(&mut self, mut done: impl FnMut(&Self, Sample, ShaftTruth) -> bool) -> u32 {
        let mut reached = |_: &u32| {
            let (sample, truth) = self.step();
            done(self, sample, truth)
        };
        (1..1_800_000).find(&mut reached).expect("it never came")
    }

    fn has_ended(&self) -> bool {
        self.cycle.supervisor.end().is_some()
    }

    fn finish(mut self) {
        drop(self.cycle);
        if let Some(controller) = self.controller.take() {
            controller.finish(None);
        }
    }
}

#[test]
fn no_cycle_allocates_from_boot_through_faults_to_rest() {
    for rig in ["virtual", "virtual-analog"] {
        let mut stepper = Stepper::new(&prepare(&[
            &format!("rig={rig}"),
            "run.duration_s=20",
            "faults=[{kind='sensor-delay',signal='speed',size=0.5,at_s=1},\
             {kind='sensor-noise',signal='pressure',size=50,at_s=1},\
             {kind='corrupt-frames',cycles=2,at_s=2},{kind='late-frames',cycles=2,at_s=3},\
             {kind='drive-fault',machine='motor',at_s=15}]",
        ]));
        // The standard library makes a thread's handle on first use.
        drop(std::thread::current());
        let mut states = [false; 6];
        let allocations = allocation_counter::measure(|| {
            stepper.until(|stepper, sample, _| {
                states[sample.state as usize - 1] = true;
                stepper.has_ended()
            });
        });
        assert_eq!(allocations.count_total, 0, "{rig}");
        assert!(states[State::Active as usize - 1] && states[State::Brake as usize - 1]);
        stepper.finish();
    }
}
