"""Spheres of other fluids against their series, and absorbers in a duct against closed forms."""

import meshio
import numpy as np
import pytest
from fluid_spheroid import backscatter
from layered_spheres import Layer, LayeredSphere
from support import shapes
from support.cli_runs import DENSITY, PLANE_WAVE, SHARED_DATA, SPEED, as_complex, relative_error, sphere

WATER = {"sound_speed": 1477.3, "density": 1026.8}
GAS = {"sound_speed": 345.0, "density": 1.24}
FLESH = {"sound_speed": 1480.3, "density": 1028.9}
FAT = {"sound_speed": 1570.0, "density": 1070.0}
METAL = {"sound_speed": 5900.0, "density": 7800.0}
RUBBER = {"sound_speed": [1100, -150], "density": [1200, 100]}
AROUND = {"polar": {"plane": "xy", "from": 0, "to": 180, "step": 10}}
COSINES = np.cos(np.radians(np.arange(0, 181, 10)))


def number(value):
    return complex(*value) if isinstance(value, list) else value


def layer(medium, frequency, inner_radius=0):
    k = 2 * np.pi * frequency / number(medium["sound_speed"]) + 1j * medium.get("attenuation", 0) * np.log(10) / 20
    return Layer(k, number(medium["density"]), inner_radius)


def ball(inside, frequency, outside=WATER, radius=0.01):
    job = {"mesh": sphere(2, radius=radius, smooth=True), "medium": outside, "frequency": frequency}
    return job | {"regions": [{"point": [0, 0, 0], "medium": inside}], "sources": PLANE_WAVE, "far_field": AROUND}


def series(inside, frequency, outside=WATER, radius=0.01):
    return LayeredSphere([layer(outside, frequency, radius), layer(inside, frequency)])


def assert_right(results, found, expected, case=0):
    """Within 3%, and about as wrong as it says."""
    error, summary = relative_error(found, expected), results.cases[case]
    assert summary["accurate"] and not results.warnings
    assert error < 0.03 and error < 3 * summary["error_estimate"] + 5e-3


@pytest.mark.parametrize(
    "inside, frequency",
    [
        (GAS, 20000),
        (FLESH, 3000),
        (FLESH, 120000),
        (METAL, 70000),
        (RUBBER, 70000),
        (FAT | {"attenuation": 200}, 70000),
    ],
    ids=["gas", "weak-low", "weak-high", "dense", "lossy", "attenuating"],
)
def test_a_fluid_sphere_scatters_as_its_series(runs, inside, frequency):
    """By default, and then with the method that the default did not choose."""
    job, expected = ball(inside, frequency), series(inside, frequency).far_field(COSINES)
    results = runs.solve(job, formats="none")
    assert_right(results, results.far_field(), expected)
    other = {"method": "directional" if results.cases[0]["method"] == "dense" else "dense", "elements": "quadratic"}
    assert relative_error(runs.solve(job | {"solver": other}, formats="none").far_field(), expected) < 0.03


def test_a_bubble_resonates(runs):
    sweep = np.linspace(320, 340, 201)
    peak = sweep[np.argmax([abs(series(GAS, frequency).far_field(1)) for frequency in sweep])]
    frequencies = [0.993 * peak, peak]
    results = runs.solve(ball(GAS, frequencies), formats="none")
    for case, frequency in enumerate(frequencies):
        assert_right(results, results.far_field(case), series(GAS, frequency).far_field(COSINES), case)
    # At resonance |f| = 1 / k, the most that a monopole can scatter.
    assert abs(results.far_field(1)[0]) * results.cases[1]["wavenumber"] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    "core, inner, frequency",
    [("gas", 0.009, 20000), ("soft", 0.009, 20000), ("rigid", 0.005, 20000)],
)
def test_a_fluid_shell_scatters_as_its_series(runs, core, inner, frequency):
    vertices, triangles = shapes.unit_sphere(2)
    both = np.concatenate([0.01 * vertices, inner * vertices]), np.concatenate([triangles, triangles + len(vertices)])
    job = ball(FAT, frequency) | {"mesh": shapes.inline(both, groups=np.repeat([1, 2], len(triangles)), smooth=True)}
    job["regions"][0]["point"] = [(0.01 + inner) / 2, 0, 0]
    layers = [layer(WATER, frequency, 0.01), layer(FAT, frequency, inner)]
    if core == "gas":
        job["regions"].append({"point": [0, 0, 0], "medium": GAS})
        layers.append(layer(GAS, frequency))
    if core == "soft":
        job["boundary"] = [{"group": 2, "pressure": 0}]
    results = runs.solve(job, formats="none")
    assert_right(results, results.far_field(), LayeredSphere(layers, core).far_field(COSINES))


