//! Reading and writing users' files: bounded reads, and writes that never lose or replace data.
//!
//! A file is written under a temporary name in its own folder, and gets its name only when it is
//! whole. Every error names the file.

use std::fs::File;
use std::io::{BufWriter, ErrorKind, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// One mebibyte, the unit of the size limits.
pub const MIB: u64 = 1 << 20;

/// How much is read or written at once.
const BLOCK_BYTES: usize = 1 << 16;

/// Opens a regular file. A pipe or a device could block for ever or never end.
pub fn open(path: &Path) -> Result<File> {
    let metadata = path.metadata().map_err(|e| Error::unreadable(path, e))?;
    if !metadata.is_file() {
        let error = Error::input("is not a regular file").in_file(path);
        return Err(error.remedy("Name a file, not a folder, pipe or device."));
    }
    File::open(path).map_err(|e| Error::unreadable(path, e))
}

/// Reads a whole file, and refuses one of more than `limit_bytes` without reading it.
pub fn read(path: &Path, limit_bytes: u64) -> Result<Vec<u8>> {
    let file = open(path)?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > limit_bytes {
        let cause = format!("is larger than the limit of {} MiB", limit_bytes / MIB);
        let error = Error::input(cause).in_file(path);
        return Err(error.remedy("Check that it is the right file, or split it."));
    }
    let mut bytes = Vec::with_capacity(size as usize);
    let read = file.take(limit_bytes).read_to_end(&mut bytes);
    read.map_err(|e| Error::unreadable(path, e))?;
    Ok(bytes)
}

/// The SHA-256 of some bytes, in hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    hexadecimal(&Sha256::digest(bytes))
}

/// The SHA-256 of a file, in hexadecimal.
pub fn sha256_of_file(path: &Path) -> Result<String> {
    let mut file = open(path)?;
    let mut hasher = Sha256::new();
    let mut block = vec![0; BLOCK_BYTES];
    loop {
        match file.read(&mut block) {
            Ok(0) => return Ok(hexadecimal(&hasher.finalize())),
            Ok(length) => hasher.update(&block[..length]),
            Err(e) => return Err(Error::unreadable(path, e)),
        }
    }
}

fn hexadecimal(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Refuses a path at which something exists, before any work is spent on its content.
pub fn ensure_absent(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(_) => Err(exists(path)),
        Err(_) => Ok(()),
    }
}

/// Refuses a file that could not be written, before long work is spent on its content.
pub fn ensure_creatable(path: &Path) -> Result<()> {
    ensure_absent(path)?;
    staged(path, |_| Ok(())).map(drop)
}

/// Makes a folder for results, with the folders that lead to it, unless it exists.
pub fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|e| uncreatable(path, &e))
}

/// Writes a new file. It appears whole or not at all, and never replaces another.
pub fn write_new(path: &Path, bytes: &[u8]) -> Result<()> {
    create_with(path, |out| write_all(out, path, bytes))
}

/// As [`write_new`], for content that is too large to hold in memory.
pub fn create_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    ensure_absent(path)?;
    match staged(path, fill)?.persist_noclobber(path) {
        Ok(_) => sync_folder(path),
        Err(e) if e.error.kind() == ErrorKind::AlreadyExists => Err(exists(path)),
        Err(e) => Err(Error::unwritable(path, e.error)),
    }
}

/// Writes a file that the bench itself owns, in place of its earlier version. A power cut leaves
/// one version or the other.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let file = staged(path, |out| write_all(out, path, bytes))?;
    file.persist(path)
        .map_err(|e| Error::unwritable(path, e.error))?;
    sync_folder(path)
}

fn write_all(out: &mut dyn Write, path: &Path, bytes: &[u8]) -> Result<()> {
    out.write_all(bytes).map_err(|e| Error::unwritable(path, e))
}

/// A temporary file beside `path`, filled and on the disk, which only needs its name.
fn staged(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<NamedTempFile> {
    let file = tempfile::Builder::new()
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(folder_of(path))
        .map_err(|e| uncreatable(path, &e))?;
    let mut out = BufWriter::with_capacity(BLOCK_BYTES, file.as_file());
    fill(&mut out)?;
    let stored = out.flush().and_then(|()| file.as_file().sync_all());
    stored.map_err(|e| Error::unwritable(path, e))?;
    drop(out);
    Ok(file)
}

/// Makes the folder's entry for `path` survive a power cut.
pub fn sync_folder(path: &Path) -> Result<()> {
    let synced = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
    synced.map_err(|e| Error::unwritable(path, e))
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|p| !p.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// Whether a name ends in this extension, in capitals or not.
pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// How a file in `folder` should name `path`. That is relative if it lies below the folder, so that
/// the two can be moved together, and whole otherwise.
pub fn path_from(folder: Option<&Path>, path: &Path) -> Result<PathBuf> {
    let whole = path
        .canonicalize()
        .map_err(|e| Error::unreadable(path, e))?;
    let folder = folder.and_then(|folder| folder.canonicalize().ok());
    let relative = folder.and_then(|folder| whole.strip_prefix(folder).ok());
    Ok(relative.unwrap_or(&whole).to_owned())
}

fn uncreatable(path: &Path, cause: &std::io::Error) -> Error {
    if matches!(
        cause.kind(),
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded
    ) {
        return Error::unwritable(path, cause.kind());
    }
    let error = Error::input(format!("cannot be created: {}", cause.kind())).in_file(path);
    error.remedy("Choose a place in a folder that exists and that you may write to.")
}

fn exists(path: &Path) -> Error {
    let error = Error::input("already exists, and is never overwritten").in_file(path);
    error.remedy("Choose another name, or move it away.")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_existing_file_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a");
        write_new(&path, b"first").unwrap();
        assert_eq!(write_new(&path, b"second").unwrap_err().exit_status(), 2);
        assert_eq!(read(&path, MIB).unwrap(), b"first");
    }

    #[test]
    fn a_failed_write_leaves_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let failed = create_with(&folder.path().join("a"), |_| Err(Error::host("full")));
        assert!(failed.is_err());
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn a_file_past_the_limit_is_refused() {
        let file = NamedTempFile::new().unwrap();
        file.as_file().set_len(MIB + 1).unwrap();
        let message = read(file.path(), MIB).unwrap_err().to_string();
        assert!(message.contains("limit of 1 MiB"), "{message}");
    }
}
