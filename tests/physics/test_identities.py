"""Laws that hold for any body, tried on one without symmetry."""

import numpy as np
import pytest
from support import shapes
from support.cli_runs import RHO_C, relative_error, sphere, with_elements

K = 3.0


def potato(level):
    vertices, triangles = shapes.unit_sphere(level)
    x, y, z = vertices.T
    return vertices * (1 + 0.2 * x * y + 0.15 * z**3)[:, None] * [1.3, 1, 0.7] + [0.2, -0.1, 0.3], triangles


def mixed_boundary(mesh):
    x = shapes.centroids(mesh)[:, 0]
    return [
        {"triangles": np.flatnonzero(x < -0.5), "pressure": 0},
        {"triangles": np.flatnonzero(x > 0.8), "impedance": [RHO_C, 200]},
    ]


def assert_converges(mismatch):
    """With constant elements an identity holds up to the mesh's error, which must fall. The default needs no mesh."""
    coarse, fine = mismatch(3, "constant"), mismatch(5, "constant")
    assert fine < min(0.015, coarse / 3)
    assert mismatch(1, "auto") < 0.02


@pytest.mark.parametrize("mixed", [False, True])
def test_source_and_receiver_may_change_places(runs, mixed):
    def mismatch(level, elements):
        places, mesh = [[2.2, 0.5, 0.1], [-0.4, -1.8, 1.0]], potato(level)
        job = {"mesh": shapes.inline(mesh), "wavenumber": K, "boundary": mixed_boundary(mesh) if mixed else []}
        job["excitations"] = [{"sources": [{"type": "point", "position": place}]} for place in places]
        results = runs.solve(with_elements(job | {"field": {"points": places}}, elements), formats="none")
        assert np.isnan(results.field(0)[0])
        return relative_error(results.field(0)[1], results.field(1)[0])

    assert_converges(mismatch)


@pytest.mark.parametrize(
    "boundary, absorbs", [([], False), ([{"pressure": 0}], False), ([{"admittance": 1 / RHO_C}], True)]
)
def test_optical_theorem(runs, boundary, absorbs):
    """What the shadow takes from the wave is what is scattered and absorbed."""
    cosines, weights = np.polynomial.legendre.leggauss(12)
    rings = {"theta": np.degrees(np.arccos(cosines)), "phi": {"from": 0, "to": 345, "count": 24}}
    job = {"wavenumber": K, "boundary": boundary, "sources": [{"type": "plane_wave", "direction": [2, 1, -2]}]}
    job["far_field"] = {"directions": [[2, 1, -2]], "spherical": rings}

    def mismatch(level, elements):
        results = runs.solve(with_elements(job | {"mesh": shapes.inline(potato(level))}, elements), formats="none")
        forward, around = results.far_field()[0], results.far_field()[1:].reshape(12, 24)
        scattered = 2 * np.pi * weights @ np.mean(np.abs(around) ** 2, axis=1)
        absorbed = -results.cases[0]["radiated_power"] * 2 * RHO_C
        assert absorbed > 0.3 * scattered if absorbs else absorbed == 0
        return relative_error(scattered + absorbed, 4 * np.pi / K * forward.imag)

    assert_converges(mismatch)


@pytest.mark.parametrize("method", ["dense", "directional"])
@pytest.mark.parametrize("elements", ["constant", "linear"])
def test_excitations_equal_separate_jobs(runs, method, elements):
    mesh = potato(3)
    base = mixed_boundary(mesh)
    waves = [{"type": "plane_wave", "direction": [0, 1, 0], "amplitude": [0, 2]}]
    excitations = [
        {"name": "shared"},
        {"name": "own", "sources": [{"type": "point", "position": [0, 0, 3]}]},
        {"name": "driven", "sources": [], "boundary": [base[0] | {"pressure": [1, 1]}, base[1] | {"velocity": 0.01}]},
    ]
    job = {
        "mesh": shapes.inline(mesh),
        "boundary": base,
        "sources": waves,
        "solver": {"method": method, "elements": elements},
    }
    together = runs.solve(job | {"wavenumber": [1, K], "excitations": excitations})
    assert [(case["wavenumber"], case["name"]) for case in together.cases] == [
        (k, excitation["name"]) for k in (1, K) for excitation in excitations
    ]
    for number, excitation in enumerate(excitations):
        alone, shared = runs.solve(job | excitation | {"wavenumber": K}).surface(), together.surface(3 + number)
        assert relative_error(shared.pressure, alone.pressure) < 3e-3
        assert relative_error(shared.normal_derivative, alone.normal_derivative) < 3e-3


@pytest.mark.parametrize("elements", ["constant", "linear"])
def test_monostatic_is_the_far_field_toward_the_sonar(runs, elements):
    job = {"mesh": shapes.inline(potato(3)), "wavenumber": K, "solver": {"elements": elements}}
    sonar = runs.solve(job | {"monostatic": {"directions": [[0, 0, 1], [3, 4, 0]]}}).cases[1]
    job["sources"] = [{"type": "plane_wave", "direction": [-3, -4, 0], "amplitude": 5}]
    bistatic = runs.solve(job | {"far_field": {"directions": [[3, 4, 0]]}})
    assert sonar["direction"] == pytest.approx([0.6, 0.8, 0])
    assert complex(*sonar["backscatter"]) == pytest.approx(bistatic.far_field()[0] / 5, rel=3e-3)
    assert sonar["target_strength"] == pytest.approx(20 * np.log10(abs(bistatic.far_field()[0]) / 5), abs=0.03)
    assert sonar["target_strength"] == pytest.approx(bistatic.cases[0]["far_field"]["target_strength"][0], abs=0.03)


def test_the_other_time_convention_conjugates_everything(runs):
    def solve(sign, convention):
        mesh = potato(1)
        soft, lined = mixed_boundary(mesh)
        table = {"frequency": [10, 1000], "values": [[0.001, sign * 0.002], [0.003, -sign * 0.001]]}
        job = {"mesh": shapes.inline(mesh), "wavenumber": 1.5, "time_convention": convention}
        job["boundary"] = [soft | {"pressure": [1, sign]}, lined | {"impedance": [400, sign * 300], "velocity": table}]
        job["sources"] = [{"type": "point", "position": [0, 0, 3], "amplitude": [1, sign * 2]}]
        return runs.solve(job | {"field": {"points": [[3, 0, 0]]}, "far_field": {"directions": [[1, 0, 0]]}})

    minus, plus = solve(1, "-iwt"), solve(-1, "+iwt")
    for read in (
        lambda results: results.field(),
        lambda results: results.far_field(),
        lambda results: results.surface().pressure,
        lambda results: results.surface().normal_derivative,
        lambda results: complex(*results.cases[0]["coupling"]),
        lambda results: results.cases[0]["radiated_power"],
    ):
        assert relative_error(read(plus), np.conj(read(minus))) < 1e-5


@pytest.mark.parametrize("elements", ["constant", "linear"])
def test_later_angles_start_from_what_earlier_ones_found(runs, elements):
    job = {"mesh": sphere(4), "wavenumber": 3, "monostatic": {"polar": {"from": 0, "to": 118, "step": 2}}}
    fast, dense = (
        runs.solve({**job, "solver": {"elements": elements, "method": method}}, formats="none").cases
        for method in ("directional", "dense")
    )
    assert all(case["accurate"] and case["direct_residual"] < 2.5e-3 for case in fast)
    iterations = sorted(case["iterations"] for case in fast)
    assert sum(iterations[:-12]) < 3 * iterations[-1]
    assert [case["target_strength"] for case in fast] == pytest.approx([c["target_strength"] for c in dense], abs=0.05)
