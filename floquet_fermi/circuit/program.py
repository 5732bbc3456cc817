"""A whole memory experiment on numbered qubits and modes, with repeated periods kept folded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.operation import Operation

Layer = tuple[Operation, ...]


class Detector(NamedTuple):
    """Results whose parity is fixed when nothing goes wrong."""

    results: tuple[int, ...]
    """Numbers of measurements, counted from the start of the experiment."""
    position: tuple[float, float, float]
    """x and y in the lattice's units of length, and the time in periods."""
    colour: int
    """0 red (vertices), 1 green or 2 blue (faces)."""


@dataclass(frozen=True)
class Block:
    """Layers, and then what their results complete.

    Within a block, results are counted back from its end (-1 is the last), and time from its start.
    The measurements of a start or end layer commute, but may share sites.
    """

    role: Literal["start", "period", "end"]
    layers: tuple[Layer, ...]
    detectors: tuple[Detector, ...]
    observables: tuple[tuple[int, ...], ...]
    """For each observable, the results that this block adds to it."""
    repeats: int = 1
    noisy: bool = True
    """False for a period that is part of a noiseless end."""

    @cached_property
    def num_results(self) -> int:
        return sum(operation.kind == "measure" for layer in self.layers for operation in layer)


@dataclass(frozen=True)
class Program:
    """Modes start empty, and qubits in |0> or, if listed in ``plus``, in |+>. Then the blocks run.

    The measurements of the start block are part of the preparation, and never noisy.
    """

    qubit_positions: tuple[tuple[float, float], ...]
    mode_positions: tuple[tuple[float, float], ...]
    references: int
    """Noiseless qubits that hold the partners of the logical qubits, numbered after the others."""
    plus: tuple[int, ...]
    preparation_flips: tuple[Monomial, ...]
    """The faults that each spoil one preparation. They follow the start block."""
    blocks: tuple[Block, ...]

    @property
    def num_qubits(self) -> int:
        """Without the references."""
        return len(self.qubit_positions)

    @property
    def num_modes(self) -> int:
        return len(self.mode_positions)

    @property
    def perfect_ends(self) -> bool:
        """Whether the preparation and the readout are free of noise."""
        return self.references > 0

    def unfolded(self) -> Iterator[Block]:
        """Each run of each block, with results and times counted from the start of the experiment."""
        results = time = 0
        for block in self.blocks:
            for _ in range(block.repeats):
                results += block.num_results
                detectors = tuple(
                    Detector(tuple(results + back for back in backs), (x, y, round(t + time, 4)), colour)
                    for backs, (x, y, t), colour in block.detectors
                )
                observables = tuple(tuple(results + back for back in backs) for backs in block.observables)
                yield replace(block, detectors=detectors, observables=observables, repeats=1)
                time += block.role == "period"

    def parities(self) -> tuple[list[Detector], list[tuple[int, ...]]]:
        """All detectors, and the results of each observable, counted from the start."""
        detectors: list[Detector] = []
        observables: list[set[int]] = [set() for _ in self.blocks[0].observables]
        for block in self.unfolded():
            detectors += block.detectors
            for total, part in zip(observables, block.observables, strict=True):
                total.symmetric_difference_update(part)
        return detectors, [tuple(sorted(results)) for results in observables]
