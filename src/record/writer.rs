//! Writes a recording, in pieces that each can be read without the rest.
//!
//! It runs on the recording thread, which may wait for the disk. The file begins with the test's
//! description and the schemas, and a finished one ends with the summary and an index.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use mcap::records::{MessageHeader, Metadata};
use mcap::{Compression, McapError, WriteOptions};
use serde::Serialize;

use super::block::{self, Block};
use super::bus_report::BusReport;
use super::channel_table::ChannelTable;
use super::description::{Description, Event};
use super::format::{
    BUS_TOPIC, CYCLES_TOPIC, EVENTS_TOPIC, Format, HEADER_RECORD, SAMPLES_TOPIC, SUMMARY_RECORD,
};
use super::json_schema::plain_schema;
use super::protobuf;
use super::sample::Sample;
use crate::error::{Error, Result};

/// On the real clock, this much at most is lost with the process.
const FLUSH_EVERY_NS: u64 = 750_000_000;

/// Beside the blocks, a cycle gets a message of its own this often. Viewers can plot only those.
const OVERVIEW_EVERY_NS: u64 = 20_000_000;

const BUFFER_BYTES: usize = 1 << 16;

/// Levels of zstd. Real time leaves time to compress more, and its noisy latencies need that. The
/// levels above 7 are not built: see `.cargo/config.toml`.
const REAL_TIME_COMPRESSION: u32 = 6;
const FAST_COMPRESSION: u32 = 1;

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

/// The numbers that the file gives to its topics. MCAP calls them channel ids.
struct TopicIds {
    samples: u16,
    events: u16,
    bus: u16,
}

/// The cycles that wait to be written as a block.
struct Pending {
    topic_id: u16,
    block: Block,
    /// Those that also get a message of their own, each with its time. They are written after their
    /// block, so that the log times in the file never go back.
    overview: Vec<(u64, Vec<u8>)>,
    overview_due_ns: u64,
}

/// An open recording. Not real-time safe.
pub struct Recorder {
    path: PathBuf,
    mcap: mcap::Writer<Disk>,
    failure: Arc<OnceLock<String>>,
    channels: ChannelTable,
    topics: TopicIds,
    /// Absent if each cycle is a message.
    pending: Option<Pending>,
    /// Calendar time of the first cycle; 0 off the real clock, so that runs repeat exactly.
    epoch_ns: u64,
    /// When the next flush is due; never off the real clock, where a lost run is soon repeated.
    flush_at_ns: u64,
    /// The rounded values of the latest cycle, and its message.
    stored: Vec<f64>,
    encoded: Vec<u8>,
}

impl Recorder {
    /// Starts a new file. An existing one is refused.
    pub fn create(path: &Path, description: &Description) -> Result<Self> {
        let mut epoch_ns = 0;
        if description.real_time {
            let calendar = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            epoch_ns = calendar.as_nanos() as u64;
        }
        Self::create_at(path, description, epoch_ns)
    }

    /// The same for a test whose first cycle was at the calendar time `epoch_ns`.
    pub fn create_at(path: &Path, description: &Description, epoch_ns: u64) -> Result<Self> {
        crate::files::ensure_absent(path)?;
        let file = File::create_new(path).map_err(|e| Error::unwritable(path, e))?;
        // It shows that the file is still being written. Not every file system has locks.
        let _ = file.try_lock();
        let failure = Arc::default();
        let disk = Disk {
            file: BufWriter::with_capacity(BUFFER_BYTES, file),
            position: 0,
            failure: Arc::clone(&failure),
        };
        let channels = description.channels();
        let unwritable = |error| Error::unwritable(path, error);
        let mut mcap = start(disk, description).map_err(unwritable)?;
        let topics = add_topics(&mut mcap, &channels).map_err(unwritable)?;
        let pending = match description.format {
            Format::MessageEachCycle => None,
            Format::Blocks => Some(add_blocks(&mut mcap, &channels).map_err(unwritable)?),
        };
        mcap.flush().map_err(unwritable)?;
        let flush_at_ns = if description.real_time {
            FLUSH_EVERY_NS
        } else {
            u64::MAX
        };
        let recorder = Self {
            path: path.to_owned(),
            mcap,
            failure,
            channels,
            topics,
            pending,
            epoch_ns,
            flush_at_ns,
            stored: Vec::new(),
            encoded: Vec::new(),
        };
        recorder.checked(Ok(()))?;
        Ok(recorder)
    }

    pub fn sample(&mut self, sample: &Sample) -> Result<()> {
        let elapsed_ns = sample.elapsed_ns;
        self.channels.round(sample, &mut self.stored);
        if let Some(pending) = &mut self.pending {
            pending.block.push(elapsed_ns, &self.stored);
            if elapsed_ns >= pending.overview_due_ns {
                pending.overview_due_ns = (elapsed_ns + 1).next_multiple_of(OVERVIEW_EVERY_NS);
                protobuf::encode(&self.channels, &self.stored, &mut self.encoded);
                pending.overview.push((elapsed_ns, self.encoded.clone()));
            }
            if pending.block.is_full() {
                self.write_pending()?;
            }
        } else {
            protobuf::encode(&self.channels, &self.stored, &mut self.encoded);
            self.message(self.topics.samples, elapsed_ns)?;
        }
        if elapsed_ns < self.flush_at_ns {
            return Ok(());
        }
        self.flush_at_ns = elapsed_ns + FLUSH_EVERY_NS;
        self.write_pending()?;
        let flushed = self.mcap.flush();
        self.checked(flushed)
    }

