"""Every download holds the same numbers, as other programs read it."""

import csv
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from support import shapes
from support.cli_runs import PLANE_WAVE, Results, Runs, fdbem, sphere

ALL = "json,vtu,vtk,csv"
GRID = {"origin": [-2, -2, 0], "axes": [[4, 0, 0], [0, 4, 0], [0, 0, 1]], "counts": [33, 17, 3]}
NAME = '=1+1,"x"\n<b>'


def level(pressure):
    return 20 * np.log10(np.abs(pressure) / np.sqrt(2) / 1e-6)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    mesh = shapes.unit_sphere(4)
    job = {"mesh": shapes.inline(mesh, groups=np.arange(2048) % 5), "frequency": 200, "time_convention": "+iwt"}
    job |= {"medium": {"reference_pressure": 1e-6}, "field": {"grid": GRID}, "far_field": {"polar": {"plane": "xz"}}}
    job["excitations"] = [{"name": NAME, "sources": PLANE_WAVE}, {"boundary": [{"group": 3, "velocity": 1}]}]
    return Runs(tmp_path_factory.mktemp("files")).solve(job, formats=ALL)


def assert_pressure(arrays, pressure):
    assert np.array_equal(arrays["pressure_re"] + 1j * arrays["pressure_im"], pressure, equal_nan=True)
    assert arrays["pressure_abs"] == pytest.approx(np.abs(pressure), nan_ok=True)
    assert arrays["spl"] == pytest.approx(level(pressure), nan_ok=True)


@pytest.mark.parametrize("name", ["surface.vtu", "surface.vtk"])
def test_surface(results, name):
    surface, file = results.surface(1), meshio.read(results.file(name, 1))
    assert np.array_equal(surface.vertices[surface.triangles], np.take(*shapes.unit_sphere(4), axis=0))
    assert np.array_equal(file.points, surface.vertices)
    assert np.array_equal(file.cells_dict["triangle"], surface.triangles)
    assert np.array_equal(file.cell_data["group"][0], np.arange(2048) % 5)
    assert_pressure({key: blocks[0] for key, blocks in file.cell_data.items()}, surface.pressure)


def test_field(results):
    z, y, x = np.meshgrid(np.linspace(0, 1, 3), np.linspace(-2, 2, 17), np.linspace(-2, 2, 33), indexing="ij")
    points, pressure = np.column_stack([x.ravel(), y.ravel(), z.ravel()]), results.field()
    assert results.document["field"] == {"grid": GRID}
    radii = np.linalg.norm(points, axis=1)
    assert np.isnan(pressure[radii < 0.99]).all() and not np.isnan(pressure[radii > 1.01]).any()
    assert np.array(results.cases[0]["field"]["spl"], float) == pytest.approx(level(pressure), nan_ok=True)
    file, table = meshio.read(results.file("field.vtu")), np.genfromtxt(
        results.file("field.csv"), names=True, delimiter=","
    )
    assert np.array_equal(file.points, points) and np.array_equal(table["y"], points[:, 1])
    assert_pressure(file.point_data, pressure)
    assert_pressure(table, pressure)
    assert table["phase"] == pytest.approx(np.degrees(np.angle(pressure)), nan_ok=True)
    corners = points[file.cells_dict["hexahedron"]]
    cube = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]]
    assert len(np.unique(corners[:, 0], axis=0)) == 32 * 16 * 2
    assert np.allclose(corners - corners[:, :1], np.multiply(cube, [0.125, 0.25, 0.5]))


@pytest.mark.parametrize(
    "counts, cell, cells", [([3, 1, 4], "quad", 6), ([1, 768, 1], "line", 767), (None, "vertex", 2)]
)
def test_field_cells(runs, results, counts, cell, cells):
    field = {"grid": GRID | {"counts": counts}} if counts else {"points": [[2, 0, 0], [0, 3, 0]]}
    file = meshio.read(runs.evaluate(results, {"field": field}, formats="vtu").file("field.vtu"))
    assert len(file.cells_dict[cell]) == cells


@pytest.mark.parametrize("case, key", [(0, "target_strength"), (1, "directivity_index")])
def test_far_field(results, case, key):
    table = np.genfromtxt(results.file("far_field.csv", case), names=True, delimiter=",")
    assert np.array_equal(table["amplitude_re"] + 1j * table["amplitude_im"], results.far_field(case))
    assert table["spl"] == pytest.approx(level(results.far_field(case)))
    assert list(table[key]) == results.cases[case]["far_field"][key]
    assert [tuple(table[["angle", "theta", "phi"]][row]) for row in (6, 42)] == [(30, 60, 0), (210, 120, 180)]


def test_the_table_of_cases_keeps_names_as_text(results):
    with open(results.folder / "cases.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == ["'" + NAME, ""]
    assert float(rows[1]["radiated_power"]) == results.cases[1]["radiated_power"]


def test_a_sweep_has_a_collection_and_silence_a_finite_level(runs):
    job = {"mesh": sphere(1), "frequency": [20, 31.5], "sources": PLANE_WAVE, "boundary": [{"pressure": 0}]}
    folder = runs.solve(job, formats="vtu").folder
    data_sets = ElementTree.parse(folder / "surface.pvd").findall(".//DataSet")
    assert [float(data_set.get("timestep")) for data_set in data_sets] == [20, 31.5]
    assert (meshio.read(folder / data_sets[1].get("file")).cell_data["spl"][0] == -200).all()


def test_results_of_version_1_still_open(tmp_path):
    """A pulsating sphere of radius 1 with a velocity of 1 m/s at k = 0.5, on 128 triangles."""
    request = '{"field": {"points": [[0, 0, 10]]}}'
    done = fdbem("evaluate", "-", "--from", Path(__file__).parent / "version1", "--out", tmp_path, input=request)
    assert done.returncode == 0, done.stderr
    exact = 343 * 1.204 * 0.5j / (0.5j - 1) * np.exp(4.5j) / 10
    assert Results(tmp_path).field()[0] == pytest.approx(exact, rel=0.08)
