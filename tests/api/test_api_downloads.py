"""Result files over HTTP."""

import io
import json
import subprocess

import meshio
import numpy as np
import pytest
from support.daemon import FDBEM, Daemon
from support.samples import problem, sphere_job

JOB = sphere_job(3, wavenumber=[1, 2], far_field={"directions": [[1, 0, 0]]})


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("downloads")) as daemon:
        yield daemon, daemon.solve(JOB)


def all_links(job):
    return [*job["links"]["files"].values(), *(link.format(n=1) for link in job["links"]["case_files"].values())]


@pytest.mark.parametrize("name", ["surface.vtu", "surface.vtk"])
def test_vtk_files_hold_the_surface_of_the_json(solved, tmp_path, name):
    daemon, job = solved
    surface = daemon.json(f"/v1/jobs/{job['id']}/cases/1/surface.json")
    (tmp_path / name).write_bytes(daemon.get(f"/v1/jobs/{job['id']}/cases/1/{name}").content)
    mesh = meshio.read(tmp_path / name)
    assert mesh.cells_dict["triangle"].ravel().tolist() == surface["triangles"]
    assert np.ravel(mesh.cell_data["pressure_re"][0]) == pytest.approx(surface["pressure"]["re"], abs=1e-6)


def test_every_file_honours_ranges(solved):
    daemon, job = solved
    assert len(all_links(job)) >= 7
    for link in all_links(job):
        whole = daemon.get(link)
        content, size = whole.content, len(whole.content)
        assert whole.ok and whole.headers["Accept-Ranges"] == "bytes"
        assert daemon.request("HEAD", link).headers["Content-Length"] == str(size)
        for text, first, last in [
            ("0-0", 0, 0),
            ("10-29", 10, 29),
            (f"{size // 2}-", size // 2, size - 1),
            ("-7", size - 7, size - 1),
            (f"5-{10**30}", 5, size - 1),
            (f"-{size + 1}", 0, size - 1),
        ]:
            part = daemon.get(link, headers={"Range": f"bytes={text}"})
            assert (part.status_code, part.headers["Content-Range"]) == (206, f"bytes {first}-{last}/{size}")
            assert part.content == content[first : last + 1]
        beyond = daemon.get(link, headers={"Range": f"bytes={size}-"})
        assert problem(beyond, 416) and beyond.headers["Content-Range"] == f"bytes */{size}"
        for ignored in ["bytes=5-2", "bytes=0-1,4-5", "bytes=", "bytes=-", "lines=1-2"]:
            assert daemon.get(link, headers={"Range": ignored}).content == content


def test_tags_guard_resumed_and_repeated_downloads(solved):
    daemon, job = solved
    for link in [job["links"]["result"], "/"]:
        tag = daemon.get(link).headers["ETag"]
        assert daemon.get(link, headers={"If-None-Match": tag}).status_code == 304
    link = job["links"]["result"]
    for tag, status in [(daemon.get(link).headers["ETag"], 206), ('"older"', 200)]:
        assert daemon.get(link, headers={"Range": "bytes=9-", "If-Range": tag}).status_code == status


def test_only_result_files_are_served(solved):
    daemon, job = solved
    for path in ["cases/2/surface.vtu", "cases/-1/surface.vtu", "job.fdbem", "..%2f..%2fjobs.db", "cases/x/preview"]:
        problem(daemon.get(f"/v1/jobs/{job['id']}/{path}"), 404)


def test_the_program_writes_the_files_that_the_routes_serve(solved, tmp_path):
    daemon, job = solved
    (tmp_path / "job.json").write_text(json.dumps(job["job"]))
    subprocess.run([FDBEM, "solve", "job.json", "--out", "out"], cwd=tmp_path, check=True)
    name = "cases/1/field.csv"
    served = np.loadtxt(io.StringIO(daemon.get(f"/v1/jobs/{job['id']}/{name}").text), delimiter=",", skiprows=1)
    assert np.loadtxt(tmp_path / "out" / name, delimiter=",", skiprows=1) == pytest.approx(served, rel=1e-4)
