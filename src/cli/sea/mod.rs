//! The `sea` command shows what a recorded sea holds, or turns it into a scatter table.

mod plot;
mod text;

use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::cli::output;
use crate::cli::status::Status;
use crate::config::Node;
use crate::error::{Error, Result};
use crate::files;
use crate::sea::{Scatter, SeaSettings, Summary, Survey};

const EXAMPLES: &str = "\
Examples:
  swellbench sea 46042w1996.txt.gz --record 100
  swellbench sea 41010.data_spec:time=2020-06-01T00:50
  swellbench sea tank.csv:column=WG2,unit=mm,froude_scale=25
  swellbench sea 46097h2019.txt --scatter site.csv
  swellbench sea mutriku-ss7

Keys after the colon, which `--sea` takes too:
  record, records, time, end_time, hold_s    which records, and for how long each
  start_s, end_s, time, end_time             which part of a time series
  quantity, column, unit, time_column, time_unit, rate_hz, frequency_column,
  frequency_unit, period_column, period_kind, occurrence_column, occurrence_unit,
  flag_column, good_flag, decimal_mark, date_order
                                             what the file leaves unclear
  sheet, variable, location, latitude, longitude
                                             which part of a file that holds several
  depth_m, sensor_height_m, cutoff_hz        waves from a pressure under water
  froude_scale, gamma, max_gap_s             how to play it";

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show what a recorded sea holds, or write its scatter table
    #[command(after_help = EXAMPLES)]
    Sea(Arguments),
}

#[derive(clap::Args)]
pub struct Arguments {
    /// The file, as FILE or FILE:key=value,... ; or a preset or an inline form
    #[arg(value_name = "FILE")]
    sea: String,
    /// Show this record; usable records count from 0, oldest first
    #[arg(long, value_name = "N")]
    record: Option<u32>,
    /// Set one of the keys below
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// List every record
    #[arg(long, conflicts_with = "scatter")]
    list: bool,
    /// Write how often each sea state occurs to a new CSV file, for a campaign
    #[arg(long, value_name = "OUT.csv")]
    scatter: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listed<'a> {
    #[serde(flatten)]
    survey: &'a Survey,
    #[serde(skip_serializing_if = "Option::is_none")]
    list: Option<&'a [Summary]>,
}

impl Command {
    pub fn execute(self) -> Result<Status> {
        let Self::Sea(arguments) = self;
        let settings = arguments.settings()?;
        match &arguments.scatter {
            Some(out) => write_scatter(&settings, out, arguments.json)?,
            None => arguments.show(&Survey::of(&settings)?)?,
        }
        Ok(Status::Passed)
    }
}

impl Arguments {
    fn settings(&self) -> Result<SeaSettings> {
        let mut node = Node::from_flag("sea", self.sea.as_str()).expanded("sea")?;
        for assignment in &self.set {
            node.assign(assignment.strip_prefix("sea.").unwrap_or(assignment))?;
        }
        if let Some(record) = self.record {
            node.set("record", Node::from_flag("--record", record))?;
        }
        node.parse()
    }

    fn show(&self, survey: &Survey) -> Result<()> {
        if self.json {
            let list = self.list.then_some(&survey.all[..]);
            return output::print_json(&Listed { survey, list });
        }
        if self.list {
            output::print(text::list(&survey.all));
            output::note(text::notes(&survey.notes));
        } else {
            output::print(text::describe(survey));
        }
        Ok(())
    }
}

fn write_scatter(settings: &SeaSettings, out: &Path, json: bool) -> Result<()> {
    let SeaSettings::File(file) = settings else {
        return Err(Error::input("a scatter table is made from a file").remedy("Name one."));
    };
    files::ensure_absent(out)?;
    let scatter = Scatter::of(file)?;
    files::write_new(out, scatter.to_csv().as_bytes())?;
    if json {
        let table = serde_json::json!({ "cells": scatter.cells, "notes": scatter.notes });
        return output::print_json(&table);
    }
    let cells = scatter.cells.len();
    let notes = text::notes(&scatter.notes);
    output::print(format!(
        "Wrote {cells} sea states to {}\n{notes}",
        out.display()
    ));
    Ok(())
}
