"""Slice and check every direction with small entries. Exits with 1 if any check fails."""

import argparse
import math
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import floquet_fermi as ff
from floquet_fermi.lattice import BUILTIN_LATTICES, format_direction


def examine(lattice: str, direction: tuple[int, int, int], distance: int) -> tuple[bool, str]:
    schedule = ff.derive(lattice, direction, distance=distance)
    report = ff.check(schedule)
    failures = [*report.failures]
    failures += [
        f"distance {d} in basis {basis}" for basis, d in report.distances.items() if d.lower < distance
    ]
    found = ", ".join(f"{basis}: {d}" for basis, d in report.distances.items())
    sites = schedule.num_qubits + schedule.num_modes
    line = (
        f"{schedule.lattice:26}{format_direction(direction):11}{sites:5} sites"
        f"{schedule.num_layers:4} layers  reach {schedule.reach:.2f}  {found}"
    )
    return not failures, "\n  FAILED ".join([line, *failures])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lattices", nargs="*", default=BUILTIN_LATTICES, help="default: the built-in ones")
    parser.add_argument("--max-norm", type=int, default=2, help="the largest size of an entry (default: 2)")
    parser.add_argument("--distance", type=int, default=3, help="of each torus (default: 3)")
    parser.add_argument("--workers", type=int, help="default: one for each core")
    options = parser.parse_args()
    entries = range(-options.max_norm, options.max_norm + 1)
    directions = [d for d in product(entries, repeat=3) if math.gcd(*d) == 1]
    cases = list(product(options.lattices, directions, [options.distance]))
    passed = 0
    with ProcessPoolExecutor(options.workers) as pool:
        for ok, text in pool.map(examine, *zip(*cases, strict=True)):
            passed += ok
            print(text, flush=True)
    print(f"{passed} of {len(cases)} passed.")
    sys.exit(passed < len(cases))


if __name__ == "__main__":
    main()
