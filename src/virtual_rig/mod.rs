//! A software EtherCAT segment and the shaft behind it.

mod settings;

pub use settings::VirtualSettings;
