//! Says which keys are speeds of a shaft, and what each is called in the other unit.

const RAD_S: &str = "_rad_s";
const RPM: &str = "_rpm";

/// A key in rad/s with one of these words is a frequency, and not the speed of a shaft.
const WORDS_OF_FREQUENCY: [&str; 3] = ["frequenc", "omega", "bandwidth"];

/// The keys of these tables are names that the user, or the user's own controller, chose.
pub(super) const TABLES_OF_FOREIGN_KEYS: [&str; 5] =
    ["parameters", "inputs", "outputs", "channels", "sensors"];

/// The key in rpm for a speed's key in rad/s.
pub fn key_in_rpm(key: &str) -> Option<String> {
    Some(format!("{}{RPM}", name_of_speed(key, RAD_S)?))
}

/// The key in rad/s for a speed's key in rpm.
pub(super) fn key_in_rad_s(key: &str) -> Option<String> {
    Some(format!("{}{RAD_S}", name_of_speed(key, RPM)?))
}

fn name_of_speed<'a>(key: &'a str, unit: &str) -> Option<&'a str> {
    let name = key.strip_suffix(unit)?;
    let is_frequency = WORDS_OF_FREQUENCY.iter().any(|word| name.contains(word));
    (!is_frequency).then_some(name)
}

/// The key for the same speed in the other unit, if `key` is a speed of the table named `table`.
pub(super) fn other_unit(table: &str, key: &str) -> Option<String> {
    if TABLES_OF_FOREIGN_KEYS.contains(&table) {
        return None;
    }
    key_in_rpm(key).or_else(|| key_in_rad_s(key))
}
