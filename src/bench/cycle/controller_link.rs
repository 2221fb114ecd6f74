//! The controller's thread, and the wait-free hand-offs between it and the plant thread.

use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::bench::safety::alarm::Alarm;
use crate::control::{Controller, Demand, Failure, Measurement};
use crate::error::{Error, Result};
use crate::realtime::{self, Clock};

/// On the real clock the controller looks for its measurement this often once that is due.
/// Waking it instead would cost the plant thread a system call.
const POLL_NS: u64 = 100_000;
/// Until the sea starts it looks this often.
const IDLE_POLL_NS: u64 = 500_000;

/// On the virtual clock the plant waits this long, on the wall clock, for an answer. Then time
/// moves on without it.
const PATIENCE: Duration = Duration::from_secs(10);

struct Question {
    measurement: Measurement,
    asked_ns: u64,
    next_due_ns: u64,
    /// On the virtual clock, the thread that waits for the answer.
    waiting: Option<Thread>,
}

/// The demand and the time that it took.
type Answer = Result<(Demand, u64), Alarm>;

/// A parameter's name and new value.
pub type Change = (String, f64);

/// The plant thread's end.
pub struct ControllerLink {
    questions: Producer<Question>,
    answers: Consumer<Answer>,
    /// On the virtual clock, the controller's thread.
    lockstep: Option<Thread>,
    awaited: bool,
}

/// The recording thread's end.
pub struct ControllerThread {
    thread: JoinHandle<()>,
    pub changes: Sender<Change>,
    /// Each change with the time of the first step that it applied to.
    pub applied: Receiver<(f64, Change)>,
    /// What the controller said when it failed.
    pub message: Arc<OnceLock<String>>,
    figures: Receiver<Vec<(String, f64)>>,
}

/// Starts the thread, at `priority` if the clock is real and the host allows it.
pub fn start(
    mut controller: Box<dyn Controller>,
    clock: &Clock,
    priority: u8,
) -> Result<(ControllerLink, ControllerThread)> {
    let ((questions, mut asked), (mut answer, answers)) = (RingBuffer::new(1), RingBuffer::new(1));
    let (changes, wanted) = crossbeam_channel::unbounded::<Change>();
    let (apply, applied) = crossbeam_channel::unbounded();
    let (report, figures) = crossbeam_channel::bounded(1);
    let message = Arc::new(OnceLock::new());
    let (own_clock, said) = (clock.clone(), Arc::clone(&message));
    let serve = move || {
        let clock = own_clock;
        if !clock.is_virtual() {
            // The plant thread reports a refusal.
            let _ = realtime::promote(priority);
        }
        let mut due_ns = None;
        while let Some(question) = next_question(&mut asked, &clock, due_ns) {
            due_ns = Some(question.next_due_ns);
            let stepped = Failure::catch(|| {
                for (name, value) in wanted.try_iter() {
                    controller.set_parameter(&name, value);
                    apply.send((question.measurement.time_s, (name, value)))?;
                }
                controller.step(&question.measurement)
            });
            let taken_ns = match clock.is_virtual() {
                true => 0,
                false => clock.now_ns() - question.asked_ns,
            };
            let result = stepped.map(|demand| (demand, taken_ns)).map_err(|failure| {
                said.get_or_init(|| failure.to_string());
                Alarm::from(&failure)
            });
            let sound = answer.push(result).is_ok() && result.is_ok();
            question.waiting.iter().for_each(Thread::unpark);
            if !sound {
                return;
            }
        }
        let figures = Failure::catch(|| Ok(controller.figures()));
        // An outside controller's port or process is free before the next test asks for it.
        drop(controller);
        drop(report.send(figures.unwrap_or_default()));
    };
    let builder = thread::Builder::new().name("controller".into());
    let thread = builder.spawn(serve).map_err(Error::host)?;
    let link = ControllerLink {
        questions,
        answers,
        lockstep: clock.is_virtual().then(|| thread.thread().clone()),
        awaited: false,
    };
    let thread = ControllerThread {
        thread,
        changes,
        applied,
        message,
        figures,
    };
    Ok((link, thread))
}

/// Waits for a question, or for the end of the test.
fn next_question(
    asked: &mut Consumer<Question>,
    clock: &Clock,
    due_ns: Option<u64>,
) -> Option<Question> {
    loop {
        if let Ok(question) = asked.pop() {
            return Some(question);
        }
        if asked.is_abandoned() {
            return None;
        }
        if clock.is_virtual() {
            thread::park();
            continue;
        }
        let now_ns = clock.now_ns();
        let wake_ns = due_ns.map_or(now_ns + IDLE_POLL_NS, |due_ns| {
            let overdue_ns = now_ns.saturating_sub(due_ns);
            // The end of the test must be noticed within a long period, too.
            due_ns.clamp(
                now_ns + POLL_NS.max(overdue_ns / 20).min(20_000_000),
                now_ns + 20_000_000,
            )
        });
        clock.wait_until(wake_ns, 0);
    }
}

impl ControllerLink {
    /// Hands over a measurement. The last one must have been answered. Real-time safe.
    pub fn ask(&mut self, measurement: Measurement, asked_ns: u64, next_due_ns: u64) {
        let question = Question {
            measurement,
            asked_ns,
            next_due_ns,
            waiting: self.lockstep.as_ref().map(|_| thread::current()),
        };
        self.awaited = self.questions.push(question).is_ok();
        self.lockstep.iter().for_each(Thread::unpark);
    }

    /// The answer, if it has come. Real-time safe on the real clock; the virtual one waits.
    pub fn answer(&mut self) -> Option<Answer> {
        if self.lockstep.is_some() && std::mem::take(&mut self.awaited) {
            let start = Instant::now();
            while self.answers.is_empty() && start.elapsed() < PATIENCE {
                thread::park_timeout(PATIENCE);
            }
        }
        self.answers.pop().ok()
    }
}

impl ControllerThread {
    /// The controller's figures, once its link has been dropped. One that hangs is left behind.
    pub fn finish(self, hung: bool) -> Vec<(String, f64)> {
        self.thread.thread().unpark();
        let patience = if hung { PATIENCE / 4 } else { PATIENCE };
        let figures = self.figures.recv_timeout(patience);
        match figures {
            Err(crossbeam_channel::RecvTimeoutError::Timeout) => realtime::demote(&self.thread),
            _ => drop(self.thread.join()),
        }
        figures.unwrap_or_default()
    }
}
