//! Ends a child process with all that it has started. It is in this module because the call is
//! unsafe.

use std::io;
use std::process::{Child, ExitStatus};

/// `child` must lead its own group, and must not have been waited for. Until then, no other process
/// can have its number.
pub fn kill_group(child: &mut Child) -> io::Result<ExitStatus> {
    if let Ok(group) = libc::pid_t::try_from(child.id()) {
        // SAFETY: the call takes two numbers and no pointer.
        unsafe { libc::killpg(group, libc::SIGKILL) };
    }
    // It may have left its group.
    child.kill()?;
    child.wait()
}
