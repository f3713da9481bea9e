"""Jobs whose answers are known, on meshes that only describe the shape."""

import itertools
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, Optional, Sequence

import closed_forms
import numpy as np
from duct_modes import SteppedDuct, room_pressure
from support import shapes
from support.cli_runs import RHO_C, ROOT, SHARED_DATA, Json, Results, Runs, Surface, relative_error, sphere

REFERENCES = ROOT / "tests" / "cases" / "references"
HORN = SHARED_DATA / "meshes" / "speaker_waveguide_full.msh"


@dataclass
class Problem:
    """The answer is the job's field if it has one, and else its far field."""

    job: Json
    exact: np.ndarray
    mesh: Optional[Path] = None

    def solve(self, runs: Runs, **solver: Any) -> tuple[Results, float]:
        """Also returns the true error."""
        results = runs.solve({**self.job, "solver": solver}, self.mesh, formats="none")
        return results, relative_error(results.field() if "field" in self.job else results.far_field(), self.exact)


def spiral(count: int) -> np.ndarray:
    heights, angles = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    return np.column_stack(
        [np.sqrt(1 - heights**2) * np.cos(angles), np.sqrt(1 - heights**2) * np.sin(angles), heights]
    )


def plane_wave(*direction: float) -> list[Json]:
    return [{"type": "plane_wave", "direction": direction}]


def scattering_sphere(k: float, impedance: complex, directions: np.ndarray = spiral(100), level: int = 1) -> Problem:
    lining: Json = (
        {"pressure": 0} if impedance == 0 else {"impedance": [impedance.real * RHO_C, impedance.imag * RHO_C]}
    )
    job = {"mesh": sphere(level, smooth=True), "wavenumber": k, "sources": plane_wave(1, 0, 0)}
    job |= {"boundary": [] if np.isinf(impedance) else [lining], "far_field": {"directions": directions}}
    return Problem(job, closed_forms.far_field(k, impedance, directions[:, 0]))


def surface_error(k: float, surface: Surface) -> float:
    """Of the pressure on the rigid sphere."""
    cosines = surface.centroids[:, 0] / np.linalg.norm(surface.centroids, axis=1)
    return relative_error(surface.pressure, closed_forms.total_pressure(k, np.inf, 1, cosines))


def around_sphere(k: float, exact: Callable[[np.ndarray], np.ndarray], points: np.ndarray, **keys: Any) -> Problem:
    return Problem(
        {"mesh": sphere(1, smooth=True), "wavenumber": k, "field": {"points": points}, **keys}, exact(points)
    )


def source_near_sphere(k: float, gap: float, points: np.ndarray = 2.5 * spiral(40)) -> Problem:
    source = {"type": "point", "position": [0, 0, 1 + gap]}
    return around_sphere(k, partial(closed_forms.beside_monopole, k, 1 + gap), points, sources=[source])


def half_driven_sphere(k: float) -> Problem:
    drive = {"near": {"point": [0, 0, 1], "radius": 1.3}, "normal_derivative": 1}
    return around_sphere(k, partial(closed_forms.driven_half, k), 1.5 * spiral(40), boundary=[drive])


def gap_under_sphere(k: float, gap: float) -> Problem:
    points = np.array([[x, 0.3 * x, -1 - gap / 2] for x in (0, 0.1, 0.3, 1, 2)])
    keys = {"symmetry": [{"plane": "z", "offset": -1 - gap}], "boundary": [{"normal_derivative": 1}]}
    return around_sphere(k, partial(closed_forms.pulsating_over_ground, k, gap), points, **keys)


def from_reference(name: str, job: Json, mesh: Optional[Path] = None) -> Problem:
    table = np.loadtxt(REFERENCES / f"{name}.csv", delimiter=",", skiprows=1)
    return Problem({**job, "far_field": {"directions": table[:, :3]}}, table[:, 3] + 1j * table[:, 4], mesh)


def cube(cells: int = 1) -> Problem:
    vertices, triangles = shapes.box([1, 1, 1], 3 * [cells])
    mesh = shapes.inline((vertices - 0.5, triangles))
    return from_reference("cube", {"mesh": mesh, "wavenumber": 4 * np.pi, "sources": plane_wave(1, 0.6, 0.3)})


def plate() -> Problem:
    corners = [[-0.5, -0.5, 0], [0.5, -0.5, 0], [0.5, 0.5, 0], [-0.5, 0.5, 0]]
    mesh = {"vertices": corners, "triangles": [[0, 1, 2], [0, 2, 3]], "sheets": True}
    return from_reference("plate", {"mesh": mesh, "wavenumber": 4 * np.pi, "sources": plane_wave(0.5, 0.3, 1)})


def horn() -> Problem:
    job = {"mesh": {"units": "mm"}, "wavenumber": 36.6, "boundary": [{"group": 2, "normal_derivative": 1}]}
    return from_reference("horn", job, HORN)


