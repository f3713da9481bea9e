"""The benchmark's own meshes, made on first use and kept in the user's cache folder.

Gmsh meshes a body once, coarsely. Each triangle is then split in four a few times, which takes seconds where Gmsh would
take many minutes, and keeps every angle. Fewer splits give the smaller versions of the same body.
"""

import hashlib
import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import meshio
import numpy as np

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fdbem-bench"
GEOMETRY = Path(__file__).parent / "geometry"
Arrays = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class Body:
    """geometry/NAME.geo times `scale`, with just over `coarse_triangles` before its `splits`."""

    name: str
    scale: float
    coarse_triangles: int
    first_size: float  # where the search for Gmsh's element size starts
    splits: int = 0

    @property
    def geometry(self) -> Path:
        return GEOMETRY / f"{self.name}.geo"


def run_gmsh(body: Body, size: float) -> Arrays:
    with tempfile.TemporaryDirectory() as folder:
        output = f"{folder}/surface.msh"
        options = ["-2", "-v", "1", "-bin", "-setnumber", "h", repr(size), "-o", output]
        subprocess.run(["gmsh", str(body.geometry), *options], check=True)
        mesh = meshio.read(output, file_format="gmsh")
    used, triangles = np.unique(mesh.get_cells_type("triangle"), return_inverse=True)
    return mesh.points[used] * body.scale, triangles.reshape(-1, 3)


def mesh_coarsely(body: Body) -> Arrays:
    size = body.first_size
    for _ in range(12):
        vertices, triangles = run_gmsh(body, size)
        excess = len(triangles) / body.coarse_triangles
        if 1 <= excess <= 1.01:
            return vertices, triangles
        size *= math.sqrt(excess / 1.005)
    raise RuntimeError(f"Gmsh found no size that gives {body.name} about {body.coarse_triangles} triangles")


def split_in_four(vertices: np.ndarray, triangles: np.ndarray) -> Arrays:
    starts, ends = triangles.astype(np.int64), np.roll(triangles, -1, axis=1).astype(np.int64)
    edges, edge_of = np.unique(np.minimum(starts, ends) << 32 | np.maximum(starts, ends), return_inverse=True)
    midpoints = (vertices[edges >> 32] + vertices[edges & 0xFFFFFFFF]) / 2
    a, b, c = triangles.T
    ab, bc, ca = (edge_of.reshape(-1, 3) + len(vertices)).T
    children = np.stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], axis=1).reshape(-1, 3)
    return np.concatenate([vertices, midpoints]), children


def mesh_file(body: Body) -> Path:
    recipe = hashlib.sha256(body.geometry.read_bytes() + repr(body).encode()).hexdigest()[:8]
    path = CACHE / f"{body.name}-{body.coarse_triangles * 4**body.splits}-{recipe}.ply"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        vertices, triangles = mesh_coarsely(body)
        for _ in range(body.splits):
            vertices, triangles = split_in_four(vertices, triangles)
        partial = path.with_suffix(f".{os.getpid()}.partial")
        meshio.write_points_cells(partial, vertices, [("triangle", triangles.astype(np.int32))], file_format="ply")
        partial.rename(path)
    return path
