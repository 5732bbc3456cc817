"""Which shots a run takes: the same however it is divided, and never one twice."""

import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pymatching
import pytest
import sinter

from floquet_fermi import progress
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.sampling.executors import InProcess
from floquet_fermi.sampling.runner import collect
from floquet_fermi.sampling.store import read_results
from tests.sampling.sampling_cases import (
    ROOT,
    Constant,
    batches_in,
    counts,
    literal_task,
    spied_task,
    surface_circuit,
    surface_task,
    wait_for,
)


def shots_seen(folder):
    return (folder / "shots").read_text().split()


def test_the_error_rate_is_that_of_a_bare_loop_on_the_circuit():
    circuit, shots = surface_circuit(), 60_000
    events, flips = circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)
    matching = pymatching.Matching.from_detector_error_model(
        circuit.detector_error_model(decompose_errors=True)
    )
    bare = np.count_nonzero(matching.decode_batch(events) != flips)
    (stat,) = collect([surface_task()], max_shots=shots, seed=1, workers=1)
    assert stat.shots == shots
    assert abs(stat.errors - bare) < 5 * (2 * bare) ** 0.5


def test_counts_do_not_depend_on_the_workers_or_on_the_other_tasks():
    tasks = [surface_task(p=p) for p in (0.001, 0.003, 0.02)]
    options = {"max_shots": 50_001, "max_errors": 200, "seed": 7}
    alone = [counts(collect([task], workers=1, **options))[0] for task in tasks]
    assert counts(collect(tasks, workers=2, **options)) == alone
    assert alone[0][0] == 50_001
    assert all(shots < 50_001 and errors >= 200 for shots, errors in alone[1:])


def test_max_errors_stops_at_the_first_batch_that_reaches_it(tmp_path):
    collect([surface_task()], folder=tmp_path, max_shots=None, max_errors=300, seed=1, workers=1)
    errors = [errors for _, errors in batches_in(tmp_path)]
    assert sum(errors[:-1]) < 300 <= sum(errors)


def test_a_run_in_parts_takes_the_very_shots_of_a_whole_run(tmp_path):
    task = spied_task(tmp_path)
    collect([task], max_shots=700, seed=2, workers=1)
    whole = shots_seen(tmp_path)
    (tmp_path / "shots").unlink()
    for limit in (5, 21, 21, 3, 333, 700):
        collect([task], folder=tmp_path / "out", max_shots=limit, seed=2, workers=1)
    assert shots_seen(tmp_path) == whole
    assert len(set(whole)) == 700


def test_no_shot_repeats_when_seeds_change_or_rows_are_deleted(tmp_path):
    task, table = spied_task(tmp_path), tmp_path / "out" / "stats.csv"
    for limit, seed in [(50, 1), (100, 2), (150, 1), (200, None), (250, None), (300, 1)]:
        collect([task], folder=table.parent, max_shots=limit, seed=seed, workers=1)
    lines = table.read_text().splitlines(keepends=True)
    table.write_text(lines[0] + lines[-1])
    left = read_results(table)[0].shots
    collect([task], folder=table.parent, max_shots=300, seed=1, workers=1)
    assert len(set(shots_seen(tmp_path))) == len(shots_seen(tmp_path)) == 600 - left


def test_no_shot_repeats_after_sinter_has_merged_the_rows(tmp_path):
    task, table = spied_task(tmp_path), tmp_path / "out" / "stats.csv"
    collect([task], folder=table.parent, max_shots=100, seed=1, workers=1)
    (merged,) = sinter.read_stats_from_csv_files(table)
    table.write_text(f"{sinter.CSV_HEADER}\n{merged.to_csv_line()}\n")
    with pytest.warns(UserWarning, match="Rewrote"):
        (total,) = collect([task], folder=table.parent, max_shots=200, seed=1, workers=1)
    assert total.shots == len(set(shots_seen(tmp_path))) == 200


def test_runs_without_a_seed_differ(tmp_path):
    for _ in range(2):
        collect([spied_task(tmp_path)], max_shots=20, workers=1)
    assert len(set(shots_seen(tmp_path))) == 40


def test_any_changed_parameter_makes_a_new_task(tmp_path):
    model = "error(0.1) D0 L0\nerror(0.1) D1"
    other = model.replace("0.1", "0.1000000001", 1)
    tasks = [
        literal_task(model),
        literal_task(other, decoder_model=model),
        literal_task(model, decoder_model=other),
        literal_task(model, decoder="pymatching-correlated"),
        literal_task(model, detector_map=(1, 0)),
        literal_task(model, metadata={"periods": np.int64(2)}),
        literal_task(model, decoder="constant", custom_decoder=Constant(0)),
        literal_task(model, decoder="constant", custom_decoder=Constant(1)),
    ]
    for task in [*tasks, literal_task(model, metadata={"periods": 2})]:
        collect([task], folder=tmp_path, max_shots=10, workers=1)
    assert [stat.shots for stat in sinter.read_stats_from_csv_files(tmp_path / "stats.csv")] == [10] * 8


def test_a_task_has_the_same_id_in_another_process():
    code = (
        "from tests.sampling.sampling_cases import *\n"
        "print(literal_task('error(0.1) L0', custom_decoder=Constant({'a', 'b', 'c', 'd'})).strong_id)"
    )
    env = os.environ | {"PYTHONHASHSEED": "123"}
    there = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=env, capture_output=True, text=True)
    here = literal_task("error(0.1) L0", custom_decoder=Constant({"d", "c", "b", "a"}))
    assert there.stdout.strip() == here.strong_id


