use proptest::prelude::*;
use serde::Deserialize;

use super::*;
use crate::bounds::{Checked, positive};
use crate::test_support::seeded;

#[derive(Debug, PartialEq, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
enum Sea {
    Regular { height: f64, period: f64 },
    File { file: String },
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Bench {
    sea: Sea,
}

impl Validate for Bench {
    fn validate(&self) -> Checked {
        match self.sea {
            Sea::Regular { period, .. } => positive("sea.period", period),
            Sea::File { .. } => Ok(()),
        }
    }
}

fn load_files(files: &[(&str, &[u8])]) -> Result<Bench> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    Node::from_file(&folder.path().join(files[0].0))?.parse()
}

fn refusal(text: &str) -> String {
    let error = load_files(&[("b.toml", text.as_bytes())]).unwrap_err();
    assert_eq!(error.exit_status(), 2);
    error.to_string()
}

const REGULAR: Sea = Sea::Regular {
    height: 1.0,
    period: 10.0,
};

#[test]
fn each_mistake_is_named_with_its_line() {
    for (last_line, expected) in [
        (
            "peroid = 1",
            "line 4: unknown key `sea.peroid`. Did you mean `period`?",
        ),
        (
            "period = 'ten'",
            "line 4: `sea.period`: invalid type: string \"ten\", expected a number",
        ),
        ("period = -1", "line 4: `sea.period` must be above 0"),
        (
            "period = nan",
            "line 4: `sea.period` must be a finite number",
        ),
        ("period = 1,5", "line 4: not valid TOML"),
        ("", "line 1: `sea.period` is missing"),
    ] {
        let message = refusal(&format!("[sea]\nkind = 'regular'\nheight = 1\n{last_line}"));
        assert!(message.contains(expected), "{message}");
    }
    let message = refusal("\n[sea]\nkind = 'regullar'");
    assert!(message.contains("line 3") && message.contains("mean `regular`"));
}

#[test]
fn a_later_format_version_is_refused() {
    assert!(refusal("format_version = 2").contains("format version 2 is unknown"));
}

#[test]
fn an_empty_file_is_not_taken_for_the_defaults() {
    assert!(refusal("\u{feff}\r\n").contains("is empty"));
}

#[test]
fn a_file_that_refers_to_itself_is_refused() {
    assert!(refusal("sea = 'b.toml'").contains("refers to itself"));
}

#[test]
fn keys_override_the_file_that_they_start_from() {
    let bench = load_files(&[
        (
            "b.toml",
            b"[sea]\r\npreset = 'base.toml'\r\nperiod = 10\r\n",
        ),
        (
            "base.toml",
            b"\xef\xbb\xbfkind = 'regular'\nheight = 1\nperiod = 3",
        ),
    ]);
    assert_eq!(bench.unwrap().sea, REGULAR);
}

#[test]
fn an_inline_form_and_an_override_give_the_same_settings() {
    let mut node = Node::empty();
    node.assign("sea=regular:height=1.,period=4").unwrap();
    node.assign("sea.period=10").unwrap();
    assert_eq!(node.parse::<Bench>().unwrap().sea, REGULAR);
}

#[test]
fn a_data_file_is_found_beside_the_config_and_hashed() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a:b.csv"), "abc").unwrap();
    std::fs::write(folder.path().join("b.toml"), "sea = 'a:b.csv'").unwrap();
    let node = Node::from_file(&folder.path().join("b.toml")).unwrap();
    let hashes = node.input_hashes().unwrap();
    // The SHA-256 test vector of FIPS 180.
    assert!(hashes[0].sha256.starts_with("ba7816bf8f01cfea"));
    assert_eq!(hashes.len(), 2);
    assert_eq!(node.child("sea").unwrap().label(), Some("a:b.csv"));
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_override_is_applied_or_refused_as_bad_input(text in "(sea|[.:=,\\[\\]{}\"0é]|kind|file|name|preset|regular){0,14}") {
        let mut node = Node::empty();
        if let Err(error) = node.assign(&text).and_then(|()| node.parse::<Bench>()) {
            prop_assert_eq!(error.exit_status(), 2);
        }
    }
}
