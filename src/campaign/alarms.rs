//! Reads the alarms of a test from its summary, whichever release wrote that, and puts them into
//! words.

use crate::bench::{AlarmKind, Blame, LoggedAlarm, Outcome, Summary};

/// Every alarm of a test, in order.
///
/// A summary of an earlier release has only the alarm that ended the test. That one then gets its
/// blame from the table of alarms.
pub fn every_alarm(summary: &Summary) -> Vec<LoggedAlarm> {
    let mut alarms = summary.alarm_log.clone();
    if let Some(code) = &summary.alarm
        && !alarms.iter().any(|alarm| alarm.code == *code)
    {
        let blame = match AlarmKind::from_code(code) {
            Some(kind) => kind.blame(),
            None if summary.outcome == Outcome::Tripped => Blame::Prototype,
            // A recording that was cut short has a code of its own.
            None => Blame::Disk,
        };
        alarms.push(LoggedAlarm {
            code: code.clone(),
            time_s: summary.performance.duration_s,
            reason: summary.reason.clone().unwrap_or_default(),
            blame,
            follows_earlier: false,
        });
    }
    alarms
}

/// Whether the supervisor raised it, and not the operator or the recorder.
pub fn is_trip(alarm: &LoggedAlarm) -> bool {
    match alarm.blame {
        Blame::Operator | Blame::Disk => false,
        Blame::Controller | Blame::Prototype | Blame::Bench | Blame::InjectedFault => true,
    }
}

pub fn describe_alarm(alarm: &LoggedAlarm) -> String {
    format!("{} at {:.1} s: {}", alarm.code, alarm.time_s, alarm.reason)
}

/// Who or what caused an alarm, in a few words.
pub fn cause_of(alarm: &LoggedAlarm) -> &'static str {
    if alarm.follows_earlier {
        return "an earlier alarm";
    }
    match alarm.blame {
        Blame::Operator => "the operator",
        Blame::Disk => "the recording",
        Blame::Controller => "the controller",
        Blame::Prototype => "the prototype",
        Blame::Bench => "the bench",
        Blame::InjectedFault => "an injected fault",
    }
}
