//! Finds the unit of a drive's speeds. A dictionary may state it in the code of CiA 303-2, whose
//! bytes are a power of ten, a numerator and a denominator.

use std::f64::consts::TAU;

use crate::vendor_files::{Description, little_endian};

/// The object in which a drive is told the unit of its velocities.
pub const VELOCITY_UNIT: u16 = 0x60A9;

/// The code of thousandths of a newton metre, in which CiA 402 gives the rated torque.
pub const MILLINEWTON_METRE: u32 = 0xFD56_0000;
/// The objects whose first subindex over their second scales a velocity: the gear ratio, the
/// velocity encoder's factor, and the velocity factor.
const VELOCITY_FACTORS: [u16; 3] = [0x6091, 0x6094, 0x6096];

/// What the file's start-up commands leave in an object.
fn commanded(drive: &Description, index: u16, subindex: u8) -> Option<u64> {
    let mut commands = drive.startup.iter();
    let last = commands.rfind(|command| command.index == index && command.subindex == subindex)?;
    Some(little_endian(&last.data))
}

/// The code of an object's unit. A start-up command for all velocities overrules the object's own,
/// and that overrules the default for all.
pub fn code_of(drive: &Description, index: u16) -> Option<u32> {
    let own = drive.object(index, 0).and_then(|object| object.unit);
    let code = commanded(drive, VELOCITY_UNIT, 0)
        .or(own.map(u64::from))
        .or(drive.default_of(VELOCITY_UNIT))?;
    Some(code as u32)
}

/// The index of a factor that may not be 1 once the drive has started.
pub fn velocity_factor(drive: &Description) -> Option<u16> {
    VELOCITY_FACTORS.into_iter().find(|&index| {
        let part = |subindex| {
            commanded(drive, index, subindex).or_else(|| drive.object(index, subindex)?.default)
        };
        let mut commands = drive.startup.iter();
        part(1) != part(2)
            || commands.any(|command| command.index == index && command.is_complete_access)
    })
}

/// A unit as a profile writes it, if it is a unit of speed.
pub fn in_profile(code: u32) -> Option<String> {
    const RADIAN: u8 = 0x10;
    const DEGREE: u8 = 0x41;
    const TURN: u8 = 0xB4;
    const COUNT: u8 = 0xB5;
    const SECOND: u8 = 0x03;
    const MINUTE: u8 = 0x47;
    let [exponent, numerator, denominator, _] = code.to_be_bytes();
    let exponent = exponent.cast_signed();
    let named = match (exponent, numerator, denominator) {
        (0, TURN, MINUTE) => "rpm",
        (-1, TURN, MINUTE) => "tenth-rpm",
        (-3, TURN, SECOND) => "millirev-per-s",
        (0, COUNT, SECOND) => "counts-per-s",
        _ => {
            let turns = match numerator {
                TURN => 1.0,
                DEGREE => 1.0 / 360.0,
                RADIAN => 1.0 / TAU,
                _ => return None,
            };
            let per_minute = match denominator {
                MINUTE => 1.0,
                SECOND => 60.0,
                _ => return None,
            };
            let rpm = 10f64.powi(exponent.into()) * turns * per_minute;
            return Some(format!("{{ rpm_per_count = {rpm:?} }}"));
        }
    };
    Some(format!("\"{named}\""))
}

#[cfg(test)]
mod tests {
    use super::in_profile;

    #[test]
    fn the_codes_of_cia_303_become_a_profiles_units() {
        assert_eq!(in_profile(0x00B4_4700).unwrap(), "\"rpm\"");
        assert_eq!(in_profile(0xFDB4_0300).unwrap(), "\"millirev-per-s\"");
        // One turn in a second, and one radian in a second.
        assert_eq!(in_profile(0x00B4_0300).unwrap(), "{ rpm_per_count = 60.0 }");
        assert!(in_profile(0x0010_0300).unwrap().contains("= 9.549296"));
        // Metres in a second.
        assert_eq!(in_profile(0x0001_0300), None);
    }
}
