//! Commissioning, and the bus on a wire.
