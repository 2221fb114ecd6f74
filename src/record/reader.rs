//! Reads a recording from its start, in constant memory, whether or not it was closed.
//!
//! The index at the end of the file is not used, because a bench that was killed wrote none.
//! Damage is not an error: the items end there, and [`Reader::damage`] says why.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use mcap::records::Record;
use mcap::sans_io::{LinearReadEvent, LinearReader, LinearReaderOptions};

use super::block;
use super::channel_table::ChannelTable;
use super::description::{Description, Event};
use super::format::{
    BUS_TOPIC, CYCLES_TOPIC, EVENTS_TOPIC, FILE_NAME, Format, HEADER_RECORD, SAMPLES_TOPIC,
    SUMMARY_RECORD,
};
use super::protobuf;
use super::sample::Sample;
use super::state::State;
use crate::error::{Error, Result};
use crate::files;
use crate::realtime::NS_PER_S;

/// No record of ours comes near this.
const RECORD_LIMIT_BYTES: usize = 32 << 20;

/// The most that is read from the file at once.
const READ_BYTES: usize = 1 << 20;

/// One thing in a recording.
#[derive(Debug, Clone, PartialEq)]
pub enum Item {
    Sample(Sample),
    Event(Event),
    /// The state of the bus.
    Bus {
        elapsed_ns: u64,
        report: serde_json::Value,
    },
    /// The content of `summary.json`; the last item of a whole recording.
    Summary(serde_json::Value),
}

enum Entry {
    Header(BTreeMap<String, String>),
    Item(Item),
}

/// The records of the file that mean something to us.
struct Entries {
    file: File,
    mcap: LinearReader,
    topics: HashMap<u16, String>,
    /// The topic that has every cycle, in the format that the header gives.
    cycles_topic: &'static str,
    /// The log time of the first cycle.
    epoch_ns: Option<u64>,
    /// The messages on that topic since their last index.
    unindexed: usize,
    /// The rest of the latest block.
    decoded: std::vec::IntoIter<Sample>,
}

