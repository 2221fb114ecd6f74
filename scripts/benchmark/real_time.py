"""The measures on the real clock, each beside its peer."""

import contextlib
import json
import os
import shutil
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

from processes import Figures, Lab, background, spread, veth_pair

SOEM = Path(__file__).parents[2] / "tests/peers/soem_round_trip.py"
SHARES = {"p50": 0.5, "p99": 0.99, "p999": 0.999, "max": 1.0}
STRESS = "stress-ng --quiet --cpu 2 --vm 1 --vm-bytes 256M --io 1 --temp-path /tmp"


def cyclictest(seconds: float, priority: int, interval_us: int) -> list[str]:
    """On the core that the plant thread takes."""
    core = max(os.sched_getaffinity(0))
    options = f"-q -m -t1 -a{core} -p{priority} -i{interval_us} -h100000"
    return ["cyclictest", *options.split(), f"-D{seconds:.0f}"]


def latencies_us(output: str) -> list[int]:
    rows = (line.split() for line in output.splitlines() if line[:1].isdigit())
    return [int(us) for us, count in rows for _ in range(int(count))]


def medians(name: str, rounds: list[Figures]) -> Figures:
    """Each percentile's median over the rounds, and the worst of all."""
    values = {key: [figures[key] for figures in rounds] for key in SHARES}
    middle = {key: statistics.median(values[key]) for key in SHARES}
    return {f"{name} {k}": v for k, v in (middle | {"max": max(values["max"])}).items()}


def compared(ours: list[Figures], peer: str, theirs: list[Figures]) -> Figures:
    figures = medians("ours", ours) | medians(peer, theirs)
    ratios = {k: figures[f"ours {k}"] / figures[f"{peer} {k}"] for k in SHARES}
    return figures | {f"ratio {key}": ratio for key, ratio in ratios.items()}


