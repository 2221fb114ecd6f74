//! Follows the README, the tutorial and the guides as a reader would, each in an empty folder, and
//! checks the manual's links.
//!
//! | In a page | The test |
//! |---|---|
//! | A block of `sh` | Gives each line to a shell. It must end with status 0, or as its comment `# exit status N` says. |
//! | A block of `text` | Finds each line in the output of the `sh` block before it. `...` stands for any text. |
//! | Another block that starts with `# NAME` | Saves it as the file NAME. |
//! | A table of keys to press | Runs the command before it in a terminal, presses each row's keys, and waits for each row's texts. |
//!
//! It departs from the pages in three ways. It leaves out the `cargo` commands, which have built this
//! test. It adds `--fast` to a test that would run in real time. And `jog`, which has no `--fast`, gets
//! limits that a busy host cannot pass.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Lab, finish, in_repository};
use crate::watching::terminal::Terminal;

const FENCE: &str = "```";
const KEY_TABLE: &str = "| Press | The screen shows |";
/// The columns and rows that the tutorial asks for.
const TERMINAL_SIZE: (u16, u16) = (112, 32);
const PATIENT_RIG: &str = "--set rig.safety.max_gap_s=5 --set rig.bus.watchdog_s=6";

/// A part of a page that the reader acts on.
enum Step {
    Commands(Vec<String>),
    Output(Vec<String>),
    File { name: String, text: String },
    Keys(Vec<String>),
}

fn read(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap()
}

fn steps(page: &str) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut lines = page.lines();
    while let Some(line) = lines.next() {
        if line.starts_with(KEY_TABLE) {
            let rows = lines.by_ref().skip(1);
            let rows = rows.take_while(|row| row.starts_with('|'));
            steps.push(Step::Keys(rows.map(str::to_owned).collect()));
        } else if let Some((indent, language)) = line.split_once(FENCE) {
            let block: Vec<String> = lines
                .by_ref()
                .take_while(|line| line.trim() != FENCE)
                .map(|line| line.strip_prefix(indent).unwrap_or(line).to_owned())
                .collect();
            steps.push(match language {
                "sh" => Step::Commands(block),
                "text" => Step::Output(block),
                _ => Step::File {
                    name: block[0].strip_prefix("# ").unwrap().to_owned(),
                    text: block.join("\n") + "\n",
                },
            });
        }
    }
    steps
}

/// Whether `line` is `pattern`, in which `...` stands for any text.
fn matches(pattern: &str, line: &str) -> bool {
    let Some((start, later)) = pattern.split_once("...") else {
        return pattern == line;
    };
    line.strip_prefix(start).is_some_and(|rest| {
        (0..=rest.len()).any(|cut| rest.get(cut..).is_some_and(|end| matches(later, end)))
    })
}

fn runs_in_real_time(command: &str) -> bool {
    let words: Vec<&str> = command.split_whitespace().collect();
    let uses_rig = matches!(
        words[..],
        ["swellbench", "run" | "campaign" | "procedure", ..]
    );
    let other_modes = ["--fast", "--simulate", "--check"];
    uses_rig && !other_modes.iter().any(|flag| words.contains(flag))
}

/// The texts between backticks.
fn quoted(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}

struct Reader {
    lab: Lab,
    /// The working folder, which `cd` changes.
    folder: PathBuf,
}

impl Reader {
    /// Runs one line of a page, and gives all that it prints.
    fn run(&mut self, line: &str) -> String {
        let (command, comment) = line.split_once(" # ").unwrap_or((line, ""));
        assert!(!command.contains("--interface"), "{line} needs hardware");
        if let Some(folder) = command.strip_prefix("cd ") {
            self.folder.push(folder.trim());
            return String::new();
        }
        let status = match comment.strip_prefix("exit status ") {
            Some(status) => status.parse().unwrap(),
            None => 0,
        };
        let clock = if runs_in_real_time(command) {
            "--fast"
        } else {
            ""
        };
        println!("$ {command} {clock}");
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("{command} {clock}")])
            .current_dir(&self.folder)
            .env("PATH", search_path())
            .env("SWELLBENCH_SOCKETS", self.lab.path("sockets"));
        let finished = finish(&mut shell).exits(status);
        finished.stdout + &finished.stderr
    }

    /// Runs a command that opens the dashboard, and follows the rows of its table of keys.
    fn operate(&self, line: &str, rows: &[String]) {
        let mut arguments = line.strip_prefix("swellbench ").unwrap().to_owned();
        if arguments.starts_with("jog") {
            arguments = format!("{arguments} {PATIENT_RIG}");
        }
        let mut terminal = Terminal::start_in(&self.lab, &self.folder, &arguments, TERMINAL_SIZE);
        for row in rows {
            let cells: Vec<&str> = row.split('|').collect();
            for key in quoted(cells[1]) {
                terminal.press(match key {
                    "Enter" => "\r",
                    "End" => "\x1b[F",
                    "↓" => "\x1b[B",
                    typed => typed,
                });
            }
            for text in quoted(cells[2]) {
                terminal.shows(text);
            }
        }
        terminal.exits(0);
    }
}

