"""Start fdbemd on a free loopback port, and talk to it."""

import json
import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import requests

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("FDBEM_BUILD", "build")
FDBEMD = BUILD / "daemon" / "fdbemd"
FDBEM = BUILD / "daemon" / "fdbem"
ENDED = ("succeeded", "failed", "cancelled")

Json = dict[str, Any]
T = TypeVar("T")


def find_sanitizer() -> str:
    """Return the build's b_sanitize option, or "" when it has none."""
    path = BUILD / "meson-info" / "intro-buildoptions.json"
    options = json.loads(path.read_text()) if path.exists() else []
    return next((item["value"] for item in options if item["name"] == "b_sanitize"), "").replace("none", "")


SANITIZER = find_sanitizer()


def wait_until(condition: Callable[[], T | None], timeout: float = 60, interval: float = 0.01) -> T:
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"not true after {timeout} s: {condition}"
        time.sleep(interval)
    return value


class Client:
    """One user of a daemon. The verbs return the response; the rest insist on success and return its JSON."""

    def __init__(self, url: str = "", token: str | None = None) -> None:
        self.url = url
        self.session = requests.Session()
        self.session.trust_env = False
        if token:
            self.session.headers["Authorization"] = f"Bearer {token}"

    def request(self, method: str, path: str, **options: Any) -> requests.Response:
        options.setdefault("timeout", 150)
        return self.session.request(method, self.url + path, **options)

    def get(self, path: str, **options: Any) -> requests.Response:
        return self.request("GET", path, **options)

    def post(self, path: str, **options: Any) -> requests.Response:
        return self.request("POST", path, **options)

    def delete(self, path: str, **options: Any) -> requests.Response:
        return self.request("DELETE", path, **options)

    def json(self, path: str, method: str = "GET", status: int = 200, **options: Any) -> Json:
        response = self.request(method, path, **options)
        assert response.status_code == status, response.text
        return response.json()

    def upload(self, mesh: bytes) -> Json:
        return self.json("/v1/meshes", "POST", 201, data=mesh)

    def submit(self, job: Json) -> Json:
        return self.json("/v1/jobs", "POST", 201, json=job)

    def job(self, job: Json) -> Json:
        return self.json(job["links"]["self"])

    def wait(self, job: Json, seconds: float = 120) -> Json:
        """Return the job's document once it has ended."""
        document = self.json(job["links"]["self"], params={"wait": seconds}, timeout=seconds + 30)
        assert document["status"] in ENDED, document["progress"]
        return document

    def wait_for_cases(self, job: Json, count: int) -> None:
        wait_until(lambda: self.job(job)["progress"]["cases_done"] >= count)

    def cancel(self, job: Json) -> Json:
        return self.json(job["links"]["cancel"], "POST")

    def result(self, job: Json) -> Json:
        return self.json(job["links"]["result"])

    def solve(self, job: Json) -> Json:
        """Run a job to success, and return its document."""
        document = self.wait(self.submit(job))
        assert document["status"] == "succeeded", document["error"]
        return document


class Daemon(Client):
    """fdbemd with its data in FOLDER/data and its log in FOLDER/fdbemd.log. As a context manager, it runs."""

    def __init__(
        self, folder: Path, *flags: object, environment: dict[str, str] | None = None, prefix: Sequence[str] = ()
    ) -> None:
        super().__init__()
        folder.mkdir(parents=True, exist_ok=True)
        self.data = folder / "data"
        self.log_path = folder / "fdbemd.log"
        self.log_path.touch()
        self.environment = {**os.environ, **(environment or {})}
        if SANITIZER == "thread":  # it cannot see libgomp's synchronisation
            flags = (*flags, "--threads", 1)
            self.environment["OMP_NUM_THREADS"] = "1"
        own = ["--data-dir", str(self.data), "--listen", "127.0.0.1:0"]
        self.command = [*prefix, str(FDBEMD), *own, *map(str, flags)]
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Daemon":
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    @property
    def pid(self) -> int:
        assert self.process
        return self.process.pid

    def start(self) -> "Daemon":
        """Start it, or start it again on the same data and another port."""
        known = self.log_path.stat().st_size
        with self.log_path.open("ab") as log:
            process = self.process = subprocess.Popen(self.command, stdout=log, stderr=log, env=self.environment)

        def find_url() -> re.Match[bytes] | None:
            assert process.poll() is None, self.log
            return re.search(rb"listening on (\S+)\n", self.log_path.read_bytes()[known:])

        self.url = wait_until(find_url, interval=0.002)[1].decode()
        return self

    def refusal(self) -> str:
        """Run it, insist that it does not start, and return what it says."""
        outcome = subprocess.run(self.command, capture_output=True, text=True, env=self.environment, timeout=30)
        assert outcome.returncode in (1, 2) and "Sanitizer" not in outcome.stderr, outcome.stderr
        return outcome.stderr

    def kill(self) -> None:
        self.stop(signal.SIGKILL)

    def stop(self, how: signal.Signals = signal.SIGTERM) -> None:
        """Insist on a clean exit, with nothing from a sanitizer."""
        process, self.process = self.process, None
        if not process:
            return
        process.send_signal(how)
        try:
            status = process.wait(30)
        finally:
            process.kill()
            self.session.close()
        report = re.search(r".*(Sanitizer|runtime error:)", self.log)
        assert not report, self.log[report.start() :][:8000]
        assert status == (-how if how == signal.SIGKILL else 0), self.log[-4000:]

    def client(self, token: str | None = None) -> Client:
        return Client(self.url, token)

    def folder(self, job: Json) -> Path:
        return self.data / "jobs" / job["id"]

    def memory(self, field: str = "VmRSS") -> int:
        """Return a figure of /proc/PID/status in bytes; VmHWM is the peak."""
        return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{self.pid}/status").read_text())[0])

    def open_files(self) -> int:
        return len(os.listdir(f"/proc/{self.pid}/fd"))
