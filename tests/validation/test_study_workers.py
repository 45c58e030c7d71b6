"""Comparisons on real processes, which are interrupted and killed."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import distributed
import psutil
import pytest

from shiftgen.design.io.errors import InputError
from shiftgen.validation.study import workers
from shiftgen.validation.study.compare import compare
from sweeps import slow

STUDY = {"controllers": ["hc", "search"], "references": 6, "steps": 500}
RUNS = 12


def costs(comparison):
    return [[outcome.cost for outcome in row.outcomes] for row in comparison.rows]


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def serial():
    return costs(compare(jobs=1, **STUDY))


@pytest.fixture
def started(tmp_path, serial):
    """The program, on two workers, once it has saved its first run."""
    arguments = "-m shiftgen compare --controllers hc,search --references 6 --steps 500 --jobs 2 --json"
    with subprocess.Popen(
        [sys.executable, *arguments.split(), "--out", tmp_path],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as program:
        try:
            wait_for(lambda: any(tmp_path.glob("runs/[!.]*.json")) or program.poll() is not None)
            yield program
        finally:
            program.kill()


@pytest.mark.parametrize("ending", ["ctrl-c", slow("kill")])
def test_an_interrupted_comparison_resumes_without_repeating_a_run(tmp_path, serial, started, ending):
    children = psutil.Process(started.pid).children(recursive=True)
    assert len(children) >= 2
    if ending == "kill":
        started.kill()
    else:
        os.killpg(started.pid, signal.SIGINT)  # as a terminal does
    _, errors = started.communicate(timeout=120)
    wait_for(lambda: all(map(has_ended, children)))
    if ending == "ctrl-c":
        assert started.returncode == 130
        assert "the same command resumes" in errors and "Traceback" not in errors

    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/[!.]*.json")}
    assert 0 < len(saved) < RUNS
    resumed = compare(out=tmp_path, jobs=1, **STUDY)
    assert (resumed.reused_runs, resumed.new_runs) == (len(saved), RUNS - len(saved))
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    assert costs(resumed) == serial


@pytest.mark.slow
def test_local_workers_give_the_serial_numbers_when_one_is_killed(serial, started):
    children = psutil.Process(started.pid).children()
    next(child for child in children if "--process-name" in child.cmdline()).kill()
    output, errors = started.communicate(timeout=300)
    assert started.returncode == 0, errors
    assert [row["costs"] for row in json.loads(output)["rows"]] == serial


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A real scheduler with two worker processes, on loopback alone."""
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",  # of the health check that remains without a dashboard
            scheduler_kwargs={"dashboard": False},
            local_directory=tmp_path_factory.mktemp("dask"),
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_serial_numbers(cluster, serial):
    assert costs(compare(scheduler=cluster.scheduler.address, **STUDY)) == serial
    assert all(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.slow
def test_a_cluster_gives_the_serial_numbers_when_a_busy_worker_is_killed(cluster, serial):
    pids, killed = cluster.run(os.getpid), []

    def kill_one(done, total, note):
        if done and not killed:
            address = next(address for address, tasks in cluster.processing().items() if tasks)
            killed.append(psutil.Process(pids[address]))
            killed[0].kill()

    assert costs(compare(scheduler=cluster.scheduler.address, progress=kill_one, **STUDY)) == serial
    assert has_ended(killed[0])


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(workers, "code_digest", lambda: "another")
    with pytest.raises(InputError, match="another version"):
        compare(scheduler=cluster.scheduler.address, **STUDY)


def test_an_address_without_a_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_TIMEOUT_S", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            compare(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}", **STUDY)


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"shiftgen\[cluster\]"):
        compare(scheduler="tcp://127.0.0.1:1", **STUDY)
