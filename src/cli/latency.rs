//! The `latency` command measures whether this host can keep a cycle rate, and says how to improve
//! it.

use super::status::Status;
use super::{output, signals};
use crate::bounds::within;
use crate::cli::signals::HangUp;
use crate::config::Node;
use crate::error::{Error, Result};
use crate::realtime::{Qualification, RealtimeSettings, Verdict, Way};
use crate::rig::{self, RigSettings};

/// A measurement lasts for a week at most.
const LONGEST_S: f64 = 7.0 * 24.0 * 3600.0;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swellbench latency
  swellbench latency --rate 4000 --duration 600 --interface enp2s0 --rig rig.toml")]
pub struct Args {
    /// Run this many cycles in a second [default: the rig's]
    #[arg(long, value_name = "HZ")]
    rate: Option<f64>,
    /// Measure for this many seconds with the core kept awake and again without. Rare stalls need hours, with the host under its usual load
    #[arg(long, value_name = "S", default_value_t = 10.0)]
    duration: f64,
    /// Measure also the round trip of the rig on this interface, with its drives off
    #[arg(long, value_name = "IF")]
    interface: Option<String>,
    /// Use this rig: a preset or a file
    #[arg(long, default_value = "virtual")]
    rig: String,
    /// Use this core [default: the last isolated one, or else the last]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..1024))]
    cpu: Option<u16>,
    /// Measure only with the core kept awake, to judge a host that will always run so
    #[arg(long)]
    awake_only: bool,
    /// Print the result as one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(args: Args) -> Result<Status> {
    within("--duration", args.duration, 0.1..=LONGEST_S)
        .map_err(|invalid| Error::input(format!("{} {}", invalid.key, invalid.problem)))?;
    let mut node = Node::from_reference("rig", &args.rig)?;
    if let Some(rate) = args.rate {
        node.set("cycle_hz", Node::from_flag("--rate", rate))?;
    }
    let rig: RigSettings = node.parse()?;
    let realtime = RealtimeSettings {
        cpu: args.cpu,
        ..Default::default()
    };
    let operator = signals::operator(HangUp::Quit)?;
    let rig = &rig;
    let cancel = operator.quit_flag();
    let bus = args.interface.as_deref().map(|interface| {
        (interface, move |cycles| {
            rig::round_trips(rig, interface, cycles, cancel)
        })
    });
    let ways = if args.awake_only {
        ""
    } else {
        ", and as long without"
    };
    output::note(format!(
        "measuring at {} Hz, for {} s with the core kept awake{ways}",
        rig.cycle_hz, args.duration
    ));
    let result = Qualification::measure(
        &realtime,
        rig.cycle_hz,
        args.duration,
        args.awake_only,
        bus,
        cancel,
    )?;
    if args.json {
        output::print_json(&result)?;
    } else {
        print(&result);
    }
    Ok(if result.verdict == Verdict::Fit {
        Status::Passed
    } else {
        Status::Failed
    })
}

fn print(result: &Qualification) {
    for finding in &result.findings {
        let mark = if finding.fix.is_some() { "FIX" } else { "ok" };
        output::print(format!("{mark:<5}{:<27}{}", finding.check, finding.found));
        if let Some(fix) = &finding.fix {
            output::print(format!("{:<32}{fix}", ""));
        }
    }
    for way in &result.ways {
        output::print(format!("\nWith realtime.keep_awake = {}", way.keep_awake));
        output::print(format!("Wake-up     {}", way.wakeup_us));
        output::print(format!(
            "Cycles      {}, and {} missed",
            way.cycles, way.missed_cycles
        ));
    }
    if let Some(round_trip_us) = &result.round_trip_us {
        output::print(format!("\nRound trip  {round_trip_us}"));
    }
    output::print(if result.keep_awake {
        "\nKeep the core awake. That is the default."
    } else {
        "\nSet `realtime.keep_awake = false`: keeping the core awake gains nothing here."
    });
    let is_fit_awake = |way: &Way| way.keep_awake && way.verdict == Verdict::Fit;
    if result.verdict != Verdict::Fit && result.ways.iter().any(is_fit_awake) {
        output::print(
            "It was late only while the core could sleep. That may be chance: measure again with \
             --awake-only.",
        );
    }
    let rate = result.cycle_hz;
    let budget = result.budget_us;
    output::print(match result.verdict {
        Verdict::Fit => {
            format!("\nFit for {rate} Hz: while measured, no cycle took more than {budget:.0} µs.")
        }
        Verdict::Marginal => format!(
            "\nMarginal for {rate} Hz: 99.9 % of the cycles are within {budget:.0} µs, but the worst \
             is not.\nThat will do for the virtual rig. Apply the fixes before you connect hardware."
        ),
        Verdict::Unfit => format!(
            "\nUnfit for {rate} Hz: more than 0.1 % of the cycles take over {budget:.0} µs.\n\
             Apply the fixes, or lower the rate."
        ),
    });
}
