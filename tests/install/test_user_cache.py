"""The matrix cache that `fdbem` keeps in the user's cache folder."""

import contextlib
import json
import os
import sqlite3
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.cli_runs import estimate
from support.daemon import FDBEM
from support.samples import fast_job, field_values


@pytest.fixture
def home(tmp_path, monkeypatch):
    for name in ("FDBEM_CACHE", "FDBEM_CACHE_SIZE", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    (tmp_path / "home").mkdir()
    return tmp_path / "home"


def solve(out, *options, job=None, **environment):
    """Insist on silent success, and return the result."""
    command = [FDBEM, "solve", "-", "--out", out, "--formats", "none", *options]
    settings = {"env": os.environ | {name: str(value) for name, value in environment.items()}, "timeout": 120}
    done = subprocess.run(command, input=json.dumps(job or fast_job()), capture_output=True, text=True, **settings)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads((out / "result.json").read_text())


def misses(result, case=0):
    return result["cases"][case]["cache"]["misses"]


def test_processes_that_start_together_fill_one_cache_for_the_next(home, tmp_path):
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda number: solve(tmp_path / str(number)), range(4)))
    assert any(map(misses, results)) and (home / ".cache/fdbem/matrices.db").exists()
    solve(tmp_path / "fifth")  # one that waited too long for a lock has kept nothing
    warm = solve(tmp_path / "warm")
    assert misses(warm) == 0
    for result in results:
        assert field_values(result) == pytest.approx(field_values(warm), rel=1e-3)


def test_it_can_be_moved_and_switched_off(home, tmp_path):
    solve(tmp_path / "out", "--no-cache")
    solve(tmp_path / "out", FDBEM_CACHE="off")
    solve(tmp_path / "out", XDG_CACHE_HOME=tmp_path / "xdg")
    assert misses(solve(tmp_path / "out", FDBEM_CACHE=tmp_path / "xdg/fdbem/matrices.db")) == 0
    assert not list(home.iterdir())


def test_an_estimate_looks_at_the_cache_that_its_options_name(home, tmp_path):
    cold = estimate(fast_job(), "--cache", tmp_path / "own.db")
    assert not (tmp_path / "own.db").exists()
    solve(tmp_path / "out", "--cache", tmp_path / "own.db")
    assert estimate(fast_job(), "--cache", tmp_path / "own.db")["seconds"] < cold["seconds"]
    solve(tmp_path / "out")
    assert estimate(fast_job())["seconds"] < cold["seconds"]
    assert estimate(fast_job(), "--no-cache") == cold


def test_it_is_bounded(home, tmp_path):
    def stored():
        with contextlib.closing(sqlite3.connect(home / ".cache/fdbem/matrices.db")) as database:
            return database.execute("SELECT total(length(data)) FROM matrices").fetchone()[0]

    solve(tmp_path / "out")
    size = stored()
    solve(tmp_path / "out", job=fast_job(tolerance=5e-2), FDBEM_CACHE_SIZE=int(size))
    assert 0 < stored() <= size


@pytest.mark.parametrize("obstacle", [".cache", ".cache/fdbem/matrices.db/file", ".cache/fdbem/matrices.db"])
def test_an_unusable_cache_stops_nothing_and_a_sweep_still_shares_matrices(home, tmp_path, obstacle):
    (home / obstacle).parent.mkdir(parents=True, exist_ok=True)
    (home / obstacle).write_text("not a database" * 100)
    result = solve(tmp_path / "out", job=fast_job(wavenumber=[4, 4]))
    assert misses(result) > 0 and misses(result, 1) == 0
