//! Lays out `swellbench --help`, with the commands in groups. clap itself can only list them under one
//! heading.

use clap::Command;

/// Each heading with its commands, in the order in which they are shown.
const GROUPS: [(&str, &[&str]); 6] = [
    ("Prepare", &["init", "presets", "sea", "check"]),
    (
        "Run tests",
        &["jog", "simulate", "run", "procedure", "campaign"],
    ),
    ("See results", &["monitor", "replay", "report", "export"]),
    (
        "Connect a rig",
        &[
            "latency",
            "scan",
            "drive",
            "check-speed",
            "identify",
            "virtual-rig",
        ],
    ),
    (
        "Design a device or a controller",
        &["hydro", "size", "layout", "tune", "train"],
    ),
    ("Set up an editor or a shell", &["schema", "completions"]),
];

/// Gives the program a help text that lists its commands in groups.
pub fn with_groups(program: Command) -> Command {
    let header = program.get_styles().get_header();
    let literal = program.get_styles().get_literal();
    let mut template = String::from("{about}\n\n{usage-heading} {usage}\n\n");
    for (heading, names) in GROUPS {
        template += &format!("{header}{heading}:{header:#}\n");
        for name in names {
            let about = program.find_subcommand(name).and_then(Command::get_about);
            let about = about.map(ToString::to_string).unwrap_or_default();
            template += &format!("  {literal}{name:<13}{literal:#}{about}\n");
        }
        template += "\n";
    }
    template += &format!("{header}Options:{header:#}\n{{options}}{{after-help}}");
    program.help_template(template)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::dispatch::program;

    /// The verbs that help texts start with. Add to them as needed.
    const VERBS: &str = "Add Allow Change Check Choose Confirm Continue Convert Count Estimate Find \
        Give Hold Import Judge Keep Leave Let List Maximise Measure Override Play Predict Prepare \
        Print Read Record Reject Repeat Reverse Run Search Serve Set Show Simulate Start Stop Take \
        Train Try Turn Use Vary Write";

    #[test]
    fn every_command_is_in_exactly_one_group() {
        let program = program();
        let visible = program.get_subcommands().filter(|c| !c.is_hide_set());
        let mut commands: Vec<&str> = visible.map(Command::get_name).collect();
        let mut grouped = GROUPS.map(|(_, names)| names).concat();
        commands.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(grouped, commands);
    }

    #[test]
    fn the_help_of_every_command_and_flag_is_imperative() {
        let program = program();
        let mut commands: Vec<&Command> = program
            .get_subcommands()
            .filter(|command| !command.is_hide_set())
            .collect();
        let mut wrong = Vec::new();
        while let Some(command) = commands.pop() {
            commands.extend(command.get_subcommands());
            let flags = command.get_arguments().filter(|a| !a.is_positional());
            for help in flags
                .map(|flag| flag.get_help())
                .chain([command.get_about()])
            {
                let help = help.map(ToString::to_string).unwrap_or_default();
                let first_word = help.split(' ').next();
                if !VERBS.split(' ').any(|verb| Some(verb) == first_word) {
                    wrong.push(format!("{}: {help}", command.get_name()));
                }
            }
        }
        assert!(wrong.is_empty(), "no verb of VERBS starts {wrong:#?}");
    }
}
