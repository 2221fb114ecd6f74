//! The `check-speed` command holds a low speed while the operator reads a hand tachometer. It then
//! says whether the bench's speed has the right scale, and what to correct if it has not.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::rig_choice::{ChosenRig, RigChoice};
use super::turning::Turning;
use crate::bench::{Operator, SpeedCheck, SpeedScale};
use crate::cli::signals::HangUp;
use crate::cli::status::Status;
use crate::cli::{output, signals};
use crate::config::RAD_S_PER_RPM;
use crate::error::{Error, Result};

/// How often the wait for a reading looks for Ctrl-C.
const LOOK_EVERY: Duration = Duration::from_millis(100);
/// What a hand tachometer can show.
const READINGS_RPM: std::ops::RangeInclusive<f64> = 0.1..=1e6;

#[derive(clap::Args)]
#[command(after_help = "\
This turns the shaft. If the scale is wrong, the true speed may be higher than shown.

Examples:
  swellbench check-speed --fast --set virtual.speed_gain=0.5
  swellbench check-speed --rig my-rig.toml --interface enp3s0 --arm")]
pub struct Arguments {
    #[command(flatten)]
    rig: RigChoice,
    #[command(flatten)]
    turning: Turning,
    /// Hold this speed [default: 10 % of the overspeed, and 300 rpm at most]
    #[arg(long, value_name = "RPM")]
    speed_rpm: Option<f64>,
    /// Hold the speed for this many seconds
    #[arg(long, value_name = "S", default_value_t = 20.0)]
    duration: f64,
    /// Take this as the tachometer's reading [default: ask once the shaft has stopped]
    #[arg(long, value_name = "RPM", value_parser = parse_reading)]
    reading_rpm: Option<f64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        let ChosenRig {
            settings,
            mut warnings,
        } = self.rig.load()?;
        let check = SpeedCheck::new(&settings, self.speed_rpm, self.duration)?;
        self.turning.require_armed(format!(
            "`check-speed` would turn the shaft at {} rpm, and the true speed may be higher than \
             shown",
            check.speed_rpm
        ))?;
        let outcome = self.measure(&check, &mut warnings)?;
        if self.json {
            self.turning.print_json(&outcome, &warnings)?;
        }
        match &outcome {
            Ok(scale) if !self.json => print(&check, scale),
            Ok(_) => {}
            Err(reason) => output::note(format!("The check stopped: {reason}.")),
        }
        Ok(if outcome.is_ok_and(|scale| scale.passed) {
            Status::Passed
        } else {
            Status::Failed
        })
    }

    /// Turns the shaft, and gets the reading. The inner error says why there is no result.
    fn measure(
        &self,
        check: &SpeedCheck,
        warnings: &mut Vec<String>,
    ) -> Result<Result<SpeedScale, String>> {
        let operator = signals::operator(HangUp::Quit)?;
        let held = self.turning.with_bench(check.rig, &operator, warnings, |bench| {
        output::note(format!(
            "Turning the shaft at {} rpm for {} s. The true speed may be higher than shown. \
                 Ctrl-C stops it.",
            check.speed_rpm, check.hold_s
        ));
        let on_start = || output::note("The shaft is at speed. Read the tachometer now.");
        bench.hold_speed(check, &on_start)
})?;
        let shown_rpm = match held {
            Ok(shown_rpm) => shown_rpm,
            Err(reason) => return Ok(Err(reason.to_string())),
        };
        let reading_rpm = if self.reading_rpm.is_some() {
            self.reading_rpm
        } else if self.turning.interface.is_some() {
            ask_for_reading(&operator)?
        } else {
            output::note("The virtual rig's true speed stands in for the tachometer.");
            Some(shown_rpm / check.rig.virtual_rig.speed_gain)
        };
        Ok(match reading_rpm {
            Some(reading_rpm) => Ok(check.judge(shown_rpm, reading_rpm)),
            None => Err("no reading was given; type it, or use `--reading-rpm`".to_owned()),
        })
    }
}

fn parse_reading(text: &str) -> Result<f64, String> {
    match text.trim().trim_end_matches("rpm").trim_end().parse() {
        Ok(rpm) if READINGS_RPM.contains(&rpm) => Ok(rpm),
        _ => Err("Give a speed above 0 in rpm, with a point as the decimal mark.".to_owned()),
    }
}

/// Asks until a line is a reading. There is none if the input ends or the operator quits.
fn ask_for_reading(operator: &Operator) -> Result<Option<f64>> {
    // Ctrl-C does not interrupt a read, so another thread does the reading.
    let (sender, lines) = mpsc::channel();
    let read = move || {
        for line in std::io::stdin().lines().map_while(std::io::Result::ok) {
            if sender.send(line).is_err() {
                return;
            }
        }
    };
    let thread = std::thread::Builder::new().name("reading".into());
    thread.spawn(read).map_err(Error::host)?;
    output::note("What did the tachometer read, in rpm?");
    while !operator.orders().quit {
        match lines
            .recv_timeout(LOOK_EVERY)
            .map(|line| parse_reading(&line))
        {
            Ok(Ok(rpm)) => return Ok(Some(rpm)),
            Ok(Err(remedy)) => output::note(remedy),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    Ok(None)
}

fn print(check: &SpeedCheck, scale: &SpeedScale) {
    output::print(format!(
        "The bench showed {:.1} rpm and the tachometer {:.1} rpm, which is {:.3} times as much.",
        scale.shown_rpm, scale.reading_rpm, scale.ratio
    ));
    if scale.passed {
        output::print("The speed's scale is right.");
        return;
    }
    let overspeed_rpm = check.rig.shaft.overspeed_rad_s / RAD_S_PER_RPM;
    output::print(format!(
        "The speed's scale is wrong: the overspeed trip would come at {:.0} rpm, not \
         {overspeed_rpm:.0}.\nIn the rig file, set the following, or the nearest values that the \
         data sheets give. Then check again.",
        scale.ratio * overspeed_rpm
    ));
    for correction in &scale.corrections {
        output::print(format!("  {} = {}", correction.key, correction.value));
    }
}
