"""From a lattice and a time direction to a schedule on a torus, a planar patch or a computation."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, overload

from floquet_fermi import progress
from floquet_fermi.circuit.channels import require_fit
from floquet_fermi.circuit.noise import COMPILED_MODELS, Noise, require_noise_or_none
from floquet_fermi.error_models.faults import without_collection
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.sources import shapes_in
from floquet_fermi.files import choose, read_text
from floquet_fermi.lattice.direction import Direction, parse_direction
from floquet_fermi.lattice.lattice import LatticeLike, as_lattice
from floquet_fermi.schedule.file_format import MAX_FILE_BYTES
from floquet_fermi.schedule.layering import best_tile
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.slicing.slicer import Periods, periods_of, variant_name
from floquet_fermi.torus.optimizing import optimized_tiling
from floquet_fermi.torus.sizing import Wish, plain_tiling
from floquet_fermi.validation import switch

if TYPE_CHECKING:
    from floquet_fermi.blocks.graph import BlockGraph
    from floquet_fermi.blocks.patch import Patch
    from floquet_fermi.blocks.sizing import Cutter

DEFAULT_DISTANCE = 3
SHAPES = ("torus", "patch")

Pairing = bool | Literal["braids"]


@overload
def derive(
    lattice: LatticeLike,
    direction: str | Sequence[int] | None = ...,
    *,
    distance: int | None = ...,
    size: Sequence[int] | None = ...,
    sites: int | None = ...,
    noise: Noise | None = ...,
    shape: Literal["torus"] | None = ...,
    blocks: None = ...,
    optimize: bool = ...,
    rotate_pairing: Pairing = ...,
) -> Schedule: ...


@overload
def derive(
    lattice: LatticeLike,
    direction: str | Sequence[int] | None = ...,
    *,
    distance: int | None = ...,
    size: Sequence[int] | None = ...,
    sites: int | None = ...,
    noise: Noise | None = ...,
    shape: str | None = ...,
    blocks: BlockGraph | str | os.PathLike[str] | None = ...,
    optimize: bool = ...,
    rotate_pairing: Pairing = ...,
) -> Schedule | Patch: ...


def derive(
    lattice: LatticeLike,
    direction: str | Sequence[int] | None = None,
    *,
    distance: int | None = None,
    size: Sequence[int] | None = None,
    sites: int | None = None,
    noise: Noise | None = None,
    shape: str | None = None,
    blocks: BlockGraph | str | os.PathLike[str] | None = None,
    optimize: bool = False,
    rotate_pairing: Pairing = False,
) -> Schedule | Patch:
    """Slice a lattice's path integral into a circuit, with time along ``direction``.

    Args:
        lattice: A `Lattice`, a built-in one's name, or the path of a lattice file.
        direction: Such as ``"2x-y"`` or ``(2, -1, 0)``. By default x+y, or z with ``rotate_pairing``.
        distance: The circuit distance that the result must have in every basis; by default 3.
        size: Instead, the torus in cells.
        sites: Instead, the best circuit on at most this many qubits and modes.
        noise: The distance holds against its faults, by default those of uniform noise. Qubit noise and
            compilation come later and can lower it; sd6 and si1000 count as uniform noise here.
        shape: ``torus``, the default, for two logical qubits; or ``patch`` for a planar memory of one.
        blocks: A planar computation: a `BlockGraph`, a file of tqec's, or one of ``memory``,
            ``stability``, ``xx``, ``zz`` and ``cnot``.
        optimize: Whether to search the period, the order of operations and the gluing of the torus. With a
            distance that saves sites, and the smaller torus may fail more often. With ``sites`` or a size
            it lowers the logical error.
        rotate_pairing: Whether to move the pairing of Majoranas into modes from colour to colour. With
            ``"braids"`` that is done in two-mode gates. It needs a Majorana lattice and the direction z.

    Returns:
        A `Schedule` for a torus, and else a `Patch`. Either one makes an `Experiment`.

    >>> derive("square-octagon", "x+y", size=(4, 4))
    <Schedule of 'square-octagon' along 1,1,0, size 4,4: 32 qubits, 32 modes, 6 layers>
    """
    is_planar = _is_planar(shape, blocks)
    wish = _wish(distance=distance, size=size, sites=sites, is_planar=is_planar)
    optimize = switch(optimize, "optimize")
    # A rotating pairing gains little unless its torus is glued well.
    searches = optimize or bool(rotate_pairing)
    faults = _faults_to_withstand(noise, is_fixed=size is not None and not searches)
    time, code = _direction(direction, rotate_pairing), as_lattice(lattice)

    with progress.stage(f"Deriving {code.name}"), without_collection():
        periods = periods_of(code, time, optimize=optimize, rotate_pairing=rotate_pairing, planar=is_planar)
        variant = variant_name(optimize, rotate_pairing, planar=is_planar)
        if faults is not None:
            require_fit(faults, shapes_in(periods.plain), has_modes=periods.plain.fermionic)
        if is_planar:
            from floquet_fermi.blocks.graph import as_block_graph
            from floquet_fermi.blocks.sizing import Cutter

            graph = as_block_graph("memory" if blocks is None else blocks)
            return _patch(Cutter(code.name, time, variant, graph, faults), periods, wish, optimize=optimize)
        if searches:
            tiling = optimized_tiling(periods, wish, faults)
        else:
            tiling = plain_tiling(periods.plain, wish, faults)
        return Schedule(code.name, time, tiling, _derived=True, variant=variant)


def _patch(cutter: Cutter, periods: Periods, wish: Wish, *, optimize: bool) -> Patch:
    if not optimize:
        return cutter.patch(best_tile(periods.plain), wish)
    from floquet_fermi.blocks.optimizing import optimized_patch

    return optimized_patch(cutter, periods, wish)


def load_derived(path: str | os.PathLike[str]) -> Schedule | Patch:
    """What `derive` returned, from the file that its ``save`` wrote."""
    text = read_text(path, what="schedule file", max_bytes=MAX_FILE_BYTES)
    if re.search(r'"shape"\s*:\s*"patch"', text, re.IGNORECASE):
        from floquet_fermi.blocks.patch import Patch

        return Patch.load(path)
    return Schedule.load(path)


def _is_planar(shape: str | None, blocks: object) -> bool:
    if shape is None:
        return blocks is not None
    is_planar = choose(shape, SHAPES, what="shape") == "patch"
    if blocks is not None and not is_planar:
        raise InputError("A block graph is made of planar patches, not of a torus. Leave out the shape.")
    return is_planar


def _wish(*, distance: object, size: Sequence[int] | None, sites: object, is_planar: bool) -> Wish:
    measures = {"distance": distance, "size": size, "number of sites": sites}
    given = [name for name, value in measures.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"The {given[0]} picks the {given[1]}, so give only one of the two.")
    if is_planar and size is not None:
        raise InputError("A size counts the cells of a torus. Give a patch a distance or a number of sites.")
    return (
        Wish.checked(size=size, distance=distance, sites=sites) if given else Wish(distance=DEFAULT_DISTANCE)
    )


def _faults_to_withstand(noise: Noise | None, *, is_fixed: bool) -> Noise | None:
    """The noise that the choice of a circuit depends on. None stands for uniform noise."""
    require_noise_or_none(noise)
    # A model of compiled circuits names no places in a schedule.
    return None if is_fixed or noise is None or noise.name in COMPILED_MODELS else noise


def _direction(direction: str | Sequence[int] | None, rotate_pairing: Pairing) -> Direction:
    if direction is None:
        direction = "z" if rotate_pairing else "x+y"
    return parse_direction(direction)
