//! The thread of the controller under test, and the wait-free hand-offs between it and the plant
//! thread.
//!
//! The plant thread asks one question at a time through its [`ControllerLink`], and looks for the
//! answer in later cycles. The recording thread holds the [`ControllerThread`], through which it
//! changes parameters and collects the controller's figures.
//!
//! On the virtual clock the plant thread waits for each answer anyway, and waking a thread would
//! take longer than all the cycles in between. So it steps a built-in controller itself.

use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle, Thread};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::bench::safety::alarm::Alarm;
use crate::control::{
    Channel, Controller, Demand, Failure, MOST_WARNINGS, Measurement, PublishedValues,
    published_values,
};
use crate::error::{Error, Result};
use crate::realtime::{self, Clock};

/// On the real clock the controller looks for its measurement this often once that is due.
/// Waking it instead would cost the plant thread a system call.
const POLL_NS: u64 = 100_000;
/// Until the sea starts it looks this often.
const IDLE_POLL_NS: u64 = 500_000;
/// It never sleeps longer, so that it notices the end of a test even within a long period.
const LONGEST_SLEEP_NS: u64 = 20_000_000;
/// An overdue question may never come, so the sleep grows to this fraction of the time overdue.
const BACK_OFF_DIVISOR: u64 = 20;

/// On the virtual clock the plant waits this long, on the wall clock, for an answer. Then time
/// moves on without it. The end of a test waits as long for the controller's figures.
const PATIENCE: Duration = Duration::from_secs(10);
/// A controller that was late has probably hung, so the end of its test waits less.
const PATIENCE_WHEN_LATE: Duration = Duration::from_millis(2500);

struct Question {
    measurement: Measurement,
    asked_ns: u64,
    next_due_ns: u64,
    /// On the virtual clock, the thread that waits for the answer.
    waiting: Option<Thread>,
}

#[derive(Debug, Clone, Copy)]
pub struct Answer {
    pub demand: Demand,
    pub published: PublishedValues,
    /// The time from the question to this answer; 0 on the virtual clock.
    pub response_ns: u64,
}

/// A new value for one of the controller's parameters.
pub struct Change {
    pub name: String,
    pub value: f64,
}

/// A change, and the time of the first step that it applied to.
pub struct AppliedChange {
    pub time_s: f64,
    pub change: Change,
}

/// A controller's warning, and the time of the step that gave it.
pub struct Warning {
    pub time_s: f64,
    pub text: String,
}

/// What a controller reports about itself, by name.
pub type Figures = Vec<(String, f64)>;

/// The plant thread's end.
pub struct ControllerLink {
    /// What the controller publishes.
    pub channels: Vec<Channel>,
    period_s: f64,
    questions: Producer<Question>,
    answers: Consumer<Result<Answer, Alarm>>,
    answering: Answering,
}

/// Who answers the questions.
enum Answering {
    /// On the real clock, a thread that looks for them by itself.
    Polling,
    /// On the virtual clock, a thread that is woken for each.
    Woken {
        thread: Thread,
        /// Whether a question has been asked that has not yet been waited for.
        must_wait: bool,
    },
    /// On the virtual clock, the thread that asks. The server is gone once it has failed.
    Direct(Option<Box<Server>>),
}

/// The recording thread's end.
pub struct ControllerThread {
    /// Absent if the plant thread steps the controller.
    thread: Option<JoinHandle<()>>,
    pub changes: Sender<Change>,
    pub applied: Receiver<AppliedChange>,
    pub warnings: Receiver<Warning>,
    /// What the controller said when it failed.
    pub message: Arc<OnceLock<String>>,
    figures: Receiver<Figures>,
}

/// The controller's own end.
struct Server {
    controller: Box<dyn Controller>,
    channel_count: usize,
    clock: Clock,
    questions: Consumer<Question>,
    answers: Producer<Result<Answer, Alarm>>,
    changes: Receiver<Change>,
    applied: Sender<AppliedChange>,
    warnings: Sender<Warning>,
    warned: usize,
    message: Arc<OnceLock<String>>,
    figures: Sender<Figures>,
}

