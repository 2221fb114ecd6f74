//! What a report says of the people and the instruments behind it. The bench only repeats it.
//!
//! The comments on these types are also the descriptions in the plan's JSON Schema.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub struct ReportFields {
    /// Whom the report is for.
    pub client: String,
    /// Who ran the tests.
    pub operator: String,
    /// The item under test, with its serial number.
    pub item: String,
    /// The instruments, and their calibration.
    pub instruments: Vec<Instrument>,
    /// Each gets a line to sign on, such as "Approved by".
    pub sign_off: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Instrument {
    /// What it is, with its make and model.
    pub name: String,
    /// Its serial number.
    #[serde(default)]
    pub serial: String,
    /// The number of its certificate of calibration.
    #[serde(default)]
    pub certificate: String,
    /// When it was calibrated, in quotes.
    #[serde(default)]
    pub calibrated: String,
    /// When the next calibration is due, in quotes.
    #[serde(default)]
    pub due: String,
}
