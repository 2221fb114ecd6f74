//! Finds the PDOs in which a drive can take a torque, and give its state, its speed and its torque.
//! They are either free ones, which the bench fills, or a set of the drive's fixed ones.

use std::cmp::Reverse;
use std::ops::Range;

use crate::error::{Error, Result};
use crate::fieldbus::objects::{
    ACTUAL_TORQUE, CONTROLWORD, ERROR_CODE, INPUT_ASSIGNMENT, MODE, MODE_DISPLAY,
    OUTPUT_ASSIGNMENT, POSITION, STATUSWORD, TARGET_TORQUE, VELOCITY,
};
use crate::fieldbus::settings::{Axis, MOST_PDOS};
use crate::vendor_files::{Description, Entry, Format, Pdo, Purpose};

/// Drives from before the cyclic modes take their torque in this object.
pub const TORQUE_DEMAND: u16 = 0x6074;
/// The objects of the second to the eighth axis.
pub const FURTHER_AXES: Range<u16> = 0x6800..0xA000;
/// A PDO of CANopen has this many bits, and some EtherCAT drives keep to that.
const CAN_PDO_BITS: u32 = 64;
/// The search tries this many fixed PDOs for each object.
const MOST_TRIED: usize = 6;
/// After each object it goes on with this many sets of them.
const MOST_SETS: usize = 200;

/// The PDOs of a profile. Those that are not fixed hold the entries that the bench is to map.
#[derive(Debug, Clone)]
pub struct Mapping {
    pub outputs: Vec<Pdo>,
    pub inputs: Vec<Pdo>,
    pub target_torque: u16,
    pub speed_from_position: bool,
    pub axes: u16,
    /// From a PDO of one axis to the same PDO of the next.
    pub axis_pdo_step: Option<u16>,
}

/// An object that the bench wants in the process data.
#[derive(Debug, Clone, Copy)]
struct Want {
    index: u16,
    bits: u8,
    name: &'static str,
    is_needed: bool,
}

impl Want {
    fn needed(index: u16, bits: u8, name: &'static str) -> Self {
        Self {
            index,
            bits,
            name,
            is_needed: true,
        }
    }

    fn useful(index: u16, bits: u8, name: &'static str) -> Self {
        Self {
            is_needed: false,
            ..Self::needed(index, bits, name)
        }
    }
}

pub fn choose(drive: &Description) -> Result<Mapping> {
    let axis_of = |axis: Axis| {
        drive
            .outputs
            .iter()
            .find(|pdo| pdo.maps(axis.index(CONTROLWORD)))
    };
    let further = Axis::all().skip(1).map_while(axis_of);
    let axes = 1 + further.count() as u16;
    let axis_pdo_step = axis_of(Axis::FIRST)
        .zip(axis_of(Axis::numbered(Some(2))))
        .and_then(|(first, second)| second.index.checked_sub(first.index))
        .filter(|&step| step > 0);
    let direction = |pdos, purpose, assignment| Direction {
        drive,
        purpose,
        pdos: of_first_axis(pdos, axes, axis_pdo_step),
        most_pdos: drive
            .capacity(assignment)
            .map_or(MOST_PDOS, |room| usize::from(room).min(MOST_PDOS)),
        most_bits: drive
            .most_bytes(purpose)
            .map_or(u32::MAX, |bytes| 8 * u32::from(bytes)),
    };
    let to_drive = direction(&drive.outputs, Purpose::Outputs, OUTPUT_ASSIGNMENT);
    let from_drive = direction(&drive.inputs, Purpose::Inputs, INPUT_ASSIGNMENT);

    let commanded_by = |target| Some((target, to_drive.carry(&wanted_outputs(target))?));
    let by_demand = || {
        let is_output = drive.outputs.iter().any(|pdo| pdo.maps(TORQUE_DEMAND));
        commanded_by(TORQUE_DEMAND).filter(|_| is_output)
    };
    let Some((target_torque, outputs)) = commanded_by(TARGET_TORQUE).or_else(by_demand) else {
        return Err(cannot_map(
            drive,
            "take a controlword (0x6040) and a torque (0x6071)",
        ));
    };
    let with_velocity = from_drive.carry(&wanted_inputs(true));
    let speed_from_position = with_velocity.is_none();
    let Some(mut inputs) = with_velocity.or_else(|| from_drive.carry(&wanted_inputs(false))) else {
        let what = "give a statusword (0x6041), a torque (0x6077), and a velocity or a position";
        return Err(cannot_map(drive, what));
    };
    if drive.format == Format::Eni {
        from_drive.keep_assigned(&mut inputs);
    }
    Ok(Mapping {
        outputs,
        inputs,
        target_torque,
        speed_from_position,
        axes,
        axis_pdo_step,
    })
}

fn wanted_outputs(target_torque: u16) -> [Want; 3] {
    [
        Want::needed(CONTROLWORD, 16, "controlword"),
        Want::needed(target_torque, 16, "target torque"),
        Want::useful(MODE, 8, "mode of operation"),
    ]
}

