//! A rig: its settings, the connection to it, and its commissioning.
