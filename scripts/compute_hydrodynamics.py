"""Computes the representative hydrodynamics of four presets from their geometry.

    python scripts/compute_hydrodynamics.py target/release/swellbench NEW_FOLDER [NAME...]

Needs Capytaine 3. Each hull is solved in deep water and imported with `swellbench hydro import`.
The TOML files in NEW_FOLDER are those of bench-config/hydrodynamics/.
"""

import argparse
import itertools
import math
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import capytaine as cpt  # type: ignore[import-untyped]
import numpy as np
import xarray as xr

DENSITY_KG_M3 = 1025.0
GRAVITY_M_S2 = 9.81
SECTORS = 32

Point = tuple[float, float]  # radius and height, in m


@dataclass(frozen=True)
class Body:
    name: str
    mass_kg: float
    waterplane_m2: float
    # Whether the panel at this radius and height moves with the body.
    owns: Callable[[float, float], bool]


@dataclass(frozen=True)
class Hull:
    """Bodies of revolution that slide on each other, and so share one wetted surface."""

    description: str
    outline: list[Point]  # from the axis to the waterline
    panel_m: float
    highest_rad_s: float
    bodies: list[Body]
    # In panels. Waves as short as the radius need 0, or they resonate above the lid.
    lid_depth: float = 0.05


def disc(radius_m: float) -> float:
    return math.pi * radius_m**2


def volume(outline: list[Point]) -> float:
    return sum(
        math.pi * (r0**2 + r0 * r1 + r1**2) / 3 * (z1 - z0)
        for (r0, z0), (r1, z1) in itertools.pairwise(outline)
    )


def uppsala_buoy() -> Hull:
    draft = (5300 + 6000) / DENSITY_KG_M3 / disc(2.5)
    return Hull(
        "Thomas's cylinder of 5 m and 5.3 t, at the draft that a hanging mass of 6 t gives it.",
        [(0, -draft), (2.5, -draft), (2.5, 0)],
        panel_m=0.1,
        highest_rad_s=4.8,
        bodies=[Body("buoy", 5300, disc(2.5), lambda r, z: True)],
    )


def uppsala_small_buoy() -> Hull:
    draft = (5000 + 5000) / DENSITY_KG_M3 / disc(1.6)
    return Hull(
        "Thomas's cylinder of 3.2 m and 5 t, at the draft that a hanging mass of 5 t gives it.",
        [(0, -draft), (1.6, -draft), (1.6, 0)],
        panel_m=0.1,
        highest_rad_s=4.8,
        bodies=[Body("buoy", 5000, disc(1.6), lambda r, z: True)],
    )


def two_body_absorber() -> Hull:
    spar: list[Point] = [(0, -35), (5.9, -35), (5.9, -33.5), (1.5, -33.5)]
    ring = disc(4.75) - disc(1.5)
    spar_kg = DENSITY_KG_M3 * volume([*spar, (1.5, 0)])
    return Hull(
        "Olaya's buoy (body 0; 9.5 m wide, draft 1.5 m) around a spar (body 1; 3 m wide, draft\n"
        "35 m) with a heave plate of 11.8 m by 1.5 m. Masses equal displacement.",
        [*spar, (1.5, -1.5), (4.75, -1.5), (4.75, 0)],
        panel_m=0.25,
        highest_rad_s=3.2,
        bodies=[
            Body("buoy", DENSITY_KG_M3 * ring * 1.5, ring, lambda r, z: z > -1.501),
            Body("spar", spar_kg, disc(1.5), lambda r, z: z <= -1.501),
        ],
    )


def sparbuoy() -> Hull:
    # The water in the straight tube moves as one plug, whose face is where the tube flares.
    bore, plug = 2.945, 36.0
    outline: list[Point] = [
        (0, -plug),
        (bore, -plug),
        (5.0, -48),
        (6.5, -48),
        (6.5, -40),
    ]
    outline += [(3.5, -34), (3.5, -10), (8, -6), (8, 0)]
    plug_m3 = disc(bore) * plug

    def is_plug(radius: float, height: float) -> bool:
        return radius < bore and abs(height + plug) < 1e-6

    return Hull(
        "A spar buoy (body 0) and its water column (body 1): floater 16 m, bore 5.89 m, draft\n"
        "48 m. The rest of the shape is ours, chosen for a heave period near Faÿ's 8.9 s.",
        outline,
        panel_m=0.5,
        highest_rad_s=2.2,
        bodies=[
            Body(
                "floater",
                DENSITY_KG_M3 * (volume(outline) - plug_m3),
                disc(8) - disc(bore),
                lambda r, z: not is_plug(r, z),
            ),
            Body("column", DENSITY_KG_M3 * plug_m3, disc(bore), is_plug),
        ],
    )


