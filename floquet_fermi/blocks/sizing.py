"""Makes a `Patch` of one packed tile, for a distance or for a number of sites."""

from __future__ import annotations

import math
from dataclasses import dataclass

from floquet_fermi.blocks.chains import plane_of
from floquet_fermi.blocks.graph import BlockGraph
from floquet_fermi.blocks.patch import Design, Patch
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Hooks
from floquet_fermi.blocks.spacing import frame_for
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError
from floquet_fermi.lattice.direction import Direction, format_direction
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.torus.sizing import MAX_DISTANCE, Wish, fault_set

_LEAST_DISTANCE = 2


@dataclass(frozen=True)
class Cutter:
    """All that a patch needs besides its tile and its size."""

    lattice: str
    """The lattice's name."""
    direction: Direction
    variant: str
    """What sets the patch apart from the plain slicing."""
    graph: BlockGraph
    noise: Noise | None
    """The distance holds against its faults; by default those of uniform noise."""

    def patch(self, tile: Pattern, wish: Wish) -> Patch:
        """The smallest patch found that has a distance, or that of the largest distance within some sites."""
        if wish.sites is not None:
            return self._within(tile, wish.sites)
        assert wish.distance is not None, "a size is for a torus"
        return self._of_distance(tile, wish.distance)

    def _of_distance(self, tile: Pattern, distance: int) -> Patch:
        hooks = _hooks_of(self.noise)
        try:
            frame = frame_for(plane_of(tile), self.graph, distance, hooks)
        except UnfitError as error:
            raise InputError(
                f"No way was found to cut {self.graph.name!r} with distance {distance} out of "
                f"{self.lattice!r} along {format_direction(self.direction)}: {error}. Try another direction."
            ) from None
        design = Design(tile, frame, hooks)
        return Patch(self.lattice, self.direction, self.graph, distance, design, self.variant)

    def _within(self, tile: Pattern, budget: int) -> Patch:
        """Close in on the largest distance that fits, from below and from above."""
        best = self._of_distance(tile, _LEAST_DISTANCE)
        if count_sites(best) > budget:
            raise InputError(
                f"The smallest patch has {count_sites(best)} sites, more than {budget}. Allow more sites."
            )
        too_large = MAX_DISTANCE + 1
        while best.distance + 1 < too_large:
            # Sites grow about as the square of the distance.
            guess = int(best.distance * math.sqrt(budget / count_sites(best)))
            larger = self._of_distance(tile, min(max(guess, best.distance + 1), too_large - 1))
            if count_sites(larger) <= budget:
                best = larger
            else:
                too_large = larger.distance
        return best


def count_sites(patch: Patch) -> int:
    return patch.num_qubits + patch.num_modes


def _hooks_of(noise: Noise | None) -> Hooks:
    """How far the faults of a noise model reach."""
    faults = fault_set(noise)
    if faults.rate("pair"):
        return Hooks.JOINT
    if faults.rate("gate") or faults.rate("swap") or faults.rate("measure"):
        return Hooks.AFTER
    return Hooks.NONE