def test_every_output_takes_its_own_fluid(runs):
    """A lossy ball in a lossy sea, in the other time convention, with fields from an evaluation."""
    sea, rubber = WATER | {"attenuation": 100}, {"sound_speed": [1100, 150], "density": [2400, -100]}
    exact = series({"sound_speed": [1100, -150], "density": [2400, 100]}, 50000, sea)
    points = np.array([[0.004, 0.003, 0], [-0.007, 0, 0.002], [0.012, 0, 0.003], [-0.005, 0.014, 0]])
    field = {"points": points, "velocity": True}
    solved = runs.solve(ball(rubber, 50000, sea) | {"time_convention": "+iwt"})
    results = runs.evaluate(solved, {"field": field}, formats="json,vtu")
    assert relative_error(solved.far_field().conj(), exact.far_field(COSINES)) < 0.02
    assert results.field().conj() == pytest.approx([exact.pressure(point) for point in points], rel=0.02)

    def velocity(point, density):
        return exact.pressure(point, radial_derivative=True) / (2j * np.pi * 50000 * density)

    outward = np.sum(as_complex(results.cases[0]["field"]["velocity"]).conj() * points, axis=1)
    expected = [velocity(point, density) for point, density in zip(points, [2400 + 100j] * 2 + [1026.8] * 2)]
    assert outward / np.linalg.norm(points, axis=1) == pytest.approx(expected, rel=0.02)
    assert results.cases[0]["media"][1]["density"] == [2400, -100]

    surface, cells = results.surface(), meshio.read(results.file("surface.vtu")).cell_data
    centres = 0.01000001 * surface.centroids / np.linalg.norm(surface.centroids, axis=1, keepdims=True)
    normal_velocity = cells["velocity_re"][0] + 1j * cells["velocity_im"][0]
    assert relative_error(normal_velocity.conj(), np.array([velocity(centre, 1026.8) for centre in centres])) < 0.03
    assert cells["intensity"][0] == pytest.approx((surface.pressure * normal_velocity.conj()).real / 2)
    assert cells["pressure_back_im"][0] == pytest.approx(surface.pressure.imag)


def test_a_weak_scatterer_gives_what_it_adds_to_the_wave_everywhere(runs):
    """Inside, on the surface and outside; and the same again from the stored solution."""
    exact, k = series(FLESH, 50000), layer(WATER, 50000).wavenumber
    points = np.array([[0.004, 0.003, 0], [-0.007, 0, 0.002], [0.012, 0, 0.003], [-0.005, 0.014, 0]])
    solved = runs.solve(ball(FLESH, 50000))
    again = runs.evaluate(solved, {"field": {"points": points}, "far_field": AROUND})
    incident = np.exp(1j * k * points[:, 0])
    assert relative_error(again.field() - incident, [exact.pressure(point) for point in points] - incident) < 0.01
    assert relative_error(again.far_field(), exact.far_field(COSINES)) < 0.01
    surface = solved.surface()
    centres = 0.01 * surface.centroids / np.linalg.norm(surface.centroids, axis=1, keepdims=True)
    assert relative_error(surface.pressure, np.array([exact.pressure(centre) for centre in centres])) < 0.01


def test_a_weak_cube_scatters_as_the_born_approximation(runs):
    """f = k^2 / (4 pi) (dkappa / kappa + cos(angle) drho / rho) times the transform of the shape, to first order."""
    k, speed, density = 3, 1.001, 1.002
    vertices, triangles = shapes.box([1, 1, 1], [2, 2, 2])
    job = {
        "mesh": shapes.inline((vertices - 0.5, triangles)),
        "wavenumber": k,
        "sources": PLANE_WAVE,
        "far_field": AROUND,
    }
    job["regions"] = [{"point": [0, 0, 0], "medium": {"sound_speed": speed * SPEED, "density": density * DENSITY}}]
    results = runs.solve(job, formats="none")
    transform = np.sinc(k * (1 - COSINES) / (2 * np.pi)) * np.sinc(k * np.sqrt(1 - COSINES**2) / (2 * np.pi))
    contrast = 1 / (density * speed**2) - 1 + COSINES * (1 - 1 / density)
    assert_right(results, results.far_field(), k**2 / (4 * np.pi) * contrast * transform)


@pytest.mark.parametrize("losses", [{"attenuation": 0.1}, {"attenuation": 300}], ids=["slight", "strong and constant"])
def test_a_sweep_in_a_lossy_sea_shares_its_translation_matrices(runs, losses):
    sea, frequencies = WATER | losses, [200000, 208000]
    job = {"mesh": sphere(4, radius=0.01, smooth=True), "medium": sea, "frequency": frequencies, "far_field": AROUND}
    job |= {"sources": PLANE_WAVE, "solver": {"elements": "quadratic", "method": "directional"}}
    results = runs.solve(job, formats="none")
    for case, frequency in enumerate(frequencies):
        exact = LayeredSphere([layer(sea, frequency, 0.01)], "rigid").far_field(COSINES)
        assert relative_error(results.far_field(case), exact) < 3e-3
    assert results.cases[1]["cache"]["hits"] > 3 * results.cases[1]["cache"]["misses"]


