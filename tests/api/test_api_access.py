"""Tokens, owners, browsers and TLS."""

import signal
import subprocess

import pytest
import requests
from support.daemon import Daemon, wait_until
from support.samples import ADMIN, ANN, BOB, ball_stl, endless_job, problem, sphere_job


@pytest.fixture
def lab(start_daemon, tokens_file):
    return start_daemon("--tokens", tokens_file)


def test_only_the_page_and_the_description_are_open(lab):
    for client in [lab, lab.client("wrong"), lab.client(ANN[:-1]), lab.client(ANN + "0")]:
        for method, path in [("GET", "/v1/status"), ("GET", "/metrics"), ("GET", "/v1/jobs"), ("POST", "/v1/meshes")]:
            response = client.request(method, path, data=b"x" * 100000 * (method == "POST"))
            assert problem(response, 401) and response.headers["WWW-Authenticate"] == "Bearer"
        assert client.json("/v1/session") == {"tokens": True, "user": None}
    assert lab.get("/v1/openapi.json").ok
    policy = lab.get("/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and "unsafe" not in policy
    assert lab.client(ADMIN).json("/v1/status")["user"] == {"name": "root", "admin": True}


def test_all_see_a_job_but_only_its_owner_or_an_admin_ends_it(lab):
    ann, bob, admin = map(lab.client, [ANN, BOB, ADMIN])
    mesh = f"/v1/meshes/{ann.upload(ball_stl())['id']}"
    job = ann.submit(endless_job())
    assert [item["owner"] for item in bob.json("/v1/jobs")["jobs"]] == ["ann"]
    for response in [bob.post(job["links"]["cancel"]), bob.delete(job["links"]["self"]), bob.delete(mesh)]:
        assert "ann" in problem(response, 403)["detail"]
    problem(ann.delete("/v1/cache"), 403)
    assert bob.job(job)["finished"] is None
    assert ann.cancel(job)["status"] == "cancelled"
    assert admin.delete(job["links"]["self"]).ok and admin.delete("/v1/cache").ok and ann.delete(mesh).ok
    assert not any(token in lab.log for token in [ANN, BOB, ADMIN])


@pytest.mark.threads
def test_owners_take_turns(lab):
    ann, bob, admin = map(lab.client, [ANN, BOB, ADMIN])
    sweeps = [ann.submit(endless_job()), admin.submit(endless_job())]
    later = ann.submit(sphere_job())
    bob.solve(sphere_job())
    for sweep in sweeps:
        bob.wait_for_cases(sweep, bob.job(sweep)["progress"]["cases_done"] + 3)
    assert bob.job(later)["status"] == "queued"
    ann.cancel(sweeps[0])
    assert ann.wait(later)["status"] == "succeeded"
    wavenumbers = [case["wavenumber"] for case in ann.result(sweeps[0])["cases"]]
    assert wavenumbers == pytest.approx([0.5 + i / 89999 for i in range(len(wavenumbers))])


@pytest.mark.threads
def test_sighup_reloads_the_tokens_unless_the_file_is_bad(lab, tokens_file):
    tokens_file.write_bytes("\ufeff# the lab\r\n\r\n  zoë\tzoe-token  # new\r\n".encode())
    lab.process.send_signal(signal.SIGHUP)
    wait_until(lambda: lab.client("zoe-token").get("/v1/status").ok)
    problem(lab.client(ANN).get("/v1/status"), 401)
    tokens_file.write_text("ann a-secret administrator\n")
    lab.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "line 1" in lab.log)
    assert lab.client("zoe-token").json("/v1/session")["user"] == {"name": "zoë", "admin": False}
    assert "a-secret" not in lab.log


def test_a_ticket_opens_the_files_of_one_job(lab):
    ann = lab.client(ANN)
    job, other = ann.solve(sphere_job()), ann.solve(sphere_job())
    ticket = ann.json(job["links"]["self"] + "/ticket", "POST")["ticket"]
    assert lab.get(job["links"]["result"], params={"ticket": ticket}).json() == ann.result(job)
    problem(lab.get(other["links"]["result"], params={"ticket": ticket}), 401)
    problem(lab.delete(job["links"]["self"], params={"ticket": ticket}), 401)
    problem(lab.get(job["links"]["result"], params={"ticket": "9" + ticket}), 401)
    assert ticket not in lab.log


def test_other_sites_are_refused(start_daemon, lab):
    daemon = start_daemon("--public-url", "https://fdbem.example/")
    for origin in ["http://other.example", "null", "http://127.0.0.1:1", daemon.url + ".other.example"]:
        assert (
            "Origin" in problem(daemon.post("/v1/jobs", json=sphere_job(), headers={"Origin": origin}), 403)["detail"]
        )
    for host in ["other.example", "localhost.other.example", "127.0.0.1.other.example:80"]:
        assert "Host" in problem(daemon.get("/v1/jobs", headers={"Host": host}), 403)["detail"]
    for origin in [daemon.url, "https://fdbem.example"]:
        assert daemon.get("/v1/jobs", headers={"Origin": origin}).json()["total"] == 0
    for host in ["localhost:9000", "[::1]:9000", "fdbem.example"]:
        assert daemon.get("/v1/jobs", headers={"Host": host}).ok
    assert lab.client(ANN).get("/v1/jobs", headers={"Host": "lab.example"}).ok
    problem(lab.client(ANN).get("/v1/jobs", headers={"Origin": "http://other.example"}), 403)


def test_listening_beyond_loopback_needs_tokens(tmp_path):
    refusal = Daemon(tmp_path, "--listen", "0.0.0.0:0").refusal()
    assert "--tokens" in refusal and "--allow-anonymous" in refusal


def test_tls(start_daemon, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=fdbem".split()
    names = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*request, *names, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    daemon = start_daemon("--tls-certificate", certificate, "--tls-key", key)
    assert daemon.url.startswith("https://")
    with pytest.raises(requests.exceptions.SSLError):
        daemon.get("/v1/status")
    daemon.session.verify = str(certificate)
    assert daemon.upload(ball_stl(5))["triangles"] == 8192
    assert len(daemon.result(daemon.solve(sphere_job()))["cases"]) == 1
    assert "PEM" in Daemon(tmp_path, "--tls-certificate", certificate, "--tls-key", certificate).refusal()
