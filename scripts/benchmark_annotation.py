"""Time `annotate` against tqecd, and see how its time and memory grow. Exits with 1 if a target is missed.

    python scripts/benchmark_annotation.py

Each case runs in a process of its own. Times are CPU seconds from a `stim.Circuit` to a `stim.Circuit`, and
memory is the growth of the peak resident size. The comparison needs `pip install tqecd`.
"""

from __future__ import annotations

import argparse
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


class Target(NamedTuple):
    """The second case may cost at most so many times as much as the first."""

    first: Case
    second: Case
    most: float
    includes_memory: bool = True


TARGETS = {
    "peer": Target(Case(25, 25, tool="tqecd"), Case(25, 25), most=1.0, includes_memory=False),
    # Equal work, with a fifth allowed for the noise of the clock.
    "loop": Target(Case(11, 10), Case(11, 1_000_000), most=1.2),
    "qubits": Target(Case(11, 10), Case(35, 10), most=15.0),
    "rounds": Target(Case(5, 50, unrolled=True), Case(5, 500, unrolled=True), most=15.0),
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
        cost = pool.submit(cost_of, case).result()
    print(f"{case!s:48} {cost.seconds:7.2f} s {cost.megabytes:7.0f} MB", flush=True)
    return cost


def is_met(name: str, target: Target) -> bool:
    if find_spec("tqecd") is None and target.first.tool == "tqecd":
        print(f"{name}: NOT MEASURED, since tqecd is not installed\n")
        return False
    first, second = measured(target.first), measured(target.second)
    ratios = {"time": second.seconds / first.seconds}
    if target.includes_memory:
        ratios["memory"] = second.megabytes / max(first.megabytes, 1.0)
    met = max(ratios.values()) <= target.most
    figures = ", ".join(f"{ratio:.2f} times the {kind}" for kind, ratio in ratios.items())
    print(f"{name}: {figures}; at most {target.most:g}: {'met' if met else 'MISSED'}\n", flush=True)
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=TARGETS, action="append", help="Measure only these targets.")
    names = parser.parse_args().only or TARGETS
    outcomes = [is_met(name, TARGETS[name]) for name in names]
    sys.exit(0 if all(outcomes) else 1)


if __name__ == "__main__":
    main()
