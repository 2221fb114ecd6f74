//! The verdicts that a test can get. A campaign gives them, and every observer shows them.

use serde::{Deserialize, Serialize};

/// The verdict on one test.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// It ended as planned, and met every limit.
    Pass,
    /// A limit was not met, an expected trip did not come, or an injected fault left the shaft
    /// without a stop that was seen.
    Fail,
    /// A trip that the plan did not expect.
    Tripped,
    /// The operator skipped it.
    Aborted,
    /// The bench fell short, so the test says nothing of the controller.
    Invalid,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Tripped => "tripped",
            Self::Aborted => "aborted",
            Self::Invalid => "invalid",
        }
    }

    /// Whether the plan's `on_failure` applies.
    pub fn is_failure(self) -> bool {
        match self {
            Self::Fail | Self::Tripped | Self::Invalid => true,
            Self::Pass | Self::Aborted => false,
        }
    }
}