/// Starts the thread, at `priority` if the clock is real and the host allows it.
pub fn start(
    controller: Box<dyn Controller>,
    clock: &Clock,
    priority: u8,
) -> Result<(ControllerLink, ControllerThread)> {
    let (mut link, mut recording_end, server) = connect(controller, clock);
    let thread = thread::Builder::new()
        .name("controller".into())
        .spawn(move || server.serve(priority))
        .map_err(Error::host)?;
    if clock.is_virtual() {
        link.answering = Answering::Woken {
            thread: thread.thread().clone(),
            must_wait: false,
        };
    }
    recording_end.thread = Some(thread);
    Ok((link, recording_end))
}

/// Only for the virtual clock, and for a controller that is sure to answer.
pub fn without_thread(
    controller: Box<dyn Controller>,
    clock: &Clock,
) -> (ControllerLink, ControllerThread) {
    let (mut link, recording_end, server) = connect(controller, clock);
    link.answering = Answering::Direct(Some(Box::new(server)));
    (link, recording_end)
}

/// Makes the three ends.
fn connect(
    controller: Box<dyn Controller>,
    clock: &Clock,
) -> (ControllerLink, ControllerThread, Server) {
    let period_s = controller.period_s();
    let channels = controller.channels();
    let (question_producer, question_consumer) = RingBuffer::new(1);
    let (answer_producer, answer_consumer) = RingBuffer::new(1);
    let (change_sender, change_receiver) = crossbeam_channel::unbounded();
    let (applied_sender, applied_receiver) = crossbeam_channel::unbounded();
    let (warning_sender, warning_receiver) = crossbeam_channel::unbounded();
    let (figure_sender, figure_receiver) = crossbeam_channel::bounded(1);
    let message = Arc::new(OnceLock::new());

    let server = Server {
        controller,
        channel_count: channels.len(),
        clock: clock.clone(),
        questions: question_consumer,
        answers: answer_producer,
        changes: change_receiver,
        applied: applied_sender,
        warnings: warning_sender,
        warned: 0,
        message: Arc::clone(&message),
        figures: figure_sender,
    };
    let link = ControllerLink {
        channels,
        period_s,
        questions: question_producer,
        answers: answer_consumer,
        answering: Answering::Polling,
    };
    let recording_end = ControllerThread {
        thread: None,
        changes: change_sender,
        applied: applied_receiver,
        warnings: warning_receiver,
        message,
        figures: figure_receiver,
    };
    (link, recording_end, server)
}

impl Server {
    /// Answers questions until the test ends or the controller fails.
    fn serve(mut self, priority: u8) {
        if !self.clock.is_virtual() {
            // The plant thread reports a refusal.
            let _ = realtime::promote(priority);
        }
        let mut due_ns = None;
        while let Some(question) = self.next_question(due_ns) {
            due_ns = Some(question.next_due_ns);
            if !self.reply(&question) {
                return;
            }
        }
        self.report_figures();
    }

    /// False if the controller has failed, and must not be called again.
    fn reply(&mut self, question: &Question) -> bool {
        let answer = self.answer(question);
        let delivered = self.answers.push(answer).is_ok();
        if let Some(plant_thread) = &question.waiting {
            plant_thread.unpark();
        }
        answer.is_ok() && delivered
    }

    fn report_figures(self) {
        let figures = Failure::catch(|| Ok(self.controller.figures()));
        // An outside controller's port or process is free before the next test asks for it.
        drop(self.controller);
        let _ = self.figures.send(figures.unwrap_or_default());
    }

