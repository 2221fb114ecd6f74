//! Reads a recording from its start, in constant memory, whether or not it was closed.

use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use mcap::records::Record;
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::{CHANNELS, Description, Event, FORMAT_VERSION, Sample, State, protobuf};
use crate::error::{Error, Result};
use crate::files;
use crate::realtime::NS_PER_S;
use crate::series::Series;

/// No record of ours comes near this.
const RECORD_LIMIT_BYTES: usize = 32 << 20;

/// One thing in a recording.
#[derive(Debug, Clone, PartialEq)]
pub enum Item {
    Sample(Sample),
    Event(Event),
    /// The state of the bus.
    Bus(serde_json::Value),
    /// The content of `summary.json`; the last item of a whole recording.
    Summary(serde_json::Value),
}

enum Entry {
    Header(std::collections::BTreeMap<String, String>),
    Item(Item),
}

/// The records of the file that mean something to us.
struct Entries {
    file: File,
    mcap: LinearReader,
    topics: HashMap<u16, String>,
    /// The log time of the first sample.
    epoch_ns: Option<u64>,
    /// Samples since their last index.
    unindexed: usize,
}

type Damage = Box<dyn std::error::Error>;

impl Entries {
    fn open(path: &Path) -> Result<Self> {
        let options = LinearReaderOptions::default()
            .with_prevalidate_chunk_crcs(true)
            .with_record_length_limit(RECORD_LIMIT_BYTES);
        Ok(Self {
            file: files::open(path)?,
            mcap: LinearReader::new_with_options(options),
            topics: HashMap::new(),
            epoch_ns: None,
            unindexed: 0,
        })
    }

    fn next(&mut self) -> Result<Option<Entry>, Damage> {
        while let Some(event) = self.mcap.next_event() {
            let record = match event? {
                LinearReadEvent::ReadRequest(wanted) => {
                    let read = self.file.read(self.mcap.insert(wanted.min(1 << 20)))?;
                    self.mcap.notify_read(read);
                    continue;
                }
                LinearReadEvent::Record { opcode, data } => mcap::parse_record(opcode, data)?,
            };
            let item = match record {
                Record::Channel(channel) => {
                    self.topics.insert(channel.id, channel.topic);
                    continue;
                }
                Record::Metadata(record) if record.name == super::HEADER_RECORD => {
                    return Ok(Some(Entry::Header(record.metadata)));
                }
                Record::Metadata(record) if record.name == super::SUMMARY_RECORD => {
                    let json = record.metadata.get("json").ok_or("an empty summary")?;
                    Item::Summary(serde_json::from_str(json)?)
                }
                // No checksum covers a chunk's own header, so a damaged one could pass unseen.
                Record::MessageIndex(index) => {
                    let topic = self.topics.get(&index.channel_id);
                    let of_samples = topic.is_none_or(|topic| topic == super::SAMPLES_TOPIC);
                    if of_samples && std::mem::take(&mut self.unindexed) != index.records.len() {
                        return Err("samples are missing".into());
                    }
                    continue;
                }
                Record::Message { header, data } => {
                    match self.topics.get(&header.channel_id).map(String::as_str) {
                        Some(super::SAMPLES_TOPIC) => {
                            self.unindexed += 1;
                            let epoch_ns = *self.epoch_ns.get_or_insert(header.log_time);
                            Item::Sample(Sample {
                                elapsed_ns: header.log_time.saturating_sub(epoch_ns),
                                ..protobuf::decode(&data)?
                            })
                        }
                        Some(super::EVENTS_TOPIC) => Item::Event(serde_json::from_slice(&data)?),
                        Some(super::BUS_TOPIC) => Item::Bus(serde_json::from_slice(&data)?),
                        _ => continue,
                    }
                }
                _ => continue,
            };
            return Ok(Some(Entry::Item(item)));
        }
        Ok(None)
    }

    /// When the sea started; if it never did, when the recording ends.
    fn sea_start_ns(mut self) -> u64 {
        let mut last_ns = 0;
        while let Ok(Some(entry)) = self.next() {
            if let Entry::Item(Item::Sample(sample)) = entry {
                last_ns = sample.elapsed_ns;
                if sample.state == State::Active {
                    break;
                }
            }
        }
        last_ns
    }
}

/// The items of a recording in order. They end where the file ends or is damaged.
pub struct Reader {
    pub description: Description,
    path: PathBuf,
    entries: Option<Entries>,
    sea_start_ns: u64,
    damage: Option<String>,
}

