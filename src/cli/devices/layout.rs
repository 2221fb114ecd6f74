//! The `layout` command searches for the best layout of an array.

use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::cli::output;
use crate::cli::status::Status;
use crate::config::Node;
use crate::error::{Error, Result};
use crate::files;
use crate::layout::{self, LayoutSettings, MOST_GENERATIONS, Method};

pub const EXAMPLES: &str = "\
Examples:
  swellbench layout thomas-1 --exhaustive
  swellbench layout thomas-2 --scatter site.csv --set grid.spacing_m=20 --out layout
  swellbench presets layout thomas-2 > my-layout.toml";

const JSON_FILE: &str = "layout.json";
const PLOT_FILE: &str = "layout.svg";

#[derive(clap::Args)]
pub struct Arguments {
    /// A preset or a file
    layout: String,
    /// Use this sea in place of the layout's sea or scatter table: a preset, a file or an inline form
    #[arg(long, conflicts_with = "scatter")]
    sea: Option<String>,
    /// Use this scatter table in place of the layout's sea or scatter table
    #[arg(long, value_name = "FILE")]
    scatter: Option<PathBuf>,
    /// Override one setting, such as grid.spacing_m=20; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Choose the random numbers of the genetic search
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Try every layout, if there are two million at most
    #[arg(long, conflicts_with = "seed")]
    exhaustive: bool,
    /// Write layout.json and layout.svg to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        let settings = self.settings()?;
        if let Some(folder) = &self.out {
            files::ensure_absent(&folder.join(JSON_FILE))?;
            files::ensure_absent(&folder.join(PLOT_FILE))?;
            files::create_folder(folder)?;
        }
        let method = if self.exhaustive {
            Method::Exhaustive
        } else {
            Method::Genetic { seed: self.seed }
        };
        let style = ProgressStyle::with_template("{wide_bar} at most {eta} left");
        let bar = ProgressBar::new(2 * MOST_GENERATIONS)
            .with_style(style.map_err(Error::host)?)
            .with_finish(ProgressFinish::AndClear);
        let outcome = layout::search(&settings, method, &move |done| bar.inc(done))?;
        if let Some(folder) = &self.out {
            let json = serde_json::to_string_pretty(&outcome).map_err(Error::host)?;
            files::write_new(&folder.join(JSON_FILE), format!("{json}\n").as_bytes())?;
            files::write_new(&folder.join(PLOT_FILE), outcome.svg()?.as_bytes())?;
        }
        if self.json {
            output::print_json(&outcome)?;
        } else {
            output::print(&outcome);
        }
        output::notes(&outcome.notes);
        Ok(Status::Passed)
    }

    fn settings(&self) -> Result<LayoutSettings> {
        let mut layout = Node::from_reference("layout", &self.layout)?;
        if let Some(sea) = &self.sea {
            layout.take("scatter_file");
            layout.take("gamma");
            layout.set("sea", Node::from_reference("sea", sea)?)?;
        }
        if let Some(file) = &self.scatter {
            let file = Node::from_flag("--scatter", file.display().to_string());
            layout.set("scatter_file", file)?;
        }
        for assignment in &self.set {
            layout.assign(assignment)?;
        }
        layout.parse()
    }
}
