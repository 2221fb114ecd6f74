//! Pre-sizing of a power take-off.