def test_memory_does_not_grow_with_the_shots(tmp_path):
    task = literal_task("error(0.01) D0 L0\nerror(0.01) D799", decoder="constant", custom_decoder=Constant())
    tracemalloc.start()
    try:
        collect([task], folder=tmp_path, max_shots=400_000, workers=1)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 400_000 * 100 / 8  # Each shot has 100 bytes.


def test_progress_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_OF_SILENCE", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LOG_LINES", 0.01)
    said, wait = [], InProcess.wait

    def has_reported():
        said.append(capsys.readouterr())
        return "Sampling 0%, 0 of 1 tasks done, 0 shots" in said[-1].err

    monkeypatch.setattr(InProcess, "wait", lambda *arguments: wait_for(has_reported) and wait(*arguments))
    collect([surface_task()], max_shots=20, workers=1, progress=True)
    assert said
    assert not any(part.out for part in said)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"max_shots": None}, InputError, "never end"),
        ({"max_shots": 0}, InputError, "max_shots"),
        ({"max_shots": 1.5}, InputError, "whole number"),
        ({"max_errors": True}, InputError, "max_errors"),
        ({"seed": -1}, InputError, "seed"),
        ({"seed": 2**64}, LimitError, "seed"),
        ({"workers": 0}, InputError, "workers"),
        ({"workers": 10**6}, LimitError, "workers"),
    ],
)
def test_bad_options_are_refused_before_any_file_is_made(tmp_path, options, error, words):
    with pytest.raises(error, match=words):
        collect([literal_task("error(0.1) D0 L0")], folder=tmp_path / "out", **{"max_shots": 1} | options)
    assert not any(tmp_path.iterdir())


def test_a_run_that_could_never_see_an_error_is_refused():
    with pytest.raises(InputError, match="never end"):
        collect([literal_task("detector D0\nlogical_observable L0")], max_shots=None, max_errors=1, workers=1)


def test_numpy_numbers_and_whole_floats_are_counts():
    options = {"max_shots": 1e3, "max_errors": np.int32(900), "seed": np.uint8(3), "workers": np.float32(1)}
    plain = {name: int(value) for name, value in options.items()}
    assert counts(collect([surface_task()], **options)) == counts(collect([surface_task()], **plain))


def test_errors_are_counted_by_the_observables_that_were_wrong(tmp_path):
    task = literal_task("error(0.1) L0\nerror(0.3) L9\nerror(0.2) D0 L1")
    options = {"folder": tmp_path, "seed": 0, "workers": 1, "count_observable_error_combos": True}
    (stat,) = collect([task], max_shots=20_000, **options)
    shares = {key: count / stat.shots for key, count in stat.custom_counts.items()}
    assert shares == pytest.approx(
        {
            "obs_mistake_mask=E_________": 0.1 * 0.7,
            "obs_mistake_mask=_________E": 0.9 * 0.3,
            "obs_mistake_mask=E________E": 0.1 * 0.3,
        },
        abs=0.01,
    )
    assert read_results(tmp_path)[0].custom_counts.total() == stat.errors
    (more,) = collect([task], folder=tmp_path, max_shots=21_000, workers=1)
    with pytest.warns(UserWarning, match=f"{more.errors - stat.errors} errors of earlier runs"):
        collect([task], max_shots=22_000, **options)


def test_a_folder_without_a_derived_label_resumes_and_can_be_joined_to_one_with_it(tmp_path):
    old, new = (
        literal_task("error(0.1) D0 L0", metadata=m) for m in ({"p": 1}, {"p": 1, "basis_distance": 4})
    )
    collect([old], folder=tmp_path / "old", max_shots=10, seed=1, workers=1)
    (resumed,) = collect([new], folder=tmp_path / "old", max_shots=30, seed=1, workers=1)
    assert resumed.json_metadata == new.metadata
    (stored,) = sinter.read_stats_from_csv_files(tmp_path / "old" / "stats.csv")
    assert (stored.shots, stored.json_metadata) == (30, old.metadata)

    collect([new], folder=tmp_path / "new", max_shots=5, seed=2, workers=1)
    joined = "".join((tmp_path / part / "stats.csv").read_text() for part in ("old", "new"))
    (tmp_path / "stats.csv").write_text(joined)
    assert [(stat.shots, stat.json_metadata) for stat in read_results(tmp_path)] == [(35, new.metadata)]


class Interrupting(Constant):
    """Ctrl-C comes during its third batch."""

    calls = 0

    def decode_shots_bit_packed(self, **events):
        self.calls += 1
        if self.calls == 3:
            raise KeyboardInterrupt
        return super().decode_shots_bit_packed(**events)


@pytest.mark.parametrize(("has_folder", "words"), [(True, "stats.csv: 0 of 1"), (False, "Nothing was kept")])
def test_ctrl_c_says_what_was_kept(tmp_path, capsys, has_folder, words):
    task = literal_task("error(0.3) D0 L0", decoder="stopped", custom_decoder=Interrupting())
    with pytest.raises(KeyboardInterrupt):
        collect([task], folder=tmp_path if has_folder else None, max_shots=100, workers=1)
    said = capsys.readouterr().err
    assert words in said
    assert "32 shots" in said
    if has_folder:
        assert read_results(tmp_path)[0].shots == 32
