//! The `virtual-rig` command serves the virtual rig on a network interface, so that a master can be
//! tried over a real cable.

use super::rig_choice::RigChoice;
use crate::cli::signals::HangUp;
use crate::cli::status::Status;
use crate::cli::{output, signals};
use crate::error::{Error, Result};
use crate::realtime::{self, RealtimeSettings};
use crate::rig::Server;

#[derive(clap::Args)]
#[command(after_help = "\
It prints a line whenever a drive is enabled or disabled, or a watchdog removes the torque.

Example, as root:
  ip link add ecm type veth peer name ecs && ip link set ecm up && ip link set ecs up
  swellbench virtual-rig --interface ecs &
  swellbench run --interface ecm --arm")]
pub struct Arguments {
    /// Serve the rig on this network interface
    #[arg(long, value_name = "IF")]
    interface: String,
    #[command(flatten)]
    rig: RigChoice,
    /// Stop after this many seconds [default: at Ctrl-C]
    #[arg(long, value_name = "S")]
    duration: Option<f64>,
}

impl Arguments {
    pub fn execute(self) -> Result<Status> {
        if self.duration.is_some_and(|s| !(s.is_finite() && s > 0.0)) {
            return Err(Error::input(
                "`--duration` must be a number of seconds above 0",
            ));
        }
        let settings = self.rig.load()?.settings;
        let operator = signals::operator(HangUp::Quit)?;
        let server = Server::open(&settings, &self.interface)?;
        for warning in settings.virtual_warnings() {
            output::note(warning);
        }
        // Above the bench's own priority, since hardware would not wait for the bench either.
        if let Err(lack) = realtime::promote(RealtimeSettings::default().priority + 1) {
            output::note(format!("Replies may be late, with {lack}."));
        }
        let devices = settings.bus.devices.len();
        let interface = &self.interface;
        output::print(format!(
            "Serving a virtual rig of {devices} devices on {interface}."
        ));
        server.run(self.duration, operator.quit_flag(), output::print);
        Ok(Status::Passed)
    }
}
