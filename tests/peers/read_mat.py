"""Loads an exported MAT-file with SciPy, and prints the figures of merit computed from it as JSON.

Usage: read_mat.py FILE.mat
"""

import json
import sys

import numpy as np
from scipy.io import loadmat  # type: ignore[import-untyped]
from scipy.signal import lfilter  # type: ignore[import-untyped]

ACTIVE = 4
# The manual defines the error of speed as smoothed with this time constant.
SMOOTHING_S = 0.05


def main(path: str) -> None:
    data = loadmat(path, squeeze_me=True)
    description = json.loads(data["description_json"])
    active = data["state"] == ACTIVE
    time_s = data["time_s"][active]
    whole_s = np.diff(time_s, prepend=0.0)
    measured_s = np.clip(time_s - description["settle_s"], 0.0, whole_s)

    def mean(values: np.ndarray) -> float:
        return float(np.average(values, weights=measured_s))

    speed, twin = data["speed_rad_s"][active], data["twin_speed_rad_s"][active]
    power, torque = (
        data["electrical_power_w"][active],
        data["generator_torque_nm"][active],
    )
    pneumatic_w = mean(data["pneumatic_power_w"][active])
    turbine_w = mean(data["turbine_torque_nm"][active] * speed)
    shut = data["valve_opening"][active] < 0.5
    figures = {
        "duration_s": time_s[-1],
        "mean_pneumatic_power_w": pneumatic_w,
        "mean_turbine_power_w": turbine_w,
        "mean_electrical_power_w": mean(power),
        "peak_electrical_power_w": power.max(),
        "std_electrical_power_w": mean((power - mean(power)) ** 2) ** 0.5,
        "turbine_efficiency": turbine_w / pneumatic_w,
        "total_efficiency": mean(power) / pneumatic_w,
        "peak_over_rated_power": power.max() / description["limits"]["rated_power_w"],
        "peak_over_rms_generator_torque": np.abs(torque).max() / mean(torque**2) ** 0.5,
        "mean_speed_rad_s": mean(speed),
        "min_speed_rad_s": speed.min(),
        "max_speed_rad_s": speed.max(),
        "valve_closed_s": whole_s[shut].sum(),
        "valve_closures": np.count_nonzero(np.diff(shut.astype(int), prepend=0) == 1),
    }
    share = 1 / (1 + SMOOTHING_S * description["cycle_hz"])
    smoothed = lfilter([share], [1, share - 1], speed - twin)
    error = np.linalg.norm(smoothed) / np.linalg.norm(twin)
    report = {
        "samples": len(active),
        "figures": {key: float(value) for key, value in figures.items()},
        "twin_speed_error_rms_percent": 100 * float(error),
        "summary": json.loads(data["summary_json"]),
        "events": len(json.loads(data["events_json"])),
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main(sys.argv[1])
