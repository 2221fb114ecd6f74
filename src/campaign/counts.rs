//! How many of a campaign's tests have each verdict, and the verdict on the whole that follows.

use std::fmt;

use serde::Serialize;

/// The verdict on a whole campaign.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum CampaignVerdict {
    /// Every test that this mode can run has passed.
    Pass,
    /// A test failed or tripped.
    Fail,
    /// No test failed or tripped, but some were aborted, were invalid or have not run.
    Incomplete,
}

impl CampaignVerdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Incomplete => "incomplete",
        }
    }
}

/// The `counts` of `campaign.json`.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Counts {
    pub pass: usize,
    pub fail: usize,
    pub tripped: usize,
    pub aborted: usize,
    pub invalid: usize,
    pub not_run: usize,
    /// Tests that a simulation cannot show. They do not count against the campaign.
    pub left_out: usize,
}

impl Counts {
    pub fn verdict(&self) -> CampaignVerdict {
        if self.fail + self.tripped > 0 {
            CampaignVerdict::Fail
        } else if self.aborted + self.invalid + self.not_run > 0 {
            CampaignVerdict::Incomplete
        } else {
            CampaignVerdict::Pass
        }
    }

    pub fn total(&self) -> usize {
        self.labelled().iter().map(|(_, count)| count).sum()
    }

    fn labelled(&self) -> [(&'static str, usize); 7] {
        [
            ("pass", self.pass),
            ("fail", self.fail),
            ("tripped", self.tripped),
            ("aborted", self.aborted),
            ("invalid", self.invalid),
            ("not run", self.not_run),
            ("left out", self.left_out),
        ]
    }
}

/// Lists the counts that are not zero, as in `3 pass, 1 not run`.
impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = Vec::new();
        for (label, count) in self.labelled() {
            if count > 0 {
                parts.push(format!("{count} {label}"));
            }
        }
        f.write_str(&parts.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_outweighs_a_missing_test_and_a_test_that_is_left_out_counts_for_nothing() {
        let mut counts = Counts {
            pass: 3,
            left_out: 2,
            ..Counts::default()
        };
        assert_eq!(counts.verdict(), CampaignVerdict::Pass);
        counts.not_run = 1;
        assert_eq!(counts.verdict(), CampaignVerdict::Incomplete);
        counts.tripped = 1;
        assert_eq!(counts.verdict(), CampaignVerdict::Fail);
        assert_eq!(
            counts.to_string(),
            "3 pass, 1 tripped, 1 not run, 2 left out"
        );
    }
}
