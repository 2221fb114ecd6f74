//! Raw Ethernet sockets.
