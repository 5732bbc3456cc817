"""Cuts a closed block graph out of a pattern, and writes the result as a `Circuit`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache

from floquet_fermi.blocks.cut import Cut
from floquet_fermi.blocks.frame import Frame, Timeline
from floquet_fermi.blocks.labels import Labels
from floquet_fermi.blocks.listing import Listing
from floquet_fermi.blocks.periods import Loop, Phase, Round, distinct_places, folded, rounds_of
from floquet_fermi.blocks.plane import Plane
from floquet_fermi.blocks.region import Region
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.solid import Solid
from floquet_fermi.blocks.words import Move
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.instruction import Instruction, Statement, layer_instructions, repeated
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import LimitError

MAX_LOOKBACK = 2**24 - 1
"""Stim's limit on how many results back a detector can read."""


class Build:
    """One cut, with every period written out."""

    def __init__(self, plane: Plane, solid: Solid, frame: Frame, periods: int, quiet_ends: bool) -> None:
        self.timeline = Timeline.of(
            solid, periods=periods, pause=frame.pause, span=plane.span, quiet_ends=quiet_ends
        )
        self.labels = Labels(Cut(Region(plane, solid, frame, self.timeline)))

    @cached_property
    def listing(self) -> Listing:
        return Listing(self.labels)

    @cached_property
    def rounds(self) -> list[tuple[int, Round]]:
        return rounds_of(self.listing)


@lru_cache(maxsize=4)
def build_of(plane: Plane, solid: Solid, frame: Frame, periods: int, quiet_ends: bool) -> Build:
    """The search and the circuit that follows it often ask for the same."""
    return Build(plane, solid, frame, periods, quiet_ends)


def short_height(plane: Plane) -> int:
    """So many periods that, as a rule, two in the middle feel neither end."""
    return 2 * plane.span + 2


class Assembly:
    """A cut of any height. Only a few periods of each storey are built, and one of them is repeated."""

    def __init__(
        self, plane: Plane, solid: Solid, frame: Frame, periods: int, quiet_ends: bool = False
    ) -> None:
        for height in range(short_height(plane), 4 * short_height(plane)):
            build = build_of(plane, solid, frame, min(periods, height), quiet_ends)
            loops = folded(build.rounds, build.timeline.cores, max(0, periods - height))
            if loops is not None:
                break
        else:
            raise UnfitError("the periods of a storey never become alike")
        self.loops: list[Loop] = loops
        self.listing = listing = build.listing
        places = list(distinct_places(map(listing.place_of, range(len(listing.is_mode)))))
        # Neighbours get neighbouring numbers, which keeps Jordan-Wigner strings short. References come last.
        order = sorted(range(len(places)), key=lambda site: (site >= len(listing.sites), places[site][::-1]))
        qubits, modes = ([site for site in order if listing.is_mode[site] == kind] for kind in (False, True))
        self._numbers = {site: number for sites in (qubits, modes) for number, site in enumerate(sites)}
        self.qubit_positions, self.mode_positions = (
            tuple(places[site] for site in own) for own in (qubits, modes)
        )
        self.num_references = len(places) - len(listing.sites)
        # Periods share their operations and instructions, so that later passes can do their work once.
        self.operation = cache(self._operation)
        self._layer = cache(self._layer_instructions)

    def _operation(self, move: Move) -> Operation:
        kinds = tuple([self.listing.is_mode[site] for site in move.sites])
        return move.operation(kinds, [self._numbers[site] for site in move.sites])

    def _layer_instructions(self, layer: tuple[Move, ...], tag: str) -> tuple[Instruction, ...]:
        return layer_instructions(map(self.operation, layer), tag)

    def circuit(self) -> Circuit:
        statements: list[Statement] = list(self._coordinates())
        for body, runs, _ in self.loops:
            statements += repeated(runs, self._instructions(body))
        return Circuit(tuple(statements))

    def _coordinates(self) -> Iterator[Instruction]:
        first_reference = len(self.qubit_positions) - self.num_references
        for qubit, place in enumerate(self.qubit_positions):
            yield Instruction(
                "QUBIT_COORDS", (qubit,), place, hints.NOISELESS if qubit >= first_reference else ""
            )
        for mode, place in enumerate(self.mode_positions):
            yield Instruction("MODE_COORDS", (mode,), place)

    def _instructions(self, body: Round) -> Iterator[Instruction]:
        tag = "" if body.is_noisy else hints.NOISELESS
        if body.is_counted:
            yield hints.PERIOD_START
        if body.phase is Phase.PERIOD:
            for layer in body.layers:
                yield from (*self._layer(layer, tag), Instruction("TICK", tag=tag))
        elif body.phase is Phase.OPENING:
            yield from (
                *self._layer(body.layers[0], tag or hints.PREPARE),
                Instruction("TICK", tag=hints.NOISELESS),
            )
        else:
            yield from self._layer(body.layers[0], tag or hints.READOUT)
        for lookbacks, coordinates in body.detectors:
            if -lookbacks[0] > MAX_LOOKBACK:
                raise LimitError(
                    f"A mode idles through {-lookbacks[0]:,} results, and a detector can look back over only "
                    f"{MAX_LOOKBACK:,}. Use fewer periods."
                )
            yield Instruction("DETECTOR", lookbacks, coordinates)
        for observable, lookbacks in enumerate(body.observables):
            if lookbacks:
                yield Instruction("OBSERVABLE_INCLUDE", lookbacks, (observable,))
        if body.phase in (Phase.PERIOD, Phase.READOUT):
            yield Instruction("SHIFT_COORDS", arguments=(0, 0, 1))
