"""Prints pysoem's round-trip times as JSON, to set beside those of `swellbench latency`.

Usage: soem_round_trip.py INTERFACE [CYCLES]. Every output stays zero, so no drive is enabled.
"""

import contextlib
import json
import math
import os
import sys
import time

from soem_bus import PERIOD_S, exchange, operating

PRIORITY = 80


def percentiles(times_ns: list[int]) -> dict[str, float]:
    """The usual percentiles, in microseconds."""
    ordered = sorted(times_ns)
    shares = {"p50": 0.5, "p99": 0.99, "p999": 0.999, "max": 1.0}
    return {
        name: ordered[math.ceil(share * len(ordered)) - 1] / 1e3
        for name, share in shares.items()
    }


def main() -> None:
    cycles = int(sys.argv[2]) if len(sys.argv) > 2 else 10_000
    times_ns: list[int] = []
    lost = 0
    with operating(sys.argv[1]) as master:
        with contextlib.suppress(PermissionError):
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(PRIORITY))
        for _ in range(cycles):
            time.sleep(PERIOD_S - time.monotonic() % PERIOD_S)
            sent_ns = time.monotonic_ns()
            lost += exchange(master) <= 0
            times_ns.append(time.monotonic_ns() - sent_ns)
    result = {
        "master": "pysoem",
        "real_time_priority": os.sched_getscheduler(0) == os.SCHED_FIFO,
        "cycles": cycles,
        "lost_frames": lost,
        "round_trip_us": percentiles(times_ns),
    }
    print(json.dumps(result))


if __name__ == "__main__":
    main()