    /// Writes the cycles that wait. Whatever else is written must follow them, so that a reader
    /// finds it between the same two cycles.
    fn write_pending(&mut self) -> Result<()> {
        let Some(pending) = &mut self.pending else {
            return Ok(());
        };
        let Some(start_ns) = pending.block.start_ns() else {
            return Ok(());
        };
        let topic_id = pending.topic_id;
        let overview = std::mem::take(&mut pending.overview);
        self.encoded = pending.block.take_message();
        self.message(topic_id, start_ns)?;
        for (elapsed_ns, encoded) in overview {
            self.encoded = encoded;
            self.message(self.topics.samples, elapsed_ns)?;
        }
        Ok(())
    }

    pub fn event(&mut self, event: &Event) -> Result<()> {
        self.write_pending()?;
        self.encoded = json(event).into_bytes();
        self.message(self.topics.events, event.elapsed_ns)
    }

    /// Stores the state of the bus.
    pub fn bus(&mut self, elapsed_ns: u64, report: &impl Serialize) -> Result<()> {
        self.write_pending()?;
        self.encoded = json(report).into_bytes();
        self.message(self.topics.bus, elapsed_ns)
    }

    /// Stores the summary and the index, and waits until the disk holds it all.
    pub fn finish(mut self, summary: &impl Serialize) -> Result<()> {
        self.write_pending()?;
        let written = self.mcap.write_metadata(&Metadata {
            name: SUMMARY_RECORD.into(),
            metadata: [("json".into(), json(summary))].into(),
        });
        self.checked(written)?;
        self.close()
    }

    /// Closes this file without a summary, and goes on in a new one with the same clock.
    pub fn continue_in(&mut self, path: &Path, description: &Description) -> Result<()> {
        let next = Self::create_at(path, description, self.epoch_ns)?;
        std::mem::replace(self, next).close()
    }

    /// As `finish`, without a summary.
    pub fn close(mut self) -> Result<()> {
        self.write_pending()?;
        let finished = self.mcap.finish().map(drop);
        self.checked(finished)?;
        let mut disk = self.mcap.into_inner();
        let synced = disk.file.flush().and(disk.file.get_ref().sync_all());
        synced.map_err(|e| Error::unwritable(&self.path, e))
    }

    /// Writes what is in `encoded` as one message.
    fn message(&mut self, topic_id: u16, elapsed_ns: u64) -> Result<()> {
        let time = self.epoch_ns + elapsed_ns;
        let header = MessageHeader {
            channel_id: topic_id,
            sequence: 0,
            log_time: time,
            publish_time: time,
        };
        let written = self.mcap.write_to_known_channel(&header, &self.encoded);
        self.checked(written)
    }

    /// The first failure of the disk, or else the result of the MCAP writer.
    fn checked(&self, result: Result<(), McapError>) -> Result<()> {
        match self.failure.get() {
            Some(failure) => Err(Error::unwritable(&self.path, failure)),
            None => result.map_err(|e| Error::unwritable(&self.path, e)),
        }
    }
}

/// Begins the file with the description.
fn start(disk: Disk, about: &Description) -> Result<mcap::Writer<Disk>, McapError> {
    let level = if about.real_time {
        REAL_TIME_COMPRESSION
    } else {
        FAST_COMPRESSION
    };
    let mut mcap = WriteOptions::new()
        .library(concat!("swellbench ", env!("CARGO_PKG_VERSION")))
        .compression(Some(Compression::Zstd))
        .compression_level(level)
        .compression_threads(0)
        // A chunk reaches the file whole, so a crash leaves no chunk with an open header.
        .disable_seeking(true)
        .create(disk)?;
    let header = [
        ("format_version", u32::from(about.format).to_string()),
        ("version", about.version.clone()),
        ("seed", about.seed.to_string()),
        ("description", json(about)),
    ];
    mcap.write_metadata(&Metadata {
        name: HEADER_RECORD.into(),
        metadata: header.map(|(key, value)| (key.to_owned(), value)).into(),
    })?;
    Ok(mcap)
}

fn add_topics(
    mcap: &mut mcap::Writer<Disk>,
    channels: &ChannelTable,
) -> Result<TopicIds, McapError> {
    let no_metadata = BTreeMap::new();

    let fields = protobuf::descriptor_set(channels);
    let schema = mcap.add_schema(protobuf::MESSAGE_NAME, "protobuf", &fields)?;
    let samples = mcap.add_channel(schema, SAMPLES_TOPIC, "protobuf", &no_metadata)?;

    let fields = json(&plain_schema::<Event>());
    let schema = mcap.add_schema("swellbench.Event", "jsonschema", fields.as_bytes())?;
    let events = mcap.add_channel(schema, EVENTS_TOPIC, "json", &no_metadata)?;

    let fields = json(&plain_schema::<BusReport>());
    let schema = mcap.add_schema("swellbench.Bus", "jsonschema", fields.as_bytes())?;
    let bus = mcap.add_channel(schema, BUS_TOPIC, "json", &no_metadata)?;

    Ok(TopicIds {
        samples,
        events,
        bus,
    })
}

fn add_blocks(
    mcap: &mut mcap::Writer<Disk>,
    channels: &ChannelTable,
) -> Result<Pending, McapError> {
    let schema = mcap.add_schema(block::MESSAGE_NAME, "protobuf", &block::descriptor_set())?;
    Ok(Pending {
        topic_id: mcap.add_channel(schema, CYCLES_TOPIC, "protobuf", &BTreeMap::new())?,
        block: Block::new(channels),
        overview: Vec::new(),
        overview_due_ns: 0,
    })
}

/// Plain data always has a JSON form.
fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}