/// The mode's display is last, where it shows any shifted field.
fn wanted_inputs(has_velocity: bool) -> Vec<Want> {
    let mut wants = vec![
        Want::needed(STATUSWORD, 16, "statusword"),
        Want::needed(ACTUAL_TORQUE, 16, "torque"),
    ];
    if has_velocity {
        wants.push(Want::needed(VELOCITY, 32, "velocity"));
        wants.push(Want::useful(POSITION, 32, "position"));
    } else {
        wants.push(Want::needed(POSITION, 32, "position"));
    }
    wants.push(Want::useful(ERROR_CODE, 16, "error code"));
    wants.push(Want::useful(MODE_DISPLAY, 8, "mode display"));
    wants
}

fn cannot_map(drive: &Description, what: &str) -> Error {
    let remedy = if drive.format == Format::Eni {
        "An ENI file shows only a part of what a drive can do. Import the drive's ESI file."
    } else {
        "Look in its manual for a torque mode. Without one, wire its analogue torque input to a \
         terminal."
    };
    let omissions = drive
        .omissions
        .iter()
        .map(|omission| format!("{omission} "));
    Error::input(format!("{} has no PDOs that {what}", drive.identity))
        .remedy(format!("{}{remedy}", omissions.collect::<String>()))
}

fn of_first_axis(pdos: &[Pdo], axes: u16, step: Option<u16>) -> Vec<&Pdo> {
    let lowest = pdos.iter().map(|pdo| pdo.index).min().unwrap_or(0);
    let is_of_first = |pdo: &&Pdo| {
        let mut indexes = pdo.entries.iter().map(|entry| entry.index);
        if pdo.entries.is_empty() {
            step.is_none_or(|step| pdo.index - lowest < step)
        } else {
            axes == 1 || !indexes.any(|index| FURTHER_AXES.contains(&index))
        }
    };
    pdos.iter().filter(is_of_first).collect()
}

/// The PDOs of one direction, and the room for them.
struct Direction<'a> {
    drive: &'a Description,
    purpose: Purpose,
    pdos: Vec<&'a Pdo>,
    most_pdos: usize,
    most_bits: u32,
}

impl<'a> Direction<'a> {
    /// Only a dictionary shows what a free PDO can hold. Without one, the fixed PDOs are surer.
    fn carry(&self, wants: &[Want]) -> Option<Vec<Pdo>> {
        if self.drive.has_dictionary() {
            self.in_free_pdos(wants).or_else(|| self.as_they_are(wants))
        } else {
            self.as_they_are(wants).or_else(|| self.in_free_pdos(wants))
        }
    }

