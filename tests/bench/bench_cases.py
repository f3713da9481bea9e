"""What the benchmark runs: cases (one job each) with their limits, and suites of cases with limits on their ratios."""

import json
import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Optional, Union

import numpy as np

import bench_exact
from bench_meshes import Body
from bench_motion import Spectrum

DATA = Path(__file__).resolve().parents[3] / "shared" / "data" / "meshes"
FOLDERS = Path(__file__).resolve().parents[1] / "cases"
PLANE_WAVE = {"sources": [{"type": "plane_wave", "direction": [1, 0, 0]}]}
SPHERES = {3: "512", 4: "2k", 5: "8k", 6: "32k", 7: "131k", 8: "524k", 9: "2m"}

# Cao, Wen and Xiao's Table 2, by tolerance and sphere level.
PAPER_ERRORS = {
    1e-3: {3: 3.65e-2, 4: 1.86e-2, 5: 9.26e-3, 6: 4.84e-3, 7: 3.11e-3, 8: 2.92e-3, 9: 3.90e-3},
    1e-4: {3: 3.65e-2, 4: 1.85e-2, 5: 9.27e-3, 6: 4.63e-3, 7: 2.35e-3, 8: 1.32e-3},
}


@dataclass(frozen=True)
class Case:
    job: dict[str, Any]
    mesh: Union[Body, Path, None] = None  # None: the job names a built-in shape
    exact: Optional[bench_exact.Exact] = None
    limits: dict[str, float] = field(default_factory=dict)  # upper bounds on the figures that bench_measure.py gives
    warm_up: Optional[dict[str, Any]] = None  # a job that fills the cache first, in a daemon of its own
    evaluation: Optional[dict[str, Any]] = None  # asked of the finished job
    threads: Optional[int] = None
    motion: Optional[Spectrum] = None  # brings its own mesh and boundary
    memory: Optional[str] = None  # the daemon's --memory
    far_field: Optional[np.ndarray] = None  # the right amplitudes, in the job's directions
    r_triangles: Optional[int] = None  # those of the mesh whose R is the unit, if it is not this one

    @property
    def solver(self) -> dict[str, Any]:
        """The paper's elements, unless the case names others."""
        return {"elements": "constant", **self.job.get("solver", {})}

    def with_job(self, **keys: Any) -> "Case":
        return replace(self, job={**self.job, **keys})

    def with_solver(self, **keys: Any) -> "Case":
        return self.with_job(solver={**self.job.get("solver", {}), **keys})

    def with_limits(self, **limits: float) -> "Case":
        return replace(self, limits=limits)


@dataclass(frozen=True)
class Ratio:
    """A figure of one case over the same figure of another."""

    figure: str
    numerator: str
    denominator: str
    limit: float


def sphere(level: int, **keys: Any) -> dict[str, Any]:
    """The paper's spheres: each level doubles the wavenumber, from one wavelength across at 512 triangles."""
    mesh = {"shape": "sphere", "radius": 1, "level": level}
    return {"mesh": mesh, "wavenumber": math.pi * 2 ** (level - 3), "solver": {"method": "directional"}, **keys}


def rigid(level: int) -> Case:
    return Case(sphere(level, **PLANE_WAVE), exact=bench_exact.plane_wave)


def pulsating(level: int) -> Case:
    return Case(sphere(level, boundary=[{"normal_derivative": 1}]), exact=bench_exact.pulsating)


def scatterer(mesh: Union[Body, Path], wavenumber: float, units: str = "m") -> Case:
    return Case({"mesh": {"units": units}, "wavenumber": wavenumber, **PLANE_WAVE}, mesh)


def versions(body: Body, wavenumber: float, full_name: str, job_limit: float) -> dict[str, Case]:
    """The full-size body, and smaller ones with as many triangles to a wavelength."""
    sizes = enumerate(["64k", "256k", "1m", full_name])
    cases = {f"{body.name}-{size}": scatterer(replace(body, splits=n), wavenumber / 2 ** (3 - n)) for n, size in sizes}
    full = f"{body.name}-{full_name}"
    return {**cases, full: cases[full].with_limits(iteration_r=3, job_r=job_limit, bytes_per_triangle=4000)}


def table_2() -> dict[str, Case]:
    cases = {}
    for tolerance, suffix in ((1e-3, ""), (1e-4, "-1e-4")):
        for level, size in SPHERES.items():
            limits = {"error": 1.05 * PAPER_ERRORS[tolerance][level] if level < 9 else 1.5e-3}
            cases[f"pulsating-{size}{suffix}"] = pulsating(level).with_solver(tolerance=tolerance).with_limits(**limits)
    return cases


