//! One test as the manifest lists it. An entry says what sets the test apart from the others and
//! what is expected of it, which is all that its verdict and the reports need from the plan.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::expected::ExpectedAlarms;

/// One test of the plan.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    /// Tests are numbered from 1.
    pub number: usize,
    pub sea: String,
    pub controller: String,
    /// What else sets it apart, in words: swept values, scenario and seed.
    pub variant: String,
    /// Each swept key, with its value in this test.
    pub sweep: Map<String, Value>,
    pub scenario: Option<String>,
    /// The codes with which the test must trip, as the plan wrote them.
    pub expect_alarm: Option<ExpectedAlarms>,
    /// The share of the year that its sea stands for.
    pub occurrence_percent: Option<f64>,
    pub injects_faults: bool,
    /// Whether it is a procedure, or has a fault of the bus or the drives. A simulation has
    /// neither.
    pub needs_bus: bool,
    /// The name of its procedure. Such a test has no sea and no controller.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub procedure: Option<String>,
    /// The number of the first test of the same procedure, if this is a later one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeats: Option<usize>,
}

impl Entry {
    pub fn expected_codes(&self) -> &[String] {
        self.expect_alarm
            .as_ref()
            .map_or(&[], ExpectedAlarms::codes)
    }

    /// The name of its series. The tests of one series differ only in sea, seed and scenario.
    pub fn series(&self) -> String {
        if self.sweep.is_empty() {
            return self.controller.clone();
        }
        format!(
            "{} ({})",
            self.controller,
            assignments(&self.sweep).join(", ")
        )
    }

    /// Its procedure, or else its sea.
    pub fn subject(&self) -> &String {
        self.procedure.as_ref().unwrap_or(&self.sea)
    }

    /// Subject, controller and variant.
    pub fn title(&self) -> String {
        let parts = [self.subject(), &self.controller, &self.variant].map(String::as_str);
        let given: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
        given.join(", ")
    }
}

/// Each swept value as `key=value`, with text left unquoted.
pub fn assignments(sweep: &Map<String, Value>) -> Vec<String> {
    let assignment = |(key, value): (&String, &Value)| match value.as_str() {
        Some(text) => format!("{key}={text}"),
        None => format!("{key}={value}"),
    };
    sweep.iter().map(assignment).collect()
}
