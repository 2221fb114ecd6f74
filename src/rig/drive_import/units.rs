//! Finds the unit of a drive's speeds. A dictionary may state it in the code of CiA 303-2, whose
//! bytes are a power of ten, a numerator and a denominator.

use std::f64::consts::TAU;

use crate::vendor_files::Description;

/// The object in which a drive is told the unit of its velocities.
pub const VELOCITY_UNIT: u16 = 0x60A9;

/// The code of an object's unit: its own, or else that of all velocities.
pub fn code_of(drive: &Description, index: u16) -> Option<u32> {
    let own = drive.object(index, 0).and_then(|object| object.unit);
    let common = || Some(drive.default_of(VELOCITY_UNIT)? as u32);
    own.or_else(common)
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
