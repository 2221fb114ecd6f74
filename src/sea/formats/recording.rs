//! A channel of one of this program's own recordings.

use std::io::{Read, Write};
use std::path::Path;

use super::vocabulary::{by_unit, dimension};
use crate::error::{Error, Result};
use crate::files;
use crate::record::{BUILT_IN, Channel, Resampled, State, read_channel};
use crate::sea::recorded::{Recorded, Samples, even_times};
use crate::sea::settings::{ColumnChoice, FileSettings, Quantity};
use crate::table::Table;

/// The channels at which a sea enters the plant, in the order in which they follow from it.
const ENTRIES: [(Quantity, &Channel); 3] = [
    (Quantity::Elevation, &BUILT_IN.elevation_m),
    (Quantity::Pressure, &BUILT_IN.pressure_pa),
    (Quantity::Torque, &BUILT_IN.turbine_torque_nm),
];

/// Whether a file is a recording. It may be far larger than other seas, so it is not read whole.
pub fn recognises(path: &Path) -> Result<bool> {
    let mut start = [0; mcap::MAGIC.len()];
    Ok(files::open(path)?.read_exact(&mut start).is_ok() && start == mcap::MAGIC)
}

/// Reads a recording that had been gzipped.
pub fn read_unpacked(bytes: &[u8], settings: &FileSettings) -> Result<Recorded> {
    let unwritable = |cause| Error::unwritable(&std::env::temp_dir(), cause);
    let mut file = tempfile::NamedTempFile::new().map_err(unwritable)?;
    file.write_all(bytes).map_err(unwritable)?;
    read(file.path(), settings)
}

pub fn read(path: &Path, settings: &FileSettings) -> Result<Recorded> {
    let name = channel(path, settings)?;
    let named = name.rsplit('_').next().and_then(by_unit);
    let Some(quantity) = settings.quantity.or(named) else {
        read_channel(path, &name)?;
        let error = Error::input(format!("`{name}` is no elevation, pressure or torque"));
        return Err(error.remedy("Set `quantity` to what it is to be played as."));
    };
    if !ENTRIES.iter().any(|(signal, _)| *signal == quantity) {
        let error = Error::input(format!("is a recording, and holds no {quantity}"));
        return Err(error.remedy("Set `quantity` to elevation, pressure or torque."));
    }
    let Resampled { series, damage } = read_channel(path, &name)?;
    let times_s = even_times(series.values.len(), 1.0 / series.step_s);
    let mut samples = Samples::new(quantity, times_s, series.values);
    if let Some(unit) = &settings.unit {
        samples.factor = dimension(quantity).factor(unit).ok_or_else(|| {
            let error = Error::input(format!("`{unit}` is no known unit of {quantity}"));
            error.remedy(format!("Use one of: {}.", dimension(quantity).choices()))
        })?;
    }
    if quantity != Quantity::Elevation {
        samples.speeds_rad_s = read_channel(path, BUILT_IN.speed_rad_s.name())?
            .series
            .values;
        samples.valve = read_channel(path, BUILT_IN.valve_opening.name())?
            .series
            .values;
    }
    let mut recorded = Recorded::of_samples("swellbench recording", samples);
    let note = format!("took `{name}` as the {quantity}; `channel` chooses another");
    recorded.notes.push(note);
    recorded.notes.extend(damage);
    Ok(recorded)
}

/// The channel that the user names, or else the one that drove the recorded test.
fn channel(path: &Path, settings: &FileSettings) -> Result<String> {
    match &settings.column {
        Some(ColumnChoice::Name(name)) => return Ok(name.to_lowercase()),
        Some(ColumnChoice::Number(number)) => return Ok(number.to_string()),
        None => {}
    }
    for (quantity, channel) in ENTRIES {
        let name = channel.name();
        let chosen = match settings.quantity {
            Some(asked) => asked == quantity,
            None => read_channel(path, name)?
                .series
                .values
                .iter()
                .any(|&value| value != 0.0),
        };
        if chosen {
            return Ok(name.to_owned());
        }
    }
    Ok(BUILT_IN.elevation_m.name().to_owned())
}

/// Leaves out the run-up and the slow-down, if `samples` are a column of a recording's CSV export.
pub fn trim_export(table: &Table, samples: &mut Samples) -> Result<()> {
    let exported = table.find(&[BUILT_IN.twin_speed_rad_s.name()]).is_some();
    let Some(states) = table.find(&[BUILT_IN.state.name()]).filter(|_| exported) else {
        return Ok(());
    };
    let states = states.values()?;
    let active = f64::from(State::Active as u8);
    let start = states
        .iter()
        .position(|&state| state == active)
        .unwrap_or(0);
    let end = start
        + states[start..]
            .iter()
            .take_while(|&&state| state == active)
            .count();
    samples.keep_only(start..end);
    Ok(())
}
