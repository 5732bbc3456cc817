"""Tasks and decoders for the tests of sampling. Worker processes import this module too."""

import csv
import os
import time
from pathlib import Path

import numpy as np
import stim

from floquet_fermi.sampling.task import Task

ROOT = Path(__file__).parents[2]


def surface_circuit(distance=3, p=0.01):
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=distance,
        after_clifford_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
        before_round_data_depolarization=p,
    )


def surface_task(distance=3, p=0.01, **options):
    circuit = surface_circuit(distance, p)
    fields = {
        "model": str(circuit.detector_error_model()),
        "decoder": "pymatching",
        "decoder_model": str(circuit.detector_error_model(decompose_errors=True)),
        "metadata": {"lattice": "surface", "distance": distance, "p": p, "periods": distance, "format": 1},
    }
    return Task(**fields | options)


def literal_task(model, **options):
    return Task(**{"model": model, "decoder": "pymatching", "decoder_model": model, "metadata": {}} | options)


def counts(stats):
    return [(s.shots, s.errors) for s in stats]


class Spy:
    """Predicts no flip. Notes each process that compiles it and each shot, and waits at a gate if told to.

    While ``folder/gate`` exists, a process that has decoded ``free_calls`` times waits, and says so.
    """

    def __init__(self, folder, free_calls=0):
        self.folder, self.free_calls = str(folder), free_calls

    def compile_decoder_for_dem(self, *, dem):
        with (Path(self.folder) / "compiled").open("a") as file:
            file.write(f"{os.getpid()}\n")
        return _CompiledSpy(Path(self.folder), self.free_calls)


class _CompiledSpy:
    def __init__(self, folder, free_calls):
        self.folder, self.free_calls = folder, free_calls

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        self.free_calls -= 1
        while self.free_calls < 0 and (self.folder / "gate").exists():
            (self.folder / f"waiting-{os.getpid()}").touch()
            time.sleep(0.02)
        with (self.folder / "shots").open("a") as file:
            file.write("".join(f"{shot.tobytes().hex()}\n" for shot in bit_packed_detection_event_data))
        return np.zeros((len(bit_packed_detection_event_data), 1), dtype=np.uint8)


def spied_task(folder, free_calls=0):
    """Each shot is 64 fair bits, so two shots are equal only if they came from the same random numbers."""
    model = "error(0.2) L0\n" + "".join(f"error(0.5) D{k}\n" for k in range(64))
    return literal_task(model, decoder="spy", custom_decoder=Spy(folder, free_calls))


def wait_for(condition):
    """The first true value of ``condition``. The deadline only keeps a broken test from hanging."""
    deadline = time.monotonic() + 180
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def waiting_pids(folder):
    return [int(path.name.split("-")[1]) for path in Path(folder).glob("waiting-*")]


def batches_in(folder):
    """The shots and errors of each row, read without the package."""
    with (Path(folder) / "stats.csv").open(newline="") as file:
        return [(int(row[0]), int(row[1])) for row in list(csv.reader(file))[1:]]


class Constant:
    """Always predicts the same byte."""

    def __init__(self, prediction=0):
        self.prediction = prediction

    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        return np.full((len(bit_packed_detection_event_data), 1), self.prediction, dtype=np.uint8)


class Crasher(Constant):
    """Ends its process at once: the first time alone if it has a file to note that in, otherwise always."""

    def __init__(self, note):
        super().__init__()
        self.note = note and str(note)

    def compile_decoder_for_dem(self, *, dem):
        if self.note:
            try:
                Path(self.note).touch(exist_ok=False)
            except FileExistsError:
                return self
        os._exit(9)


def repetition_code(distance, p, first_detector=0):
    """Bit k lies between the detectors k - 1 and k. Matching fails if most of the bits flip."""
    ends = ["L0", *(f"D{k + first_detector}" for k in range(distance - 1)), ""]
    return "\n".join(f"error({p}) {ends[k]} {ends[k + 1]}" for k in range(distance))
