//! The dashboard, the monitor and the replay.
