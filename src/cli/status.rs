//! The exit status of a command that did its work. An error has an exit status of its own.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Status {
    Passed = 0,
    /// A limit failed, or the run tripped or was stopped.
    Failed = 1,
}
