"""Speed and memory of ``run_memory`` on the paper's circuit, beside a bare Stim and PyMatching loop.

Run this on an idle machine with two or more cores. It takes about a minute, and with ``--rare`` some minutes
more for splitting. One core is timed in processor time, and two by the clock. Where the two sides are
close they take turns, and each keeps its best of three rounds.

Speeds leave out the set-up on both sides. For ``run_memory`` that is the time of a short run, which builds
the error models and the sampler's tables, and starts the workers. The table shows it beside the speed.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pymatching
import stim

import floquet_fermi as ff

SIDE = 8
BARE_BATCHES = (1024, 4096)
# The sampler of rare faults builds its tables after 16,384 shots.
SHOTS_OF_SET_UP = 17_000


class Case(NamedTuple):
    decoder: str
    p: float
    workers: int = 1
    rounds: int = 1


CASES = [
    Case("pymatching", 0.001),
    Case("pymatching", 0.005),
    Case("pymatching-correlated", 0.001),
    Case("pymatching-correlated", 0.005, rounds=3),
    Case("pymatching-correlated", 0.001, workers=2),
]


def paper_experiment(p: float) -> ff.Experiment:
    schedule = ff.derive("square-octagon", "x+y", size=(SIDE, SIDE))
    return ff.Experiment(schedule, periods=SIDE, noise=ff.Noise(p=p))


def bare_loop(p: float, *, correlated: bool) -> Callable[[int, float], float]:
    """Gives the shots a second of the exported circuit, for a batch size and a number of seconds."""
    experiment = paper_experiment(p)
    sampler = experiment.to_stim().compile_detector_sampler(seed=0)
    matching = pymatching.Matching.from_detector_error_model(
        experiment.error_model(decomposed=True), enable_correlations=correlated
    )

    def speed(batch: int, seconds: float) -> float:
        shots, start = 0, time.process_time()
        while time.process_time() < start + seconds:
            events, flips = sampler.sample(batch, separate_observables=True, bit_packed=True)
            predicted = matching.decode_batch(
                events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=correlated
            )
            np.count_nonzero((predicted != flips).any(axis=1))
            shots += batch
        return shots / (time.process_time() - start)

    return speed


def run_seconds(p: float, *, decoder: str, shots: int, workers: int) -> float:
    clock = time.process_time if workers == 1 else time.perf_counter
    with tempfile.TemporaryDirectory() as folder:
        start = clock()
        ff.run_memory(
            paper_experiment(p), out=folder, decoder=decoder, max_shots=shots, seed=0, workers=workers
        )
        return clock() - start


class Comparison(NamedTuple):
    ours: float
    """Shots a second, writing to stats.csv included."""
    set_up_seconds: float
    bare: float


def compare(case: Case, seconds: float) -> Comparison:
    decoder, p, workers, rounds = case
    bare_speed = bare_loop(p, correlated=decoder.endswith("correlated"))
    rough, best_batch = max((bare_speed(batch, seconds / 10), batch) for batch in BARE_BATCHES)
    few, more = SHOTS_OF_SET_UP * workers, int(rough * seconds * workers)
    short, long, bare = [], [], []
    for _ in range(rounds):
        short.append(run_seconds(p, decoder=decoder, shots=few, workers=workers))
        long.append(run_seconds(p, decoder=decoder, shots=few + more, workers=workers))
        bare.append(bare_speed(best_batch, seconds))
    ours = more / (min(long) - min(short))
    return Comparison(ours, min(short) - few / ours, max(bare))


def measured_shots(folder: Path, shots: int) -> tuple[float, float]:
    """The seconds and the peak megabytes of ``detectors`` on a surface code of distance 7."""
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=7, rounds=7, after_clifford_depolarization=0.003
    )
    circuit.to_file(folder / "circuit.stim")
    circuit.compile_sampler(seed=0).sample_write(shots, filepath=str(folder / "shots.b8"), format="b8")
    seconds, megabytes = subprocess.check_output([sys.executable, __file__, "--detectors", folder]).split()
    return float(seconds), float(megabytes)


def rare_rate() -> tuple[ff.Estimate, float]:
    """The paper's circuit at distance 5 and p = 0.0001: its error per shot, and the seconds taken."""
    start = time.perf_counter()
    schedule = ff.derive("square-octagon", "x+y", distance=5)
    found = ff.rare_errors(ff.Experiment(schedule, basis="all", noise=ff.Noise(p=0.0001)), seed=0)
    return found.rates[0].per_shot, time.perf_counter() - start


def peak_megabytes(shots: int) -> float:
    """The peak resident memory of a fresh process that takes this many shots."""
    return float(subprocess.check_output([sys.executable, __file__, "--peak", str(shots)]))


def _own_peak_megabytes() -> float:
    import resource

    if sys.platform == "linux":
        # Here getrusage would report the parent's peak, if that is greater.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main(seconds: float = 2.0, *, with_splitting: bool = False) -> None:
    """Print the figures as a Markdown table. Each run lasts about ``seconds``."""
    print(f"| `memory`, {SIDE}x{SIDE}, {SIDE} periods | Ours | Bare loop | Ratio |")
    print("|---|---|---|---|")
    run_seconds(0.001, decoder="pymatching", shots=1, workers=1)  # Imports are not timed on either side.
    for case in CASES:
        ours, set_up, bare = compare(case, seconds)
        print(
            f"| `{case.decoder}`, p = {case.p}, {'one core' if case.workers == 1 else 'two cores'} "
            f"| {ours:,.0f} shots/s after {set_up:.1f} s | {bare:,.0f} shots/s on one core "
            f"| {ours / bare:.2f} |",
            flush=True,
        )
    few, many = peak_megabytes(30_000), peak_megabytes(300_000)
    print(f"| peak memory, 30,000 and 300,000 shots | {few:.0f} and {many:.0f} MB | | {many / few:.2f} |")
    with tempfile.TemporaryDirectory() as folder:
        taken, megabytes = measured_shots(Path(folder), 10**6)
    print(f"| a million measured shots, distance 7 | {taken:.1f} s, {megabytes:.0f} MB | | |", flush=True)
    if with_splitting:
        rate, taken = rare_rate()
        print(f"| splitting, distance 5, p = 0.0001 | {rate.figures()} a shot, in {taken:.0f} s | | |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peak"]:
        run_seconds(0.001, decoder="pymatching", shots=int(sys.argv[2]), workers=1)
        print(_own_peak_megabytes())
    elif sys.argv[1:2] == ["--detectors"]:
        ff.measured_statistics(Path(sys.argv[2], "circuit.stim"), measurements=Path(sys.argv[2], "shots.b8"))
        print(time.process_time(), _own_peak_megabytes())
    else:
        main(with_splitting="--rare" in sys.argv)
