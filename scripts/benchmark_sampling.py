"""Speed and memory of ``run_memory`` on the paper's circuit, beside a bare Stim and PyMatching loop.

Times are by the clock, so run this on an idle machine with two or more cores. It takes about two minutes.
Speeds leave out the set-up on both sides. For ``run_memory`` that is the time of a very short run, which
builds the error models and starts the workers. The table shows it beside the speed.
"""

import itertools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pymatching

import floquet_fermi as ff

SIDE = 8
BARE_BATCHES = (1024, 4096, 16384)


def paper_experiment(p: float) -> ff.Experiment:
    schedule = ff.derive("square-octagon", "x+y", size=(SIDE, SIDE))
    return ff.Experiment(schedule, periods=SIDE, noise=ff.Noise(p=p))


def bare_speed(p: float, *, correlated: bool, seconds: float) -> float:
    """Shots a second of the exported circuit, at the batch size that suits it best."""
    experiment = paper_experiment(p)
    sampler = experiment.to_stim().compile_detector_sampler(seed=0)
    matching = pymatching.Matching.from_detector_error_model(
        experiment.error_model(decomposed=True), enable_correlations=correlated
    )
    speeds = []
    for batch in BARE_BATCHES:
        shots, start = 0, time.perf_counter()
        while time.perf_counter() < start + seconds / len(BARE_BATCHES):
            events, flips = sampler.sample(batch, separate_observables=True, bit_packed=True)
            predicted = matching.decode_batch(
                events, bit_packed_shots=True, bit_packed_predictions=True, enable_correlations=correlated
            )
            np.count_nonzero((predicted != flips).any(axis=1))
            shots += batch
        speeds.append(shots / (time.perf_counter() - start))
    return max(speeds)


def run_seconds(p: float, *, decoder: str, shots: int, workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        ff.run_memory(
            paper_experiment(p), out=folder, decoder=decoder, max_shots=shots, seed=0, workers=workers
        )
        return time.perf_counter() - start


def our_speed(p: float, *, decoder: str, shots: int, workers: int) -> tuple[float, float]:
    """Shots a second, writing to stats.csv included, and the seconds of set-up."""
    few = 1024 * workers  # One batch for each worker, so that all of them start.
    short, long = (run_seconds(p, decoder=decoder, shots=n, workers=workers) for n in (few, few + shots))
    speed = shots / (long - short)
    return speed, short - few / speed


def peak_megabytes(shots: int) -> float:
    """The peak resident memory of a fresh process that takes this many shots."""
    return float(subprocess.check_output([sys.executable, __file__, "--peak", str(shots)]))


def _print_own_peak(shots: int) -> None:
    import resource

    run_seconds(0.001, decoder="pymatching", shots=shots, workers=1)
    if sys.platform == "linux":
        # Here getrusage would report the parent's peak, if that is greater.
        print(int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10)
    else:
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20)


def main(seconds: float = 10.0) -> None:
    """Print the figures as a Markdown table. Each run lasts about ``seconds``."""
    run_seconds(0.001, decoder="pymatching", shots=1, workers=1)  # Imports are not timed on either side.
    print(f"| `memory`, {SIDE}x{SIDE}, {SIDE} periods | Ours | Bare loop | Ratio | Target |")
    print("|---|---|---|---|---|")
    for decoder, p in itertools.product(("pymatching", "pymatching-correlated"), (0.001, 0.005)):
        bare = bare_speed(p, correlated=decoder.endswith("correlated"), seconds=seconds / 2)
        for workers, cores, target in [(1, "one core", 0.95), (2, "two cores", 1.8)]:
            ours, setup = our_speed(p, decoder=decoder, shots=int(bare * seconds * workers), workers=workers)
            print(
                f"| `{decoder}`, p = {p}, {cores} | {ours:,.0f} shots/s after {setup:.1f} s "
                f"| {bare:,.0f} shots/s on one core | {ours / bare:.2f} | at least {target} |",
                flush=True,
            )
    shots = int(10_000 * seconds)
    few, many = peak_megabytes(shots), peak_megabytes(10 * shots)
    print(
        f"| peak memory, {shots:,} and {10 * shots:,} shots | {few:.0f} and {many:.0f} MB | "
        f"| {many / few:.2f} | flat |"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--peak"]:
        _print_own_peak(int(sys.argv[2]))
    else:
        main()