    /// The PDOs that no master can take out of the assignment.
    fn obligatory(&self) -> Vec<&'a Pdo> {
        let can_assign = self.drive.can_assign();
        let stays = |pdo: &&Pdo| pdo.is_assigned() && (pdo.is_mandatory || !can_assign);
        self.pdos.iter().copied().filter(stays).collect()
    }

    fn has_room(&self, chosen: &[&Pdo], further: &Pdo) -> bool {
        let bits: u32 = chosen.iter().map(|pdo| pdo.bits()).sum();
        // An EEPROM has no exclusions, but PDOs that repeat one of these are alternatives.
        let signals = [
            CONTROLWORD,
            STATUSWORD,
            MODE,
            TARGET_TORQUE,
            ACTUAL_TORQUE,
            VELOCITY,
        ];
        let is_repeated = |index| further.maps(index) && chosen.iter().any(|pdo| pdo.maps(index));
        self.drive.can_assign()
            && chosen.len() < self.most_pdos
            && bits + further.bits() <= self.most_bits
            && !chosen.iter().any(|pdo| pdo.clashes_with(further))
            && !signals.into_iter().any(is_repeated)
    }

    /// How many outputs of a PDO are not wanted. Each is a command that the bench would have to
    /// send too, such as a position.
    fn stray_outputs(&self, pdo: &Pdo, wants: &[Want]) -> usize {
        let is_stray = |entry: &&Entry| {
            let is_wanted = wants.iter().any(|want| want.index == entry.index);
            self.purpose == Purpose::Outputs && !entry.is_padding() && !is_wanted
        };
        pdo.entries.iter().filter(is_stray).count()
    }

    /// The set of PDOs that has the fewest stray outputs, then misses the fewest wants, and then is
    /// the shortest.
    fn as_they_are(&self, wants: &[Want]) -> Option<Vec<Pdo>> {
        let mut candidates = self.pdos.clone();
        candidates.sort_by_cached_key(|pdo| {
            let met = wants.iter().filter(|want| pdo.maps(want.index)).count();
            (self.stray_outputs(pdo, wants), Reverse(met), pdo.bits())
        });
        let mut sets = vec![self.obligatory()];
        for want in wants {
            let offers = candidates.iter().filter(|pdo| pdo.maps(want.index));
            let offers: Vec<_> = offers.take(MOST_TRIED).collect();
            for set in std::mem::take(&mut sets) {
                let is_met = set.iter().any(|pdo| pdo.maps(want.index));
                if !is_met {
                    let fitting = offers.iter().filter(|pdo| self.has_room(&set, pdo));
                    sets.extend(fitting.map(|&&pdo| [&set[..], &[pdo]].concat()));
                }
                if is_met || !want.is_needed {
                    sets.push(set);
                }
            }
            sets.sort_by_cached_key(|set| {
                let is_missed = |want: &&Want| !set.iter().any(|pdo| pdo.maps(want.index));
                let bits: u32 = set.iter().map(|pdo| pdo.bits()).sum();
                let strays: usize = set.iter().map(|pdo| self.stray_outputs(pdo, wants)).sum();
                (
                    strays,
                    wants.iter().filter(is_missed).count(),
                    bits,
                    set.len(),
                )
            });
            sets.truncate(MOST_SETS);
        }
        let best = sets.into_iter().next()?;
        Some(best.into_iter().map(|pdo| self.unchanged(pdo)).collect())
    }

    fn unchanged(&self, pdo: &Pdo) -> Pdo {
        Pdo {
            is_fixed: !self.drive.can_map(pdo),
            ..pdo.clone()
        }
    }

    fn in_free_pdos(&self, wants: &[Want]) -> Option<Vec<Pdo>> {
        let mut usable = self.obligatory();
        for &pdo in &self.pdos {
            let is_new = usable.iter().all(|other| other.index != pdo.index);
            let fits =
                usable.len() < self.most_pdos && !usable.iter().any(|it| it.clashes_with(pdo));
            if self.drive.can_assign() && self.drive.can_map(pdo) && is_new && fits {
                usable.push(pdo);
            }
        }
        let (free, fixed): (Vec<_>, Vec<_>) =
            usable.into_iter().partition(|pdo| self.drive.can_map(pdo));
        let mut entries = Vec::new();
        for want in wants {
            if fixed.iter().any(|pdo| pdo.maps(want.index)) {
                continue;
            }
            match self.entry_for(want) {
                Some(entry) => entries.push(entry),
                None if want.is_needed => return None,
                None => {}
            }
        }
        let filled = if self.drive.has_dictionary() {
            self.fill(&free, &entries, u32::MAX)?
        } else {
            let in_one = || self.fill(&free, &entries, u32::MAX);
            self.fill(&free, &entries, CAN_PDO_BITS).or_else(in_one)?
        };
        let mut chosen: Vec<_> = fixed.into_iter().map(|pdo| self.unchanged(pdo)).collect();
        // A PDO that cannot leave the assignment keeps its entries, if the bench does not need it.
        for pdo in self.obligatory() {
            if filled.iter().chain(&chosen).all(|it| it.index != pdo.index) {
                chosen.push(self.unchanged(pdo));
            }
        }
        chosen.extend(filled);
        chosen.sort_by_key(|pdo| pdo.index);
        Some(chosen)
    }

    /// The entry for a want, if the drive can map that object.
    fn entry_for(&self, want: &Want) -> Option<Entry> {
        let mapped_bits = self.drive.entry(want.index).map(|entry| entry.bits);
        let listed = self.drive.object(want.index, 0);
        let listed_bits = listed
            .filter(|object| object.is_mappable)
            .and_then(|object| u8::try_from(object.bits).ok());
        // Every drive has the others, but many lack the error code.
        let is_likely = !self.drive.has_dictionary() && want.index != ERROR_CODE;
        Some(Entry {
            index: want.index,
            bits: mapped_bits
                .or(listed_bits)
                .or(is_likely.then_some(want.bits))?,
            name: want.name.to_owned(),
            ..Entry::default()
        })
    }

    /// Puts the entries into the free PDOs, one after the other.
    fn fill(&self, free: &[&Pdo], entries: &[Entry], most_bits: u32) -> Option<Vec<Pdo>> {
        let mut waiting = entries.iter().peekable();
        let mut filled = Vec::new();
        for pdo in free {
            let capacity = self.drive.capacity(pdo.index).unwrap_or(u8::MAX);
            let mut pdo = Pdo {
                index: pdo.index,
                ..Pdo::default()
            };
            while let Some(entry) = waiting.next_if(|entry| {
                pdo.entries.len() < capacity.into()
                    && pdo.bits() + u32::from(entry.bits) <= most_bits
            }) {
                pdo.entries.push(entry.clone());
            }
            if !pdo.entries.is_empty() {
                filled.push(pdo);
            }
        }
        waiting.peek().is_none().then_some(filled)
    }

    /// Adds the inputs that a lab's configuration had, as far as they fit.
    fn keep_assigned(&self, chosen: &mut Vec<Pdo>) {
        for &pdo in self.pdos.iter().filter(|pdo| pdo.is_assigned()) {
            let so_far: Vec<_> = chosen.iter().collect();
            let is_new = chosen.iter().all(|other| other.index != pdo.index);
            if is_new && !pdo.entries.is_empty() && self.has_room(&so_far, pdo) {
                chosen.push(self.unchanged(pdo));
            }
        }
    }
}
