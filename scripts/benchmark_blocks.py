"""Speed and memory of patches and block graphs, beside tqec.

    python scripts/benchmark_blocks.py --tqec PYTHON

PYTHON is an interpreter that has tqec, which takes minutes; without it the run is short.
Each case runs in a fresh process, and is timed in processor seconds from the lattice's name to a noiseless
Stim circuit with its detectors. That includes the search and the measurement of the distance. Imports are
left out on both sides.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PATCH_SECONDS, TIMES_FASTER, MEGABYTES = 3, 5, 2000
PATCH = ("square-octagon", "x+y", "memory")
CNOT = ("toric", "z", "cnot")
CASES = {PATCH: (15, 21), CNOT: (7, 11), ("square-octagon", "x+y", "cnot"): (7,)}


def measure(lattice, direction, blocks, distance):
    import scipy.sparse.csgraph  # noqa: F401
    import stim  # noqa: F401

    import floquet_fermi.blocks.sizing  # noqa: F401
    from floquet_fermi import derive

    start = time.process_time()
    patch = derive(lattice, direction, blocks=blocks, distance=int(distance))
    circuit = patch.circuit("z")
    circuit.to_stim()
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    volume = (circuit.num_qubits + circuit.num_modes) * patch.total_periods()
    return {"seconds": seconds, "megabytes": peak, "volume": volume}


def output_of(*command):
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


def verdict(claim, holds):
    print(f"{'met   ' if holds else 'MISSED'}  {claim}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tqec", metavar="PYTHON")
    parser.add_argument("--keep", metavar="FOLDER", help="where to leave tqec's circuit")
    parser.add_argument("--case", nargs=4, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.case:
        print(json.dumps(measure(*options.case)))
        return
    print("| Case | Distance | Sites × periods | Seconds | MB |\n|---|---|---|---|---|")
    runs = {}
    for case, distances in CASES.items():
        for distance in distances:
            run = runs[case, distance] = json.loads(
                output_of(sys.executable, __file__, "--case", *case, distance)
            )
            figures = f"{run['volume']:,} | {run['seconds']:.1f} | {run['megabytes']:.0f}"
            print(f"| {' '.join(case)} | {distance} | {figures} |", flush=True)
    print()
    verdict(f"a distance-15 patch in {PATCH_SECONDS} s", runs[PATCH, 15]["seconds"] <= PATCH_SECONDS)
    verdict(f"all within {MEGABYTES:,} MB", all(run["megabytes"] <= MEGABYTES for run in runs.values()))
    for case in (PATCH, CNOT):
        small, large = (runs[case, distance] for distance in CASES[case][-2:])
        time_ratio, volume_ratio = (large[name] / small[name] for name in ("seconds", "volume"))
        growth = f"{case[2]}: {volume_ratio:.1f} times the volume takes {time_ratio:.1f} times as long"
        verdict(growth, time_ratio <= volume_ratio)
    if options.tqec:
        with tempfile.TemporaryDirectory() as folder:
            script = Path(__file__).with_name("tqec_cnot.py")
            theirs = float(output_of(options.tqec, script, options.keep or folder, 7).split()[-1])
        ratio = theirs / runs[CNOT, 7]["seconds"]
        verdict(
            f"the distance-7 CNOT: tqec takes {theirs:.0f} s, {ratio:.1f} times as long",
            ratio >= TIMES_FASTER,
        )


if __name__ == "__main__":
    main()
