"""Spreads the detectors and observables of one tile over the whole schedule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.circuit.program import Block, Detector, Layer, Program
from floquet_fermi.schedule.pattern import Record, Ref
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.tiling import Integers
from floquet_fermi.torus.layout import START, Layout


def unroll(schedule: Schedule, layout: Layout) -> Program:
    return _Unrolling(schedule, layout).program()


class _Unrolling:
    """Results are numbered step by step, and within a step tile by tile.

    In the basis all, both ends first measure each X logical times the X of a reference qubit, and
    the end reads the references last.
    """

    def __init__(self, schedule: Schedule, layout: Layout) -> None:
        self.schedule, self.layout, self.tiling = schedule, layout, tiling_of(schedule)
        self.pattern, self.periods = layout.pattern, layout.periods
        self.references = 2 if layout.basis == "all" else 0
        self.ranks = {period: self._ranks(period) for period in (START, 0, self.periods)}

    def program(self) -> Program:
        noisy = self.periods - self.layout.quiet
        head = min(self.layout.depth, noisy)
        blocks = [Block("start", self._boundary_layers(START), (), self._observables(START))]
        for period, repeats in [
            *((k, 1) for k in range(head)),
            (head, noisy - head),
            (noisy, self.layout.quiet),
        ]:
            if repeats:
                parities = self._detectors(period), self._observables(period)
                blocks.append(Block("period", self.schedule.layers, *parities, repeats, noisy=period < noisy))
        # The last detector is the product of the others of its colours.
        last = self._detectors(self.periods)[:-1], self._observables(self.periods)
        blocks.append(Block("end", self._boundary_layers(self.periods), *last))
        sites, start = self.pattern.sites, self.layout.start
        plus = [
            site for site, code in start.prepared.items() if code == letters.X and not sites[site].is_mode
        ]
        return Program(
            qubit_positions=self.schedule.qubit_positions,
            mode_positions=self.schedule.mode_positions,
            references=self.references,
            plus=tuple(sorted(number for site in plus for number in self.tiling.numbers(site).tolist())),
            preparation_flips=tuple(
                letters.hermitian([(sites[site].is_mode, number, code)])
                for site, code in start.flips
                for number in self.tiling.numbers(site).tolist()
            ),
            blocks=tuple(blocks),
        )

    def _ranks(self, period: int) -> dict[int, int]:
        steps = self.layout.steps(period)
        measuring = (index for index, step in enumerate(steps) if step.kind == "measure")
        return {
            index: rank for rank, index in enumerate(sorted(measuring, key=lambda index: steps[index].layer))
        }

    def _first(self, period: int) -> int:
        """The number of the first result of a period."""
        if period == START:
            return 0
        return self.references + self.tiling.tiles * (len(self.ranks[START]) + period * len(self.ranks[0]))

    def _stop(self, period: int) -> int:
        if period < self.periods:
            return self._first(period + 1)
        return self._first(period) + 2 * self.references + self.tiling.tiles * len(self.ranks[period])

    def _row(self, step: int, period: int) -> int:
        """The number of a step's result in tile 0."""
        if period in (START, self.periods):
            return self._first(period) + self.references + self.ranks[period][step] * self.tiling.tiles
        return self._first(period) + self.ranks[0][step] * self.tiling.tiles

    def _detectors(self, period: int) -> tuple[Detector, ...]:
        detectors: list[Detector] = []
        for colour, (x, y, t), records in self.layout.block(period):
            # On a small torus a web may meet itself, and a result that it then has twice drops out.
            odd: set[Record] = set()
            for step, i, j, when in records:
                odd ^= {(step, *self.tiling.reduce(i, j), when)}
            rows = [(self._row(step, when) - self._stop(period), i, j) for step, i, j, when in odd]
            first, di, dj = np.array(rows, dtype=np.int64).reshape(-1, 3).T
            results = np.sort(first[:, None] + self.tiling.neighbours(di, dj), axis=0).T.tolist()
            places = (self.tiling.origins + np.array([x, y])).round(4).tolist()
            time = round(t - period, 4)
            detectors += [
                Detector(tuple(r), (x, y, time), colour) for r, (x, y) in zip(results, places, strict=True)
            ]
        return tuple(detectors)

    def _seam_sides(self, entries: Iterable[tuple[int, int, int]]) -> list[list[tuple[int, int]]]:
        """For (key, i, j) seen from detectors: the (key, tile) that an odd number see across each seam."""
        sums: dict[int, Integers] = defaultdict(lambda: np.zeros(self.tiling.tiles, dtype=np.int64))
        for key, i, j in entries:
            sums[key] ^= self.tiling.windings(-i, -j)
        return [
            [(key, tile) for key in sorted(sums) for tile in np.flatnonzero(sums[key] & seam).tolist()]
            for seam in (1, 2)
        ]

    def _observables(self, period: int) -> tuple[tuple[int, ...], ...]:
        observables: list[list[int]] = []
        for pair, colours in enumerate(self.layout.seams):
            if pair and period in (START, self.periods):
                observables += [[self._first(period) + seam] for seam in (0, 1)]
                continue
            rows = (
                (self._row(step, when), i, j)
                for step, i, j, when in self.layout.seam_records(period, colours)
            )
            observables += [[row + tile for row, tile in side] for side in self._seam_sides(rows)]
        if self.references and period == self.periods:
            # The Z logical along one seam anticommutes with the X logical along the other.
            for seam in (0, 1):
                observables[seam].append(self._stop(period) - 1 - seam)
        return tuple(tuple(result - self._stop(period) for result in results) for results in observables)

    @cached_property
    def _bell_measurements(self) -> list[Operation]:
        factors: list[tuple[Ref, int]] = [
            factor
            for front in self.layout.start.fronts
            if self.pattern.webs[front.web].colour in self.layout.seams[1]
            for factor in front.operator
        ]
        entries = (
            (2 * site + bit, i, j) for (site, i, j), code in factors for bit in (0, 1) if code >> bit & 1
        )
        numbers = [self.tiling.numbers(site).tolist() for site in range(len(self.pattern.sites))]
        operations = []
        for seam, side in enumerate(self._seam_sides(entries)):
            string = [
                (self.pattern.sites[k // 2].is_mode, numbers[k // 2][tile], 1 << k % 2) for k, tile in side
            ]
            string.append((False, self.schedule.num_qubits + seam, letters.X))
            operations.append(Operation("measure", letters.hermitian(string)))
        return operations

    def _boundary_layers(self, period: int) -> tuple[Layer, ...]:
        layers: list[list[Operation]] = [list(self._bell_measurements) if self.references else [], []]
        for step in self.layout.steps(period):
            layers[step.layer] += self.tiling.operations(step)
        if period != START:
            qubits = range(self.schedule.num_qubits, self.schedule.num_qubits + self.references)
            layers[1] += [Operation("measure", Monomial.pauli("Z", qubit)) for qubit in qubits]
        return tuple(tuple(layer) for layer in layers if layer)
