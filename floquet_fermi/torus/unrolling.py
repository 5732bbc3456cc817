"""The circuit of a memory experiment: the detectors and observables of one tile, spread over the torus."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from itertools import pairwise

import numpy as np

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.algebra.gf2 import bits
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import (
    Instruction,
    Statement,
    instructions_of,
    layer_instructions,
    repeated,
)
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.progress import stage
from floquet_fermi.schedule.pattern import Record, Ref
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.schedule.tiling import Integers
from floquet_fermi.torus.layout import START, Layout
from floquet_fermi.torus.numbering import Numbering


def memory_circuit(schedule: Schedule, layout: Layout, *, gates_first: bool = False) -> Circuit:
    """The noiseless circuit, with hints for a noise model and the bulk in one loop.

    Args:
        schedule: The torus.
        layout: The basis and the periods.
        gates_first: Whether to sort each layer by the kind of its operations, which takes the fewest
            instructions. Otherwise they keep the schedule's order, by which a compiler breaks ties.
    """
    with stage("Tiling the circuit"), without_collection():
        return Circuit(tuple(_Memory(schedule, layout, gates_first).statements()))


class _Memory:
    def __init__(self, schedule: Schedule, layout: Layout, gates_first: bool) -> None:
        self._instructions_of = layer_instructions if gates_first else instructions_of
        self.schedule, self.layout, self.tiling = schedule, layout, tiling_of(schedule)
        self.pattern = layout.pattern
        self.numbering = Numbering(self.tiling, layout)
        self.references = range(schedule.num_qubits, schedule.num_qubits + self.numbering.references)
        # Periods share their instructions, so that later passes can do their work once.
        self._layers = cache(self._tagged_layers)

    def statements(self) -> Iterator[Statement]:
        layout = self.layout
        yield from self._coordinates()
        yield from self._start()
        # Periods are alike once no detector reaches back to the start, apart from being noisy or not.
        changes = {*range(min(layout.depth, layout.periods) + 1), layout.lead, layout.noisy_periods.stop}
        for first, stop in pairwise(sorted(changes | {layout.periods})):
            yield from repeated(stop - first, self._period(first))
        yield from self._end()

    def _coordinates(self) -> Iterator[Instruction]:
        qubits, modes = self.schedule.qubit_positions, self.schedule.mode_positions
        yield from (Instruction("QUBIT_COORDS", (qubit,), place) for qubit, place in enumerate(qubits))
        yield from (Instruction("MODE_COORDS", (mode,), place) for mode, place in enumerate(modes))
        if self.references:
            left, bottom = np.floor(np.min([*qubits, *modes], axis=0)).tolist()
            for k, reference in enumerate(self.references):
                yield Instruction("QUBIT_COORDS", (reference,), (left + k, bottom - 1), hints.NOISELESS)

    def _start(self) -> Iterator[Instruction]:
        """Noiseless resets and measurements prepare the state, and then one channel may spoil it."""
        yield from self._resets()
        yield from self._boundary(START, hints.NOISELESS)
        if not self.references:
            yield Instruction("PRODUCT_ERROR", tuple(self._spoilers()), (0.0,), hints.PREPARE)
        yield Instruction("TICK", tag=hints.NOISELESS)
        yield from self._observables(START)

    def _resets(self) -> Iterator[Instruction]:
        in_plus: set[int] = set()
        for site, letter in self.layout.start.prepared.items():
            if letter == letters.X and not self.pattern.sites[site].is_mode:
                in_plus.update(self.tiling.numbers(site).tolist())
        in_zero = set(range(self.references.stop)) - in_plus
        for name, qubits in (("R", in_zero), ("RX", in_plus)):
            if qubits:
                yield Instruction(name, tuple(sorted(qubits)), tag=hints.NOISELESS)

    def _spoilers(self) -> Iterator[Monomial]:
        """For each preparation in each tile, the fault that flips it."""
        for site, letter in self.layout.start.flips:
            for number in self.tiling.numbers(site).tolist():
                yield letters.hermitian([(self.pattern.sites[site].is_mode, number, letter)])

    def _period(self, period: int) -> Iterator[Instruction]:
        is_noisy = period in self.layout.noisy_periods
        if is_noisy:
            yield hints.PERIOD_START
        yield from self._layers("" if is_noisy else hints.NOISELESS)
        yield from self._detectors(period)
        yield from self._observables(period)
        yield Instruction("SHIFT_COORDS", arguments=(0, 0, 1))

    def _tagged_layers(self, tag: str) -> list[Instruction]:
        tick = Instruction("TICK", tag=tag)
        return [line for layer in self.schedule.layers for line in (*self._instructions_of(layer, tag), tick)]

    def _end(self) -> Iterator[Instruction]:
        end = self.layout.periods
        yield from self._boundary(end, hints.NOISELESS if self.references else hints.READOUT)
        # The last detector is the product of the others of its colours.
        yield from self._detectors(end)[:-1]
        yield from self._observables(end)

    def _boundary(self, period: int, tag: str) -> Iterator[Instruction]:
        """The measurements of one end: those of products, and then those of single sites or pairs."""
        layers: list[list[Operation]] = [list(self._bell_measurements), []]
        for step in self.layout.steps(period):
            layers[step.layer] += self.tiling.operations(step)
        if period != START:
            layers[1] += [Operation("measure", Monomial.pauli("Z", qubit)) for qubit in self.references]
        for layer in layers:
            yield from instructions_of(layer, tag)

    def _detectors(self, period: int) -> list[Instruction]:
        detectors = []
        for detector, time in zip(self.layout.block(period), self.layout.stated_times(period), strict=True):
            places = (self.tiling.origins + np.array(detector.position[:2])).round(4).tolist()
            rest = round(time - period, 4), detector.colour
            results = self._results_by_tile(detector.records) - self.numbering.stop(period)
            for (x, y), backs in zip(places, results.tolist(), strict=True):
                detectors.append(Instruction("DETECTOR", tuple(backs), (x, y, *rest)))
        return detectors

    def _results_by_tile(self, records: Iterable[Record]) -> Integers:
        """One row for each tile: the ascending numbers of the results that the records name from there."""
        # On a small torus a web may meet itself, and a result that it then has twice drops out.
        odd: set[Record] = set()
        for step, i, j, period in records:
            odd ^= {(step, *self.tiling.reduce(i, j), period)}
        rows = [(self.numbering.result(step, period), i, j) for step, i, j, period in odd]
        in_first_tile, di, dj = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        return np.sort(in_first_tile[:, None] + self.tiling.neighbours(di, dj), axis=0).T

    def _along_seams(self, references: Iterable[Ref]) -> list[list[tuple[int, int]]]:
        """What is left of a product over all tiles on one side of a seam, for each of the two seams.

        Each reference is a key and the offset of its tile. In the bulk the keys cancel in pairs. A key in
        some tile is left over if an odd number of the references to it come from across the seam.
        """
        crossings: dict[int, Integers] = defaultdict(lambda: np.zeros(self.tiling.tiles, dtype=np.int64))
        for key, i, j in references:
            crossings[key] ^= self.tiling.windings(-i, -j)
        sides: list[list[tuple[int, int]]] = [[], []]
        for seam, side in enumerate(sides):
            for key in sorted(crossings):
                side += [(key, tile) for tile in np.flatnonzero(crossings[key] >> seam & 1).tolist()]
        return sides

    def _observables(self, period: int) -> Iterator[Instruction]:
        """The results of one period, or end, that belong to each observable."""
        first, stop = self.numbering.first(period), self.numbering.stop(period)
        observables = self._results_along_seams(period, self.layout.seams[0])
        if self.references:
            # At either end, the X logicals are the Bell measurements, which come first.
            is_end = period in (START, self.layout.periods)
            bell_results = [[first], [first + 1]]
            observables += bell_results if is_end else self._results_along_seams(period, self.layout.seams[1])
        if self.references and period == self.layout.periods:
            # The Z logical along one seam anticommutes with the X logical along the other.
            for seam in (0, 1):
                observables[seam].append(stop - 1 - seam)
        for index, results in enumerate(observables):
            if results:
                yield Instruction("OBSERVABLE_INCLUDE", tuple(result - stop for result in results), (index,))

    def _results_along_seams(self, period: int, colours: tuple[int, ...]) -> list[list[int]]:
        """For each seam, what the detectors of some colours on one side of it leave of a period's results."""
        records = self.layout.seam_records(period, colours)
        references = [(self.numbering.result(step, when), i, j) for step, i, j, when in records]
        return [
            [in_first_tile + tile for in_first_tile, tile in side] for side in self._along_seams(references)
        ]

    @cached_property
    def _bell_measurements(self) -> list[Operation]:
        """Each X logical times the X of its reference. It is what its colours' fronts leave along a seam."""
        if not self.references:
            return []
        sites = self.pattern.sites
        numbers = [self.tiling.numbers(site).tolist() for site in range(len(sites))]
        operations = []
        for reference, side in zip(
            self.references, self._along_seams(self._factors_of_x_fronts()), strict=True
        ):
            string = []
            for key, tile in side:
                site, bit = divmod(key, 2)
                string.append((sites[site].is_mode, numbers[site][tile], 1 << bit))
            product = letters.hermitian([*string, (False, reference, letters.X)])
            operations.append(Operation("measure", product))
        return operations

    def _factors_of_x_fronts(self) -> Iterator[Ref]:
        """Those in the colours of the X logicals. A key is 2 * site for an X or a γ, and else one more."""
        for front in self.layout.start.fronts:
            if self.pattern.webs[front.web].colour in self.layout.seams[1]:
                for (site, i, j), letter in front.operator:
                    yield from ((2 * site + bit, i, j) for bit in bits(letter))
