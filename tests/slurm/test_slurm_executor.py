"""The Slurm executor, against a real Slurm with two one-core nodes."""

import os
import re
import shutil
import signal

import pytest
from support.cluster import MAX_ARRAY_SIZE, SEARCH_PATH, Cluster, is_installed, script, wrap
from support.daemon import FDBEM, wait_until
from support.samples import ANN, BOB, box_job, endless_job, fast_job, field_values, sphere_job, sweep_job

pytestmark = pytest.mark.skipif(not is_installed(), reason="needs slurmctld, slurmd, slurm-client and munge")


@pytest.fixture(scope="module")
def cluster():
    with Cluster() as running:
        yield running


def task_logs(daemon, job):
    return "".join(path.read_text() for path in sorted(daemon.folder(job).glob("slurm/*.log")))


def stored_cases(daemon, job):
    return sorted(map(int, re.findall(r"stored case (\d+)", task_logs(daemon, job))))


def task_processes(daemon, job, count):
    """Wait until so many tasks have started, and return their process ids."""

    def find():
        processes = re.findall(r"process (\d+)\n", task_logs(daemon, job))
        return len(processes) >= count and list(map(int, processes))

    return wait_until(find)


def test_a_sweep_runs_on_both_nodes_and_equals_the_local_one(start_on_slurm, cluster, daemon, tmp_path):
    excitations = [{"sources": [{"type": "point", "position": [0, y, 0]}]} for y in (2, 3)]
    # The local sweep starts each frequency from those before it, so the two agree to the tolerance and no further.
    body = fast_job(3, [3 + i / 8 for i in range(9)], tolerance=1e-3)
    body |= {"name": f"$(touch {tmp_path}/x)", "excitations": excitations}
    body.pop("sources")
    remote = start_on_slurm("--slurm-task-seconds", 0, "--slurm-options", "--comment=lab  --mail-type=NONE")
    job = remote.solve(body)
    expected = field_values(daemon.result(daemon.solve(body)))
    assert field_values(remote.result(job)) == pytest.approx(expected, rel=1e-3)
    cluster.wait_until_idle()
    assert set(re.findall(r"stored case \d+ on node (\w+)", task_logs(remote, job))) == {"n1", "n2"}
    assert stored_cases(remote, job) == list(range(18))
    assert remote.get(f"/v1/jobs/{job['id']}/cases/17/surface.vtu").ok

    assert {path.name for path in tmp_path.glob("fdbem-*/*.db")} == {"n1.db", "n2.db"}
    assert remote.json("/v1/cache")["entries"] == [] and not (tmp_path / "x").exists()
    rows = cluster.run("squeue", "-hr", "--states=all", "--format=%j %k %m %l").splitlines()
    requests = [row.split()[1:] for row in rows if job["id"] in row]
    assert len(requests) == MAX_ARRAY_SIZE
    comment, memory, time = requests[0]
    assert (comment, time) == ("lab", "6:00")
    assert int(memory.removesuffix("M")) << 20 > 1.25 * job["estimate"]["peak_memory_bytes"]

    evaluation = remote.json(job["links"]["self"] + "/evaluations?wait=60", "POST", 201, json={"field": body["field"]})
    assert field_values(remote.result(evaluation)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("elements", ["auto", "quadratic"])
def test_galerkin_elements_on_the_nodes_equal_the_local_ones(start_on_slurm, daemon, elements):
    body, remote = box_job([1, 2, 3], elements=elements), start_on_slurm()
    job, expected = remote.solve(body), daemon.result(daemon.solve(body))
    evaluation = remote.json(job["links"]["self"] + "/evaluations?wait=60", "POST", 201, json={"field": body["field"]})
    for result in map(remote.result, (job, evaluation)):
        assert field_values(result) == pytest.approx(field_values(expected), rel=1e-4)
        assert [case["unknowns"] for case in result["cases"]] == [case["unknowns"] for case in expected["cases"]]
    assert remote.get(f"/v1/jobs/{job['id']}/cases/2/solution.vtu").ok


def test_small_cases_share_tasks_and_cancel_ends_them(start_on_slurm, cluster):
    daemon = start_on_slurm("--slurm-task-seconds", 10**6)
    job = daemon.submit(endless_job())
    daemon.wait_for_cases(job, 3)
    wait_until(lambda: daemon.job(job)["progress"]["frequency"])
    assert daemon.job(job)["status"] == "running" and len(cluster.tasks()) == 2
    waiting = daemon.submit(sphere_job())
    wait_until(lambda: "PENDING" in daemon.job(waiting)["progress"].get("detail", ""))
    assert daemon.delete(waiting["links"]["self"]).ok and daemon.cancel(job)["status"] == "cancelled"
    wait_until(lambda: not cluster.tasks())
    assert len(daemon.result(job)["cases"]) == daemon.job(job)["progress"]["cases_done"] >= 3
    evaluation = daemon.json(
        job["links"]["self"] + "/evaluations?wait=60", "POST", 201, json={"field": job["job"]["field"]}
    )
    assert (evaluation["status"], evaluation["cases"]) == ("succeeded", daemon.job(job)["progress"]["cases_done"])


def test_a_colleagues_small_job_passes_a_long_sweep(start_on_slurm, cluster, tokens_file):
    daemon = start_on_slurm("--slurm-task-seconds", 0, "--tokens", tokens_file)
    sweep = daemon.client(ANN).submit(endless_job())
    first = wait_until(lambda: cluster.tasks("RUNNING"))[0]
    small = daemon.client(BOB).submit(sphere_job())
    wait_until(lambda: len(cluster.tasks()) == MAX_ARRAY_SIZE + 1)
    cluster.run("scancel", first)
    assert daemon.client(BOB).wait(small, 30)["status"] == "succeeded"
    assert daemon.client(BOB).job(sweep)["status"] == "running"


def hold_tasks(daemon, job):
    """Stop both tasks in mid-sweep, and return their process ids."""
    processes = task_processes(daemon, job, 2)
    wait_until(lambda: stored_cases(daemon, job), interval=0.001)
    for process in processes:
        os.kill(process, signal.SIGSTOP)
    assert len(stored_cases(daemon, job)) < job["cases"]
    return processes


def check_each_case_once(daemon, job):
    assert daemon.wait(job)["status"] == "succeeded"
    assert [case["index"] for case in daemon.result(job)["cases"]] == list(range(job["cases"]))
    stored = stored_cases(daemon, job)
    assert len(stored) == len(set(stored))


def test_a_killed_task_and_a_failed_node_are_retried(start_on_slurm, cluster):
    daemon = start_on_slurm("--slurm-max-tasks", 2)
    job = daemon.submit(sweep_job(100, 3))
    processes = hold_tasks(daemon, job)
    os.kill(processes[0], signal.SIGKILL)
    node = re.search(rf"node (\w+), process {processes[1]}", task_logs(daemon, job))[1]
    cluster.run("scontrol", "update", f"NodeName={node}", "State=DOWN", "Reason=test")
    wait_until(lambda: "NODE_FAIL" in daemon.log)
    cluster.run("scontrol", "update", f"NodeName={node}", "State=RESUME")
    check_each_case_once(daemon, job)
    assert "FAILED (signal 9)" in daemon.log


def test_a_task_that_is_always_lost_is_reported_and_the_others_finish(start_on_slurm, tmp_path):
    text = f'[ "$SLURM_ARRAY_TASK_ID" = 1 ] && echo "no such library" && exit 127\nexec "{FDBEM}" "$@"'
    daemon = start_on_slurm("--slurm-program", script(tmp_path / "fdbem", text), "--slurm-retries", 1)
    job = daemon.wait(daemon.submit(sweep_job(4)))
    assert job["status"] == "failed"
    assert re.search("attempt 2.*FAILED.*NonZeroExitCode.*127.*no such library", job["error"]["detail"])
    assert [case["index"] for case in daemon.result(job)["cases"]] == [0, 2]


def test_restarts_of_the_daemon_and_the_controller_submit_nothing_twice(start_on_slurm, cluster):
    daemon = start_on_slurm("--slurm-max-tasks", 2)
    job = daemon.submit(sweep_job(100, 3))
    processes = hold_tasks(daemon, job)
    for stop in (daemon.kill, daemon.stop):
        stop()
        daemon.start()
        wait_until(lambda: daemon.job(job)["status"] == "running")
    cluster.stop("slurmctld", signal.SIGTERM)
    cluster.start_controller()
    for process in processes:
        os.kill(process, signal.SIGCONT)
    check_each_case_once(daemon, job)
    assert daemon.log.count("submitted tasks") == 1


def test_a_daemon_killed_during_sbatch_finds_that_array(start_on_slurm, tmp_path):
    calls, gate = tmp_path / "calls", tmp_path / "gate"
    text = f'echo >> {calls}\nuntil [ -e {gate} ]; do sleep 0.02; done\nexec {shutil.which("sbatch")} "$@" > /dev/null'
    daemon = start_on_slurm(PATH=f"{script(tmp_path / 'bin' / 'sbatch', text).parent}:{SEARCH_PATH}")
    job = daemon.submit(sweep_job(4))
    wait_until(calls.exists)
    daemon.kill()
    daemon.start()
    assert daemon.json(job["links"]["self"] + "?wait=0.5")["status"] == "queued"
    gate.touch()
    check_each_case_once(daemon, job)
    assert calls.read_text() == "\n"


def test_a_missing_sbatch_fails_the_job(start_on_slurm, tmp_path):
    daemon = start_on_slurm(PATH=str(tmp_path))
    assert "Cannot run sbatch" in daemon.wait(daemon.submit(sweep_job(4)))["error"]["detail"]


def test_a_refusal_is_quoted(start_on_slurm):
    daemon = start_on_slurm("--slurm-partition", "nowhere")
    assert "Invalid partition name" in daemon.wait(daemon.submit(sweep_job(4)))["error"]["detail"]


def test_a_passing_refusal_costs_nothing(start_on_slurm, tmp_path):
    text = f'mkdir {tmp_path}/refused && echo "try later" >&2 && exit 1\nexec {shutil.which("sbatch")} "$@"'
    daemon = start_on_slurm(PATH=f"{script(tmp_path / 'bin' / 'sbatch', text).parent}:{SEARCH_PATH}")
    check_each_case_once(daemon, daemon.submit(sweep_job(4)))
    assert "try later" in daemon.log


def test_slurms_own_variables_in_the_daemons_environment_do_no_harm(start_on_slurm, cluster):
    variables = {f"{program}_PARTITION": "single" for program in ("SQUEUE", "SINFO", "SCANCEL")}
    daemon = start_on_slurm(SBATCH_WAIT="1", SQUEUE_NAMES="other", **variables)
    job = daemon.submit(endless_job())
    daemon.wait_for_cases(job, 3)
    wait_until(lambda: daemon.job(job)["progress"]["frequency"])
    assert daemon.log.count("submitted tasks") == 1 and daemon.cancel(job)["status"] == "cancelled"
    wait_until(lambda: not cluster.tasks())


def test_cancel_works_with_the_scancel_of_slurm_21_08(start_on_slurm, cluster, tmp_path):
    text = 'case " $* " in *" --me "*) echo "unrecognized option --me" >&2; exit 1;; esac\nexec $real "$@"'
    daemon = start_on_slurm(PATH=wrap(tmp_path, "scancel", text))
    job = daemon.submit(endless_job())
    wait_until(cluster.tasks)
    daemon.cancel(job)
    wait_until(lambda: not cluster.tasks())


@pytest.mark.parametrize(
    "ending, words", [("exit 127", "exit code 127:0"), ("exit 3", "disk is full"), ("kill -9 $$", "signal 9")]
)
def test_exit_codes_are_read_as_slurm_23_02_prints_them(start_on_slurm, tmp_path, ending, words):
    text = """$real "$@" | awk -F'|' -v OFS='|' '{ $5 = int($5 / 256) ":" $5 % 128; print }'"""
    flags = ["--slurm-program", script(tmp_path / "fdbem", ending), "--slurm-retries", 0]
    daemon = start_on_slurm(*flags, PATH=wrap(tmp_path, "squeue", text))
    assert words in daemon.wait(daemon.submit(sphere_job()))["error"]["detail"]


def test_a_silent_sbatch_holds_up_no_job_that_is_in_slurm(start_on_slurm, tmp_path):
    gate = tmp_path / "gate"
    held = f"until [ -e {gate} ]; do sleep 0.02; done"
    text = f'mkdir {tmp_path}/first 2>/dev/null || until [ -e {gate}2 ]; do sleep 0.02; done\nexec $real "$@"'
    program = script(tmp_path / "fdbem", f'{held}\nexec "{FDBEM}" "$@"')
    daemon = start_on_slurm("--slurm-program", program, PATH=wrap(tmp_path, "sbatch", text))
    first, second = daemon.submit(sphere_job()), daemon.submit(sphere_job())
    wait_until(lambda: "sbatch" in daemon.job(second)["progress"].get("detail", ""))
    gate.touch()
    assert daemon.wait(first, 30)["status"] == "succeeded" and daemon.job(second)["status"] == "queued"
    (tmp_path / "gate2").touch()
    check_each_case_once(daemon, second)
    assert daemon.log.count("submitted tasks") == 2
