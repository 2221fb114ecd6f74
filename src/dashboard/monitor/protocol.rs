//! What a run and a monitor say: one JSON value to a line.
//!
//! The run greets, and then speaks only when asked. So nothing piles up for a monitor that has
//! stalled, and one that resumes sees the present.

use std::io::{self, BufRead, Read, Write};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::bench::Action;
use crate::dashboard::model::{Moment, Story, Window};

/// It changes with the meaning of any message but the greeting.
pub const VERSION: u32 = 1;

const LINE_LIMIT_BYTES: u64 = 32 << 20;

/// The same in every version, so that any monitor can name any run.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Greeting {
    pub protocol: u32,
    /// Of swellbench.
    pub version: String,
    pub process: u32,
    /// The absolute path of the results.
    pub folder: String,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Request {
    /// Asks for a [`Reply`].
    Look(Window),
    /// It has no reply.
    Act(Action),
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Reply {
    /// Absent if it is as in the last reply.
    pub story: Option<Arc<Story>>,
    pub moment: Moment,
    /// The run is over, and this is its last reply.
    pub last: bool,
}

pub fn send(mut stream: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    stream.write_all(&line)
}

pub fn receive<T: DeserializeOwned>(stream: &mut impl BufRead) -> io::Result<T> {
    let mut line = Vec::new();
    stream.take(LINE_LIMIT_BYTES).read_until(b'\n', &mut line)?;
    match line.last() {
        Some(b'\n') => Ok(serde_json::from_slice(&line)?),
        _ => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}
