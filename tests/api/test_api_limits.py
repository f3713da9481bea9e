"""Limits, memory, and many clients at once."""

import contextlib
import json
import re
import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support.daemon import ROOT, SANITIZER, Daemon, wait_until
from support.samples import ANN, BOB, ball_stl, connect, endless_job, metric, problem, sphere_job, sweep_job

measures_memory = pytest.mark.skipif(bool(SANITIZER), reason="a sanitizer has its own allocator")


def test_bodies_over_the_limit_get_413_however_they_are_sent(start_daemon):
    daemon = start_daemon("--max-job-size", "10K", "--max-mesh-size", "100K")
    large = b" " * 20_000_000
    for path, flag in [("/v1/jobs", "--max-job-size"), ("/v1/meshes", "--max-mesh-size")]:
        for options in [{"data": large}, {"data": iter([large])}, {"files": {"job": large[:150_000]}}]:
            assert flag in problem(daemon.post(path, **options), 413)["detail"]
    with connect(daemon, f"POST /v1/meshes HTTP/1.1\nHost: localhost\nContent-Length: {10**15}\n\n") as connection:
        assert b" 413 " in connection.recv(100)
    assert not list(daemon.data.glob("tmp/*"))


def test_counts_over_the_limit_get_413(start_daemon):
    daemon = start_daemon("--max-triangles", 200, "--max-cases", 5, "--max-points", 2, "--max-directions", 2)
    three = 3 * [[2, 0, 0]]
    for job in [
        sphere_job(3),
        sweep_job(6),
        sphere_job(field={"points": three}),
        sphere_job(far_field={"directions": three}),
    ]:
        problem(daemon.post("/v1/jobs", json=job), 413)
    assert "200" in problem(daemon.post("/v1/meshes", data=ball_stl(3)), 413)["detail"]
    daemon.solve(sweep_job(5))


def test_a_full_queue_refuses_only_its_owner(start_daemon, tokens_file):
    daemon = start_daemon("--max-queue", 2, "--tokens", tokens_file)
    ann = daemon.client(ANN)
    jobs = [ann.submit(endless_job()) for _ in range(2)]
    refusal = ann.post("/v1/jobs", json=sphere_job())
    assert "--max-queue" in problem(refusal, 429)["detail"] and "Retry-After" in refusal.headers
    daemon.client(BOB).submit(sphere_job())
    ann.cancel(jobs[0])
    ann.submit(sphere_job())


def test_a_job_that_cannot_fit_is_refused_with_both_figures(start_daemon):
    daemon = start_daemon("--memory", "100M")
    dense = sphere_job(5, solver={"method": "dense"})
    for job in [dense, sphere_job(10)]:
        assert len(re.findall(r"[\d.]+ [MG]i?B", problem(daemon.post("/v1/jobs", json=job), 422)["detail"])) >= 2
    estimate = daemon.json("/v1/estimates", "POST", json=dense)
    assert estimate["peak_memory_bytes"] > 8 * 8192**2 and not estimate["fits"]
    assert "memory" in problem(daemon.post("/v1/jobs", data="[" + "[]," * 1_000_000 + "0]"), 422)["detail"]
    daemon.solve(sphere_job())


def test_going_over_the_budget_fails_that_job_alone(daemon):
    blocker = daemon.submit(endless_job())
    large, small = daemon.submit(sphere_job(5, solver={"method": "dense"})), daemon.submit(sphere_job())
    daemon.stop()
    daemon.command += ["--memory", "100M"]
    daemon.start()
    daemon.cancel(blocker)
    assert "memory" in daemon.wait(large)["error"]["detail"]
    assert daemon.wait(small)["status"] == "succeeded"


@measures_memory
@pytest.mark.parametrize(
    "name, units, wavenumber",
    [(None, "m", 25), ("head_mesh2hrtf_16kHz.ply", "mm", 146.5), ("aircraft_prime_AA.obj", "m", 3.5)],
)
def test_the_estimate_is_near_the_peak_and_memory_goes_back(daemon, name, units, wavenumber):
    before = daemon.memory("RssAnon")
    body = sphere_job(6, wavenumber=wavenumber, field={"points": [[0, 0, 30]]})
    if name:
        path = ROOT.parent / "shared/data/meshes" / name
        if not path.exists():
            pytest.skip("needs ../shared/data")
        body["mesh"] = {"id": daemon.upload(path.read_bytes())["id"], "units": units}
    estimate = daemon.json("/v1/estimates", "POST", json=body)["peak_memory_bytes"]
    daemon.solve(body)
    peak = daemon.memory("VmHWM")
    assert 0.9 * peak <= estimate <= 1.25 * peak
    wait_until(lambda: daemon.memory("RssAnon") < before + (peak - before) / 4, 20)


