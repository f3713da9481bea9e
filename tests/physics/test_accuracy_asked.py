"""Answers have the accuracy that was asked, and say how wrong they are. tests/bench/accuracy.py runs every problem at
both accuracies."""

import csv
import json
import subprocess

import pytest
from known_problems import HORN, PROBLEMS, cube, spiral
from support.cli_runs import ROOT, SHARED_DATA, relative_error

CASES = ROOT / "tests" / "cases" / "accuracy"
ROWS = list(csv.DictReader((CASES / "expected.csv").read_text().splitlines()))
HEAD = SHARED_DATA / "meshes" / "head_mesh2hrtf_16kHz.ply"
QUICK_WHEN_FINE = ["rigid sphere", "echo of a sphere", "shadow of a sphere", "thin wall"]


def check_case(runs, name, **solver):
    rows = [row for row in ROWS if row["case"] == name]
    job = json.loads((CASES / name / "job.json").read_text())
    mesh = CASES / name / rows[0]["mesh"] if rows[0]["mesh"] else None
    results = runs.solve({**job, "solver": solver} if solver else job, mesh, formats="none")
    for row in rows:
        found = float(subprocess.check_output(["jq", row["jq"], results.folder / "result.json"]))
        assert found == pytest.approx(float(row["right"]), abs=float(row["within"])), row["jq"]
    return results


@pytest.mark.parametrize("name", sorted({row["case"] for row in ROWS}))
def test_what_constant_elements_get_wrong_is_right_by_default(runs, name):
    assert all(case["accurate"] and case["error_estimate"] <= 0.02 for case in check_case(runs, name).cases)


@pytest.mark.parametrize(
    "name, elements", [("pipe", "linear"), ("thin-walled-cup", "linear"), ("source-near-surface", "linear")]
)
def test_named_elements_hold_on_the_fast_operator(runs, name, elements):
    check_case(runs, name, elements=elements, method="directional")


@pytest.mark.parametrize(
    "name, accuracy", [*((name, 0.02) for name in PROBLEMS), *((name, 0.002) for name in QUICK_WHEN_FINE)]
)
def test_the_error_is_within_the_accuracy_and_near_its_estimate(runs, name, accuracy):
    if name == "horn" and not HORN.exists():
        pytest.skip("the waveguide's mesh is not here")
    results, error = PROBLEMS[name]().solve(runs, accuracy=accuracy)
    case = results.cases[0]
    assert case["accurate"] and error <= 1.5 * accuracy
    assert error <= accuracy / 4 or error / 2 <= case["error_estimate"] <= 5 * error


def test_a_cube_of_twelve_triangles_needs_few_unknowns(runs):
    results, error = PROBLEMS["cube"]().solve(runs, accuracy=0.002)
    assert error < 0.002 and results.cases[0]["unknowns"] <= 6000


def test_the_corrected_solution_is_the_answer_where_the_linear_one_falls_short(runs):
    problem = cube(cells=19)
    linear, linear_error = problem.solve(runs, elements="linear", accuracy=0.01)
    assert not linear.cases[0]["accurate"] and linear.cases[0]["elements"] == "linear"
    results, error = problem.solve(runs, accuracy=0.01)
    case = results.cases[0]
    assert case["accurate"] and (case["elements"], case["unknowns"]) == ("quadratic", 2 * 12 * 19**2 + 2)
    assert error < linear_error / 2 and error <= case["error_estimate"] <= 5 * error


@pytest.mark.skipif(not HEAD.exists(), reason="the head's mesh is not here")
def test_a_light_estimate_finds_what_the_resonance_of_an_ear_magnifies(runs):
    job = {"mesh": {"units": "mm"}, "frequency": 4800, "boundary": [{"triangles": [8404], "velocity": 1}]}
    job["field"] = {"points": 1.2 * spiral(100)}
    linear, quadratic = (
        runs.solve({**job, "solver": solver}, HEAD, formats="none")
        for solver in ({"elements": "linear", "accuracy": 0.02}, {"elements": "quadratic"})
    )
    change = relative_error(linear.field(), quadratic.field())
    assert linear.cases[0]["error_estimate"] == pytest.approx(1.5 * change, rel=0.2)
