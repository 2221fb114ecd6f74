"""Reads a recording with Python's mcap package, and prints what it found as JSON."""

import json
import sys

from mcap.reader import make_reader
from mcap_protobuf.decoder import DecoderFactory

with open(sys.argv[1], "rb") as file:
    reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
    samples = [m for *_, m in reader.iter_decoded_messages(topics=["/samples"])]
    events = [json.loads(m.data) for *_, m in reader.iter_messages(topics=["/events"])]
    metadata = {record.name: record.metadata for record in reader.iter_metadata()}

active = [sample.speed_rad_s for sample in samples if sample.state == 4]
found = {
    "samples": len(samples),
    "mean_speed_rad_s": sum(active) / len(active),
    "events": [event["text"] for event in events],
    "format_version": metadata["swellbench"]["format_version"],
    "description": json.loads(metadata["swellbench"]["description"]),
}
print(json.dumps(found))
