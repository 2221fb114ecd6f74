//! Imported hydrodynamics and the plants built on them.
