"""Reads a recording with Python's mcap package, and prints what it found as JSON."""

import json
import sys

import jsonschema
from mcap.reader import make_reader
from mcap_protobuf.decoder import DecoderFactory

PLAIN_TYPES = ("boolean", "string", "number", "integer", "object", "array")


def check_plain(schema, value):
    """A viewer needs one plain type for each field, and knows no reference and no choice."""
    assert schema["type"] in PLAIN_TYPES, schema
    assert not {"$ref", "oneOf", "anyOf", "allOf"} & schema.keys(), schema
    if schema["type"] == "object":
        assert schema["properties"].keys() == value.keys(), schema
        for key, field in schema["properties"].items():
            check_plain(field, value[key])
    elif schema["type"] == "array":
        for item in value:
            check_plain(schema["items"], item)
    elif not (value is None and schema.get("nullable")):
        jsonschema.validate(value, schema)


with open(sys.argv[1], "rb") as file:
    reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
    samples = [m for *_, m in reader.iter_decoded_messages(topics=["/samples"])]
    events = [json.loads(m.data) for *_, m in reader.iter_messages(topics=["/events"])]
    metadata = {record.name: record.metadata for record in reader.iter_metadata()}
    plain_topics = set()
    for schema, channel, message in reader.iter_messages(topics=["/events", "/bus"]):
        check_plain(json.loads(schema.data), json.loads(message.data))
        plain_topics.add(channel.topic)

active = [sample for sample in samples if sample.state == 4]
means = {
    name: sum(getattr(sample, name) for sample in active) / len(active)
    for name in active[0].DESCRIPTOR.fields_by_name
}
found = {
    "samples": len(samples),
    "mean_speed_rad_s": means["speed_rad_s"],
    "means": means,
    "plain_topics": sorted(plain_topics),
    "events": [event["text"] for event in events],
    "format_version": metadata["swellbench"]["format_version"],
    "description": json.loads(metadata["swellbench"]["description"]),
}
print(json.dumps(found))
