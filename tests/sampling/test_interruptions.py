"""Runs in real processes, stopped in every way. The script that they run has no main guard."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
import sinter

from floquet_fermi.errors import InputError
from floquet_fermi.sampling.batches import RunError
from floquet_fermi.sampling.runner import collect
from floquet_fermi.sampling.store import read_results
from tests.sampling.sampling_cases import (
    ROOT,
    Constant,
    Crasher,
    batches_in,
    counts,
    literal_task,
    spied_task,
    wait_for,
    waiting_pids,
)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

OPTIONS = {"max_shots": 400, "seed": 5}
FREE_CALLS = 3
SCRIPT = f"""
import signal, sys
from floquet_fermi.sampling.runner import collect
from tests.sampling.sampling_cases import spied_task

signal.signal(signal.SIGINT, signal.default_int_handler)  # A test runner in the background ignores it.
print("started", flush=True)
folder, workers = sys.argv[1], int(sys.argv[2])
collect([spied_task(folder, {FREE_CALLS})], folder=folder + "/out", workers=workers, **{OPTIONS})
"""


@contextmanager
def held_run(folder, workers):
    """A run that has saved some batches, and whose workers all wait in the middle of another."""
    (folder / "gate").touch()
    (folder / "script.py").write_text(SCRIPT)
    with subprocess.Popen(
        [sys.executable, folder / "script.py", folder, str(workers)],
        env=os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    ) as run:
        try:
            wait_for(lambda: len(waiting_pids(folder)) == workers or run.poll() is not None)
            assert run.poll() is None, run.stderr.read()
            yield run
        finally:
            (folder / "gate").unlink(missing_ok=True)
            run.kill()


def ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def uninterrupted(folder):
    collect([spied_task(folder, FREE_CALLS)], folder=folder / "reference", workers=1, **OPTIONS)
    return batches_in(folder / "reference")


@pytest.mark.parametrize(("name", "workers"), [("SIGINT", 2), ("SIGTERM", 1), ("SIGTERM", 2), ("SIGKILL", 2)])
def test_a_signal_keeps_finished_batches_and_leaves_no_worker(tmp_path, name, workers):
    with held_run(tmp_path, workers) as run:
        processes = [psutil.Process(pid) for pid in waiting_pids(tmp_path)]
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if name == "SIGINT" else os.kill)(run.pid, getattr(signal, name))
        assert run.wait(timeout=180) != 0
        wait_for(lambda: all(map(ended, processes)))  # The gate is still shut.
        assert ("Interrupted. Kept in" in run.stderr.read()) == (name == "SIGINT")
    kept = batches_in(tmp_path / "out")
    whole = uninterrupted(tmp_path)
    assert FREE_CALLS <= len(kept) < len(whole)

    (tmp_path / "shots").unlink()
    collect([spied_task(tmp_path, FREE_CALLS)], folder=tmp_path / "out", workers=1, **OPTIONS)
    assert batches_in(tmp_path / "out") == whole
    assert len((tmp_path / "shots").read_text().split()) == 400 - sum(shots for shots, _ in kept)


def test_a_second_run_on_a_folder_is_refused_and_the_first_ends_well(tmp_path):
    with held_run(tmp_path, 2) as run:
        for _ in range(2):  # A refusal must not break the first run's lock.
            with pytest.raises(InputError, match="Another run is writing"):
                collect([spied_task(tmp_path, FREE_CALLS)], folder=tmp_path / "out", workers=1, **OPTIONS)
        assert 0 < read_results(tmp_path / "out")[0].shots < 400
        processes = [psutil.Process(pid) for pid in waiting_pids(tmp_path)]
        (tmp_path / "gate").unlink()
        assert run.communicate(timeout=180) == ("started\n", "")
    assert run.returncode == 0
    assert all(map(ended, processes))
    assert batches_in(tmp_path / "out") == uninterrupted(tmp_path)
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["stats.csv"]


def test_the_batch_of_a_killed_worker_runs_again(tmp_path):
    task = literal_task("error(0.3) D0 L0", decoder="crasher", custom_decoder=Crasher(tmp_path / "crashed"))
    with pytest.warns(UserWarning, match="A worker died"):
        pooled = collect([task], workers=2, **OPTIONS)
    assert counts(pooled) == counts(collect([task], workers=1, **OPTIONS))


def test_a_decoder_that_always_crashes_ends_the_run():
    task = literal_task("error(0.3) D0 L0", decoder="crasher", custom_decoder=Crasher(None))
    with pytest.warns(UserWarning, match="A worker died"), pytest.raises(RunError, match="same batch"):
        collect([task], workers=2, max_shots=1)


FULL_DISK = """
import resource, sys
from floquet_fermi.sampling.runner import collect
from floquet_fermi.errors import FloquetFermiError
from tests.sampling.sampling_cases import Constant, literal_task

resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
task = literal_task("error(0.3) D0 L0", decoder="constant", custom_decoder=Constant())
try:
    collect([task], folder=sys.argv[1], max_shots=400, seed=5, workers=1)
except FloquetFermiError as error:
    print(error)
"""


def test_a_disk_that_fills_in_the_middle_of_a_row_leaves_whole_rows(tmp_path):
    command = [sys.executable, "-B", "-c", FULL_DISK, tmp_path / "out"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "Cannot write" in said
    assert "run again" in said
    (kept,) = sinter.read_stats_from_csv_files(tmp_path / "out" / "stats.csv")
    assert 0 < kept.shots < 400

    task = literal_task("error(0.3) D0 L0", decoder="constant", custom_decoder=Constant())
    for folder in ("out", "reference"):
        collect([task], folder=tmp_path / folder, workers=1, **OPTIONS)
    assert batches_in(tmp_path / "out") == batches_in(tmp_path / "reference")
