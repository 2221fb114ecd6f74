"""Measures swellbench beside its peers, and prints the figures of docs/performance.md.

It needs root, a release build, the packages of .ci/requirements.txt, and Debian's rt-tests,
stress-ng, time and iproute2. Latencies are in microseconds, and a ratio is ours over the peer's.
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import dashboard
import real_time
import sea_files
import throughput
from processes import Figures, Lab

MEASURES: dict[str, Callable[[Lab], Figures]] = {
    "wakeup-idle": lambda lab: real_time.wakeup(lab, loaded=False),
    "wakeup-loaded": lambda lab: real_time.wakeup(lab, loaded=True),
    "8-khz-idle": lambda lab: real_time.wakeup(lab, loaded=False, cycle_hz=8000),
    "8-khz-loaded": lambda lab: real_time.wakeup(lab, loaded=True, cycle_hz=8000),
    "10-khz-idle": lambda lab: real_time.wakeup(lab, loaded=False, cycle_hz=10_000),
    "10-khz-loaded": lambda lab: real_time.wakeup(lab, loaded=True, cycle_hz=10_000),
    "round-trip-idle": lambda lab: real_time.round_trip(lab, loaded=False),
    "round-trip-loaded": lambda lab: real_time.round_trip(lab, loaded=True),
    "channels": real_time.channels,
    "array": real_time.array,
    "python": real_time.python_controller,
    "own-plant": real_time.own_plant,
    "replan": real_time.replan,
    "dashboard": lambda lab: dashboard.measure(lab.binary, 3 * lab.seconds),
    "recording": throughput.recording,
    "fast": throughput.fast,
    "plants": throughput.plants,
    "simulate": throughput.simulate,
    "campaign": throughput.campaign,
    "training": throughput.training,
    "layout": throughput.layout,
    "long-record": throughput.long_record,
    "sea-files": sea_files.measure,
    "vendor-file": throughput.vendor_file,
    "ten-hours": throughput.ten_hours,
    "endurance": throughput.endurance,
    "4-khz": real_time.four_kilohertz,
}


def main() -> None:
    release = Path(__file__).parents[2] / "target/release/swellbench"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
    parser.add_argument("--binary", type=Path, default=release)
    parser.add_argument("--previous", type=Path, help="an earlier release, as a peer")
    parser.add_argument("--seconds", type=float, default=20, help="of one round")
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    binary = args.binary.resolve()
    previous = args.previous.resolve() if args.previous else None
    for name in args.only:
        with tempfile.TemporaryDirectory() as folder:
            lab = Lab(binary, Path(folder), args.seconds, args.rounds, previous)
            figures = MEASURES[name](lab)
        print(name, flush=True)
        for label, value in figures.items():
            shown = f"{value:.0f}" if value >= 1000 else f"{value:.3g}"
            print(f"  {label:<40}{shown:>10}", flush=True)


if __name__ == "__main__":
    main()
