"""Speed and memory of ``run_memory`` on the paper's circuit, beside a bare Stim and PyMatching loop.

It takes about three minutes, and with ``--rare`` one more for splitting. One core is timed in processor time,
and the two sides take turns several times a second, so that a busy machine slows both alike. Two cores are
timed by the clock, which needs an idle machine.

Speeds include writing stats.csv, and leave out the set-up on both sides. For ``run_memory`` that is the extra
time of its first shots, in which it builds the error models and the sampler's tables, and starts the workers.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pymatching
import stim

import floquet_fermi as ff
from floquet_fermi.sampling.batches import CompiledTask

SIDE = 8
BARE_BATCHES = (1024, 4096, 16384)
# The sampler of rare faults builds its tables after 16,384 shots.
SHOTS_OF_SET_UP = 17_408
SHOTS_A_PIECE, SECONDS_A_TURN = 256, 0.08


def paper_experiment(p: float) -> ff.Experiment:
    schedule = ff.derive("square-octagon", "x+y", size=(SIDE, SIDE))
    return ff.Experiment(schedule, periods=SIDE, noise=ff.Noise(p=p))


@dataclass
class Tally:
    shots: int = 0
    seconds: float = 0.0

    def add(self, shots: int, seconds: float) -> None:
        self.shots += shots
        self.seconds += seconds

    @property
    def speed(self) -> float:
        return self.shots / self.seconds


class Piece(NamedTuple):
    """Some shots of a batch, which bear their share of the time that sampling it took."""

    events: np.ndarray
    flips: np.ndarray
    seconds_to_sample: float


class BareLoop:
    """Samples the exported circuit with Stim, and decodes it with PyMatching."""

    def __init__(self, p: float, *, correlated: bool) -> None:
        experiment, self._correlated = paper_experiment(p), correlated
        self._sampler = experiment.to_stim().compile_detector_sampler(seed=0)
        self._matching = pymatching.Matching.from_detector_error_model(
            experiment.error_model(decomposed=True), enable_correlations=correlated
        )
        # Only the sampler's speed depends on the size of a batch. Small pieces of it let turns be short.
        self._pieces = self._pieces_of_batches(min(BARE_BATCHES, key=self._seconds_to_sample))

    def _seconds_to_sample(self, batch: int) -> float:
        start = time.process_time()
        for _ in range(max(BARE_BATCHES) // batch):
            self._sampler.sample(batch, separate_observables=True, bit_packed=True)
        return time.process_time() - start

    def _pieces_of_batches(self, batch: int) -> Iterator[Piece]:
        while True:
            start = time.process_time()
            events, flips = self._sampler.sample(batch, separate_observables=True, bit_packed=True)
            seconds = (time.process_time() - start) * SHOTS_A_PIECE / batch
            for first in range(0, batch, SHOTS_A_PIECE):
                piece = slice(first, first + SHOTS_A_PIECE)
                yield Piece(events[piece], flips[piece], seconds)

    def run(self, seconds: float, tally: Tally) -> None:
        """Add shots to the tally until it has this many seconds."""
        while tally.seconds < seconds:
            events, flips, seconds_to_sample = next(self._pieces)
            start = time.process_time()
            predicted = self._matching.decode_batch(
                events,
                bit_packed_shots=True,
                bit_packed_predictions=True,
                enable_correlations=self._correlated,
            )
            np.count_nonzero((predicted != flips).any(axis=1))
            tally.add(len(events), seconds_to_sample + time.process_time() - start)


def run(p: float, *, decoder: str, shots: int, workers: int) -> float:
    """The seconds of one ``run_memory``, by the clock."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        ff.run_memory(
            paper_experiment(p), out=folder, decoder=decoder, max_shots=shots, seed=0, workers=workers
        )
        return time.perf_counter() - start


class Speed(NamedTuple):
    shots_a_second: float
    set_up_seconds: float


def on_one_core(p: float, *, decoder: str, shots: int, bare_loop: BareLoop) -> tuple[Speed, float]:
    """Our speed and the bare loop's, which takes its turns from within our run, between pieces of shots."""
    first, ours, bare = Tally(), Tally(), Tally()
    judge, resumed = CompiledTask._judge, time.process_time()

    def judge_and_take_turns(task, events, flips, outcome):
        nonlocal resumed
        for start in range(0, len(events), SHOTS_A_PIECE):
            piece = slice(start, start + SHOTS_A_PIECE)
            judge(task, events[piece], flips[piece], outcome)
            tally = first if first.shots < SHOTS_OF_SET_UP else ours
            tally.add(len(events[piece]), time.process_time() - resumed)
            if ours.seconds > bare.seconds + SECONDS_A_TURN:
                bare_loop.run(ours.seconds, bare)
            resumed = time.process_time()

    with patch.object(CompiledTask, "_judge", judge_and_take_turns):
        run(p, decoder=decoder, shots=SHOTS_OF_SET_UP + shots, workers=1)
    bare_loop.run(ours.seconds, bare)
    return Speed(ours.speed, first.seconds - first.shots / ours.speed), bare.speed


