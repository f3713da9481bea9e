"""Flags and the configuration file."""

import subprocess

import pytest
from support.daemon import FDBEMD, ROOT, Daemon


def test_flags_win_over_the_file(start_daemon, tmp_path):
    path = tmp_path / "fdbemd.conf"
    path.write_bytes(b'\xef\xbb\xbf# limits\r\nmemory = "1.5G"\r\n\r\nmax-cases=7 # few\r\nmax-queue = 9\r\n')
    status = start_daemon("--max-queue=3", "--config", path, "--threads", 1).json("/v1/status")
    assert (status["memory"]["limit_bytes"], status["threads"]) == (3 << 29, 1)
    assert (status["limits"]["cases"], status["limits"]["queue"]) == (7, 3)


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--memory", "lots"], "--memory needs a size"),
        (["--threads", "0"], "at least 1"),
        (["--threads"], "--threads"),
        (["--lisen", "x"], "'lisen'"),
        (["--listen", "127.0.0.1"], "HOST:PORT"),
        (["--executor", "cloud"], "local or slurm"),
        (["--tls-key", "key.pem"], "--tls-certificate"),
        (["--tokens", "/nonexistent"], "Cannot read /nonexistent"),
        (["--data-dir", "/dev/null/data"], "--data-dir"),
    ],
)
def test_a_bad_flag_is_named(tmp_path, flags, words):
    assert words in Daemon(tmp_path, *flags).refusal()


@pytest.mark.parametrize(
    "text, encoding, words", [("\nmemory 2G", "utf-8", "line 2"), ("threads=1", "utf-16", "UTF-8")]
)
def test_a_bad_file_is_explained(tmp_path, text, encoding, words):
    (tmp_path / "conf").write_text(text, encoding)
    assert words in Daemon(tmp_path, "--config", tmp_path / "conf").refusal()


def test_a_port_in_use_is_explained(daemon, tmp_path):
    assert "in use" in Daemon(tmp_path, "--listen", daemon.url.removeprefix("http://")).refusal()


def test_the_manual_names_every_flag():
    words = subprocess.check_output([FDBEMD, "--help"], text=True).split()
    manual = (ROOT / "docs/server.md").read_text() + (ROOT / "docs/slurm.md").read_text()
    assert [word for word in words if word.startswith("--") and word not in manual] == []
