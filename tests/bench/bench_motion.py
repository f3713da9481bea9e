"""A housing of 100,000 nodes, and a spectrum of its motion as CSV. The file is listed node by node, which is the order
that is hardest to take one frequency at a time."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support import motions, shapes  # noqa: E402
from support.daemon import Daemon  # noqa: E402

SIZE, CELLS, HIGHEST_HERTZ = [0.6, 0.5, 0.4], [156, 130, 104], 1000.0
HUNGRIEST_MAPPED_HERTZ = 750.0


@dataclass(frozen=True)
class Spectrum:
    """A spectrum of one frequency has the one that needs the most memory, which is where cubes are fullest."""

    frequencies: int
    coarsening: int  # 1: the structure's own mesh, matched by number; else one so many times coarser, by position


def upload_spectrum(daemon: Daemon, spectrum: Spectrum, folder: Path) -> dict[str, Any]:
    """Return the keys of a job that runs it."""
    vertices, triangles = shapes.box(SIZE, CELLS)
    hertz = HIGHEST_HERTZ * np.arange(1, spectrum.frequencies + 1) / spectrum.frequencies
    is_mapped = spectrum.coarsening > 1
    if is_mapped and spectrum.frequencies == 1:
        hertz[0] = HUNGRIEST_MAPPED_HERTZ
    rows = "".join(f"{frequency:g},@,%.3e,0,%.3e,0,0,%.3e\n" for frequency in hertz)
    path = folder / "spectrum.csv"
    with path.open("w") as file:
        file.write(f"frequency,{'x,y,z' if is_mapped else 'node'},vx_re,vx_im,vy_re,vy_im,vz_re,vz_im\n")
        for number, vertex in enumerate(vertices, 1):
            bending = 1e-3 * np.sin(np.outer(np.sqrt(hertz), np.roll(vertex, 1)))
            place = ",".join(f"{x:.5g}" for x in vertex) if is_mapped else str(number)
            file.write(rows.replace("@", place) % tuple(bending.ravel().tolist()))
    with path.open("rb") as content:
        stored = daemon.json("/v1/files", "POST", 201, data=content)
    path.unlink()
    if is_mapped:
        vertices, triangles = shapes.box(SIZE, [count // spectrum.coarsening for count in CELLS])
    mesh = daemon.upload(motions.nastran_mesh(1 + np.arange(len(vertices)), vertices, triangles))
    return {"mesh": {"id": mesh["id"]}, "boundary": [{"motion": {"file": stored["id"]}}]}
