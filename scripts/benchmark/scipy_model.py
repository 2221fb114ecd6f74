"""Mutriku with cl2.1 in SciPy, as the peer of `simulate`: the equations of docs/model.md."""

import math
import tomllib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

Array = NDArray[np.float64]
PRESETS = Path(__file__).parents[2] / "bench-config"
P_AT, RHO_AT, GAMMA = 101_325.0, 1.225, 1.4
AREA, HEIGHT, DIAMETER, INERTIA = 13.95, 7.45, 0.5, 5.01
PERIOD_S = 0.1


def preset() -> dict:
    text = (PRESETS / "hydrodynamics/mutriku.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)


def wave_force(time_s: Array, elevation_m: Array) -> Callable[[float], Array]:
    """The excitation force of an evenly sampled elevation, by FFT."""
    table, count = preset()["excitation"], 2 * len(time_s)
    omega = 2 * math.pi * np.fft.rfftfreq(count, time_s[1] - time_s[0])
    known = table["omega_rad_s"]
    magnitude = np.interp(omega, known, table["magnitude_n_per_m"][0], right=0.0)
    phase = np.interp(omega, known, table["phase_rad"][0])
    spectrum = np.fft.rfft(elevation_m, count) * magnitude * np.exp(1j * phase)
    return CubicSpline(time_s, np.fft.irfft(spectrum)[: len(time_s)])


def biradial(psi: float) -> tuple[float, float]:
    """Phi and Pi."""
    x = min(psi, 10.0)
    phi = (539581725.354 * x + 638407403.112 * x**2) / (
        844010065.844 + 4360645489.11 * x + 468212474.631 * x**2 + x**3
    )
    pi = (-8311615.56473 + 69022248.16 * x + 136450487.222 * x**2) / (
        1067882948.21 + 512641214.194 * x + 76229.0830089 * x**2 + x**3
    )
    beyond = max(psi / 10.0, 1.0)
    return phi * math.sqrt(beyond), pi * beyond


def mean_turbine_power_w(time_s: Array, elevation_m: Array) -> float:
    """One call of solve_ivp for each period of the controller, which holds its torque."""
    hydro, force = preset(), wave_force(time_s, elevation_m)
    mass, stiffness = hydro["mass_kg"][0], hydro["stiffness_n_per_m"][0][0]
    terms = np.array(hydro["radiation"][0]["terms"])
    poles, residues = terms[:, 0] + 1j * terms[:, 1], terms[:, 2] + 1j * terms[:, 3]
    weights = np.where(poles.imag > 0, 2.0, 1.0)

    def rates(t: float, y: Array, generator_nm: float, valve_rate: float) -> Array:
        z, v, p, w, _, valve = y[:6].tolist()
        radiation = y[6:].copy().view(np.complex128)
        rho = RHO_AT * (1 + p / P_AT) ** (1 / GAMMA)
        rho_in = max(rho, RHO_AT)
        opening = min(max(valve, 0.0), 1.0)
        phi, pi = biradial(opening * abs(p) / (rho_in * (w * DIAMETER) ** 2))
        flow = math.copysign(phi * w * DIAMETER**3, p)
        turbine_nm = pi * rho_in * w * w * DIAMETER**5
        net_n = force(t) - weights @ radiation.real - stiffness * z - AREA * p
        squeeze = (AREA * v - rho_in * flow / rho) / (AREA * (HEIGHT - z))
        own = [
            v,
            net_n / mass,
            GAMMA * (P_AT + p) * squeeze,
            (turbine_nm - generator_nm) / INERTIA,
            turbine_nm * w,
            valve_rate,
        ]
        return np.concatenate([own, (poles * radiation + residues * v).view(float)])

    y, shut = np.zeros(6 + 2 * len(poles)), False
    y[3], y[5] = 100.0, 1.0
    for start in np.arange(0.0, time_s[-1] - PERIOD_S / 2, PERIOD_S):
        shut = y[3] > (190.0 if shut else 250.0)
        inputs = (1.1e-3 * y[3] ** 2, -5.0 if shut else 5.0)
        span = (start, start + PERIOD_S)
        y = solve_ivp(rates, span, y, args=inputs, first_step=0.999 * PERIOD_S).y[:, -1]
        y[5] = min(max(y[5], 0.0), 1.0)
    return float(y[4] / time_s[-1])
