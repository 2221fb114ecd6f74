"""Computes the table of floating cylinders in deep water, from which `layout` takes any size.

    python scripts/compute_cylinders.py > src/hydro/cylinder/table.rs

Needs Capytaine 3. By Froude's law, the coefficients depend only on the draft over the radius and
on the frequency times the root of the radius over gravity.
"""

import math

import numpy as np

from compute_hydrodynamics import DENSITY_KG_M3, GRAVITY_M_S2, Body, Hull, disc, solve

LEAST_DRAFT = 0.05
DRAFT_FACTOR = math.sqrt(2)
DRAFTS = 11
FREQUENCY_STEP = 0.1
FREQUENCIES = 26

HEAD = f"""//! A floating cylinder in deep water, as Capytaine solves it. scripts/compute_cylinders.py writes
//! this file. Each row is one draft, and each column one frequency.

/// The draft over the radius of the first row, and the factor from one row to the next.
pub const LEAST_DRAFT: f64 = {LEAST_DRAFT};
pub const DRAFT_FACTOR: f64 = std::f64::consts::SQRT_2;

/// The first column's frequency, and the step to the next, in units of sqrt(g / radius).
pub const FREQUENCY_STEP: f64 = {FREQUENCY_STEP};

pub type Table = [[f32; {FREQUENCIES}]; {DRAFTS}];"""


def solved(draft_m: float) -> dict[str, list[float]]:
    """One row of each table, from a cylinder whose radius is 1 m."""
    hull = Hull(
        "",
        [(0, -draft_m), (1, -draft_m), (1, 0)],
        panel_m=0.06,
        highest_rad_s=FREQUENCIES * FREQUENCY_STEP * math.sqrt(GRAVITY_M_S2),
        bodies=[Body("buoy", 0, disc(1), lambda r, z: True)],
        lid_depth=0,
    )
    results = solve(hull, FREQUENCIES)
    force = results["excitation_force"].values.ravel()
    return {
        "ADDED_MASS": list(results["added_mass"].values.ravel() / DENSITY_KG_M3),
        "FORCE": list(abs(force) / (DENSITY_KG_M3 * GRAVITY_M_S2)),
        # Capytaine's time runs as exp(-iwt).
        "PHASE": list(-np.unwrap(np.angle(force))),
    }


def main() -> None:
    rows = [solved(LEAST_DRAFT * DRAFT_FACTOR**row) for row in range(DRAFTS)]
    print(HEAD)
    for name, meaning in [
        ("ADDED_MASS", "Over density × radius³."),
        ("FORCE", "Per metre of wave amplitude, over density × gravity × radius²."),
        ("PHASE", "The force's lead over the wave, in radians."),
    ]:
        print(f"\n/// {meaning}\n#[rustfmt::skip]\n#[allow(clippy::approx_constant)]")
        print(f"pub static {name}: Table = [")
        for row in rows:
            cells = [f"{value:.4f}" for value in row[name]]
            lines = [", ".join(cells[at : at + 9]) for at in range(0, len(cells), 9)]
            print("    [" + ",\n     ".join(lines) + "],")
        print("];")


if __name__ == "__main__":
    main()
