//! One test, simulated or on the virtual rig.