def test_a_lossy_ball_absorbs_what_the_optical_theorem_leaves(runs):
    exact, k = series(RUBBER, 50000), layer(WATER, 50000).wavenumber.real
    ratios = exact.ratios[0]
    section = -4 * np.pi / k**2 * np.sum((2 * exact.orders + 1) * (ratios.real + np.abs(ratios) ** 2))
    power = runs.solve(ball(RUBBER, 50000), formats="none").cases[0]["radiated_power"]
    assert power == pytest.approx(-section / (2 * 1477.3 * 1026.8), rel=0.02)


@pytest.mark.parametrize("inside", [METAL, FLESH], ids=["dense", "weak"])
def test_mirror_planes_cut_through_a_region(runs, inside):
    whole = shapes.unit_sphere(3)
    vertices, triangles = shapes.part(whole, np.all(shapes.centroids(whole)[:, 1:] > 0, axis=1))
    job = ball(inside, 70000) | {"mesh": shapes.inline((0.01 * vertices, triangles), smooth=True)}
    job["regions"][0]["point"] = [0, 0.002, 0.002]
    results = runs.solve(job | {"symmetry": [{"plane": "y"}, {"plane": "z"}]}, formats="none")
    # Each plane adds an image of the wave.
    assert_right(results, results.far_field(), 4 * series(inside, 70000).far_field(COSINES))


@pytest.mark.parametrize(
    "inside", [{"model": "miki", "flow_resistivity": 10000}, {"sound_speed": 345}], ids=["foam", "weak"]
)
def test_half_of_a_block_on_a_soft_plane_is_like_the_whole(runs, inside):
    vertices, triangles = shapes.box([1, 1, 0.5], [2, 2, 1])
    half = shapes.part((vertices, triangles), vertices[triangles][..., 2].max(axis=1) > 0)
    job = {"frequency": 150, "regions": [{"point": [0.5, 0.5, 0.2], "medium": inside}]}
    job |= {
        "field": {"points": [[0.6, 0.7, 0.2], [1.5, 0.7, 0.7]]},
        "far_field": {"directions": [[1, 0, 1], [-2, 0, 1]]},
    }
    waves = [{"type": "plane_wave", "direction": [1, 0.3, -0.6 * sign], "amplitude": sign} for sign in (1, -1)]
    whole = runs.solve(job | {"mesh": shapes.inline(shapes.mirrored(half, 2)), "sources": waves})
    job |= {"mesh": shapes.inline(half), "sources": waves[:1], "symmetry": [{"plane": "z", "type": "soft"}]}
    part = runs.solve(job | {"solver": {"method": "directional"}})
    assert (
        relative_error(part.field(), whole.field()) < 0.02
        and relative_error(part.far_field(), whole.far_field()) < 0.02
    )


@pytest.mark.parametrize("medium", [METAL, FAT], ids=["dense", "weak"])
def test_a_source_in_a_region_is_heard_as_reciprocity_says(runs, medium):
    inside, outside = [0.003, 0.002, 0.001], [-0.02, 0.01, 0]
    job = ball(medium, 50000) | {"field": {"points": [inside, outside]}}
    job["excitations"] = [{"sources": [{"type": "point", "position": at}]} for at in (outside, inside)]
    results = runs.solve({key: value for key, value in job.items() if key not in ("sources", "far_field")})
    assert results.field(0)[0] / medium["density"] == pytest.approx(results.field(1)[1] / 1026.8, rel=0.005)