    fn answer(&mut self, question: &Question) -> Result<Answer, Alarm> {
        let stepped = Failure::catch(|| {
            let time_s = question.measurement.time_s;
            for change in self.changes.try_iter() {
                self.controller.set_parameter(&change.name, change.value);
                self.applied.send(AppliedChange { time_s, change })?;
            }
            let demand = self.controller.step(&question.measurement)?;
            if self.warned < MOST_WARNINGS
                && let Some(text) = self.controller.take_warning()
            {
                self.warned += 1;
                self.warnings.send(Warning { time_s, text })?;
            }
            Ok((
                demand,
                published_values(&*self.controller, self.channel_count)?,
            ))
        });
        let (demand, published) = stepped.map_err(|failure| {
            self.message.get_or_init(|| failure.to_string());
            Alarm::from(&failure)
        })?;
        let response_ns = if self.clock.is_virtual() {
            0
        } else {
            self.clock.now_ns() - question.asked_ns
        };
        Ok(Answer {
            demand,
            published,
            response_ns,
        })
    }

    /// Waits for a question, or for the end of the test.
    fn next_question(&mut self, due_ns: Option<u64>) -> Option<Question> {
        loop {
            if let Ok(question) = self.questions.pop() {
                return Some(question);
            }
            if self.questions.is_abandoned() {
                return None;
            }
            if self.clock.is_virtual() {
                thread::park();
            } else {
                let now_ns = self.clock.now_ns();
                self.clock.wait_until(now_ns + sleep_ns(now_ns, due_ns), 0);
            }
        }
    }
}

/// How long to sleep before the next look for a question that is due at `due_ns`.
fn sleep_ns(now_ns: u64, due_ns: Option<u64>) -> u64 {
    let Some(due_ns) = due_ns else {
        return IDLE_POLL_NS;
    };
    let until_due_ns = due_ns.saturating_sub(now_ns);
    let back_off_ns = now_ns.saturating_sub(due_ns) / BACK_OFF_DIVISOR;
    until_due_ns
        .max(back_off_ns)
        .clamp(POLL_NS, LONGEST_SLEEP_NS)
}

impl ControllerLink {
    /// The controller's period, in prototype seconds.
    pub fn period_s(&self) -> f64 {
        self.period_s
    }

    /// Hands over a measurement. The last one must have been answered. Real-time safe.
    pub fn ask(&mut self, measurement: Measurement, asked_ns: u64, next_due_ns: u64) {
        let mut question = Question {
            measurement,
            asked_ns,
            next_due_ns,
            waiting: None,
        };
        match &mut self.answering {
            Answering::Polling => {
                // There is no room only if the controller has failed.
                let _ = self.questions.push(question);
            }
            Answering::Woken { thread, must_wait } => {
                question.waiting = Some(thread::current());
                *must_wait = self.questions.push(question).is_ok();
                thread.unpark();
            }
            Answering::Direct(server) => {
                server.take_if(|server| !server.reply(&question));
            }
        }
    }

    /// The answer, if it has come. Real-time safe on the real clock; the virtual one waits.
    pub fn answer(&mut self) -> Option<Result<Answer, Alarm>> {
        if let Answering::Woken { must_wait, .. } = &mut self.answering
            && std::mem::take(must_wait)
        {
            let start = Instant::now();
            while self.answers.is_empty() && start.elapsed() < PATIENCE {
                thread::park_timeout(PATIENCE);
            }
        }
        self.answers.pop().ok()
    }
}

impl Drop for ControllerLink {
    fn drop(&mut self) {
        if let Answering::Direct(server) = &mut self.answering
            && let Some(server) = server.take()
        {
            server.report_figures();
        }
    }
}

impl ControllerThread {
    /// The controller's figures, once its link has been dropped. `ending` is the alarm that ended
    /// the test. A controller that hangs is left behind, without its real-time priority.
    pub fn finish(self, ending: Option<Alarm>) -> Figures {
        let Some(thread) = self.thread else {
            return self.figures.try_recv().unwrap_or_default();
        };
        thread.thread().unpark();
        let patience = match ending {
            Some(Alarm::ControllerLate { .. }) => PATIENCE_WHEN_LATE,
            _ => PATIENCE,
        };
        let figures = self.figures.recv_timeout(patience);
        if figures == Err(RecvTimeoutError::Timeout) {
            realtime::demote(&thread);
        } else {
            let _ = thread.join();
        }
        figures.unwrap_or_default()
    }
}
