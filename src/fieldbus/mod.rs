//! The EtherCAT master.
