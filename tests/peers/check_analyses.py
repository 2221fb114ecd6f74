"""Repeats two analyses from an exported CSV file with other tools, and prints the results as JSON.

Usage: check_analyses.py fatigue RUN.csv SLOPE
       check_analyses.py response RUN.csv RESPONSE.csv PERIOD_S
"""

import json
import sys

import numpy as np
import rainflow
from scipy import signal

ACTIVE = 4


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def fatigue(run, slope):
    sea = run[run["state"] == ACTIVE]
    cycles = rainflow.count_cycles(sea["generator_torque_nm"])
    damage = sum(count * size**slope for size, count in cycles)
    return {
        "equivalent": (damage / sea["time_s"][-1]) ** (1 / slope),
        "large_cycles": sum(count for size, count in cycles if size > 30),
    }


def response(run, ours, period_s):
    measured = run[run["procedure_measuring"] == 1]
    rate_hz = round(1 / np.median(np.diff(measured["time_s"])))
    periods = {
        "fs": rate_hz,
        "window": "boxcar",
        "nperseg": round(period_s * rate_hz),
        "noverlap": 0,
    }
    command, shaft = measured["rig_generator_command_nm"], measured["shaft_torque_nm"]
    _, cross = signal.csd(command, shaft, **periods)
    _, power = signal.welch(command, **periods)
    _, coherence = signal.coherence(command, shaft, **periods)
    lines = np.round(ours["frequency_hz"] * period_s).astype(int)
    found = ours["gain"] * np.exp(1j * np.radians(ours["phase_deg"]))
    return {
        "lines": len(lines),
        "response_error": np.abs(found * power[lines] / cross[lines] - 1).max(),
        "coherence_error": np.abs(ours["coherence"] - coherence[lines]).max(),
    }


if sys.argv[1] == "fatigue":
    result = fatigue(table(sys.argv[2]), float(sys.argv[3]))
else:
    result = response(table(sys.argv[2]), table(sys.argv[3]), float(sys.argv[4]))
print(json.dumps(result))