def table_3() -> dict[str, Case]:
    body = Body("sphere", scale=1, coarse_triangles=106_032, first_size=0.01679)
    source = [{"type": "point", "position": [-2, 0, 0]}]
    return {f"point-k{k}": Case({"wavenumber": k, "sources": source}, body, bench_exact.point_source) for k in (5, 50)}


def thin_bodies() -> dict[str, Case]:
    bodies = [
        ("prime", "aircraft_prime_AA.obj", "m", (0.001, 0.05, 3.5), 15),
        ("waveguide", "speaker_waveguide_full.msh", "mm", (1.832, 36.6), 20),
    ]
    cases = {}
    for name, file, units, wavenumbers, iterations in bodies:
        for k in wavenumbers:
            case = scatterer(DATA / file, k, units).with_solver(method="directional")
            cases[f"{name}-k{k}"] = case.with_limits(iterations=iterations)
            cases[f"{name}-k{k}-1e-5"] = case.with_solver(tolerance=1e-5)
    return cases


def monostatic(level: int) -> Case:
    angles = [math.radians(degrees) for degrees in range(0, 91, 2)]
    return Case(sphere(level, monostatic={"directions": [[math.cos(a), math.sin(a), 0] for a in angles]}))


def field_points(level: int, side: int) -> Case:
    """A cube of points, two diameters wide, about the sphere."""
    grid = {"origin": [-2, -2, -2], "axes": [[4, 0, 0], [0, 4, 0], [0, 0, 4]], "counts": [side] * 3}
    return replace(rigid(level), evaluation={"field": {"grid": grid}}).with_limits(evaluation_over_job=1)


def spectrum(frequencies: int, coarsening: int) -> Case:
    """Memory is what counts here, so the tolerance is the loosest."""
    return Case({"solver": {"method": "directional", "tolerance": 0.1}}, motion=Spectrum(frequencies, coarsening))


def spread_directions(count: int) -> np.ndarray:
    """A Fibonacci spiral over the whole sphere, from -x to +x."""
    x, turns = (2 * np.arange(count) + 1) / count - 1, math.pi * (3 - math.sqrt(5)) * np.arange(count)
    return np.column_stack([x, np.sqrt(1 - x * x) * np.cos(turns), np.sqrt(1 - x * x) * np.sin(turns)])


def backward(level: int, elements: str, coarser: int = 0) -> Case:
    """The backward half of the far field of rigid(level), from a true sphere that is `coarser` by so many levels."""
    job, directions = sphere(level, **PLANE_WAVE), spread_directions(400)[:200]
    if coarser:
        job["mesh"] |= {"level": level - coarser, "smooth": True}
    amplitudes = bench_exact.far_field(job["wavenumber"], directions[:, 0])
    case = Case(job | {"far_field": {"directions": directions.tolist()}}, far_field=amplitudes)
    return replace(case, r_triangles=8 * 4**level).with_solver(elements=elements)


def galerkin(level: int) -> dict[str, Case]:
    """One problem with each kind of element, named after its flat mesh of 8 elements to a wavelength."""
    limits = {"far_error": 1e-3, "job_r": 120, "peak_megabytes": 1600} if level == 8 else {}
    cases = {
        "constant": backward(level, "constant"),
        "linear": backward(level, "linear"),
        "quadratic": backward(level, "quadratic", 1).with_limits(**limits),
        "quadratic-coarse": backward(level, "quadratic", 2),
        "cubic": backward(level, "cubic", 2).with_limits(**limits),
        "auto": replace(rigid(level), job=sphere(level, **PLANE_WAVE, solver={"elements": "auto"})),
    }
    if level == 8:
        cases["linear"] = cases["linear"].with_limits(job_r=80, bytes_per_triangle=2200)
        cases["auto"] = cases["auto"].with_limits(job_r=160, bytes_per_triangle=3100)
    return {f"{name}-{SPHERES[level]}": case for name, case in cases.items()}


def cube() -> Case:
    table = np.loadtxt(FOLDERS / "references" / "cube.csv", delimiter=",", skiprows=1)
    vertices = [[x, y, z] for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)]
    squares = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    job = {
        "mesh": {"vertices": vertices, "triangles": [t for a, b, c, d in squares for t in ([a, b, c], [a, c, d])]},
        "wavenumber": 4 * math.pi,
        "sources": [{"type": "plane_wave", "direction": [1, 0.6, 0.3]}],
        "far_field": {"directions": table[:, :3].tolist()},
        "solver": {"elements": "auto", "accuracy": 0.002},
    }
    limits = {"unknowns": 6000, "error_estimate": 0.002, "far_error": 0.003}  # the reference is good to 0.1%
    return Case(job, far_field=table[:, 3] + 1j * table[:, 4], limits=limits)


