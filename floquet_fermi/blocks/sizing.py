"""Makes a `Patch` for a distance, or for a number of sites."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress

from floquet_fermi import validation
from floquet_fermi.blocks.chains import plane_of
from floquet_fermi.blocks.graph import BlockGraph, as_block_graph
from floquet_fermi.blocks.patch import Design, Patch
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Hooks
from floquet_fermi.blocks.spacing import frame_for
from floquet_fermi.circuit.noise import COMPILED_MODELS, Noise
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice.direction import Direction, format_direction
from floquet_fermi.progress import counted
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.tiling import Tiling
from floquet_fermi.torus.optimizing import candidate_tiles
from floquet_fermi.torus.sizing import MAX_DISTANCE, checked_sites, fault_set


def choose_patch(
    patterns: Sequence[Pattern],
    *,
    lattice: str,
    direction: Direction,
    variant: str = "",
    blocks: BlockGraph | str | os.PathLike[str] = "memory",
    distance: int | None = None,
    sites: int | None = None,
    noise: Noise | None = None,
    optimize: bool = False,
) -> Patch:
    """The smallest patch found that has a distance, or the one of the largest distance within some sites.

    Args:
        patterns: The slicings of the lattice, the plain one first.
        lattice: The lattice's name.
        direction: That of time.
        variant: What sets the patterns apart from the plain slicing.
        blocks: The computation.
        distance: What it must have in every basis, in space and in time.
        sites: The most qubits and modes. Give this or the distance.
        noise: The faults against which the distance holds; by default those of uniform noise.
        optimize: Whether to try other periods and orders of operations too.
    """
    graph, hooks = as_block_graph(blocks), hooks_of(noise)
    tiles = candidate_tiles(patterns, noise) if optimize else [Tiling.of(patterns[0], None).pattern]

    def cut(tile: Pattern, wanted: int) -> Patch:
        try:
            frame = frame_for(plane_of(tile), graph, wanted, hooks)
        except UnfitError as error:
            raise InputError(
                f"No way was found to cut {graph.name!r} with distance {wanted} out of {lattice!r} along "
                f"{format_direction(direction)}: {error}. Try another direction."
            ) from None
        return Patch(lattice, direction, graph, wanted, Design(tile, frame, hooks), variant)

    def smallest(wanted: int) -> Patch:
        patches = [cut(tiles[0], wanted)]
        for tile in counted(tiles[1:], "Cutting other orders of operations"):
            # The plain tile has given a patch, so one that cannot be cut only leaves the race.
            with suppress(InputError):
                patches.append(cut(tile, wanted))
        return patches[0] if len(patches) == 1 else min(patches, key=_cost)

    if sites is None:
        wanted = validation.whole_number(distance, "The distance")
        if wanted > MAX_DISTANCE:
            raise LimitError(f"The distance {wanted} is past the limit of {MAX_DISTANCE}.")
        return smallest(wanted)
    budget, best = checked_sites(sites), smallest(2)
    if _cost(best)[0] > budget:
        raise InputError(
            f"The smallest patch has {_cost(best)[0]} sites, more than {budget}. Allow more sites."
        )
    too_large = MAX_DISTANCE + 1
    while best.distance + 1 < too_large:
        # Sites grow about as the square of the distance.
        guess = int(best.distance * (budget / _cost(best)[0]) ** 0.5)
        larger = smallest(min(max(guess, best.distance + 1), too_large - 1))
        if _cost(larger)[0] <= budget:
            best = larger
        else:
            too_large = larger.distance
    return best


def _cost(patch: Patch) -> tuple[int, int]:
    """The sites, and then the layers of a storey."""
    return patch.num_qubits + patch.num_modes, patch.num_layers * patch.periods


def hooks_of(noise: Noise | None) -> Hooks:
    """How far the faults of a noise model reach. One for compiled circuits counts as uniform noise."""
    faults = fault_set(None if noise is None or noise.name in COMPILED_MODELS else noise)
    if faults.rate("pair"):
        return Hooks.JOINT
    return Hooks.AFTER if any(faults.rate(kind) for kind in ("gate", "swap", "measure")) else Hooks.NONE
