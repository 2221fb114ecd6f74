//! Which machines' drives are at each position of the bus. A device may be the drive of one
//! machine, or of both if it has two axes.

use super::axis::Axis;
use super::bus::{BusSettings, MachineWiring};
use super::profile::{DriveProfile, ProcessData, SyncSettings};
use crate::bounds::{Checked, require};
use crate::roles::MachineRole;

/// One machine's share of a drive.
#[derive(Debug, Clone)]
pub struct DriveAxis {
    pub role: MachineRole,
    pub axis: Axis,
    /// With the indexes of this axis.
    pub profile: DriveProfile,
}

impl BusSettings {
    /// The axes that the rig uses of the device at a position, in their order.
    pub fn axes_at(&self, wanted_position: usize) -> Vec<DriveAxis> {
        let mut axes = Vec::new();
        for role in MachineRole::BOTH {
            if let MachineWiring::Cia402 {
                position,
                axis,
                drive,
                ..
            } = self.wiring(role)
                && usize::from(*position) == wanted_position
            {
                let axis = Axis::numbered(*axis);
                let profile = drive.for_axis(axis);
                axes.push(DriveAxis {
                    role,
                    axis,
                    profile,
                });
            }
        }
        axes.sort_by_key(|drive| drive.axis);
        axes
    }

    /// The profile of the whole drive at a position, with the PDOs and the `startup` lists of all
    /// its axes. Its units are those of the first.
    pub fn drive_at(&self, position: usize) -> Option<DriveProfile> {
        let mut profiles = self.axes_at(position).into_iter().map(|axis| axis.profile);
        let mut whole = profiles.next()?;
        for further in profiles {
            whole.outputs.extend(further.outputs);
            whole.inputs.extend(further.inputs);
            for write in further.startup {
                if !whole.startup.contains(&write) {
                    whole.startup.push(write);
                }
            }
        }
        Some(whole)
    }

    /// The clock signals on which a device is to run.
    pub fn sync_at(&self, position: usize) -> Option<SyncSettings> {
        let of_profile = || self.drive_at(position)?.sync;
        self.devices[position].sync.or_else(of_profile)
    }

    /// How a device's process data is to travel, if the rig file says so.
    pub fn process_data_at(&self, position: usize) -> Option<ProcessData> {
        let of_profile = || self.drive_at(position)?.process_data;
        self.devices[position].process_data.or_else(of_profile)
    }

    /// The checks of a drive as a whole. Each profile has been checked by itself.
    pub(super) fn validate_drive(&self, position: usize) -> Checked {
        let Some(whole) = self.drive_at(position) else {
            return Ok(());
        };
        let of_device = &self.devices[position].startup;
        let mut pdos = Vec::new();
        for DriveAxis { role, profile, .. } in self.axes_at(position) {
            let key = format!("{role}.drive");
            let agrees = profile.sync == whole.sync && profile.process_data == whole.process_data;
            let problem = "must have the `sync` and the `process_data` of the drive's other axis";
            require(agrees, &key, problem)?;
            profile.validate_pdos().map_err(|error| error.below(&key))?;
            for pdo in profile.outputs.iter().chain(&profile.inputs) {
                let problem = format!("gives both axes the PDO {:#06X}", pdo.pdo);
                let key = format!("{key}.axis_pdo_step");
                require(!pdos.contains(&pdo.pdo), &key, problem)?;
                pdos.push(pdo.pdo);
            }
            for (list, writes) in [
                (key, &profile.startup),
                (format!("devices.{position}"), of_device),
            ] {
                for (number, write) in writes.iter().enumerate() {
                    let target = profile.target_torque_index();
                    let checked =
                        Axis::all().try_for_each(|axis| write.validate_on_axis(axis, target));
                    checked.map_err(|error| error.below(&format!("{list}.startup.{number}")))?;
                }
            }
        }
        Ok(())
    }
}
