//! The folder that holds one socket for each of a user's runs.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::{Error, Result};

const VARIABLE: &str = "SWELLBENCH_SOCKETS";
const EXTENSION: &str = "monitor";

pub struct Sockets {
    handle: File,
}

impl Sockets {
    /// The user's folder. It is not in `XDG_RUNTIME_DIR`, which is deleted at logout: just when
    /// a run that outlives its terminal needs it.
    pub fn open() -> Result<Self> {
        let user = fs::metadata("/proc/self").map_err(Error::host)?.uid();
        let chosen = std::env::var_os(VARIABLE).filter(|path| !path.is_empty());
        let path = chosen.map_or_else(|| format!("/tmp/swellbench-{user}").into(), PathBuf::from);
        Self::open_at(&path, user).map_err(|cause| {
            let remedy =
                format!("Set {VARIABLE} to a new folder, or to one of yours with mode 700.");
            Error::host(cause).in_file(&path).remedy(remedy)
        })
    }

    fn open_at(path: &Path, user: u32) -> io::Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(path)?;
        let handle = File::open(path)?;
        let folder = handle.metadata()?;
        let entry = fs::symlink_metadata(path)?;
        let is_private = folder.uid() == user && entry.uid() == user && folder.mode() & 0o077 == 0;
        if is_private {
            Ok(Self { handle })
        } else {
            Err(io::Error::other("is open to other users"))
        }
    }

    /// The folder that was checked, by a name that always fits the 108 bytes of a socket's address.
    fn path(&self) -> PathBuf {
        format!("/proc/self/fd/{}", self.handle.as_raw_fd()).into()
    }

    /// A new socket, and its path for as long as `self` lives.
    pub fn listen(&self) -> io::Result<(UnixListener, PathBuf)> {
        let now_ns = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_nanos();
        let draft = self.path().join(format!("{now_ns}-{}", std::process::id()));
        let listener = UnixListener::bind(&draft)?;
        fs::set_permissions(&draft, Permissions::from_mode(0o600))?;
        // It gets its name once it listens, or else it could be taken for a stale one.
        let path = draft.with_extension(EXTENSION);
        fs::rename(draft, &path)?;
        Ok((listener, path))
    }

    /// Connects to each run, oldest first, and removes the sockets of runs that were killed.
    pub fn connect_to_all(&self) -> io::Result<Vec<UnixStream>> {
        let is_socket = |entry: &fs::DirEntry| entry.file_type().is_ok_and(|t| t.is_socket());
        let mut paths: Vec<_> = (fs::read_dir(self.path())?.flatten().filter(is_socket))
            .map(|entry| entry.path())
            .filter(|path| path.extension().is_some_and(|e| e == EXTENSION))
            .collect();
        paths.sort();
        let connect = |path: &PathBuf| {
            let connected = UnixStream::connect(path);
            if connected
                .as_ref()
                .is_err_and(|e| e.kind() == io::ErrorKind::ConnectionRefused)
            {
                // Another monitor may have been first.
                let _ = fs::remove_file(path);
            }
            connected.ok()
        };
        Ok(paths.iter().filter_map(connect).collect())
    }
}
