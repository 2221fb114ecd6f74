//! Makes `junit.xml`, the verdicts in the form that build servers show.

use super::results::Results;
use super::verdict::Verdict;
use crate::text::escape_markup;

/// A failure is the controller's, an error is the bench's, and a test without either is skipped.
pub fn xml(results: &Results) -> String {
    let manifest = &results.manifest;
    let name = escape_markup(&manifest.name);
    let mut cases = String::new();
    let mut total_s = 0.0;
    let mut tests = 0;
    let mut failures = 0;
    let mut errors = 0;
    let mut skipped = 0;
    for entry in manifest.own_tests() {
        let result = results.result(entry);
        let reasons = match result {
            Some(result) => escape_markup(&result.judgement.reasons.join("; ")),
            None if manifest.leaves_out(entry) => "left out: a simulation has no bus".into(),
            None => "not run".into(),
        };
        let blamed = |element: &str, verdict: Verdict| {
            let kind = verdict.name();
            format!("<{element} type=\"{kind}\" message=\"{reasons}\">{reasons}</{element}>")
        };
        let body = match result.map(|result| result.verdict()) {
            Some(Verdict::Pass) => String::new(),
            Some(verdict @ (Verdict::Fail | Verdict::Tripped)) => {
                failures += 1;
                blamed("failure", verdict)
            }
            Some(Verdict::Invalid) => {
                errors += 1;
                blamed("error", Verdict::Invalid)
            }
            Some(Verdict::Aborted) | None => {
                skipped += 1;
                format!("<skipped message=\"{reasons}\"/>")
            }
        };
        let time_s = result.map_or(0.0, |result| result.summary.performance.duration_s);
        tests += 1;
        total_s += time_s;
        let number = entry.number;
        let title = escape_markup(&entry.title());
        cases += &format!(
            "    <testcase classname=\"{name}\" name=\"{number:04} {title}\" \
             time=\"{time_s:.3}\">{body}</testcase>\n"
        );
    }
    let totals = format!(
        "name=\"{name}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"{errors}\" \
         time=\"{total_s:.3}\""
    );
    let ran_on = escape_markup(&manifest.mode.describe());
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  \
         <testsuite {totals} skipped=\"{skipped}\">\n    \
         <properties><property name=\"ran_on\" value=\"{ran_on}\"/></properties>\n\
         {cases}  </testsuite>\n</testsuites>\n"
    )
}
