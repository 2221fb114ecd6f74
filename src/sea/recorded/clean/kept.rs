//! The samples that cleaning keeps, which its later steps time, check and resample.

/// The samples that have a time and a value, at prototype scale, with time from 0.
pub struct Kept {
    /// Their places in the file.
    pub rows: Vec<usize>,
    pub times_s: Vec<f64>,
    pub values: Vec<f64>,
}
