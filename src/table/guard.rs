//! Keeps a damaged binary file from crashing or hanging the program in another crate's parser.

use std::sync::{Once, mpsc};
use std::time::Duration;

use crate::error::{Error, Result};

const THREAD: &str = "file-reader";

/// Many times what the largest allowed file takes.
const PATIENCE: Duration = Duration::from_secs(30);

/// Runs `read` on a thread of its own. A panic, or no answer in 30 s, is an error of the input.
pub fn guarded<T: Send + 'static>(read: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if std::thread::current().name() != Some(THREAD) {
                report(panic);
            }
        }));
    });
    let (answer, answered) = mpsc::channel();
    let thread = std::thread::Builder::new().name(THREAD.to_owned());
    thread
        .stack_size(16 << 20)
        .spawn(move || drop(answer.send(read())))
        .map_err(|cause| Error::host(format!("cannot start a thread: {cause}")))?;
    match answered.recv_timeout(PATIENCE) {
        Ok(result) => result,
        Err(mpsc::RecvTimeoutError::Timeout) => Err(damaged("reading it does not end")),
        Err(mpsc::RecvTimeoutError::Disconnected) => Err(damaged("its structure is inconsistent")),
    }
}

/// The error for a binary file that cannot be parsed.
pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    let error = Error::input(format!("is damaged or cut short: {cause}"));
    error.remedy("Copy or download it again.")
}
