"""Time `annotate` against tqecd, and see how its time and memory grow.

    python scripts/benchmark_annotation.py

Each case runs in a process of its own. Times are CPU seconds from a `stim.Circuit` to a `stim.Circuit`, and
memory is the growth of the peak resident size. The comparison needs `pip install tqecd`.
"""

from __future__ import annotations

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from typing import NamedTuple

import stim


class Case(NamedTuple):
    """A memory experiment on the rotated surface code."""

    distance: int
    rounds: int
    unrolled: bool = False
    tool: str = "annotate"

    def __str__(self) -> str:
        return f"{self.tool}, distance {self.distance}, {self.rounds:,} rounds{' unrolled' * self.unrolled}"


class Cost(NamedTuple):
    seconds: float
    megabytes: float


COMPARISONS = {
    "distance 25, 25 rounds; beside tqecd": (Case(25, 25), Case(25, 25, tool="tqecd")),
    "a million rounds in a loop; beside ten": (Case(11, 1_000_000), Case(11, 10)),
    "distance 35; beside distance 11, a tenth of the qubits": (Case(35, 10), Case(11, 10)),
    "500 rounds written out; beside 50": (Case(5, 500, unrolled=True), Case(5, 50, unrolled=True)),
}


def without(circuit: stim.Circuit, names: tuple[str, ...]) -> stim.Circuit:
    bare = stim.Circuit()
    for instruction in circuit:
        if isinstance(instruction, stim.CircuitRepeatBlock):
            bare += without(instruction.body_copy(), names) * instruction.repeat_count
        elif instruction.name not in names:
            bare.append(instruction)
    return bare


def circuit_of(case: Case) -> stim.Circuit:
    """tqecd wants resets and measurements in layers of their own, so both tools get the circuit like that."""
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=case.distance, rounds=case.rounds
    )
    lines = str(without(circuit, ("DETECTOR", "SHIFT_COORDS"))).splitlines()
    ancillas = next(line for line in lines if line.startswith("MR ")).removeprefix("MR ")
    first_round = lines.index("TICK"), lines.index(f"MR {ancillas}")
    gates = "\n".join(lines[slice(*first_round)])
    one_round = f"R {ancillas}\n{gates}\nM {ancillas}\n"
    start, end = "\n".join(lines[: first_round[0]]), "\n".join(lines[-2:])
    loop = f"REPEAT {case.rounds - 2} {{\n{one_round}TICK\n}}"
    circuit = stim.Circuit(f"{start}\n{gates}\nM {ancillas}\nTICK\n{loop}\n{one_round}{end}")
    return circuit.flattened() if case.unrolled else circuit


def tool_named(name: str) -> Callable[[stim.Circuit], stim.Circuit]:
    if name == "tqecd":
        from tqecd import annotate_detectors_automatically

        return annotate_detectors_automatically
    from floquet_fermi import annotate

    return annotate


def cost_of(case: Case) -> Cost:
    tool, circuit = tool_named(case.tool), circuit_of(case)
    tool(circuit_of(Case(3, 4)))  # Loads whatever the tool loads late.
    peak, start = peak_megabytes(), time.process_time()
    annotated = tool(circuit)
    cost = Cost(time.process_time() - start, peak_megabytes() - peak)
    expected = (case.distance**2 - 1) * case.rounds + (case.distance % 2 == 0)
    if abs(annotated.num_detectors - expected) > 2:
        raise RuntimeError(f"{case} gave {annotated.num_detectors} detectors, not about {expected}.")
    return cost


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measured(case: Case) -> Cost:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(cost_of, case).result()


def main() -> None:
    """Print the figures as a Markdown table."""
    if find_spec("tqecd") is None:
        sys.exit("The comparison with tqecd needs it. Run: pip install tqecd")
    print("| Surface code | Ours | Beside | Ratio of times |\n|---|---|---|---|")
    for name, cases in COMPARISONS.items():
        ours, other = map(measured, cases)
        costs = " | ".join(f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB" for cost in (ours, other))
        print(f"| {name} | {costs} | {ours.seconds / other.seconds:.2f} |", flush=True)


if __name__ == "__main__":
    main()
