//! The flags that say how the rig is reached and watched, which `run` and `campaign` share.
//!
//! They also decide who may let torque flow. A rig on an interface is armed only by `--arm`, or by
//! a person at the dashboard.

use super::signals;
use crate::bench::{Action, Operator};
use crate::cli::signals::HangUp;
use crate::dashboard::is_interactive;
use crate::error::{Error, Result};
use crate::realtime::Clock;
use crate::rig::Link;

/// How the rig is reached and watched.
#[derive(clap::Args)]
pub struct RigArgs {
    /// Show a progress line in place of the dashboard, and continue if the terminal closes
    #[arg(long)]
    pub headless: bool,
    /// Run the virtual rig on the virtual clock: as fast as possible, and the same every time
    #[arg(long, conflicts_with = "interface")]
    pub fast: bool,
    /// Use the rig on this network interface [default: a virtual rig in this process]
    #[arg(long, value_name = "IF")]
    pub interface: Option<String>,
    /// Allow torque on the interface without a confirmation in the dashboard
    #[arg(long)]
    pub arm: bool,
}

impl RigArgs {
    /// Whether a person is at a dashboard. Refuses a rig on an interface that nobody could arm.
    pub fn attended(&self, json: bool) -> Result<bool> {
        let attended = is_interactive() && !self.headless && !json;
        if self.interface.is_some() && !self.arm && !attended {
            let error = Error::input("a run on an interface without the dashboard needs --arm");
            return Err(error.remedy("See that the rig is safe to turn, and add --arm."));
        }
        Ok(attended)
    }

    /// The operator, armed unless a confirmation is needed.
    pub fn operator(&self) -> Result<Operator> {
        let operator = signals::operator(HangUp::of_run(self.headless))?;
        if self.arm || self.interface.is_none() {
            operator.act(Action::Arm);
        }
        Ok(operator)
    }

    pub fn link(&self) -> Link {
        match &self.interface {
            Some(name) => Link::Interface(name.clone()),
            None => Link::InProcess,
        }
    }

    pub fn clock(&self) -> Clock {
        if self.fast {
            Clock::new_virtual()
        } else {
            Clock::Real
        }
    }
}