/// The format that a header gives, if this release knows it.
fn format_of(header: &BTreeMap<String, String>) -> Option<Format> {
    let version: u32 = header.get("format_version")?.parse().ok()?;
    version.try_into().ok()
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
            cycles_topic: SAMPLES_TOPIC,
            epoch_ns: None,
            unindexed: 0,
            decoded: Default::default(),
        })
    }

    /// The next entry, or `None` at the proper end of the file.
    fn next(&mut self, channels: &ChannelTable) -> Result<Option<Entry>, Damage> {
        loop {
            if let Some(sample) = self.decoded.next() {
                return Ok(Some(Entry::Item(Item::Sample(sample))));
            }
            let Some(event) = self.mcap.next_event() else {
                return Ok(None);
            };
            let record = match event? {
                LinearReadEvent::ReadRequest(wanted) => {
                    let read = self.file.read(self.mcap.insert(wanted.min(READ_BYTES)))?;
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
                Record::Metadata(record) if record.name == HEADER_RECORD => {
                    if format_of(&record.metadata) == Some(Format::Blocks) {
                        self.cycles_topic = CYCLES_TOPIC;
                    }
                    return Ok(Some(Entry::Header(record.metadata)));
                }
                Record::Metadata(record) if record.name == SUMMARY_RECORD => {
                    let json = record.metadata.get("json").ok_or("an empty summary")?;
                    Item::Summary(serde_json::from_slice(json.as_bytes())?)
                }
                // No checksum covers a chunk's own header, so a damaged one could pass unseen.
                Record::MessageIndex(index) => {
                    let topic = self.topics.get(&index.channel_id);
                    let of_samples = topic.is_none_or(|topic| topic == self.cycles_topic);
                    if of_samples && std::mem::take(&mut self.unindexed) != index.records.len() {
                        return Err("samples are missing".into());
                    }
                    continue;
                }
                Record::Message { header, data } => {
                    let topic = self.topics.get(&header.channel_id).map(String::as_str);
                    let has_cycles = topic == Some(self.cycles_topic);
                    if has_cycles {
                        self.unindexed += 1;
                        self.epoch_ns.get_or_insert(header.log_time);
                    }
                    let epoch_ns = self.epoch_ns.unwrap_or(header.log_time);
                    let elapsed_ns = header.log_time.saturating_sub(epoch_ns);
                    match topic {
                        Some(SAMPLES_TOPIC) if has_cycles => Item::Sample(Sample {
                            elapsed_ns,
                            ..protobuf::decode(channels, &data)?
                        }),
                        Some(CYCLES_TOPIC) if has_cycles => {
                            self.decoded = block::decode(channels, &data)?.into_iter();
                            continue;
                        }
                        Some(EVENTS_TOPIC) => Item::Event(serde_json::from_slice(&data)?),
                        Some(BUS_TOPIC) => Item::Bus {
                            elapsed_ns,
                            report: serde_json::from_slice(&data)?,
                        },
                        _ => continue,
                    }
                }
                _ => continue,
            };
            return Ok(Some(Entry::Item(item)));
        }
    }

    /// When the sea started; if it never did, when the recording ends.
    fn sea_start_ns(&mut self, channels: &ChannelTable) -> u64 {
        let mut last_ns = 0;
        while let Ok(Some(entry)) = self.next(channels) {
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
    /// The log time of the first cycle.
    pub(super) epoch_ns: u64,
    channels: ChannelTable,
    path: PathBuf,
    /// `None` once the items have ended.
    entries: Option<Entries>,
    sea_start_ns: u64,
    damage: Option<String>,
    /// Whether the items should end with the summary. One part of a long recording need not.
    awaits_summary: bool,
}

impl Reader {
    /// Opens a recording, or the one in a run's folder.
    pub fn open(path: &Path) -> Result<Self> {
        let is_folder = path.is_dir();
        let path = if is_folder {
            path.join(FILE_NAME)
        } else {
            path.to_owned()
        };
        let refusal = |cause: String, remedy| Error::input(cause).in_file(&path).remedy(remedy);
        let foreign = || {
            let remedy = "Name a run.mcap that `run`, `simulate` or `campaign` wrote.";
            refusal("is not a swellbench recording".into(), remedy)
        };
        let mut entries = Entries::open(&path)?;
        let Ok(Some(Entry::Header(header))) = entries.next(&ChannelTable::EMPTY) else {
            return Err(foreign());
        };
        let version = header.get("format_version").ok_or_else(foreign)?;
        let Some(format) = format_of(&header) else {
            let cause = format!("has format version {version}, which this release does not know");
            return Err(refusal(cause, "Install a newer swellbench."));
        };
        let json = header.get("description").ok_or_else(foreign)?;
        let description = Description {
            format,
            ..serde_json::from_slice(json.as_bytes()).map_err(|_| foreign())?
        };
        let channels = description.channels();
        let mut first_pass = Entries::open(&path)?;
        let sea_start_ns = first_pass.sea_start_ns(&channels);
        Ok(Self {
            awaits_summary: is_folder || description.thinning.is_none(),
            description,
            epoch_ns: first_pass.epoch_ns.unwrap_or_default(),
            channels,
            sea_start_ns,
            entries: Some(entries),
            path,
            damage: None,
        })
    }

    /// Once the items have ended: a warning, if they ended before the recording's proper end.
    pub fn damage(&self) -> Option<String> {
        let path = self.path.display();
        let Some(cause) = &self.damage else {
            let remark = if self.description.thinning.is_some() {
                "is only the first part of the recording; name each further part, such as run-0002.mcap"
            } else {
                "ends before its test did"
            };
            let has_ended_early = self.entries.is_none() && self.awaits_summary;
            return has_ended_early.then(|| format!("{path} {remark}"));
        };
        Some(format!(
            "{path} is cut short or damaged ({cause}); all before that point was read"
        ))
    }

    /// The negative prototype time of a cycle before the sea, to the microsecond. The file has 0
    /// there, because the recorder could not know when the sea would start.
    fn time_before_sea_s(&self, elapsed_ns: u64) -> f64 {
        let early_s = (self.sea_start_ns - elapsed_ns) as f64 / NS_PER_S;
        let early_us = 1e6 * early_s * self.description.factors.time;
        -early_us.round() / 1e6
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
        match self.entries.as_mut()?.next(&self.channels) {
            Ok(Some(Entry::Item(Item::Sample(mut sample)))) => {
                if sample.elapsed_ns < self.sea_start_ns {
                    sample.time_s = self.time_before_sea_s(sample.elapsed_ns);
                }
                return Some(Item::Sample(sample));
            }
            Ok(Some(Entry::Item(item))) => {
                if matches!(item, Item::Summary(_)) {
                    self.awaits_summary = false;
                }
                return Some(item);
            }
            Ok(Some(Entry::Header(_))) => self.damage = Some("a second header".into()),
            Ok(None) => {}
            Err(damage) => self.damage = Some(damage.to_string()),
        }
        self.entries = None;
        None
    }
}
