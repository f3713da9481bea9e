#!/usr/bin/python3
"""Measure how promptly the daemon answers during a large solve, and how soon a cancellation frees it in each phase."""

import argparse
import asyncio
import re
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.daemon import Daemon, Json, wait_until  # noqa: E402
from support.samples import connect, sphere_job  # noqa: E402

PHASES = ("starting", "translations", "near_field", "right_hand_side", "iteration", "check", "field", "far_field")


def large_job(level: int, count: int) -> Json:
    wavenumber = np.pi * 2 ** (level - 3)
    grid = {"origin": [-2, -2, 0], "axes": [[4, 0, 0], [0, 4, 0]], "counts": [500, 500]}
    wavenumbers = [wavenumber * (1 - i / 1000) for i in range(count)]
    return sphere_job(level, wavenumber=wavenumbers, field={"grid": grid}, far_field={"spherical": {}})


async def poll(url: str, paths: list[str], seconds: float, pause: float) -> list[float]:
    """Return the time of each reply. Any reply but 200 is an error."""
    address = urlsplit(url)
    reader, writer = await asyncio.open_connection(address.hostname, address.port)
    times: list[float] = []
    deadline = time.monotonic() + seconds
    while (start := time.monotonic()) < deadline:
        writer.write(f"GET {paths[len(times) % len(paths)]} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        assert head.startswith(b"HTTP/1.1 200"), head
        await reader.readexactly(int(re.findall(rb"Content-Length: (\d+)", head)[0]))
        times.append(time.monotonic() - start)
        await asyncio.sleep(pause)
    writer.close()
    return times


async def poll_together(url: str, paths: list[str], options: argparse.Namespace) -> list[list[float]]:
    return await asyncio.gather(*(poll(url, paths, options.seconds, options.pause) for _ in range(options.clients)))


def measure_replies(daemon: Daemon, options: argparse.Namespace) -> bool:
    job = daemon.submit(large_job(options.level, 100))
    link = job["links"]["self"]
    upload = "POST /v1/meshes HTTP/1.1\nHost: localhost\nContent-Length: 1000000\n\nsolid"
    slow = [connect(daemon, text) for text in 50 * [upload, f"GET {link}?wait=600 HTTP/1.1\nHost: localhost\n\n"]]
    times = 1e3 * np.concatenate(asyncio.run(poll_together(daemon.url, [link, "/v1/status", "/v1/jobs"], options)))
    assert daemon.job(job)["status"] == "running"
    daemon.cancel(job)
    for connection in slow:
        connection.close()
    median, high = np.percentile(times, [50, 99])
    print(f"{job['triangles']} triangles, {options.clients} clients, 50 stalled uploads and 50 long polls:")
    print(f"  {len(times)} replies, no errors; median {median:.1f} ms, 99th {high:.1f} ms, most {times.max():.1f} ms")
    return bool(high < 100)


def measure_cancel(daemon: Daemon, level: int, phase: str) -> float | None:
    """Return the time from a cancellation until the next job has been solved, or None if the phase was not seen."""
    daemon.delete("/v1/cache")
    job = daemon.submit(large_job(level, 1))

    def reached() -> str | None:
        current = daemon.job(job)["progress"]["phase"]
        return current if current in (phase, "done") else None

    if wait_until(reached, 600, 0.002) == "done":
        return None
    start = time.monotonic()
    daemon.cancel(job)
    daemon.solve(sphere_job(0, wavenumber=0.5))
    return time.monotonic() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--level", type=int, default=8, help="of the sphere, which has 8 * 4^level triangles")
    parser.add_argument("--clients", type=int, default=100)
    parser.add_argument("--seconds", type=float, default=20, help="of polling; 0 skips it")
    parser.add_argument("--pause", type=float, default=0.05, help="seconds between one client's requests")
    parser.add_argument("--phases", nargs="*", default=PHASES, help="in which to cancel")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Daemon(Path(folder)) as daemon:
        met = not options.seconds or measure_replies(daemon, options)
        for phase in options.phases:
            seconds = measure_cancel(daemon, options.level, phase)
            print(f"cancel in {phase}:", f"{seconds:.2f} s" if seconds else "not seen", flush=True)
            met = met and (seconds or 0) < 2
    print("met" if met else "MISSED")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
