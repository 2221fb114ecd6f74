//! Quantities at rig scale. Prototype-scale quantities are plain numbers whose names carry the
//! unit; these types keep the two apart, and only `scaling` turns one into the other.

/// Speed of the rig's shaft, positive in the direction in which the turbine drives it.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct RigSpeed {
    pub rad_s: f64,
}

/// Torque on the rig's shaft. The motor's is positive when it drives the shaft forwards, and the
/// generator's when it brakes a shaft that turns forwards.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct RigTorque {
    pub nm: f64,
}
