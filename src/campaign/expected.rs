//! The trips that a scenario expects. A plan gives one code or a list, and the manifest keeps that
//! form, because it is part of the campaign's fingerprint.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The code of one trip, or a list of codes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "expected the code of a trip, or a list of such codes"
)]
pub enum ExpectedAlarms {
    One(String),
    Several(Vec<String>),
}

impl ExpectedAlarms {
    pub fn codes(&self) -> &[String] {
        match self {
            Self::One(code) => std::slice::from_ref(code),
            Self::Several(codes) => codes,
        }
    }
}