def from_folder(folder: Path, mesh: Optional[str] = None) -> Case:
    """A job of tests/cases, with the elements that it would have anywhere else."""
    job = json.loads((folder / "job.json").read_text())
    meshes = [folder / mesh] if mesh else [path for path in folder.iterdir() if path.suffix != ".json"]
    return Case(job | {"solver": {"elements": "auto", **job.get("solver", {})}}, meshes[0] if meshes else None)


def hard_cases() -> dict[str, Case]:
    folders = sorted(path.parent for kind in ("accuracy", "speed") for path in FOLDERS.glob(f"{kind}/*/job.json"))
    meshes = {"tube-in-baffle": "tube.msh", "blocks-touching": "blocks.msh", "cabin": "air-only.msh"}
    cases = {f"case-{name}": from_folder(FOLDERS / "fluids" / name, mesh) for name, mesh in meshes.items()}
    cases["case-almost-on-plane"] = from_folder(FOLDERS / "files" / "almost-on-plane")
    cases["case-material-names"] = from_folder(FOLDERS / "files" / "material-names", "room.obj")
    cases["case-horn-as-sheet"] = from_folder(FOLDERS / "fluids" / "horn-as-sheet", "walled.msh")
    return {f"case-{folder.name}": from_folder(folder) for folder in folders} | cases


def both_ears(step: int) -> Case:
    job = {
        "mesh": {"units": "mm"},
        "frequency": {"from": step, "to": 16000, "step": step},
        "excitations": [{"boundary": [{"triangles": [triangle], "velocity": 1}]} for triangle in (8404, 2134)],
        "field": {"points": (1.2 * spread_directions(1850)).tolist()},
    }
    return Case(job, DATA / "head_mesh2hrtf_16kHz.ply")


def everyday() -> dict[str, Case]:
    small = {name: from_folder(FOLDERS / "speed" / name) for name in ("muffler", "tiny-beside-big")}
    angles = Case(sphere(6, monostatic={"polar": {"from": 0, "to": 360, "count": 361}}))
    far_field = Case(sphere(6, **PLANE_WAVE, far_field={"directions": spread_directions(2000).tolist()}))
    return {
        **{name: case.with_solver(elements="constant").with_limits(job_r=1500) for name, case in small.items()},
        "ears": both_ears(400).with_limits(frequency_r=70),
        "ears-auto": both_ears(400).with_solver(elements="auto").with_limits(frequency_r=350),
        "angles-32k": angles.with_limits(case_r=4),
        "far-field-32k": far_field.with_limits(outputs_over_solve=0.5),
        "tight-2m": replace(rigid(9), memory="3200M").with_limits(bytes_per_triangle=1600, job_r=70),
    }


def square_sheet(wavelengths: int) -> Case:
    """A rigid unit square in an oblique wave, with four cells to a wavelength."""
    cells = 4 * wavelengths
    vertices = [[x / cells, y / cells, 0] for y in range(cells + 1) for x in range(cells + 1)]
    corners = (np.arange(cells) + (cells + 1) * np.arange(cells)[:, None]).reshape(-1, 1, 1)
    triangles = (corners + [[0, 1, cells + 2], [0, cells + 2, cells + 1]]).reshape(-1, 3).tolist()
    job = {
        "mesh": {"vertices": vertices, "triangles": triangles, "sheets": True},
        "wavenumber": 2 * math.pi * wavelengths,
        "sources": [{"type": "plane_wave", "direction": [0.5, 0.3, 1]}],
    }
    return Case(job, limits={"iterations": 80})


def fluids(level: int, wavelengths: int) -> dict[str, Case]:
    """An automatic solve counts only the iterations of its last system, and a linear one those from nothing."""
    faster = Case(sphere(level, **PLANE_WAVE, regions=[{"point": [0, 0, 0], "medium": {"sound_speed": 1.1 * 343}}]))
    sheet = square_sheet(wavelengths)
    return {
        f"fluid-{SPHERES[level]}": faster.with_job(solver={"elements": "auto"}),
        f"fluid-linear-{SPHERES[level]}": faster.with_solver(elements="linear"),
        f"sheet-{wavelengths}": sheet.with_solver(elements="auto"),
        f"sheet-linear-{wavelengths}": sheet.with_solver(elements="linear"),
    }


