//! How often an instrument is asked, and how long its answer stays fresh.

use crate::bounds::{Checked, Validate, require, within};
use crate::realtime::NS_PER_S;

pub const DEFAULT_PERIOD_S: f64 = 0.2;
/// Without a `timeout_s` an answer lasts this many periods, and at least this long.
const DEFAULT_TIMEOUT_PERIODS: f64 = 3.0;
const LEAST_DEFAULT_TIMEOUT_S: f64 = 1.0;

/// The two keys that every instrument's channel has.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Timing {
    pub period_s: f64,
    pub timeout_s: Option<f64>,
}

impl Timing {
    fn timeout_s(self) -> f64 {
        let default_s = (DEFAULT_TIMEOUT_PERIODS * self.period_s).max(LEAST_DEFAULT_TIMEOUT_S);
        self.timeout_s.unwrap_or(default_s)
    }

    pub fn period_ns(self) -> u64 {
        (self.period_s * NS_PER_S) as u64
    }

    pub fn timeout_ns(self) -> u64 {
        (self.timeout_s() * NS_PER_S) as u64
    }
}

impl Validate for Timing {
    fn validate(&self) -> Checked {
        within("period_s", self.period_s, 0.005..=60.0)?;
        within("timeout_s", self.timeout_s(), 0.01..=600.0)?;
        let problem = "must be longer than `period_s`, or each value is lost before the next comes";
        require(self.timeout_s() > self.period_s, "timeout_s", problem)
    }
}

/// Checks the key `address`. A host's name is looked up only when the bench connects.
pub fn validate_address(address: &str) -> Checked {
    let has_host_and_port = address.rsplit_once(':').is_some_and(|(host, port)| {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || ".-_:[]%".contains(c);
        !host.is_empty()
            && host.chars().all(is_plain)
            && port.parse::<u16>().is_ok_and(|port| port > 0)
    });
    let problem = "must be HOST:PORT; Modbus usually has port 502, and SCPI 5025";
    require(has_host_and_port, "address", problem)
}
