"""A controller in Python: the torque law T = a W^b, which shuts the valve at a high speed.

swellbench run bench.toml --controller law.py:parameters.a=1e-3,period_s=0.05
"""

from typing import Any

# The operator can change these from the dashboard, within their bounds.
BOUNDS = {"a": (0.0, 0.01), "shut_rad_s": (50.0, 300.0)}
# Signals of your own, with their units. This one is recorded as controller_mean_speed_rad_s.
CHANNELS = {"mean_speed_rad_s": "rad/s"}

# Each instance has a process of its own, so its state can be in the module.
state: dict[str, float] = {}


def step(
    m: Any, a: float = 7e-4, b: float = 2.1731, shut_rad_s: float = 280.0
) -> dict[str, float]:
    """Answers one measurement. A plain number would do too, as the torque in N m.

    m has time_s, period_s, speed_rad_s, pressure_pa, generator_torque_nm, valve_opening,
    position_m and velocity_m_s, all at prototype scale.
    """
    mean_rad_s = state.get("mean_rad_s", m.speed_rad_s)
    state["mean_rad_s"] = mean_rad_s + (m.speed_rad_s - mean_rad_s) * m.period_s / 30.0
    return {
        "generator_torque_nm": a * max(m.speed_rad_s, 0.0) ** b,
        "valve_open": m.speed_rad_s < shut_rad_s,
        "mean_speed_rad_s": state["mean_rad_s"],
    }
