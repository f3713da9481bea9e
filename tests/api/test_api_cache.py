"""The matrix cache: reused, bounded, and never trusted."""

import contextlib
import random
import re
import sqlite3
from pathlib import Path

import pytest
from support.samples import fast_job, field_values


def run(daemon, tolerance=3e-2):
    result = daemon.result(daemon.solve(fast_job(tolerance=tolerance)))
    return result["cases"][0]["cache"], field_values(result)


def test_after_a_restart_every_matrix_is_a_hit(daemon):
    cold, values = run(daemon)
    entries = daemon.json("/v1/cache")["entries"]
    assert cold["misses"] == sum(entry["matrices"] for entry in entries) > 0
    assert all(entry["wavenumber"] > 0 and entry["p"] >= 3 and entry["bytes"] > 0 for entry in entries)
    daemon.kill()
    daemon.start()
    warm, again = run(daemon)
    assert warm["misses"] == 0 and again == pytest.approx(values, rel=1e-5)
    assert sum(entry["hits"] for entry in daemon.json("/v1/cache")["entries"]) == cold["hits"] + warm["hits"] > 0
    assert daemon.delete("/v1/cache").status_code == 204
    assert daemon.json("/v1/cache")["entries"] == []
    assert run(daemon)[0] == cold


def test_an_estimate_sees_what_the_cache_holds_and_counts_no_hits(daemon):
    def estimate():
        return daemon.json("/v1/estimates", "POST", json=fast_job(tolerance=3e-2))["seconds"]

    cold = estimate()
    run(daemon)
    hits = [entry["hits"] for entry in daemon.json("/v1/cache")["entries"]]
    assert estimate() < cold
    assert [entry["hits"] for entry in daemon.json("/v1/cache")["entries"]] == hits
    daemon.delete("/v1/cache")
    assert estimate() == cold


def test_a_range_starts_lower_once_the_cache_has_matrices_of_its_tolerance(daemon):
    def estimate(tolerance):
        return daemon.json("/v1/estimates", "POST", json=fast_job(4, 8, elements="auto", tolerance=tolerance))

    cold, finer = estimate(2e-3), estimate(1e-3)
    daemon.solve(fast_job(4, 8, elements="auto", tolerance=2e-3))
    warm = estimate(2e-3)
    assert warm["seconds"] < cold["seconds"] and warm["peak_memory_bytes"] < cold["peak_memory_bytes"]
    assert warm["peak_memory_bytes_range"][1] == cold["peak_memory_bytes_range"][1]
    assert estimate(1e-3) == finer


def change_matrices(path):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        for number, data in database.execute("SELECT rowid, data FROM matrices").fetchall():
            spoilt = [data[:-1] + bytes([data[-1] ^ 1]), data[: len(data) // 2], b"", "text"][number % 4]
            database.execute("UPDATE matrices SET data = ? WHERE rowid = ?", (spoilt, number))


def overwrite(path, start):
    content = path.read_bytes()
    path.write_bytes(content[:start] + random.Random(1).randbytes(len(content) - start))


@pytest.mark.parametrize(
    "damage",
    [
        change_matrices,
        lambda path: overwrite(path, 0),
        lambda path: overwrite(path, 4 * 8192),
        lambda path: path.write_bytes(path.read_bytes()[:50000]),
    ],
    ids=["matrices", "whole file", "pages", "cut off"],
)
def test_a_damaged_cache_is_recomputed(daemon, damage):
    values = run(daemon)[1]
    daemon.stop()
    damage(daemon.data / "cache.db")
    daemon.start()
    counts, again = run(daemon)
    assert counts["misses"] > 0 and again == pytest.approx(values, rel=1e-5)
    assert run(daemon)[0]["misses"] == 0


def test_the_least_recently_used_entries_go_first(daemon):
    def use(tolerance):
        return run(daemon, tolerance)[0]["misses"]

    for tolerance in [3e-2, 5e-2, 3e-2]:
        use(tolerance)
    cache = daemon.json("/v1/cache")
    daemon.stop()
    daemon.command += ["--cache-size", str(cache["bytes"] - 1)]
    daemon.start()
    assert daemon.json("/v1/cache")["entries"] == cache["entries"][:-1]
    assert use(3e-2) == 0 and use(5e-2) > 0
    assert 0 < daemon.json("/v1/cache")["bytes"] < cache["bytes"]


@pytest.mark.parametrize("lock, kept", [("BEGIN", True), ("BEGIN EXCLUSIVE", False)])
def test_an_outside_lock_is_waited_for_only_once(start_daemon, lock, kept):
    """A wait is a run of naps, each of which the kernel counts as a switch that the thread asked for."""

    def count_switches():
        texts = [path.read_text() for path in Path(f"/proc/{daemon.pid}/task").glob("*/status")]
        return sum(int(re.search(r"\nvoluntary_ctxt_switches:\s*(\d+)", text)[1]) for text in texts)

    daemon = start_daemon("--threads", 1)
    values = run(daemon)[1]
    with contextlib.closing(sqlite3.connect(daemon.data / "cache.db", isolation_level=None)) as outsider:
        outsider.execute(lock)
        outsider.execute("SELECT count(*) FROM matrices").fetchall()
        counts, again = run(daemon)
        assert (counts["misses"] == 0) == kept and again == pytest.approx(values, rel=1e-5)
        before = count_switches()
        run(daemon)
        assert count_switches() - before < 90
    run(daemon, 5e-2)
    assert run(daemon, 5e-2)[0]["misses"] == 0


@pytest.mark.threads
def test_emptying_the_cache_does_not_disturb_a_solve(daemon):
    job = daemon.submit(fast_job(3, wavenumber=[4, 4]))
    while daemon.job(job)["finished"] is None:
        assert daemon.get("/v1/cache").ok and daemon.delete("/v1/cache").ok
    first, second = field_values(daemon.result(job))
    assert first == pytest.approx(second, rel=1e-5)