/// The shell's `PATH`, with the binary under test first, and then the tests' Python.
fn search_path() -> std::ffi::OsString {
    let mut programs = vec![PathBuf::from(env!("CARGO_BIN_EXE_swellbench"))];
    programs.extend(std::env::var_os("SWELLBENCH_PYTHON").map(PathBuf::from));
    let folders = programs.iter().filter_map(|program| program.parent());
    let usual = std::env::var_os("PATH").unwrap();
    let folders = folders
        .map(Path::to_owned)
        .chain(std::env::split_paths(&usual));
    std::env::join_paths(folders).unwrap()
}

fn follow(page: &str) {
    let lab = Lab::new();
    let mut reader = Reader {
        folder: lab.path(""),
        lab,
    };
    let steps = steps(&read(&in_repository(page)));
    let mut output = String::new();
    let mut has_run = false;
    for (index, step) in steps.iter().enumerate() {
        match step {
            Step::File { name, text } => std::fs::write(reader.folder.join(name), text).unwrap(),
            Step::Commands(lines) => {
                output.clear();
                for line in lines.iter().filter(|line| !line.starts_with("cargo ")) {
                    match steps.get(index + 1) {
                        Some(Step::Keys(rows)) => reader.operate(line, rows),
                        _ => output += &reader.run(line),
                    }
                    has_run = true;
                }
            }
            Step::Output(patterns) => {
                for pattern in patterns {
                    let is_printed = output.lines().any(|line| matches(pattern, line));
                    assert!(is_printed, "{page} has\n{pattern}\nbut it prints\n{output}");
                }
            }
            // The command before the table has used it.
            Step::Keys(_) => {}
        }
    }
    assert!(has_run, "{page} has no commands");
}

#[test]
fn the_commands_of_the_readme_run_as_written() {
    follow("README.md");
}

#[test]
fn the_tutorial_shows_what_its_commands_do() {
    follow("docs/tutorial.md");
}

#[test]
fn the_guides_show_what_their_commands_do() {
    follow("docs/replay-a-sea.md");
    follow("docs/run-a-campaign.md");
    follow("docs/measure-a-machine.md");
    follow("docs/troubleshooting.md");
}

#[test]
#[cfg_attr(not(python_peers), ignore = "needs SWELLBENCH_PYTHON")]
fn the_guide_to_a_python_controller_shows_what_its_commands_do() {
    follow("docs/test-a-controller.md");
}

/// A page without its blocks of code.
fn prose(page: &Path) -> String {
    read(page).split(FENCE).step_by(2).collect()
}

/// The targets of a page's links and pictures, except those on the web.
fn links(page: &Path) -> Vec<String> {
    prose(page)
        .split("](")
        .skip(1)
        .map(|rest| rest.split_once(')').unwrap().0.to_owned())
        .filter(|target| !target.contains("://"))
        .collect()
}

/// The anchors that GitHub makes from a page's headings.
fn anchors(page: &Path) -> Vec<String> {
    prose(page)
        .lines()
        .filter(|line| line.starts_with('#'))
        .map(|heading| {
            let title = heading.trim_start_matches('#').trim().to_lowercase();
            let is_dropped = |c: char| !c.is_alphanumeric() && !" -_".contains(c);
            title.replace(is_dropped, "").replace(' ', "-")
        })
        .collect()
}

fn files_of_the_manual(extension: &str) -> BTreeSet<PathBuf> {
    std::fs::read_dir(in_repository("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == extension))
        .collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading_that_exist() {
    let mut pages = files_of_the_manual("md");
    pages.insert(in_repository("README.md"));
    let mut unused_pictures = files_of_the_manual("svg");
    let mut broken = Vec::new();
    for page in &pages {
        for link in links(page) {
            let (file, anchor) = link.split_once('#').unwrap_or((&link, ""));
            let target = match file {
                "" => page.clone(),
                _ => page.with_file_name(file),
            };
            let has_anchor = || anchor.is_empty() || anchors(&target).iter().any(|a| a == anchor);
            if !(target.exists() && has_anchor()) {
                broken.push(format!("{}: {link}", page.display()));
            }
            unused_pictures.remove(&target);
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
    assert!(unused_pictures.is_empty(), "unused: {unused_pictures:#?}");
}

#[test]
fn the_contents_list_every_page() {
    let contents = in_repository("docs/README.md");
    let mut unlisted = files_of_the_manual("md");
    unlisted.remove(&contents);
    for link in links(&contents) {
        unlisted.remove(&contents.with_file_name(link));
    }
    assert!(unlisted.is_empty(), "{unlisted:#?}");
}
