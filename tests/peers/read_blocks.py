"""Compares a recording's blocks with a recording that has a message for each cycle, and seeks."""

import json
import sys
from pathlib import Path

import numpy as np
from mcap.reader import make_reader
from mcap_protobuf.decoder import DecoderFactory

sys.path.insert(0, str(Path(__file__).parents[2] / "examples"))
from read_cycles import read_cycles, words

blocks, messages = (read_cycles(path) for path in sys.argv[1:3])
assert list(blocks) == list(messages)
differing = [
    name
    for name in blocks
    if not np.array_equal(blocks[name], messages[name], equal_nan=True)
]

with open(sys.argv[1], "rb") as file:
    reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
    # The first chunk holds the schemas, and no message.
    chunks = [c for c in reader.get_summary().chunk_indexes if c.message_end_time > 0]
    second = {"starting_at": 30 * 10**9, "ending_before": 31 * 10**9}
    sought = [
        (message.log_time, words(block.elapsed_ns))
        for *_, message, block in reader.iter_decoded_messages(["/cycles"], **second)
    ]
    overview = [m for *_, m in reader.iter_decoded_messages(["/samples"], **second)]

assert all(log_time == times[0] for log_time, times in sought)
speed_at = dict(zip(blocks["time_s"], blocks["speed_rad_s"], strict=True))
found = {
    "cycles": len(blocks["time_s"]),
    "differing": differing,
    "chunks": len(chunks),
    "indexed_chunks": sum(chunk.message_index_length > 0 for chunk in chunks),
    "sought_cycles": sum(len(times) for _, times in sought),
    "sought_samples": sum(bool(speed_at[m.time_s] == m.speed_rad_s) for m in overview),
}
print(json.dumps(found))
