//! Named arrays of numbers in HDF5 and netCDF files. Use it within [`super::guarded`].
//!
//! A netCDF-4 file is read as the HDF5 file that it is, and only by path: nothing walks its
//! groups, which a damaged file can join in a circle.

use hdf5_reader::error::Error as Hdf5Error;
use hdf5_reader::{Dataset, Datatype, H5Type, Hdf5File, OpenOptions};
use netcdf_reader::NcFile;

use super::guard::damaged;
use super::limits::MOST_CELLS;
use crate::error::{Error, Result};

/// netCDF marks a value that was never written with a number of about this size.
const UNWRITTEN: f64 = 9e36;

/// An open HDF5, netCDF-4 or classic netCDF file.
pub enum Arrays {
    Hdf5(Box<Hdf5File>),
    Classic(Box<NcFile>),
}

/// The numbers of one variable, unpacked by the CF conventions, with NaN for the missing ones.
#[derive(Debug, Clone)]
pub struct Array {
    pub shape: Vec<usize>,
    /// The last index runs fastest.
    pub values: Vec<f64>,
    pub units: Option<String>,
}

impl Arrays {
    /// Whether `bytes` begin as one of these formats does.
    pub fn recognises(bytes: &[u8]) -> bool {
        matches!(
            bytes,
            [0x89, b'H', b'D', b'F', ..] | [b'C', b'D', b'F', 1 | 2 | 5, ..]
        )
    }

    pub fn open(bytes: Vec<u8>) -> Result<Self> {
        if bytes.starts_with(b"CDF") {
            let file = NcFile::from_vec(bytes).map_err(damaged)?;
            return Ok(Self::Classic(Box::new(file)));
        }
        let options = OpenOptions::default()
            .with_chunk_cache_bytes(0)
            .with_max_chunk_bytes(8 * MOST_CELLS)
            .with_max_read_bytes(8 * MOST_CELLS);
        let length = bytes.len() as u64;
        let file = Hdf5File::from_vec_with_options(bytes, options).map_err(damaged)?;
        let promised = file.superblock().eof_address;
        if length < promised {
            return Err(damaged(format!("it has {length} of its {promised} bytes")));
        }
        Ok(Self::Hdf5(Box::new(file)))
    }

    /// Whether there is a variable at a path such as `Wave/Hs`.
    pub fn has(&self, path: &str) -> bool {
        match self {
            // A variable that is there but damaged must be reported, not passed over.
            Self::Hdf5(file) => !file.dataset(path).is_err_and(|error| is_absence(&error)),
            Self::Classic(file) => file.variable(path).is_ok(),
        }
    }

    /// Reads a variable that the file need not have.
    pub fn optional(&self, path: &str) -> Result<Option<Array>> {
        self.has(path).then(|| self.read(path)).transpose()
    }

    /// Reads a variable of any numeric type.
    pub fn read(&self, path: &str) -> Result<Array> {
        let unreadable = |cause: &dyn std::fmt::Display| damaged(format!("`{path}`: {cause}"));
        match self {
            Self::Hdf5(file) => {
                let dataset = file.dataset(path).map_err(|e| unreadable(&e))?;
                let shape = checked_shape(path, dataset.shape())?;
                let stored = stored_values(&dataset).map_err(|e| unreadable(&e))?;
                let units = dataset.attribute("units").and_then(|a| a.read_string());
                let number = |name: &str| dataset.attribute(name).ok()?.read_as_f64().ok();
                Ok(Array::unpacked(shape, stored, units.ok(), number))
            }
            Self::Classic(file) => {
                let variable = file.variable(path).map_err(|e| unreadable(&e))?;
                let shape = checked_shape(path, &variable.shape())?;
                let stored = file.read_variable_as_f64(path);
                let stored = stored.map_err(|e| unreadable(&e))?.into_iter().collect();
                let attribute = |name: &str| Some(&variable.attribute(name)?.value);
                let units = attribute("units").and_then(|value| value.as_string());
                let number = |name: &str| attribute(name)?.as_f64();
                Ok(Array::unpacked(shape, stored, units, number))
            }
        }
    }
}

impl Array {
    fn unpacked(
        shape: Vec<usize>,
        mut values: Vec<f64>,
        units: Option<String>,
        attribute: impl Fn(&str) -> Option<f64>,
    ) -> Self {
        // A code may be stored more precisely than the values are.
        let codes = ["_FillValue", "missing_value"].map(&attribute);
        let is_code = |value: f64| {
            let mut codes = codes.iter().flatten();
            codes.any(|&code| value == code || value == f64::from(code as f32))
        };
        let scale = attribute("scale_factor").unwrap_or(1.0);
        let offset = attribute("add_offset").unwrap_or(0.0);
        for value in &mut values {
            let unpacked = *value * scale + offset;
            let present = !is_code(*value) && unpacked.abs() < UNWRITTEN;
            *value = if present { unpacked } else { f64::NAN };
        }
        Self {
            shape,
            values,
            units,
        }
    }
}

fn is_absence(error: &Hdf5Error) -> bool {
    match error {
        Hdf5Error::Context { source, .. } => is_absence(source),
        _ => matches!(
            error,
            Hdf5Error::DatasetNotFound(_) | Hdf5Error::GroupNotFound(_)
        ),
    }
}

fn checked_shape(path: &str, shape: &[u64]) -> Result<Vec<usize>> {
    let count: f64 = shape.iter().map(|&n| n.max(1) as f64).product();
    if count > MOST_CELLS as f64 {
        let cause = format!("`{path}` has more than the limit of {MOST_CELLS} values");
        return Err(Error::input(cause).remedy("Cut out the part that you need."));
    }
    Ok(shape.iter().map(|&n| n as usize).collect())
}

fn stored_values(dataset: &Dataset) -> Result<Vec<f64>, Hdf5Error> {
    fn all<T: H5Type>(dataset: &Dataset, widen: fn(T) -> f64) -> Result<Vec<f64>, Hdf5Error> {
        Ok(dataset.read_array::<T>()?.into_iter().map(widen).collect())
    }
    match *dataset.dtype() {
        Datatype::FloatingPoint { size: 4, .. } => all::<f32>(dataset, f64::from),
        Datatype::FixedPoint { size, signed, .. } => match (size, signed) {
            (1, true) => all::<i8>(dataset, f64::from),
            (1, false) => all::<u8>(dataset, f64::from),
            (2, true) => all::<i16>(dataset, f64::from),
            (2, false) => all::<u16>(dataset, f64::from),
            (4, true) => all::<i32>(dataset, f64::from),
            (4, false) => all::<u32>(dataset, f64::from),
            (_, true) => all::<i64>(dataset, |x| x as f64),
            (_, false) => all::<u64>(dataset, |x| x as f64),
        },
        _ => all::<f64>(dataset, |x| x),
    }
}