HULLS = {
    "uppsala-buoy": uppsala_buoy,
    "uppsala-small-buoy": uppsala_small_buoy,
    "two-body-absorber": two_body_absorber,
    "sparbuoy": sparbuoy,
}


def revolved(outline: list[Point], panel_m: float) -> cpt.RotationSymmetricMesh:
    """A mesh whose polygons have the area of their circles, finer towards each corner."""
    angle = 2 * math.pi / SECTORS
    widening = math.sqrt(angle / math.sin(angle))
    points = [np.array(outline[0], dtype=float)]
    for start, end in itertools.pairwise(np.array(outline, dtype=float)):
        slender = start[0] == end[0] and end[1] - start[1] > 20
        count = math.ceil(math.dist(start, end) / (4 * panel_m if slender else panel_m))
        shares = (1 - np.cos(np.linspace(0, math.pi, count + 1)[1:])) / 2
        points += [start + share * (end - start) for share in shares]
    vertices = [
        (widening * r * math.cos(turn), widening * r * math.sin(turn), z)
        for turn in (0, angle)
        for r, z in points
    ]
    n = len(points)
    faces = [[i, i + n, i + n + 1, i + 1] for i in range(n - 1)]
    return cpt.RotationSymmetricMesh(cpt.Mesh(np.array(vertices), faces), SECTORS)


def solve(hull: Hull, frequencies: int = 80) -> xr.Dataset:
    mesh = revolved(hull.outline, hull.panel_m)
    # A lid just inside the waterline removes the irregular frequencies.
    depth = -hull.lid_depth * hull.panel_m
    lid = revolved([(0, depth), (0.98 * hull.outline[-1][0], depth)], 2 * hull.panel_m)
    dofs = {
        f"{body.name}__Heave": np.array(
            [
                (0, 0, float(body.owns(math.hypot(x, y), z)))
                for x, y, z in mesh.faces_centers
            ]
        )
        for body in hull.bodies
    }
    problems = xr.Dataset(
        coords={
            "omega": np.linspace(0, hull.highest_rad_s, frequencies + 1)[1:],
            "wave_direction": [0.0],
            "radiating_dof": list(dofs),
            "rho": DENSITY_KG_M3,
            "g": GRAVITY_M_S2,
        }
    )
    floating = cpt.FloatingBody(mesh, dofs, lid_mesh=lid)
    solver = cpt.BEMSolver(method="direct")
    results: xr.Dataset = solver.fill_dataset(
        problems, floating, hydrostatics=False, progress_bar=False
    )
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("swellbench", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=list(HULLS))
    arguments = parser.parse_args()
    arguments.folder.mkdir()
    for name in arguments.names:
        hull = HULLS[name]()
        solved, out = (arguments.folder / f"{name}.{kind}" for kind in ("nc", "toml"))
        cpt.export_dataset(solved, solve(hull), format="netcdf")
        masses = ",".join(str(body.mass_kg) for body in hull.bodies)
        weight = DENSITY_KG_M3 * GRAVITY_M_S2
        stiffness = ",".join(str(weight * body.waterplane_m2) for body in hull.bodies)
        command = [arguments.swellbench, "hydro", "import", solved, "--out", out]
        subprocess.run(
            [*command, "--mass", masses, "--stiffness", stiffness], check=True
        )
        head = f"{hull.description}\nRepresentative: made by scripts/{Path(__file__).name}."
        comment = "".join(f"# {line}\n" for line in head.splitlines())
        out.write_text(comment + out.read_text().split("\n", 1)[1])


if __name__ == "__main__":
    main()