def blocks(lines: Sequence[np.ndarray], filled: np.ndarray) -> shapes.Mesh:
    """The surface of the cells filled[i, j, k] between the planes lines[axis]."""
    padded, corners = np.pad(filled, 1), []
    for cell, axis, side in itertools.product(np.argwhere(filled), range(3), range(2)):
        steps = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        if padded[tuple(cell + 1 + (2 * side - 1) * steps[0])]:
            continue
        square = cell + side * steps[0] + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ steps[1:]
        square = np.column_stack([lines[a][square[:: 2 * side - 1, a]] for a in range(3)])
        corners += [square[[0, 1, 2]], square[[0, 2, 3]]]
    return shapes.weld(np.array(corners))


def stepped_duct(k: float, duct: SteppedDuct, depth: float) -> Problem:
    """The field is wanted at three points of the last section."""
    xs, ys = np.cumsum([0, *duct.lengths]), np.unique([0, *duct.heights])
    mesh = blocks([xs, ys, np.array([0, depth])], (ys[None, 1:] <= np.array(duct.heights)[:, None])[..., None])
    places = shapes.centroids(mesh)[:, 0]
    walls: list[Json] = [{"triangles": np.flatnonzero(np.isclose(places, x))} for x in xs[[0, -1]]]
    for wall, admittance in zip(walls, duct.admittances):
        wall["admittance"] = admittance / RHO_C
    walls[0]["velocity"] = [0, -1 / (k * RHO_C)]
    shares = np.array([[0.3, 0.6, 0.4], [0.55, 0.3, 0.7], [0.9, 0.8, 0.2]])
    points = [xs[-2], 0, 0] + shares * [duct.lengths[-1], duct.heights[-1], depth]
    job = {"mesh": shapes.inline(mesh), "domain": "interior", "wavenumber": k, "boundary": walls}
    return Problem({**job, "field": {"points": points}}, duct.pressures(k, points))


def room(k: float) -> Problem:
    size, source = [4, 3, 2.5], [0.8, 1.1, 1.4]
    points = np.array([[2.2, 0.7, 1.2], [3.1, 2.4, 0.5], [3.8, 1.3, 2.1], [1.6, 2.9, 0.1]])
    job = {"mesh": shapes.inline(shapes.box(size, [1, 1, 1])), "domain": "interior", "wavenumber": k}
    job |= {"sources": [{"type": "point", "position": source}], "field": {"points": points}}
    return Problem(job, np.array([room_pressure(k, size, source, point) for point in points.tolist()]))


RESONATOR = SteppedDuct([0.05, 0.02, 0.1], [0.1, 0.01, 0.1], admittances=(8, 0))

PROBLEMS: dict[str, Callable[[], Problem]] = {
    "rigid sphere": partial(scattering_sphere, 4 * np.pi, np.inf),
    "soft sphere": partial(scattering_sphere, 2 * np.pi, 0),
    "lined sphere": partial(scattering_sphere, 2 * np.pi, 2 + 1j),
    "small sphere": partial(scattering_sphere, 0.05, np.inf),
    "echo of a sphere": partial(scattering_sphere, np.pi, np.inf, np.array([[-1.0, 0, 0]])),
    "finely meshed sphere": partial(scattering_sphere, 8 * np.pi, np.inf, level=5),
    "source near a sphere": partial(source_near_sphere, 5, 0.01),
    "shadow of a sphere": partial(source_near_sphere, 10, 0.3, 1.2 * spiral(200)[-12:]),
    "half-driven sphere": partial(half_driven_sphere, 6),
    "gap under a sphere": partial(gap_under_sphere, 2, 0.02),
    "cube": cube,
    "plate": plate,
    "horn": horn,
    "matched duct": partial(stepped_duct, 12, SteppedDuct([2], [0.1], (0, 1)), 0.1),
    "closed duct near resonance": partial(stepped_duct, 1.01 * np.pi, SteppedDuct([1], [0.05]), 0.05),
    "coupler": partial(stepped_duct, 0.4, SteppedDuct([0.012], [0.01]), 0.01),
    "room": partial(room, 2.8),
    "room near resonance": partial(room, 1.005 * np.pi * np.hypot(1 / 4, 1 / 3)),
    "resonator off resonance": partial(stepped_duct, 2.5, RESONATOR, 0.05),
    "resonator on resonance": partial(stepped_duct, 4.325, RESONATOR, 0.05),
    "muffler": partial(stepped_duct, 8, SteppedDuct([0.1, 0.25, 0.1], [0.03, 0.15, 0.03], (1, 1)), 0.05),
    "slit": partial(stepped_duct, 6, SteppedDuct([0.04, 0.03, 0.06], [0.04, 0.002, 0.04], (1, 1)), 0.03),
    "thin wall": partial(stepped_duct, 15, SteppedDuct([0.08, 0.001, 0.1], [0.06, 0.02, 0.06], (1, 1)), 0.05),
}
