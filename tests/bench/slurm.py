#!/usr/bin/python3
"""Time one sweep on one and on two one-core Slurm nodes, from submission to success, with empty matrix caches."""

import argparse
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from support.cluster import Cluster  # noqa: E402
from support.daemon import Daemon, Json  # noqa: E402
from support.samples import sphere_job  # noqa: E402


def time_sweep(cluster: Cluster, partition: str, job: Json) -> float:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--executor", "slurm", "--slurm-partition", partition, "--slurm-cache-dir", folder]
        with Daemon(Path(folder), *flags, environment=cluster.environment) as daemon:
            start = time.monotonic()
            document = daemon.wait(daemon.submit(job), 3600)
            seconds = time.monotonic() - start
        assert document["status"] == "succeeded", document["error"]
        cluster.wait_until_idle()
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--level", type=int, default=5, help="of the sphere, which has 8 * 4^level triangles")
    parser.add_argument("--frequencies", type=int, default=100)
    options = parser.parse_args()
    top = 1.5 * 2 ** (options.level - 2)
    job = sphere_job(options.level, wavenumber={"from": top / 2, "to": top, "count": options.frequencies})
    with Cluster() as cluster:
        one, two = time_sweep(cluster, "single", job), time_sweep(cluster, "both", job)
    print(f"{options.frequencies} frequencies on {8 * 4 ** options.level} triangles:")
    print(f"  one node {one:.1f} s, two nodes {two:.1f} s, {one / two:.2f} times as fast")
    print("met" if one / two >= 1.7 else "MISSED")
    return 0 if one / two >= 1.7 else 1


if __name__ == "__main__":
    sys.exit(main())
