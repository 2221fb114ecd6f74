//! Writes a recording, in pieces that each can be read without the rest.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use mcap::records::{MessageHeader, Metadata};
use mcap::{Compression, McapError, WriteOptions};
use serde::Serialize;

use super::{Description, Event, Sample, protobuf};
use crate::error::{Error, Result};

/// On the real clock, this much at most is lost with the process.
const FLUSH_EVERY_NS: u64 = 750_000_000;

/// The file, behind a guard that keeps the first failure and drops all that follows. The MCAP
/// writer panics if it is used after a failed write, which its own destructor does.
struct Disk {
    file: BufWriter<File>,
    position: u64,
    failure: Arc<OnceLock<String>>,
}

impl Disk {
    fn attempt(&mut self, operation: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) {
        if self.failure.get().is_none()
            && let Err(error) = operation(&mut self.file)
        {
            self.failure.get_or_init(|| error.to_string());
        }
    }
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|file| file.write_all(bytes));
        self.position += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush);
        Ok(())
    }
}

impl Seek for Disk {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        match to {
            SeekFrom::Current(0) => Ok(self.position),
            _ => Err(io::ErrorKind::Unsupported.into()),
        }
    }
}

/// An open recording. Not real-time safe.
pub struct Recorder {
    path: PathBuf,
    mcap: mcap::Writer<Disk>,
    failure: Arc<OnceLock<String>>,
    /// Samples, events and bus reports.
    channels: [u16; 3],
    /// Calendar time of the first cycle; 0 off the real clock, so that runs repeat exactly.
    epoch_ns: u64,
    /// When the next flush is due; never off the real clock, where a lost run is soon repeated.
    flush_at_ns: u64,
    encoded: Vec<u8>,
}

impl Recorder {
    /// Starts a new file. An existing one is refused.
    pub fn create(path: &Path, description: &Description) -> Result<Self> {
        crate::files::ensure_absent(path)?;
        let file = File::create_new(path).map_err(|e| Error::unwritable(path, e))?;
        let failure = Arc::default();
        let disk = Disk {
            file: BufWriter::with_capacity(1 << 16, file),
            position: 0,
            failure: Arc::clone(&failure),
        };
        let (mcap, channels) = start(disk, description).map_err(|e| Error::unwritable(path, e))?;
        let calendar = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let (epoch_ns, flush_at_ns) = match description.real_time {
            true => (calendar.as_nanos() as u64, FLUSH_EVERY_NS),
            false => (0, u64::MAX),
        };
        let recorder = Self {
            path: path.to_owned(),
            mcap,
            failure,
            channels,
            epoch_ns,
            flush_at_ns,
            encoded: Vec::new(),
        };
        recorder.checked(Ok(()))?;
        Ok(recorder)
    }

    pub fn sample(&mut self, sample: &Sample) -> Result<()> {
        protobuf::encode(sample, &mut self.encoded);
        self.message(self.channels[0], sample.elapsed_ns)?;
        if sample.elapsed_ns < self.flush_at_ns {
            return Ok(());
        }
        self.flush_at_ns = sample.elapsed_ns + FLUSH_EVERY_NS;
        let flushed = self.mcap.flush();
        self.checked(flushed)
    }

    pub fn event(&mut self, event: &Event) -> Result<()> {
        self.encoded = json(event).into_bytes();
        self.message(self.channels[1], event.elapsed_ns)
    }

    /// Stores the state of the bus.
    pub fn bus(&mut self, elapsed_ns: u64, report: &impl Serialize) -> Result<()> {
        self.encoded = json(report).into_bytes();
        self.message(self.channels[2], elapsed_ns)
    }

    /// Stores the summary and the index, and waits until the disk holds it all.
    pub fn finish(mut self, summary: &impl Serialize) -> Result<()> {
        let written = self.mcap.write_metadata(&Metadata {
            name: super::SUMMARY_RECORD.into(),
            metadata: [("json".into(), json(summary))].into(),
        });
        let finished = written.and_then(|()| self.mcap.finish().map(drop));
        self.checked(finished)?;
        let mut disk = self.mcap.into_inner();
        let synced = disk.file.flush().and(disk.file.get_ref().sync_all());
        synced.map_err(|e| Error::unwritable(&self.path, e))
    }

    fn message(&mut self, channel_id: u16, elapsed_ns: u64) -> Result<()> {
        let time = self.epoch_ns + elapsed_ns;
        let header = MessageHeader {
            channel_id,
            sequence: 0,
            log_time: time,
            publish_time: time,
        };
        let written = self.mcap.write_to_known_channel(&header, &self.encoded);
        self.checked(written)
    }

    fn checked(&self, result: Result<(), McapError>) -> Result<()> {
        match self.failure.get() {
            Some(failure) => Err(Error::unwritable(&self.path, failure)),
            None => result.map_err(|e| Error::unwritable(&self.path, e)),
        }
    }
}

fn start(disk: Disk, about: &Description) -> Result<(mcap::Writer<Disk>, [u16; 3]), McapError> {
    let mut mcap = WriteOptions::new()
        .library(concat!("swellbench ", env!("CARGO_PKG_VERSION")))
        .compression(Some(Compression::Zstd))
        // Real time leaves room for a harder try, and its noisy latencies need one.
        .compression_level(if about.real_time { 6 } else { 3 })
        .compression_threads(0)
        // A chunk reaches the file whole, so a crash leaves no chunk with an open header.
        .disable_seeking(true)
        .create(disk)?;
    let header = [
        ("format_version", super::FORMAT_VERSION.to_string()),
        ("version", about.version.clone()),
        ("seed", about.seed.to_string()),
        ("description", json(about)),
    ];
    mcap.write_metadata(&Metadata {
        name: super::HEADER_RECORD.into(),
        metadata: header.map(|(key, value)| (key.to_owned(), value)).into(),
    })?;
    let mut channel = |topic, name, (schema_encoding, encoding), schema: &[u8]| {
        let schema = mcap.add_schema(name, schema_encoding, schema)?;
        mcap.add_channel(schema, topic, encoding, &BTreeMap::new())
    };
    let (binary, text) = (("protobuf", "protobuf"), ("jsonschema", "json"));
    let sample_schema = protobuf::descriptor_set();
    let event_schema = json(&schemars::schema_for!(Event));
    let channels = [
        channel(
            super::SAMPLES_TOPIC,
            protobuf::MESSAGE_NAME,
            binary,
            &sample_schema,
        )?,
        channel(
            super::EVENTS_TOPIC,
            "swellbench.Event",
            text,
            event_schema.as_bytes(),
        )?,
        channel(
            super::BUS_TOPIC,
            "swellbench.Bus",
            text,
            br#"{"type":"object"}"#,
        )?,
    ];
    mcap.flush()?;
    Ok((mcap, channels))
}

/// Plain data always has a JSON form.
fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