impl Reader {
    /// Opens a recording, or the one in a run's folder.
    pub fn open(path: &Path) -> Result<Self> {
        let path = match path.is_dir() {
            true => path.join(super::FILE_NAME),
            false => path.to_owned(),
        };
        let refusal = |cause: String, remedy| Error::input(cause).in_file(&path).remedy(remedy);
        let foreign = || {
            let remedy = "Name a run.mcap that `run`, `simulate` or `campaign` wrote.";
            refusal("is not a swellbench recording".into(), remedy)
        };
        let mut entries = Entries::open(&path)?;
        let Ok(Some(Entry::Header(header))) = entries.next() else {
            return Err(foreign());
        };
        let version = header.get("format_version").ok_or_else(foreign)?;
        if *version != FORMAT_VERSION.to_string() {
            let cause = format!("has format version {version}, which this release does not know");
            return Err(refusal(cause, "Install a newer swellbench."));
        }
        let description = header.get("description").ok_or_else(foreign)?;
        Ok(Self {
            description: serde_json::from_str(description).map_err(|_| foreign())?,
            sea_start_ns: Entries::open(&path)?.sea_start_ns(),
            entries: Some(entries),
            path,
            damage: None,
        })
    }

    /// Once the items have ended: a warning, if they ended before the recording's proper end.
    pub fn damage(&self) -> Option<String> {
        let (path, cause) = (self.path.display(), self.damage.as_ref()?);
        Some(format!(
            "{path} is cut short or damaged ({cause}); all before that point was read"
        ))
    }

    /// The samples alone.
    pub fn samples(&mut self) -> impl Iterator<Item = Sample> {
        self.filter_map(|item| match item {
            Item::Sample(sample) => Some(sample),
            _ => None,
        })
    }
}

impl Iterator for Reader {
    type Item = Item;

    fn next(&mut self) -> Option<Item> {
        match self.entries.as_mut()?.next() {
            Ok(Some(Entry::Item(Item::Sample(mut sample)))) => {
                if sample.elapsed_ns < self.sea_start_ns {
                    let early_s = (self.sea_start_ns - sample.elapsed_ns) as f64 / NS_PER_S;
                    sample.time_s = -(1e6 * early_s * self.description.factors.time).round() / 1e6;
                }
                return Some(Item::Sample(sample));
            }
            Ok(Some(Entry::Item(item))) => return Some(item),
            Ok(Some(Entry::Header(_))) => self.damage = Some("a second header".into()),
            Ok(None) => {}
            Err(damage) => self.damage = Some(damage.to_string()),
        }
        self.entries = None;
        None
    }
}

/// The step of [`read_channel`]: fine enough for waves, and two days of it fit in memory.
const CHANNEL_STEP_S: f64 = 0.02;
const CHANNEL_LIMIT_S: f64 = 48.0 * 3600.0;

/// One channel while the sea ran, at even steps of prototype time.
pub fn read_channel(path: &Path, name: &str) -> Result<Series> {
    let Some(channel) = CHANNELS.iter().find(|channel| channel.name == name) else {
        let names: Vec<_> = CHANNELS.iter().map(|channel| channel.name).collect();
        let error = Error::input(format!("has no channel `{name}`")).in_file(path);
        return Err(error.remedy(format!("Choose one of: {}.", names.join(", "))));
    };
    let mut reader = Reader::open(path)?;
    let mut values = Vec::new();
    let mut last = None;
    for sample in reader.samples().filter(|s| s.state == State::Active) {
        let (t1, y1) = (sample.time_s, (channel.get)(&sample));
        let (t0, y0) = last.replace((t1, y1)).unwrap_or((t1 - 1.0, y1));
        if !(t1 > t0 && t1 <= CHANNEL_LIMIT_S && y1.is_finite()) {
            let error = Error::input(format!("`{name}` has no usable value at {t1} s"));
            return Err(error
                .in_file(path)
                .remedy("Export the recording, and cut it there."));
        }
        while values.len() as f64 * CHANNEL_STEP_S <= t1 + 1e-9 {
            let t = values.len() as f64 * CHANNEL_STEP_S;
            values.push(y0 + (y1 - y0) * (t - t0) / (t1 - t0));
        }
    }
    if values.len() < 2 {
        let error = Error::input("ended before its sea started").in_file(path);
        return Err(error.remedy("Choose the recording of a test that ran."));
    }
    Ok(Series {
        step_s: CHANNEL_STEP_S,
        values,
    })
}
