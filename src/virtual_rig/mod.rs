//! A software EtherCAT segment and the shaft behind it.
