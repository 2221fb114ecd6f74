//! The `campaign` command runs a plan of many tests, on a rig or in simulation. Every test is
//! checked before the folder is made, and a report is written however the campaign ends.

use std::path::{Path, PathBuf};

use indicatif::{HumanBytes, ProgressBar, ProgressFinish, ProgressStyle};

use super::outcome;
use crate::campaign::{
    self, Ending, Entry, Estimate, Folder, Manifest, Mode, Overrides, Plan, Repeat, Results,
    Session, Shard, Simulation,
};
use crate::cli::rig_args::RigArgs;
use crate::cli::signals::HangUp;
use crate::cli::status::Status;
use crate::cli::{output, signals};
use crate::dashboard;
use crate::error::{Error, Result};
use crate::number;
use crate::realtime;
use crate::record::RigKind;
use crate::text::printable;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench campaign mutriku-controllers --simulate --out controllers
  swellbench campaign faults --fast --out faults
  swellbench campaign plan.toml --check
  swellbench campaign plan.toml --interface enp2s0 --out night
  swellbench campaign plan.toml --interface enp2s0 --out night --resume")]
pub struct Args {
    /// A plan: a file, or a preset such as smoke, faults or mutriku-controllers
    plan: String,
    /// Write the results to this new or empty folder
    #[arg(long, value_name = "DIR", required_unless_present = "check")]
    out: Option<PathBuf>,
    /// Run the tests on an ideal shaft, on every core
    #[arg(long, conflicts_with_all = ["fast", "interface", "arm"])]
    simulate: bool,
    /// Continue the campaign in DIR, or start it if there is none
    #[arg(long)]
    resume: bool,
    /// Repeat every invalid test, with --resume; the earlier attempts are kept
    #[arg(long, requires = "resume")]
    repeat_invalid: bool,
    /// Check every test and estimate time and disk space, but start nothing
    #[arg(long)]
    check: bool,
    /// Check or simulate this many tests at once [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Run only tests I, I + N, I + 2 N and so on; `report` merges the N folders
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Record every step of each simulation, as a run on a rig always does
    #[arg(long)]
    keep_recordings: bool,
    /// Print campaign.json, and show no dashboard
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    link: RigArgs,
    /// Use this rig in place of the plan's: a preset or a file
    #[arg(long, help_heading = "Every test")]
    rig: Option<String>,
    /// Use this controller in place of the plan's; may be repeated
    #[arg(long, help_heading = "Every test")]
    controller: Vec<String>,
    /// Override one setting of the bench, such as scaling.speed_ratio=0.2; may be repeated
    #[arg(long, value_name = "KEY=VALUE", help_heading = "Every test")]
    set: Vec<String>,
    /// Play this many prototype seconds
    #[arg(
        long,
        value_name = "S",
        allow_negative_numbers = true,
        help_heading = "Every test"
    )]
    duration: Option<f64>,
    /// Use this seed in place of the plan's
    #[arg(long, value_name = "N", help_heading = "Every test")]
    seed: Option<u32>,
}

impl Args {
    fn mode(&self) -> Mode {
        let rig = if self.simulate {
            RigKind::None
        } else if self.link.interface.is_some() {
            RigKind::Ethercat
        } else {
            RigKind::Virtual
        };
        Mode {
            rig,
            real_time: !self.simulate && !self.link.fast,
        }
    }

    fn overrides(&self) -> Overrides {
        Overrides {
            rig: self.rig.clone(),
            controllers: self.controller.clone(),
            assignments: self.set.clone(),
            duration_s: self.duration,
            seed: self.seed,
        }
    }

    fn repeat(&self) -> Repeat {
        if self.repeat_invalid {
            Repeat::EveryInvalid
        } else {
            Repeat::NeverStarted
        }
    }

    fn jobs(&self) -> usize {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.jobs.map_or_else(cores, usize::from)
    }
}

