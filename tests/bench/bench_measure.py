"""Runs one case through a daemon of its own, and turns what it sees into figures."""

import json
import os
import re
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator, Optional

import meshio
import numpy as np
import requests

from bench_cases import Case
from bench_exact import Exact
from bench_meshes import CACHE, Body, mesh_file
from bench_report import Figures

HERE = Path(__file__).resolve().parent
DAEMON = Path(os.environ.get("FDBEM_BUILD", HERE.parents[1] / "build")) / "daemon" / "fdbemd"


class JobFailure(Exception):
    pass


@dataclass
class Server:
    url: str
    pid: int
    session: requests.Session

    def call(self, method: str, path: str, **options: Any) -> requests.Response:
        reply = self.session.request(method, self.url + path, **options)
        if not reply.ok:
            raise JobFailure(f"{method} {path}: {reply.status_code} {reply.text}")
        return reply

    def run(self, path: str, body: dict[str, Any]) -> tuple[str, float]:
        """Returns the job's path, and the seconds from sending it to hearing that it has ended."""
        start = time.perf_counter()
        job = self.call("POST", path, json=body).json()
        while job["status"] in ("queued", "running"):
            job = self.call("GET", f"/v1/jobs/{job['id']}?wait=30").json()
        seconds = time.perf_counter() - start
        if job["status"] != "succeeded":
            raise JobFailure(job["error"]["detail"])
        return f"/v1/jobs/{job['id']}", seconds

    def peak_bytes(self) -> int:
        return 1024 * int(Path(f"/proc/{self.pid}/status").read_text().split("VmHWM:")[1].split()[0])


@contextmanager
def serve(folder: Path, threads: Optional[int]) -> Iterator[Server]:
    options = ["--data-dir", str(folder / "data"), "--listen", "127.0.0.1:0"]
    options += ["--threads", str(threads)] if threads else []
    log = folder / "log"
    with log.open("w") as output, subprocess.Popen([DAEMON, *options], stdout=output, stderr=output) as process:
        try:
            while not (address := re.search(r"(http://127\.0\.0\.1:\d+)\D", log.read_text())):
                if process.poll() is not None:
                    raise JobFailure(f"the daemon did not start: {log.read_text()}")
                time.sleep(0.01)
            with requests.Session() as session:
                session.trust_env = False
                yield Server(address[1], process.pid, session)
        except requests.ConnectionError as error:
            raise JobFailure(f"the daemon died: {log.read_text()[-2000:]}") from error
        finally:
            process.terminate()
    if os.environ.get("FDBEM_BENCH_LOG"):
        print(log.read_text())


def measure_machine(r_per_triangle: Optional[float]) -> Figures:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    machine = {"processor": f"{model[1] if model else os.uname().machine}, {len(os.sched_getaffinity(0))} cores"}
    if r_per_triangle:
        return {**machine, "r_per_triangle": r_per_triangle}
    with tempfile.TemporaryDirectory() as folder:
        program = f"{folder}/yardstick"
        compiler = ["cc", "-O2", "-march=native", "-fopenmp"]
        subprocess.run([*compiler, str(HERE / "yardstick.c"), "-lm", "-o", program], check=True)
        return {**machine, **json.loads(subprocess.check_output([program]))}


def surface_error(server: Server, job: str, exact: Exact, wavenumber: float, folder: Path) -> float:
    """The relative L2 error at the centroids."""
    path = folder / "surface.vtu"
    path.write_bytes(server.call("GET", f"{job}/cases/0/surface.vtu").content)
    surface = meshio.read(path)
    centroids = surface.points[surface.cells[0].data].mean(axis=1)
    pressure = (surface.cell_data["pressure_re"][0] + 1j * surface.cell_data["pressure_im"][0]).ravel()
    expected = exact(wavenumber, centroids[:, 0] / np.linalg.norm(centroids, axis=1))
    return float(np.linalg.norm(pressure - expected) / np.linalg.norm(expected))


def solver_figures(result: dict[str, Any], tolerance: float) -> Figures:
    """With several excitations: the sum of the set-up shares and cache counts, and the worst of the rest."""
    cases = result["cases"]
    figures = {
        "triangles": result["triangles"],
        "cases": len(cases),
        "wavenumber": cases[0]["wavenumber"],
        "method": cases[0]["method"],
        "setup_seconds": sum(case["seconds"]["setup"] for case in cases),
        "iteration_seconds": sum(case["seconds"]["per_iteration"] for case in cases) / len(cases),
        "cache_hits": sum(case["cache"]["hits"] for case in cases),
        "cache_misses": sum(case["cache"]["misses"] for case in cases),
        "warnings": [warning["code"] for warning in result["warnings"]],
    }
    for key in ("iterations", "operator_error", "direct_residual"):
        figures[key] = max((case[key] for case in cases if case.get(key) is not None), default=None)
    if figures["direct_residual"] is not None:
        figures["residual_over_tolerance"] = figures["direct_residual"] / tolerance
    figures["cache_miss_share"] = figures["cache_misses"] / max(1, figures["cache_hits"] + figures["cache_misses"])
    return figures


def run_case(case: Case, server: Server, folder: Path) -> Figures:
    request = dict(case.job)
    if case.mesh:
        with (mesh_file(case.mesh) if isinstance(case.mesh, Body) else case.mesh).open("rb") as file:
            request["mesh"] = {
                **request.get("mesh", {}),
                "id": server.call("POST", "/v1/meshes", data=file).json()["id"],
            }
    job, seconds = server.run("/v1/jobs", request)
    peak = server.peak_bytes()
    figures = solver_figures(server.call("GET", f"{job}/result.json").json(), request["solver"].get("tolerance", 1e-3))
    if case.evaluation:
        figures["evaluation_seconds"] = server.run(f"{job}/evaluations", case.evaluation)[1]
        figures["evaluation_over_job"] = figures["evaluation_seconds"] / seconds
    if case.exact:
        figures["error"] = surface_error(server, job, case.exact, figures["wavenumber"], folder)
    server.call("DELETE", "/v1/cache")
    estimate = server.call("POST", "/v1/estimates", json=request).json()
    return {
        **figures,
        "job_seconds": seconds,
        "case_seconds": seconds / figures["cases"],
        "estimated_seconds": estimate["seconds"],
        "peak_megabytes": peak / 1e6,
        "bytes_per_triangle": peak / figures["triangles"],
        "estimated_megabytes": estimate["peak_memory_bytes"] / 1e6,
        "estimate_over_peak": estimate["peak_memory_bytes"] / peak,
        "estimate_shortfall": max(0, 1 - estimate["peak_memory_bytes"] / peak),
    }


def measure(case: Case, machine: Figures) -> Figures:
    CACHE.mkdir(parents=True, exist_ok=True)
    # Not in /tmp, which is often memory: a real data folder is on a disk.
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        folder = Path(name)
        try:
            if case.warm_up:
                with serve(folder, case.threads) as server:
                    server.run("/v1/jobs", {**case.warm_up, "solver": case.job["solver"]})
            with serve(folder, case.threads) as server:
                figures = run_case(case, server, folder)
        except JobFailure as failure:
            return {"failure": str(failure)}
    r = machine["r_per_triangle"] * figures["triangles"]
    return {**figures, **{f"{key}_r": figures[f"{key}_seconds"] / r for key in ("setup", "iteration", "job", "case")}}
