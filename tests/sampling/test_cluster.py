"""A real Dask scheduler and two workers, each a process of its own on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

from floquet_fermi.errors import InputError, MissingExtraError
from floquet_fermi.sampling import cluster
from floquet_fermi.sampling.batches import RunError
from floquet_fermi.sampling.runner import collect
from tests.sampling.sampling_cases import (
    ROOT,
    batches_in,
    counts,
    literal_task,
    spied_task,
    surface_task,
    wait_for,
    waiting_pids,
)

pytest.importorskip("distributed")

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="forks")

# Importing Dask takes most of the time, so one process does that and then forks into the three.
CLUSTER = """
import asyncio, os, sys
import distributed, floquet_fermi.sampling.cluster

async def serve(kind, **options):
    loopback = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with kind(scheduler_file=sys.argv[1], **loopback, **options) as node:
        await node.finished()

workers = [(distributed.Worker, {"nthreads": 1})] * 2
for kind, options in [(distributed.Scheduler, {"port": 0}), *workers]:
    if not (pid := os.fork()):
        asyncio.run(serve(kind, **options))
        os._exit(0)
    print(pid, flush=True)
sys.stdin.read()
"""


@pytest.fixture
def nodes(tmp_path):
    """The processes of a scheduler and two workers, which are killed after the test."""
    variables = {
        "PYTHONPATH": str(ROOT),
        "OPENBLAS_NUM_THREADS": "1",
        "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
    }
    with (
        (tmp_path / "dask.log").open("w") as log,
        subprocess.Popen(
            [sys.executable, "-c", CLUSTER, tmp_path / "scheduler.json"],
            env=os.environ | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            start_new_session=True,
        ) as parent,
    ):
        try:
            yield [psutil.Process(int(parent.stdout.readline())) for _ in range(3)]
        finally:
            os.killpg(parent.pid, signal.SIGKILL)


def address_in(path):
    with suppress(FileNotFoundError, ValueError):
        return json.loads(path.read_text())["address"]
    return None


@pytest.mark.filterwarnings("ignore:Waiting for workers")
def test_a_cluster_gives_the_local_counts_through_the_loss_of_a_worker_and_of_the_scheduler(tmp_path, nodes):
    scheduler, *workers = nodes
    address = wait_for(lambda: address_in(tmp_path / "scheduler.json"))
    options = {"max_shots": 500, "seed": 3}
    tasks = [spied_task(tmp_path, free_calls=2), surface_task()]
    gate = tmp_path / "gate"

    def hold(condition, run):
        wait_for(lambda: condition() or run.done())
        assert not run.done(), run.result()

    with ThreadPoolExecutor(1) as thread:
        gate.touch()
        run = thread.submit(collect, tasks[:1], folder=tmp_path / "out", scheduler=address, **options)
        try:
            hold(lambda: set(waiting_pids(tmp_path)) == {worker.pid for worker in workers}, run)
            workers[0].kill()
        finally:
            gate.unlink()
        run.result(timeout=180)
        remote = collect(tasks, folder=tmp_path / "out", scheduler=address, **options)
        assert counts(remote) == counts(collect(tasks, folder=tmp_path / "local", workers=1, **options))
        assert batches_in(tmp_path / "out") == batches_in(tmp_path / "local")

        second = tmp_path / "second"
        second.mkdir()
        (second / "gate").touch()
        task = spied_task(second, free_calls=8)
        run = thread.submit(collect, [task], folder=second / "out", scheduler=address, **options)
        try:
            hold(lambda: waiting_pids(second) and (second / "out" / "stats.csv").exists(), run)
            scheduler.kill()
            with pytest.raises(RunError, match="run again to continue"):
                run.result(timeout=180)
        finally:
            (second / "gate").unlink()
    assert 0 < sum(shots for shots, _ in batches_in(second / "out")) < 500
    resumed = collect([task], folder=second / "out", workers=1, **options)
    assert counts(resumed) == counts(collect([task], workers=1, **options))


def test_an_address_without_a_scheduler_is_refused_and_leaves_no_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="Cannot reach a Dask scheduler"):
            collect(
                [literal_task("error(0.1) D0 L0")], folder=tmp_path / "out", max_shots=1, scheduler=address
            )
    assert not (tmp_path / "out").exists()


def test_an_empty_address_starts_no_cluster():
    with pytest.raises(InputError, match="address is empty"):
        collect([literal_task("error(0.1) D0 L0")], max_shots=1, scheduler=" ")


def test_without_dask_the_install_command_is_given(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingExtraError, match=r"pip install .*cluster"):
        collect([literal_task("error(0.1) D0 L0")], max_shots=1, scheduler="")