@pytest.fixture
def diskless_daemon():
    """On a busy machine, a thousand jobs would spend minutes in fsync."""
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder, Daemon(Path(folder)) as daemon:
        yield daemon


@measures_memory
def test_a_thousand_jobs_leave_memory_and_files_flat(diskless_daemon):
    daemon = diskless_daemon
    parts = {"job": json.dumps(sphere_job(mesh={}, wavenumber=0.5)), "mesh": ball_stl(0)}

    def run(count):
        for _ in range(count):
            job = daemon.json("/v1/jobs?wait=60", "POST", 201, files=parts, headers={"Connection": "close"})
            assert job["status"] == "succeeded" and daemon.get(job["links"]["result"]).ok

    run(100)
    memory, files = daemon.memory("RssAnon"), daemon.open_files()
    run(900)
    assert daemon.json("/v1/jobs?status=succeeded")["total"] == 1000
    wait_until(lambda: daemon.memory("RssAnon") < memory + 2_000_000 and daemon.open_files() <= files, 20)


@pytest.mark.threads
def test_slow_clients_cannot_take_every_connection(start_daemon):
    daemon = start_daemon("--max-connections", 30)
    job = daemon.submit(endless_job())
    upload = "POST /v1/meshes HTTP/1.1\nHost: localhost\nContent-Length: 1000000\n\nsolid"
    poll = f"GET {job['links']['self']}?wait=600 HTTP/1.1\nHost: localhost\nConnection: close\n\n"
    with contextlib.ExitStack() as stack:
        for text in 20 * [upload] + 20 * [poll]:
            connection = stack.enter_context(connect(daemon, text))
            wait_until(lambda: metric(daemon, "fdbem_http_connections") <= 22)
        assert daemon.upload(ball_stl())["closed"] and daemon.submit(sphere_job())
        assert daemon.cancel(job)["status"] == "cancelled"
        assert b" 200 " in connection.recv(100)
    wait_until(lambda: metric(daemon, "fdbem_http_connections") == 1)


def test_past_the_connection_limit_the_reply_is_503(start_daemon):
    daemon = start_daemon("--max-connections", 4)
    with contextlib.ExitStack() as stack:
        for _ in range(4):
            stack.enter_context(connect(daemon))
        assert "--max-connections" in problem(daemon.get("/v1/status"), 503)["detail"]
    wait_until(lambda: daemon.get("/v1/status").ok)


def test_silence_ends_a_connection_but_not_a_long_poll(start_daemon):
    daemon = start_daemon("--idle-timeout", 1)
    job = daemon.submit(endless_job())
    with connect(daemon, "POST /v1/meshes HTTP/1.1\nHost: localhost\nContent-Length: 9\n\n") as stalled:
        assert daemon.json(job["links"]["self"] + "?wait=2.1")["status"] == "running"
        assert stalled.recv(100, socket.MSG_WAITALL) == b""


@pytest.mark.threads
def test_many_clients_at_once(daemon):
    sweep = daemon.submit(endless_job())

    def work(number):
        client = daemon.client()
        mesh = client.upload(ball_stl(1, 1 + number % 3 / 10))
        job = client.submit(sweep_job(3, mesh={"id": mesh["id"]}))
        assert client.post("/v1/estimates", json=sphere_job()).ok
        for path in [
            "/v1/status",
            "/v1/jobs",
            "/metrics",
            "/v1/meshes",
            "/v1/cache",
            *sweep["links"]["files"].values(),
        ]:
            assert client.get(path).ok
        client.cancel(sweep)
        if number % 3 == 0:
            assert client.cancel(job)["status"] in ("cancelled", "succeeded")
        else:
            assert client.wait(job)["status"] == "succeeded"
        assert client.delete(job["links"]["self"]).ok

    with ThreadPoolExecutor(25) as pool:
        list(pool.map(work, range(50)))
    assert daemon.json("/v1/jobs")["total"] == 1 and len(list(daemon.data.glob("jobs/*"))) == 1