pub fn execute(args: Args) -> Result<Status> {
    let attended = !args.check && args.link.attended(args.json)?;
    let plan = Plan::load(&args.plan, args.overrides())?;
    let manifest = Manifest::of(&plan, args.mode(), args.shard)?;
    output::notes(&manifest.notes);
    let resumed = match &args.out {
        Some(out) => Folder::find(out, &manifest, args.resume)?,
        None => None,
    };
    let tests = campaign::pending_tests(&manifest, resumed.as_ref(), args.repeat())?;
    let estimate = preflight(&args, &plan, &manifest, &tests)?;
    let Some(out) = args.out.as_deref().filter(|_| !args.check) else {
        if args.json {
            output::print_json(&estimate)?;
        } else {
            output::print(describe(&estimate, &manifest));
        }
        return Ok(Status::Passed);
    };
    if args.resume && resumed.is_none() {
        output::note(
            "note: there is nothing to resume, so the campaign starts from its first test",
        );
    }
    output::note(describe(&estimate, &manifest));
    let operator = if args.simulate {
        signals::operator(HangUp::of_run(args.link.headless))?
    } else {
        args.link.operator()?
    };
    let folder = match resumed {
        Some(folder) => folder,
        None => Folder::create(out, manifest)?,
    };
    let ended = if args.simulate {
        let bar = progress_bar("simulating", tests.len());
        let simulation = Simulation {
            plan: &plan,
            folder: &folder,
            tests: &tests,
            estimate: &estimate,
            jobs: args.jobs(),
            record: args.keep_recordings,
            operator: &operator,
            announce: &|text| bar.suspend(|| output::note(printable(text))),
        };
        simulation.run(&|| bar.inc(1)).map(|()| Ending::AsPlanned)
    } else {
        let session = Session {
            plan: &plan,
            folder: &folder,
            tests: &tests,
            estimate: &estimate,
            link: args.link.link(),
            attended,
            operator: &operator,
        };
        dashboard::attend(attended, &operator, out, |observer| session.run(observer))
    };
    conclude(ended, out, args.json)
}

/// Reports the tests that have finished, whatever ended the campaign.
fn conclude(ended: Result<Ending>, out: &Path, json: bool) -> Result<Status> {
    let reported = write_reports(out);
    let nothing_ran = matches!(&reported, Ok(results) if results.judged().next().is_none());
    match ended {
        Ok(Ending::AsPlanned) => {}
        Ok(Ending::Interrupted(cause)) => output::note(format!("note: {cause}")),
        Err(error) if nothing_ran => return Err(error),
        // The exit status for bad input would say that nothing has started.
        Err(error) => {
            let remedy = "The finished tests are kept; --resume goes on.";
            return Err(Error::host(error).remedy(remedy));
        }
    }
    outcome::print(&reported?, out, json)
}

fn write_reports(out: &Path) -> Result<Results> {
    let results = Results::gather(out, &[])?;
    campaign::write_reports(&results, out)?;
    Ok(results)
}

fn preflight(args: &Args, plan: &Plan, manifest: &Manifest, tests: &[Entry]) -> Result<Estimate> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(args.jobs());
    let bar = progress_bar("checking", tests.len());
    let check = || campaign::preflight(plan, manifest, tests, args.keep_recordings, &|| bar.inc(1));
    let estimate = pool.build().map_err(Error::host)?.install(check)?;
    drop(bar);
    output::notes(&estimate.warnings);
    require_disk_space(args.out.as_deref(), estimate.disk_bytes)?;
    Ok(estimate)
}

fn require_disk_space(out: Option<&Path>, needed_bytes: u64) -> Result<()> {
    // The folder may not exist yet. The nearest one above it that does is on the same disk.
    let mut places = out
        .into_iter()
        .flat_map(Path::ancestors)
        .chain([Path::new(".")]);
    if let Some(free_bytes) = places.find_map(realtime::free_bytes)
        && free_bytes < needed_bytes
    {
        let needed = HumanBytes(needed_bytes);
        let free = HumanBytes(free_bytes);
        let error = Error::input(format!(
            "the results need about {needed}, and {free} is free"
        ));
        return Err(error.remedy("Make room, or give --out a folder on another disk."));
    }
    Ok(())
}

fn progress_bar(doing: &'static str, tests: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {pos}/{len}, {eta} left");
    ProgressBar::new(tests as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(doing)
        .with_finish(ProgressFinish::AndClear)
}

fn describe(estimate: &Estimate, manifest: &Manifest) -> String {
    format!(
        "{}: {} of {} tests to run; {}.\n{} of sea, which takes about {} on a rig in real time. \
         About {:.0} MB of disk.",
        printable(&manifest.name),
        estimate.tests,
        manifest.tests.len(),
        manifest.mode.describe(),
        number::duration(estimate.sea_time_s),
        number::duration(estimate.rig_time_s),
        (estimate.disk_bytes as f64 / 1e6).ceil(),
    )
}
