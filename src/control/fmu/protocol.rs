//! The bench and the FMU's process talk over a socket. Each order and each reply is one line of
//! JSON.

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// A variable of the unit: its type and its value reference.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Port {
    Real(u32),
    Integer(u32),
    Boolean(u32),
}

pub type Setting = (Port, f64);

#[derive(Debug, Serialize, Deserialize)]
pub enum Order {
    Start {
        library: PathBuf,
        resources: PathBuf,
        guid: String,
        set: Vec<Setting>,
    },
    Step {
        step_s: f64,
        set: Vec<Setting>,
        get: Vec<Port>,
    },
    Terminate,
}

/// The values as bits, because JSON has no NaN and the bench must see one.
pub type Reply = Result<Vec<u64>, String>;

pub struct Channel(BufReader<UnixStream>);

impl Channel {
    pub fn new(stream: UnixStream) -> Self {
        Self(BufReader::new(stream))
    }

    pub fn send(&mut self, message: &impl Serialize) -> io::Result<()> {
        let mut line = serde_json::to_vec(message)?;
        line.push(b'\n');
        self.0.get_mut().write_all(&line)
    }

    pub fn receive<T: DeserializeOwned>(&mut self, timeout: Option<Duration>) -> io::Result<T> {
        self.0.get_ref().set_read_timeout(timeout)?;
        let mut line = String::new();
        self.0.read_line(&mut line)?;
        Ok(serde_json::from_str(&line)?)
    }
}