def cyclictest_timing(seconds: float, cycle_hz: int) -> dict[str, Any]:
    """What cyclictest measures, under the keys of a summary's `timing`."""
    interval_us = 1_000_000 // cycle_hz
    command = cyclictest(seconds, 80, interval_us)
    us = latencies_us(subprocess.check_output(command, text=True))
    return {
        "wakeup_us": {k: us[int(s * (len(us) - 1))] * 1.0 for k, s in SHARES.items()},
        "cycles": len(us),
        "missed_cycles": sum(late_us // interval_us for late_us in us),
    }


def missed_percent(timing: dict[str, Any]) -> float:
    missed: int = timing["missed_cycles"]
    kept: int = timing["cycles"]
    return 100 * missed / (kept + missed)


def wakeup(lab: Lab, loaded: bool, cycle_hz: int = 1000) -> Figures:
    """Lateness, missed cycles and compute. The programs take turns."""
    rate = f"--set rig.cycle_hz={cycle_hz}"
    benches = {"ours": (lab, rate)}
    if cycle_hz == 1000:
        benches["asleep"] = (lab, "--set realtime.keep_awake=false")
        benches |= {name: (release, "") for name, release in lab.releases().items()}
    rounds: dict[str, list[Any]] = {name: [] for name in [*benches, "cyclictest"]}
    with background(*STRESS.split()) if loaded else contextlib.nullcontext():
        for _ in range(lab.rounds):
            for name, (release, flags) in benches.items():
                rounds[name].append(release.run_for(lab.seconds, flags)["timing"])
            rounds["cyclictest"].append(cyclictest_timing(lab.seconds, cycle_hz))
    figures: Figures = {}
    for name, timings in rounds.items():
        figures |= medians(name, [timing["wakeup_us"] for timing in timings])
        figures |= spread(f"{name} missed %", list(map(missed_percent, timings)))
        if name in benches:
            compute = [timing["compute_us"] for timing in timings]
            figures |= medians(f"{name} compute", compute)
            figures |= spread(f"{name} compute p99", [one["p99"] for one in compute])
    return figures


def round_trip(lab: Lab, loaded: bool) -> Figures:
    ours, theirs = [], []
    serve = (str(lab.binary), "virtual-rig", "--interface", "ecs")
    stress = background(*STRESS.split()) if loaded else contextlib.nullcontext()
    with stress, veth_pair() as inside, background(*inside, *serve) as rig:
        assert rig.stdout is not None
        rig.stdout.readline()
        for _ in range(lab.rounds):
            command = f"run --interface ecm --arm --duration {lab.seconds / 2}"
            ours.append(lab.run(command, inside).json["timing"]["round_trip_us"])
            peer = [
                *inside,
                sys.executable,
                str(SOEM),
                "ecm",
                f"{500 * lab.seconds:.0f}",
            ]
            theirs.append(json.loads(subprocess.check_output(peer))["round_trip_us"])
    return compared(ours, "pysoem", theirs)


def four_kilohertz(lab: Lab) -> Figures:
    """Ten minutes, with cyclictest just above the plant thread on its core as a witness."""
    with background(*cyclictest(3600, 81, 250)) as witness:
        summary = lab.run_for(600, "--set rig.cycle_hz=4000")
        witness.terminate()
        stalls_us = [us for us in latencies_us(witness.communicate()[0]) if us >= 250]
    return {
        "cycles": summary["timing"]["cycles"],
        "missed": summary["timing"]["missed_cycles"],
        "missed by cyclictest": sum(us // 250 for us in stalls_us),
        "worst wake-up µs": summary["timing"]["wakeup_us"]["max"],
        "worst of cyclictest µs": max(stalls_us, default=0),
        "dropped samples": summary["dropped_samples"],
        "twin error %": summary["twin_speed_error_rms_percent"],
    }


def channels(lab: Lab) -> Figures:
    """The cycle's compute with 64 channels, and on the same bus with none."""
    bus = subprocess.check_output(
        [lab.binary, "presets", "rig", "virtual-instrumented"], text=True
    ).split("\n[channels.")[0]
    sources = [
        "{kind='analog',position=3,channel=3},table=[[-10,0],[0,1],[10,5]]",
        "{kind='object',position=0,index=0x6077,type='i16'},filter_s=0.1",
        "{kind='object',position=5,index=0x2003,subindex=2,type='f32',status={subindex=1}}",
        "{kind='product',of=['c0','rig_speed_rad_s']}",
    ]
    table = "".join(
        f"c{n}={{unit='',trip_above=1e9,source={sources[n % 4]}}}\n" for n in range(64)
    )
    (lab.folder / "none.toml").write_text(bus)
    (lab.folder / "many.toml").write_text(f"{bus}\n[channels]\n{table}")
    rounds: dict[str, list[Figures]] = {"none": [], "many": []}
    for _ in range(lab.rounds):
        for name, timings in rounds.items():
            summary = lab.run_for(lab.seconds, f"--rig {name}.toml")
            timings.append(summary["timing"]["compute_us"])
    figures = medians("none", rounds["none"]) | medians("many", rounds["many"])
    return figures | {"added p50": figures["many p50"] - figures["none p50"]}


def array(lab: Lab) -> Figures:
    """The cycle's compute for the row of four, and for sixteen members in four rows."""
    places = (f"{{x_m={15 * (n // 4)},y_m={15 * (n % 4)}}}" for n in range(16))
    sixteen = f"--set plant.array.members=[{','.join(places)}]"
    figures: Figures = {}
    for name, members in (("4 members", ""), ("16 members", sixteen)):
        test = f"--plant uppsala-row {members}"
        summaries = [lab.run_for(lab.seconds, test) for _ in range(lab.rounds)]
        figures |= medians(name, [one["timing"]["compute_us"] for one in summaries])
    return figures


def python_controller(lab: Lab) -> Figures:
    """The law that `init` writes, with a period of 10 ms on the rig's clock."""
    lab.run("init own")
    law = "--controller own/law.py:period_s=0.01 --set scaling.clock=prototype"
    summaries = [lab.run_for(lab.seconds, law) for _ in range(lab.rounds)]
    responses = [summary["timing"]["controller_response_us"] for summary in summaries]
    skipped = max(summary["controller_skipped_steps"] for summary in summaries)
    return medians("response", responses) | {"most skipped steps": skipped}


def own_plant(lab: Lab) -> Figures:
    """The example FMU as the plant, at 1 kHz on the real clock."""
    examples = Path(__file__).parents[2] / "examples/fmu"
    build = [sys.executable, str(examples / "build_flap.py"), "flap.fmu"]
    subprocess.run(build, cwd=lab.folder, check=True)
    shutil.copy(examples / "flap.toml", lab.folder)
    runs = [lab.run_for(lab.seconds, "--plant flap.toml") for _ in range(lab.rounds)]

    def worst(figure: str) -> float:
        return max(run[figure] for run in runs)

    late = [run["plant_late_answers"] / run["timing"]["active_cycles"] for run in runs]
    return {
        "most twin speed error, %": worst("twin_speed_error_rms_percent"),
        "most twin power error, %": worst("twin_power_error_percent"),
        "least late answers, %": 100 * min(late),
        "most late answers, %": 100 * max(late),
    }


def replan(lab: Lab) -> Figures:
    law = "--controller cl4.1:replan_s=1 --sea mutriku-ss10"
    return lab.run_for(lab.seconds, law)["controller_figures"]