def on_two_cores(p: float, *, decoder: str, shots: int) -> Speed:
    few = 2 * SHOTS_OF_SET_UP
    short, long = (run(p, decoder=decoder, shots=count, workers=2) for count in (few, few + shots))
    speed = shots / (long - short)
    return Speed(speed, short - few / speed)


def print_speeds(decoder: str, p: float, seconds: float) -> None:
    bare_loop, trial = BareLoop(p, correlated=decoder.endswith("correlated")), Tally()
    bare_loop.run(seconds / 20, trial)
    one, bare = on_one_core(p, decoder=decoder, shots=int(trial.speed * seconds), bare_loop=bare_loop)
    two = on_two_cores(p, decoder=decoder, shots=int(2 * one.shots_a_second * seconds))
    for cores, (speed, set_up), target in [("one core", one, 1.0), ("two cores", two, 1.8)]:
        print(
            f"| `{decoder}`, p = {p}, {cores} | {speed:,.0f} shots/s after {set_up:.1f} s "
            f"| {bare:,.0f} shots/s on one core | {speed / bare:.2f} | at least {target} |",
            flush=True,
        )


def measured_shots(folder: Path, shots: int) -> tuple[float, float]:
    """The seconds and the peak megabytes of ``detectors`` on a surface code of distance 7."""
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=7, rounds=7, after_clifford_depolarization=0.003
    )
    circuit.to_file(folder / "circuit.stim")
    circuit.compile_sampler(seed=0).sample_write(shots, filepath=str(folder / "shots.b8"), format="b8")
    seconds, megabytes = subprocess.check_output([sys.executable, __file__, "--detectors", folder]).split()
    return float(seconds), float(megabytes)


def print_splitting() -> None:
    """The paper's circuit with the defaults, where its error per shot is near 1e-10."""
    schedule = ff.derive("square-octagon", "x+y", distance=5)
    experiment = ff.Experiment(schedule, basis="all", noise=ff.Noise(p=0.0001))
    start = time.process_time()
    [rate] = ff.rare_errors(experiment, seed=0, workers=1).rates
    seconds, shot = time.process_time() - start, rate.per_shot
    print(
        f"| `rare`, distance 5, p = 0.0001, one core | {shot.value:.1e} a shot to a factor of "
        f"{shot.high / shot.value:.2f}, in {seconds:.0f} s | | | a factor of 2 in 300 s |"
    )


def peak_megabytes(shots: int) -> float:
    """The peak resident memory of a fresh process that takes this many shots."""
    return float(subprocess.check_output([sys.executable, __file__, "--peak", str(shots)]))


def _own_peak_megabytes() -> float:
    import resource

    if sys.platform == "linux":
        # Here getrusage would report the parent's peak, if that is greater.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main(seconds: float = 5.0, *, with_splitting: bool = False) -> None:
    """Print the figures as a Markdown table. Each run lasts about ``seconds`` after its set-up."""
    print(f"| `memory`, {SIDE}x{SIDE}, {SIDE} periods | Ours | Bare loop | Ratio | Target |")
    print("|---|---|---|---|---|")
    run(0.001, decoder="pymatching", shots=1, workers=1)  # Imports are not timed on either side.
    for decoder, p in itertools.product(("pymatching", "pymatching-correlated"), (0.001, 0.005)):
        print_speeds(decoder, p, seconds)
    few, many = peak_megabytes(100_000), peak_megabytes(1_000_000)
    megabytes = f"{few:.0f} and {many:.0f} MB"
    print(f"| peak memory, 100,000 and 1,000,000 shots | {megabytes} | | {many / few:.2f} | flat |")
    with tempfile.TemporaryDirectory() as folder:
        taken, peak = measured_shots(Path(folder), 10**6)
    print(f"| a million measured shots, distance 7 | {taken:.1f} s, {peak:.0f} MB | | | |", flush=True)
    if with_splitting:
        print_splitting()


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peak"]:
        run(0.001, decoder="pymatching", shots=int(sys.argv[2]), workers=1)
        print(_own_peak_megabytes())
    elif sys.argv[1:2] == ["--detectors"]:
        ff.measured_statistics(Path(sys.argv[2], "circuit.stim"), measurements=Path(sys.argv[2], "shots.b8"))
        print(time.process_time(), _own_peak_megabytes())
    else:
        main(with_splitting="--rare" in sys.argv)
