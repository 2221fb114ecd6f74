"""Reads every cycle of a recording without swellbench, and prints each channel's range.

Usage: python read_cycles.py run.mcap
It needs `pip install numpy mcap mcap-protobuf-support`. It fails on a recording that is cut or
damaged; `swellbench export` saves the part of that which can be read.
"""

import sys
from collections import defaultdict
from typing import Any

import numpy as np
from mcap.reader import make_reader
from mcap_protobuf.decoder import DecoderFactory
from numpy.typing import NDArray


def words(column: Any) -> NDArray[np.int64]:
    return np.cumsum(column.steps, dtype=np.int64) << int(column.shift)


def read_cycles(path: str) -> dict[str, NDArray[np.float64]]:
    """One array for each channel, from a recording of format 1 or 2."""
    parts: dict[str, list[NDArray[np.float64]]] = defaultdict(list)
    with open(path, "rb") as file:
        reader = make_reader(
            file, validate_crcs=True, decoder_factories=[DecoderFactory()]
        )
        for *_, block in reader.iter_decoded_messages(topics=["/cycles"]):
            for column in block.channels:
                parts[column.name].append(words(column).view(np.float64))
        if not parts:
            for *_, sample in reader.iter_decoded_messages(topics=["/samples"]):
                for name in sample.DESCRIPTOR.fields_by_name:
                    parts[name].append(np.array([getattr(sample, name)]))
    return {name: np.concatenate(values) for name, values in parts.items()}


if __name__ == "__main__":
    for name, values in read_cycles(sys.argv[1]).items():
        # A channel is NaN in a cycle in which it had no value.
        print(f"{name}: from {np.nanmin(values):g} to {np.nanmax(values):g}")