TABLE_1 = {f"pulsating-2m-p{p}": pulsating(9).with_solver(p=p) for p in (3, 4, 5, 6)}
WIDEBAND = {f"wideband-kd{kd}": rigid(6).with_job(wavenumber=kd / 2) for kd in (0.01, 0.1, 1, 10, 50)}
TOLERANCES = {f"tolerance-1e-{n}": rigid(6).with_solver(tolerance=10.0**-n) for n in range(2, 7)}
WARM = replace(rigid(6), warm_up=rigid(6).job)

CASES: dict[str, Case] = {
    **{f"rigid-{size}": rigid(level) for level, size in SPHERES.items()},
    "rigid-524k": rigid(8).with_limits(iteration_r=8, job_r=400, bytes_per_triangle=8000),
    "rigid-2m": rigid(9).with_limits(iteration_r=3, job_r=120, bytes_per_triangle=4000),
    **{f"rigid-{SPHERES[level]}-one-thread": replace(rigid(level), threads=1) for level in (7, 8)},
    **{f"rigid-{SPHERES[level]}-two-threads": replace(rigid(level), threads=2) for level in (7, 8)},
    "warm-32k": WARM.with_limits(job_r=120, cache_misses=0),
    "warm-32k-new-frequency": WARM.with_job(wavenumber=7.6 * math.pi).with_limits(cache_miss_share=0.1),
    **versions(Body("submarine", scale=1, coarse_triangles=62_500, first_size=0.2981), 12.5, "4m", 200),
    **versions(Body("aircraft", scale=2.149, coarse_triangles=64_063, first_size=0.04853), 30, "4m", 400),
    "head": scatterer(DATA / "head_mesh2hrtf_16kHz.ply", 146.5, "mm"),
    "monostatic-8k": monostatic(5),
    "monostatic-131k": monostatic(7).with_limits(case_r=30),
    "field-32k": field_points(6, 40),
    "field-524k": field_points(8, 100),
    **{f"motion-{count}": spectrum(count, 1) for count in (1, 200)},
    **{f"mapped-{count}": spectrum(count, 6) for count in (1, 200)},
    "rigid-8m": rigid(10),
    "cube": cube(),
    "ears-4": both_ears(4000),
    "ears-4-auto": both_ears(4000).with_solver(elements="auto"),
    **{name: case for level in (6, 7, 8, 9) for name, case in galerkin(level).items()},
    **fluids(6, 15),
    **fluids(7, 30),
    **everyday(),
    **hard_cases(),
    **TABLE_1,
    **table_2(),
    **table_3(),
    **thin_bodies(),
    **WIDEBAND,
    **TOLERANCES,
}

SUITES: dict[str, list[str]] = {
    "quick": ["pulsating-8k", "rigid-32k", "warm-32k"],
    "table1": list(TABLE_1),
    "table2": list(table_2()),
    "table3": list(table_3()),
    "large": ["rigid-2m", "submarine-4m", "aircraft-4m"],
    "scaling": ["rigid-8k", "rigid-32k", "rigid-131k", "rigid-524k", "rigid-2m"],
    "threads": ["rigid-524k-one-thread", "rigid-524k-two-threads"],
    "warm": ["warm-32k", "warm-32k-new-frequency"],
    "thin": list(thin_bodies()),
    "wideband": list(WIDEBAND),
    "tolerances": list(TOLERANCES),
    "outputs": ["monostatic-131k", "field-524k"],
    "motion": ["motion-1", "motion-200", "mapped-1", "mapped-200"],
    "elements": list(galerkin(8)),
    "elements-2m": ["quadratic-2m", "cubic-2m"],
    "accuracy": ["auto-524k", "cube"],
    "fluids": ["auto-131k", "linear-131k", *fluids(7, 30)],
    "everyday": list(everyday()),
    "hard": list(hard_cases()),
    "estimates": ["rigid-8k", "rigid-32k", "rigid-131k", "head", "prime-k3.5", "aircraft-256k"],
}

# Each is checked whenever both of its cases have run.
RATIOS = [
    Ratio("job_seconds", "fluid-131k", "auto-131k", 5),
    Ratio("job_seconds", "fluid-linear-131k", "linear-131k", 5),
    Ratio("peak_megabytes", "motion-200", "motion-1", 1.2),
    Ratio("peak_megabytes", "mapped-200", "mapped-1", 1.2),
    Ratio("job_r", "rigid-2m", "rigid-131k", 1.5),
    Ratio("iteration_r", "rigid-2m", "rigid-131k", 1.5),
    Ratio("bytes_per_triangle", "rigid-2m", "rigid-131k", 1.5),
    Ratio("iteration_seconds", "rigid-131k-two-threads", "rigid-131k-one-thread", 1 / 1.7),
    Ratio("iteration_seconds", "rigid-524k-two-threads", "rigid-524k-one-thread", 1 / 1.7),
]
