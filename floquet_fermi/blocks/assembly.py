"""Cuts a closed block graph out of a pattern, and writes the result as a `Circuit`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache

from floquet_fermi.blocks.cut import Cut
from floquet_fermi.blocks.frame import Frame, Timeline
from floquet_fermi.blocks.labels import Labels
from floquet_fermi.blocks.listing import Listing
from floquet_fermi.blocks.loops import Loop, folded
from floquet_fermi.blocks.periods import Round, distinct_places, rounds_of
from floquet_fermi.blocks.plane import Plane
from floquet_fermi.blocks.region import Region
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.slots import Phase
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


def _stretched_build(
    plane: Plane, solid: Solid, frame: Frame, periods: int, quiet_ends: bool
) -> tuple[Listing, list[Loop]]:
    """Build ever taller storeys until each has a period that repeats, and let that make up the rest."""
    for height in range(short_height(plane), 4 * short_height(plane)):
        build = build_of(plane, solid, frame, min(periods, height), quiet_ends)
        loops = folded(build.rounds, build.timeline.cores, extra=max(0, periods - height))
        if loops is not None:
            return build.listing, loops
    raise UnfitError("the periods of a storey never become alike")


def _row_by_row(places: list[tuple[float, ...]], *, first_reference: int) -> list[int]:
    """The sites, with the references last. Neighbours stay close, which keeps Jordan-Wigner strings short."""

    def rank(site: int) -> tuple[bool, float, float]:
        x, y = places[site]
        return site >= first_reference, y, x

    return sorted(range(len(places)), key=rank)


class Assembly:
    """A cut of any height. Only a few periods of each storey are built, and one of them is repeated."""

    def __init__(
        self, plane: Plane, solid: Solid, frame: Frame, periods: int, quiet_ends: bool = False
    ) -> None:
        self.listing, self.loops = _stretched_build(plane, solid, frame, periods, quiet_ends)
        is_mode = self.listing.is_mode
        places = list(distinct_places(map(self.listing.place_of, range(len(is_mode)))))
        self.num_references = len(places) - len(self.listing.sites)
        order = _row_by_row(places, first_reference=len(self.listing.sites))
        qubits = [site for site in order if not is_mode[site]]
        modes = [site for site in order if is_mode[site]]
        self._numbers = {site: number for sites in (qubits, modes) for number, site in enumerate(sites)}
        self.qubit_positions = tuple(places[site] for site in qubits)
        self.mode_positions = tuple(places[site] for site in modes)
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

    def _operations_of(self, body: Round) -> Iterator[Instruction]:
        """The layers of a round, with the hints that tell a noise model what they are."""
        if body.phase is Phase.PERIOD:
            tag = "" if body.is_noisy else hints.NOISELESS
            for layer in body.layers:
                yield from self._layer(layer, tag)
                yield Instruction("TICK", tag=tag)
        elif body.phase is Phase.OPENING:
            yield from self._layer(body.layers[0], hints.PREPARE if body.is_noisy else hints.NOISELESS)
            yield Instruction("TICK", tag=hints.NOISELESS)
        else:
            yield from self._layer(body.layers[0], hints.READOUT if body.is_noisy else hints.NOISELESS)

    def _instructions(self, body: Round) -> Iterator[Instruction]:
        if body.is_counted:
            yield hints.PERIOD_START
        yield from self._operations_of(body)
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
