"""Prints bench-config/hydrodynamics/wells-owc.toml: the passive model nearest to Freeman's.

Freeman (2014, Eq. 3.7) gives the middle column of a breakwater as a transfer function from force
to level. It is stiff and not passive: with the turbine, one mode grows slowly. This script fits
it, within his wave band, by a mass, a spring and resonant dampers that are each passive. The
excitation is then chosen so that the open chamber still moves exactly as his does.
"""

import sys
import textwrap

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, least_squares  # type: ignore[import-untyped]

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

NUMERATOR = [
    1.822e-4,
    7.587e-5,
    7.244e-4,
    2.273e-4,
    8.901e-4,
    1.603e-4,
    3.348e-4,
    1.749e-5,
]
DENOMINATOR = [1, 135.5, 86.99, 498.2, 270.3, 535.8, 227.9, 173.8, 48.01]
AREA_M2, DEPTH_M, LIP_M = 105.0, 7.5, 2.5
DENSITY_KG_M3, GRAVITY_M_S2 = 1025.0, 9.81
BUOYANCY_N_PER_M = DENSITY_KG_M3 * GRAVITY_M_S2 * AREA_M2
OMEGA_RAD_S = np.linspace(0.31, 1.57, 127)


def force_n_per_m(omega: float) -> float:
    """Freeman's Eq. 4.4 and 4.5: the wave's pressure at the depth of the lip."""
    k = brentq(lambda k: GRAVITY_M_S2 * k * np.tanh(k * DEPTH_M) - omega**2, 1e-6, 10)
    return float(
        BUOYANCY_N_PER_M * np.cosh(k * (DEPTH_M - LIP_M)) / np.cosh(k * DEPTH_M)
    )


def published(omega: Reals) -> Complexes:
    """Freeman's level per force, with forces over the buoyancy."""
    ratio = np.polyval(NUMERATOR, 1j * omega) / np.polyval(DENOMINATOR, 1j * omega)
    return np.asarray(BUOYANCY_N_PER_M * ratio, dtype=np.complex128)


def passive(values: Reals, omega: Reals) -> Complexes:
    """The same for a mass, a spring, and each damper's gain, frequency and damping ratio."""
    s = 1j * omega
    mass, spring = values[:2]
    memory = sum(
        gain * s / (s * s + 2 * ratio * natural * s + natural**2)
        for gain, natural, ratio in values[2:].reshape(-1, 3)
    )
    return np.asarray(1 / (mass * s * s + memory * s + spring), dtype=np.complex128)


def fit() -> tuple[Reals, float]:
    # Errors count by the wave amplitude of his design sea (Eq. 4.1, mean period 8.5 s).
    u = OMEGA_RAD_S * 8.5 / (2 * np.pi)
    weight = np.sqrt(u**-5 * np.exp(-0.44 * u**-4))
    target = published(OMEGA_RAD_S)

    def misfit(values: Reals) -> Reals:
        error = weight * (passive(values, OMEGA_RAD_S) - target)
        return np.concatenate([error.real, error.imag])

    # No lighter than the water above the lip. The zeros of his function start the dampers.
    start = [1.0, 0.5, 0.2, 0.85, 0.05, 0.2, 1.2, 0.05]
    bounds = (
        [LIP_M / GRAVITY_M_S2, 0.1] + [0, 0.2, 0.03] * 2,
        [10, 2] + [10, 3, 0.95] * 2,
    )
    found = least_squares(misfit, start, bounds=bounds)
    return found.x, float(np.linalg.norm(found.fun) / np.linalg.norm(weight * target))


def listed(values: list[float]) -> str:
    text = ", ".join(repr(float(f"{value:.7g}")) for value in values)
    return f"[{textwrap.fill(text, 96, subsequent_indent='  ')}]"


def term(gain: float, omega: float, ratio: float) -> str:
    pole = omega * complex(-ratio, np.sqrt(1 - ratio**2))
    residue = BUOYANCY_N_PER_M * gain * pole / (2j * pole.imag)
    return f"  {listed([pole.real, pole.imag, residue.real, residue.imag])},\n"


def main() -> None:
    values, error = fit()
    omega = OMEGA_RAD_S
    forces = (
        np.array([force_n_per_m(w) for w in omega])
        * published(omega)
        / passive(values, omega)
    )
    sys.stdout.write(f"""\
# The middle column of Freeman's (2014) breakwater, made passive by scripts/refit_wells_owc.py.
# The open chamber moves as his does. Its response to pressure is {100 * error:.0f} % rms from his, which is not
# passive. Like his, it holds only from 0.31 to 1.57 rad/s; mass and stiffness are fitted values.
format_version = 1
source = "passive refit of Freeman's (2014) Eq. 3.7"
density_kg_m3 = {DENSITY_KG_M3}
mass_kg = {listed([values[0] * BUOYANCY_N_PER_M])} # with the added mass
added_mass_inf_kg = [[0.0]]
stiffness_n_per_m = [{listed([values[1] * BUOYANCY_N_PER_M])}]

[[radiation]]
force_on = 0
motion_of = 0
terms = [
{"".join(term(*row) for row in values[2:].reshape(-1, 3))}]

[excitation]
omega_rad_s = {listed(omega.tolist())}
magnitude_n_per_m = [{listed(np.abs(forces).tolist())}]
phase_rad = [{listed(np.angle(forces).tolist())}]
""")


if __name__ == "__main__":
    main()
