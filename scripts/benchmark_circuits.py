"""Time the making of circuits, each beside its peer. Needs Linux, and tqecd for one row."""

import subprocess
import sys
import tempfile
import time

import stim

SYNTH = "-m floquet_fermi synth square-octagon --direction x+y --size 24,24 -o circuit.stim --periods"
TIMED = "import time, floquet_fermi as ff; ff.derive, ff.Experiment; t = time.perf_counter(); "
TIMED += "{}; print(time.perf_counter() - t)"
MODEL = (
    "e = ff.Experiment(ff.derive('square-octagon', size=({0}, {0})), periods=24, noise=ff.Noise(p=0.001)); "
    "ff.Experiment(e.schedule, periods=24).to_circuit(); e.error_model(decomposed=True)"
)


def process(arguments, repeats=3):
    """The least seconds and megabytes of a fresh Python process. Code given by -c prints its own seconds."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        # A child of this large process would inherit its peak, so a small one stands between.
        launcher = (
            "import resource, subprocess, sys, time; start = time.perf_counter(); "
            "subprocess.run([sys.executable, *sys.argv[1:]], check=True); "
            "print(time.perf_counter() - start, "
            "resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
        )
        for _ in range(repeats):
            lines = subprocess.check_output(
                [sys.executable, "-c", launcher, *arguments], cwd=folder, text=True
            ).splitlines()
            seconds, megabytes = map(float, lines[-1].split())
            runs.append((float(lines[0]) if arguments[0] == "-c" else seconds, megabytes))
    return min(runs)


def timed(code, repeats=3):
    """Like `process`, without the time of starting Python and importing."""
    return process(["-c", TIMED.format(code)], repeats)


def best_of_three(work):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def surface_code(p=0.0):
    places = ["after_clifford_depolarization", "after_reset_flip_probability"]
    places += ["before_measure_flip_probability", "before_round_data_depolarization"]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=25, rounds=25, **dict.fromkeys(places, p)
    )


def surface_code_for_tqecd():
    """tqecd wants resets and measurements in moments of their own, and no annotations."""
    generated = surface_code()
    first = generated[
        : next(k for k, item in enumerate(generated) if isinstance(item, stim.CircuitRepeatBlock))
    ]
    lines = {name: [str(item) for item in first if item.name == name] for name in ("QUBIT_COORDS", "R", "MR")}
    gates = "\n".join(str(item) for item in first if item.name in ("H", "CX", "TICK"))
    ancillas = lines["MR"][0].removeprefix("MR ")
    data = next(str(item) for item in generated if item.name == "M").removeprefix("M ")
    cycle = f"{gates}\nM {ancillas}"
    return stim.Circuit(
        "\n".join(
            [
                *lines["QUBIT_COORDS"],
                *lines["R"],
                cycle,
                "TICK",
                "REPEAT 23 {",
                f"R {ancillas}",
                cycle,
                "TICK",
                "}",
                f"R {ancillas}",
                f"{cycle} {data}",
            ]
        )
    )


def synth_rows():
    noisy = surface_code(0.001).flattened()
    yardstick = best_of_three(lambda: noisy.detector_error_model(decompose_errors=True))
    yield "Y: Stim's decomposed model of the d = 25 surface code", f"{yardstick:.2f} s", ""
    for name, noise in (("noiseless", ""), ("with noise", " -p 0.001")):
        (short, memory), (long, _) = (process(f"{SYNTH} {n}{noise}".split()) for n in (24, 24_000))
        yield (
            f"`synth`, 24x24, 24 periods, {name}",
            f"{short:.2f} s, {memory:.0f} MB",
            f"{short / yardstick:.2f} Y",
        )
        yield (
            "the same with 24,000 periods",
            f"{long:.2f} s",
            f"{long / short:.2f} times as long",
        )


def detector_rows():
    try:
        from tqecd import annotate_detectors_automatically
    except ImportError:
        sys.exit("The comparison with tqecd needs it. Run: pip install tqecd")
    circuit = surface_code_for_tqecd()
    assert annotate_detectors_automatically(circuit).num_detectors == surface_code().num_detectors
    peer = best_of_three(lambda: annotate_detectors_automatically(circuit))
    for name, torus in (
        ("size 25,25", "size=(25, 25)"),
        ("circuit distance 25, size 50,50", "size=(50, 50)"),
    ):
        ours, _ = timed(f"ff.Experiment(ff.derive('toric', 'z', {torus}), periods=25).to_circuit()")
        yield (
            f"schedule and detectors, `toric` along z, {name}",
            f"{ours:.2f} s",
            f"tqecd {peer:.2f} s, {peer / ours:.0f} times ours",
        )


def scaling_rows():
    (small, small_memory), (large, large_memory) = (timed(MODEL.format(side), 1) for side in (32, 100))
    yield "schedule, detectors and error model, 32x32", f"{small:.1f} s, {small_memory:.0f} MB", ""
    growth = f"{large / small:.1f} times the time, {large_memory / small_memory:.1f} times the memory"
    yield (
        "the same at 100x100 (9.8 times the sites)",
        f"{large:.1f} s, {large_memory:.0f} MB",
        growth,
    )


def check_rows():
    code = "assert ff.check(ff.Experiment(ff.derive('square-octagon', size=(3, 6)), periods={}))"
    short, long = (timed(code.format(periods))[0] for periods in (3, 100))
    yield "`check`, 72 sites, 3 periods, with its imports", f"{short:.2f} s", ""
    yield "the same with 100 periods", f"{long:.2f} s", f"{1000 * (long - short) / 97:.1f} ms a period"


def main() -> None:
    """Print the figures as a Markdown table."""
    print("| Work | Ours | Beside |\n|---|---|---|")
    print(f"| `--help` | {process(['-m', 'floquet_fermi', '--help'])[0]:.2f} s | |")
    for rows in (synth_rows, detector_rows, scaling_rows, check_rows):
        for row in rows():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
