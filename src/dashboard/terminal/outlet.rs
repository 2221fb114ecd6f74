//! Writes on a thread of its own, so that a full pipe or a frozen terminal holds up nothing else.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, TryRecvError};

/// Writes that may wait. Later ones are dropped.
const QUEUE: usize = 10_000;
/// How long the last writes may take.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Outlet {
    queue: Option<Sender<Vec<u8>>>,
    /// Nothing is sent here: it closes when the thread ends.
    writing: Receiver<()>,
}

impl Outlet {
    /// Writes to a copy of the stream, and so never holds the lock of the original.
    pub fn new(stream: impl AsFd) -> io::Result<Self> {
        let mut file = File::from(stream.as_fd().try_clone_to_owned()?);
        let (queue, queued) = crossbeam_channel::bounded::<Vec<u8>>(QUEUE);
        let (alive, writing) = crossbeam_channel::bounded(0);
        let write = move || {
            let _alive: Sender<()> = alive;
            queued.iter().try_for_each(|b| write_whole(&mut file, &b))
        };
        std::thread::Builder::new()
            .name("dashboard-out".into())
            .spawn(write)?;
        let queue = Some(queue);
        Ok(Self { queue, writing })
    }

    pub fn send(&self, bytes: impl Into<Vec<u8>>) {
        if let Some(queue) = &self.queue {
            // Nobody reads, so nobody can be told.
            let _ = queue.try_send(bytes.into());
        }
    }

    /// Whether the reader has fallen behind. What will soon be out of date should then wait.
    pub fn is_behind(&self) -> bool {
        self.queue.as_ref().is_some_and(|queue| !queue.is_empty())
    }

    pub fn is_broken(&self) -> bool {
        self.writing.try_recv() == Err(TryRecvError::Disconnected)
    }

    /// Waits a little for what has been sent.
    pub fn close(&mut self) {
        if self.queue.take().is_some() {
            let _ = self.writing.recv_timeout(PATIENCE);
        }
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        self.close();
    }
}

/// Another program may have left the stream non-blocking, and then a full one is not a broken one.
fn write_whole(file: &mut File, mut bytes: &[u8]) -> io::Result<()> {
    use io::ErrorKind::{Interrupted, WouldBlock, WriteZero};
    while !bytes.is_empty() {
        match file.write(bytes) {
            Ok(0) => return Err(WriteZero.into()),
            Ok(written) => bytes = &bytes[written..],
            Err(error) if matches!(error.kind(), WouldBlock | Interrupted) => {
                std::thread::sleep(Duration::from_millis(10));
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pipe_that_nobody_reads_holds_up_nothing_and_a_closed_one_is_noticed() {
        let (reader, writer) = io::pipe().unwrap();
        let outlet = Outlet::new(writer).unwrap();
        (0..2 * QUEUE).for_each(|_| outlet.send([b'x'; 100]));
        assert!(outlet.is_behind() && !outlet.is_broken());
        drop(reader);
        assert!(outlet.writing.recv().is_err() && outlet.is_broken());
    }
}
