"""A planar patch, or a computation by lattice surgery, of a given distance."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from floquet_fermi import validation
from floquet_fermi.blocks.assembly import Assembly, build_of, short_height
from floquet_fermi.blocks.chains import plane_of
from floquet_fermi.blocks.frame import Frame
from floquet_fermi.blocks.graph import BlockGraph
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Hooks
from floquet_fermi.blocks.slots import Phase
from floquet_fermi.blocks.solid import solid_of
from floquet_fermi.blocks.surfaces import Flow, surfaces_of
from floquet_fermi.blocks.words import Move
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.operation import Operation
from floquet_fermi.errors import InputError
from floquet_fermi.progress import stage
from floquet_fermi.schedule.pattern import Pattern, Site
from floquet_fermi.schedule.schedule import printed_layers

MAX_PERIODS = 10**9


class Design(NamedTuple):
    """What the search settled on."""

    pattern: Pattern
    """One tile, with its layers packed."""
    frame: Frame
    hooks: Hooks
    """The faults that the distance was measured against."""


@dataclass(frozen=True, repr=False)
class Patch:
    """A Floquet code with open boundaries, in the shape of a block graph. A memory is the graph of one cube.

    Make one with `floquet_fermi.derive` or `Patch.load`. The counts, positions and layers are those of the
    circuit in the basis z, whose numbering they share.

    >>> from floquet_fermi import derive
    >>> patch = derive("toric", "x+y", shape="patch", distance=3)
    >>> patch.num_qubits, patch.circuit("all").num_observables, [str(flow) for flow in patch.flows()]
    (25, 2, ['Z -> Z', 'X -> X'])
    """

    lattice: str
    """The lattice's name."""
    direction: tuple[int, int, int]
    graph: BlockGraph
    distance: int
    """It has at least this one in every basis, in space and in time, with the default `periods` or more."""
    _design: Design
    variant: str = ""
    """What sets it apart from the plain slicing of its lattice and direction, such as "optimized"."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Patch:
        """Read a patch that `save` wrote, and measure its distance again.

        Args:
            path: The file.
        """
        from floquet_fermi.blocks import storage

        return storage.load(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the patch as versioned JSON: one tile of its circuit, its graph, and where the cubes lie.

        Args:
            path: The file.
        """
        from floquet_fermi.blocks import storage

        storage.save(self, path)

    def circuit(self, basis: str = "z", periods: int | None = None, *, quiet_ends: bool = False) -> Circuit:
        """The noiseless circuit with its detectors and observables, and one loop in each storey.

        Args:
            basis: ``z`` or ``x`` prepares and reads every open port in that basis. With ``all`` each port is
                handed to a reference qubit, without noise, and every flow is an observable.
            periods: Those of each storey. Fewer than the default lower the distance in time.
            quiet_ends: Whether noiseless periods come before and after the noisy ones.
        """
        periods, quiet_ends = self._checked(periods), validation.switch(quiet_ends, "quiet_ends")
        with stage("Cutting the circuit"):
            return self._assembly(basis, periods, quiet_ends).circuit()

    def flows(self, basis: str | None = None) -> tuple[Flow, ...]:
        """What each observable says of the ports, in the order of the observables.

        Args:
            basis: As for `circuit`. By default ``all``, where there is one.
        """
        solid = solid_of(self.graph, self.graph.basis(self.bases[-1] if basis is None else basis))
        return tuple(surface.flow(solid.mouths) for surface in surfaces_of(solid))

    @property
    def bases(self) -> tuple[str, ...]:
        """Those that `circuit` takes."""
        return self.graph.bases

    @property
    def periods(self) -> int:
        """The default for each storey: enough for the distance to hold in time."""
        return self._design.frame.periods

    def total_periods(self, periods: int | None = None) -> int:
        """The noisy periods of the whole circuit: those of all storeys, and the pauses between them.

        Args:
            periods: Those of each storey.
        """
        storeys = self.graph.num_storeys
        return storeys * self._checked(periods) + (storeys - 1) * self._design.frame.pause

    @property
    def labels(self) -> dict[str, str]:
        """What sets it apart from a torus in a table of results."""
        return {"shape": "patch"} if self.is_memory else {"shape": "patch", "blocks": self.graph.label}

    @property
    def is_memory(self) -> bool:
        """Whether its graph is the built-in memory."""
        return self.graph == BlockGraph.built_in("memory")

    @property
    def pattern(self) -> Pattern:
        """The tile that it was cut from."""
        return self._design.pattern

    @property
    def fermionic(self) -> bool:
        """Whether it has modes."""
        return self.pattern.fermionic

    @property
    def qubit_positions(self) -> tuple[tuple[float, ...], ...]:
        """Of the qubits that are ever used."""
        return self._usual.qubit_positions

    @property
    def mode_positions(self) -> tuple[tuple[float, ...], ...]:
        """Of the modes that are ever used."""
        return self._usual.mode_positions

    @property
    def num_qubits(self) -> int:
        """Those that are ever used, without references."""
        return self._kinds_of_sites.count(False)

    @property
    def num_modes(self) -> int:
        """Those that are ever used."""
        return self._kinds_of_sites.count(True)

    @cached_property
    def layers(self) -> tuple[tuple[Operation, ...], ...]:
        """The operations of one period in the bulk, layer by layer. Of several storeys, the deepest."""
        return tuple(tuple(map(self._usual.operation, layer)) for layer in bulk_period(self).layers)

    @property
    def num_layers(self) -> int:
        """Per period."""
        return len(self.layers)

    @property
    def widest_operation(self) -> int:
        """The most sites that one operation acts on."""
        return max(len(operation.qubits + operation.modes) for operation in self._operations)

    @property
    def reach(self) -> float:
        """The largest distance between two sites of one operation, in the lattice's units of length."""
        qubits, modes = self.qubit_positions, self.mode_positions
        places = ([qubits[q] for q in op.qubits] + [modes[m] for m in op.modes] for op in self._operations)
        return max(math.dist(a, b) for points in places for a in points for b in points)

    @cached_property
    def _operations(self) -> list[Operation]:
        bodies = (loop.body for loop in self._usual.loops if loop.body.phase is Phase.PERIOD)
        moves = {move for body in bodies for layer in body.layers for move in layer}
        return list(map(self._usual.operation, moves))

    @cached_property
    def _kinds_of_sites(self) -> list[bool]:
        """These need no layers and no detectors, which take longer."""
        plane, solid = plane_of(self.pattern), solid_of(self.graph, "z")
        cut = build_of(plane, solid, self._design.frame, short_height(plane), False).labels.cut
        return [self.pattern.sites[site].is_mode for site, _, _ in cut.sites]

    @cached_property
    def _usual(self) -> Assembly:
        """Tall enough for each storey to have a loop."""
        return self._assembly("z", short_height(plane_of(self.pattern)) + 1, quiet_ends=False)

    def __getstate__(self) -> dict[str, object]:
        """What is cached is left out of a pickle."""
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def _checked(self, periods: int | None) -> int:
        return (
            self.periods
            if periods is None
            else validation.whole_number(periods, "The periods", most=MAX_PERIODS)
        )

    def _assembly(self, basis: str, periods: int, quiet_ends: bool) -> Assembly:
        try:
            return Assembly(
                plane_of(self.pattern),
                solid_of(self.graph, self.graph.basis(basis)),
                self._design.frame,
                periods,
                quiet_ends,
            )
        except UnfitError as error:
            if periods < self.periods:
                raise InputError(
                    f"With {periods} {'period' if periods == 1 else 'periods'} in a storey, {error}. "
                    f"Use more: {self.periods} keep the distance."
                ) from None
            raise InputError(
                f"{self!r} has no circuit in the basis {basis}: {error}. Try another direction."
            ) from None

    def __repr__(self) -> str:
        variant = f" ({self.variant})" if self.variant else ""
        graph = "" if self.is_memory else f", blocks {self.graph.name!r}"
        return (
            f"<Patch of {self.lattice!r} along {','.join(map(str, self.direction))}{variant}{graph}, "
            f"distance {self.distance}: {self.num_qubits} qubits, {self.num_modes} modes, "
            f"{self.num_layers} layers>"
        )

    def __str__(self) -> str:
        return "\n".join([repr(self)[1:-1], *printed_layers(self.layers)])


def design_of(patch: Patch) -> Design:
    """Which the package works on, and keeps out of the public interface."""
    return patch._design


class BulkPeriod(NamedTuple):
    """The period that repeats in one storey."""

    storey: int
    layers: tuple[tuple[Move, ...], ...]
    sites: list[Site]
    """As the moves number them."""


def bulk_period(patch: Patch) -> BulkPeriod:
    """That of the storey with the most layers, and among those with the most operations."""
    listing = patch._usual.listing
    sites = [Site(is_mode, *listing.place_of(site)) for site, is_mode in enumerate(listing.is_mode)]
    periods = (BulkPeriod(k, body.layers, sites) for body, _, k in patch._usual.loops if k is not None)
    return max(periods, key=lambda period: (len(period.layers), sum(map(len, period.layers))))
