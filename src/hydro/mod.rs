//! Import of hydrodynamic coefficients.
