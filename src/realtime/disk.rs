//! Asks how much space is free on a disk. It is in this module because the call is unsafe.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// The bytes that this user may still write on the file system that holds `path`.
pub fn free_bytes(path: &Path) -> Option<u64> {
    let path = CString::new(path.as_os_str().as_bytes()).ok()?;
    // SAFETY: all zeros is a valid `statvfs`.
    let mut disk: libc::statvfs = unsafe { std::mem::zeroed() };
    // SAFETY: the path is a C string, and `disk` is a valid place for the result.
    let status = unsafe { libc::statvfs(path.as_ptr(), &mut disk) };
    (status == 0).then(|| disk.f_bavail.saturating_mul(disk.f_frsize))
}