def test_layers_of_foam_in_a_duct(runs):
    """Two regions side by side, which meet the walls and each other."""
    frequency, x = 500, np.array([0.05, 0.15, 0.25, 0.35])
    mesh = shapes.duct([0.4, 0.05, 0.05], [8, 1, 1], walls=[0.2, 0.3])
    job = {"mesh": shapes.inline(mesh, groups=1 * (shapes.centroids(mesh)[:, 0] == 0)), "domain": "interior"}
    job["regions"] = [
        {"point": [at, 0.02, 0.02], "medium": {"model": "miki", "flow_resistivity": resistivity}}
        for at, resistivity in [(0.25, 3000), (0.35, 20000)]
    ]
    job |= {"frequency": frequency, "boundary": [{"group": 1, "velocity": 0.01}], "contributions": True}
    results = runs.solve(job | {"field": {"points": [[at, 0.02, 0.03] for at in x]}}, formats="none")

    def state(at):
        """p and v, from the rigid end back to `at`."""
        values = np.array([1, 0j])
        for start, end, resistivity in [(0.3, 0.4, 20000), (0.2, 0.3, 3000), (0, 0.2, 1e-30)]:
            ratio = 1000 * frequency / resistivity
            z = DENSITY * SPEED * (1 + (5.5 + 8.43j) * ratio**-0.632)
            phase = (
                2 * np.pi * frequency / SPEED * (1 + (7.81 + 11.41j) * ratio**-0.618) * max(0, end - max(start, at))
            )
            values = [[np.cos(phase), -1j * z * np.sin(phase)], [-1j * np.sin(phase) / z, np.cos(phase)]] @ values
        return values

    scale = 0.01 / state(0)[1]
    assert_right(results, results.field(), np.array([scale * state(at)[0] for at in x]))
    piston = results.cases[0]["contributions"][1]
    assert complex(*piston["radiation_impedance"]) == pytest.approx(0.05**2 * state(0)[0] / state(0)[1], rel=0.02)


def test_a_sphere_pulsates_in_a_medium_that_changes_with_frequency(runs):
    medium = {"sound_speed": {"table": [[50, 300], [150, 400]]}, "density": {"table": [[50, 1], [150, 3]]}}
    job = {"mesh": sphere(2, smooth=True), "medium": medium, "frequency": [50, 100], "boundary": [{"velocity": 1}]}
    results = runs.solve(job | {"far_field": {"directions": [[1, 0, 0]]}}, formats="none")
    for case, (frequency, speed, density) in zip(results.cases, [(50, 300, 1), (100, 350, 2)]):
        k = 2 * np.pi * frequency / speed
        assert case["radiation_efficiency"] == pytest.approx(k**2 / (1 + k**2), rel=0.01)
        assert case["radiated_power"] == pytest.approx(2 * np.pi * density * speed * k**2 / (1 + k**2), rel=0.01)
        assert [case["directivity_index"], *case["far_field"]["directivity_index"]] == pytest.approx([0, 0], abs=0.05)


def spheroid_echo(degrees):
    wavenumbers = layer(WATER, 38000).wavenumber.real, layer(FLESH, 38000).wavenumber.real
    return backscatter((0.07, 0.01), wavenumbers, FLESH["density"] / WATER["density"], np.radians(degrees))


def test_target_strength_of_a_weakly_scattering_spheroid(runs):
    angles, degrees = np.linspace(np.pi, 0, 25), np.arange(0, 91, 18)
    mesh = shapes.revolve(0.01 * np.sin(angles) * (angles < np.pi), 0.07 * np.cos(angles), [1] + [16] * 23 + [1])
    job = {"mesh": shapes.inline(mesh, smooth={"crease_angle": 60}), "medium": WATER, "frequency": 38000}
    job["regions"] = [{"point": [0, 0, 0], "medium": FLESH}]
    results = runs.solve(job | {"monostatic": {"polar": {"plane": "zx", "angles": degrees}}}, formats="none")
    assert [complex(*case["backscatter"]) for case in results.cases] == pytest.approx(spheroid_echo(degrees), rel=0.03)
    assert all(case["accurate"] for case in results.cases)


@pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="../shared/data is absent")
def test_the_spheroid_is_that_of_the_benchmark():
    """The table's nulls lie where the wave in the body would put them, 0.2% off. That makes the mean 0.59 dB."""
    table = np.genfromtxt(SHARED_DATA / "jech2015_angle_ts.csv", delimiter=",", names=True)
    errors = np.abs(
        20 * np.log10(np.abs(spheroid_echo(table["Angle_deg"]))) - table["ProlateSpheroid_WeaklyScattering"]
    )
    assert np.median(errors) < 0.25 and np.mean(errors) < 0.6


@pytest.mark.skipif(not SHARED_DATA.is_dir(), reason="../shared/data is absent")
def test_a_real_swimbladder_of_gas_echoes_like_a_soft_one(runs):
    """Well above its resonance, and below those of the gas inside."""
    mesh = SHARED_DATA / "meshes" / "swimbladder_cbo12.obj"
    job = {"mesh": {"fill_holes": True}, "medium": WATER, "frequency": 1000, "monostatic": {"directions": [[0, 0, 1]]}}
    gas = runs.solve(job | {"regions": [{"point": [0.04, -0.088, -0.303], "medium": GAS}]}, mesh, formats="none")
    soft = runs.solve(job | {"boundary": [{"pressure": 0}], "solver": {"elements": "constant"}}, mesh, formats="none")
    assert gas.cases[0]["accurate"]
    assert gas.cases[0]["target_strength"] == pytest.approx(soft.cases[0]["target_strength"], abs=1)
