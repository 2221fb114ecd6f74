"""The measures off the real clock."""

import math
import shutil
import statistics
import time
from pathlib import Path

import numpy as np

import scipy_model
from processes import Figures, Finished, Lab, spread


def simulate(lab: Lab) -> Figures:
    test = "simulate --controller cl2.1"
    lab.run(f"{test} --out sea")
    lab.run("export sea --out sea.csv")
    rows = np.genfromtxt(lab.folder / "sea.csv", delimiter=",", names=True)[::5]
    ours_s, theirs_s = [], []
    for _ in range(lab.rounds):
        ours_s += [lab.run(test).wall_s for _ in range(7)]
        start = time.perf_counter()
        their_w = scipy_model.mean_turbine_power_w(rows["time_s"], rows["elevation_m"])
        theirs_s.append(time.perf_counter() - start)
    our_w = lab.run(test).json["mean_turbine_power_w"]
    finer_w = lab.run(f"{test} --set run.step_s=0.002").json["mean_turbine_power_w"]
    return {
        "ours s": statistics.median(ours_s),
        "SciPy s": statistics.median(theirs_s),
        "times faster": statistics.median(theirs_s) / statistics.median(ours_s),
        "power off SciPy's %": 100 * (our_w / their_w - 1),
        "power off a finer step's %": 100 * (our_w / finer_w - 1),
    }


def ten_hours(lab: Lab) -> Figures:
    run = lab.run(
        "run --fast --duration 36000 --set scaling.clock=prototype --out long"
    )
    shutil.rmtree(lab.folder / "long")
    return {
        "cycles": run.json["timing"]["cycles"],
        "dropped samples": run.json["dropped_samples"],
        "memory MB": run.peak_mb,
        "wall s": run.wall_s,
    }


def endurance(lab: Lab) -> Figures:
    """200 hours at 250 Hz. The recording is thinned to one rate, whatever the cycle's."""
    run = lab.run(
        "procedure endurance --rig virtual-instrumented --set rig.cycle_hz=250"
        " --fast --duration 720000 --out long"
    )
    size = sum(file.stat().st_size for file in (lab.folder / "long").iterdir())
    shutil.rmtree(lab.folder / "long")
    return {
        "hours": run.json["endured_s"] / 3600,
        "dropped samples": run.json["dropped_samples"],
        "memory MB": run.peak_mb,
        "disk MB": size / 1e6,
        "wall s": run.wall_s,
    }


def recording(lab: Lab) -> Figures:
    """On the real clock, latencies and uneven times take room too."""
    figures: Figures = {}
    for name, release in lab.releases().items():
        real = release.run_for(lab.seconds, f"--out {name}-real")
        fast = release.run(f"run --fast --duration 600 --out {name}-fast").json
        for clock, summary in (("real", real), ("fast", fast)):
            size = (lab.folder / f"{name}-{clock}/run.mcap").stat().st_size
            figures[f"{name} {clock}, bytes a cycle"] = (
                size / summary["timing"]["cycles"]
            )
    export = lab.run("export ours-fast --out fast.csv")
    times_real = export.json["samples"] / 1000 / export.wall_s
    return figures | {"export, times real time": times_real}


def in_turn(lab: Lab, command: str, rounds: int) -> dict[str, list[Finished]]:
    """Runs a command with each release in turn. It may write to the folder `out`."""
    runs: dict[str, list[Finished]] = {name: [] for name in lab.releases()}
    for _ in range(rounds):
        for name, release in lab.releases().items():
            runs[name].append(release.run(command))
            shutil.rmtree(lab.folder / "out", ignore_errors=True)
    return runs


def fast(lab: Lab) -> Figures:
    """Half an hour of the default sea at 1 kHz on the virtual clock, recording on."""
    figures: Figures = {}
    for name, runs in in_turn(lab, "run --fast --out out", 2 * lab.rounds + 1).items():
        paces = [run.json["timing"]["cycles"] / 1000 / run.wall_s for run in runs]
        figures |= spread(f"{name}, times real time", paces)
    return figures


def plants(lab: Lab) -> Figures:
    """Three hours of `simulate`, for a turbine and for a buoy."""
    figures: Figures = {}
    for plant in ("mutriku", "uppsala-buoy"):
        command = f"simulate --plant {plant} --duration 10800"
        for name, runs in in_turn(lab, command, 2 * lab.rounds + 1).items():
            figures |= spread(f"{plant} {name}, s", [run.wall_s for run in runs])
    return figures


def campaign(lab: Lab) -> Figures:
    run = lab.run("campaign mutriku-controllers --simulate --out campaign")
    return {"wall s": run.wall_s, "memory MB": run.peak_mb}


def training(lab: Lab) -> Figures:
    """Twelve hours of sea for four buoys, and the hour of the evaluation."""
    figures: Figures = {}
    for learner in ("latching", "damping"):
        run = lab.run(f"train --controller learned-{learner} --out {learner}.toml")
        figures |= {f"{learner}, s": run.wall_s, f"{learner}, MB": run.peak_mb}
    return figures


def layout(lab: Lab) -> Figures:
    cases = (f"thomas-{number}" for number in (1, 2, 3))
    return {f"{case}, s": lab.run(f"layout {case}").wall_s for case in cases}


def long_record(lab: Lab) -> Figures:
    figures: Figures = {}
    for hours in (6, 24):
        times = (tenth / 10 for tenth in range(36_000 * hours))
        rows = (f"{t:.1f},{math.sin(0.6 * t) + 0.3 * math.sin(t):.3f}\n" for t in times)
        (lab.folder / "record.csv").write_text("time [s],eta [m]\n" + "".join(rows))
        run = lab.run("sea record.csv")
        figures |= {f"{hours} h, s": run.wall_s, f"{hours} h, MB": run.peak_mb}
    return figures


def vendor_file(lab: Lab) -> Figures:
    """`drive import` from a catalogue of 30 MB, in each encoding that vendors use."""
    sample = Path(__file__).parents[2] / "tests/cases/vendor/esi.xml"
    head, tag, rest = sample.read_text(encoding="utf-8").partition("<Device>")
    device = tag + rest.partition("</Device>")[0] + "</Device>\n"
    figures: Figures = {}
    for encoding in ("UTF-8", "UTF-16", "ISO-8859-1"):
        count = 30_000_000 // len(device.encode(encoding))
        others = (device.replace('"#x101"', f'"{9000 + n}"') for n in range(count))
        text = head.replace("UTF-8", encoding) + "".join(others) + tag + rest
        (lab.folder / "catalogue.xml").write_text(text, encoding=encoding)
        runs = [
            lab.run("drive import catalogue.xml --product 0x101")
            for _ in range(lab.rounds)
        ]
        figures[f"{encoding}, s"] = statistics.median(run.wall_s for run in runs)
        figures[f"{encoding}, MB"] = runs[0].peak_mb
    return figures
