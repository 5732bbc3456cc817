"""How an experiment starts and ends, on one tile.

A time boundary cuts webs open. A cut web stays a detector if the boundary fixes the operator
that it has on the cut. Each basis keeps the colours whose product along a seam is an observable.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.errors import InputError
from floquet_fermi.schedule.pattern import Pattern, Ref, Step, Web, moved

BASES = ("z", "x", "all")


class Front(NamedTuple):
    """A connected part of a web on one side of a cut, which lies just before the web's period ``cut``."""

    web: int
    cut: int
    pieces: tuple[int, ...]
    operator: tuple[tuple[Ref, int], ...]
    """The letter that the part has on each site at the cut."""


def fronts(pattern: Pattern, *, later: bool) -> Iterator[Front]:
    """The parts after each cut, or those before it."""
    for index, web in enumerate(pattern.webs):
        for cut in range(min(piece.period for piece in web.pieces) + 1, 1):
            side = [k for k, piece in enumerate(web.pieces) if (piece.period >= cut) == later]
            crossing = [link for link in web.links if web.pieces[link.later].period == cut]
            for pieces in connected_pieces(web, side):
                operator: dict[Ref, int] = defaultdict(int)
                for link in crossing:
                    end_on_this_side = link.later if later else link.earlier
                    if end_on_this_side in pieces:
                        operator[link.site] ^= link.code
                yield Front(index, cut, tuple(pieces), tuple(sorted(operator.items())))


def connected_pieces(web: Web, among: list[int], fronts: Iterable[Front] = ()) -> list[list[int]]:
    """Some pieces of a web, grouped by the links between them and by any fronts that they share."""
    joins: list[Iterable[int]] = [(link.earlier, link.later) for link in web.links]
    joins += [front.pieces for front in fronts]
    connected: Partition[int] = Partition()
    for pieces in joins:
        joined = [piece for piece in pieces if piece in among]
        for piece in joined[1:]:
            connected.join(piece, joined[0])
    return connected.classes(among)


@dataclass
class Boundary:
    """The measurements at one end, and the results among them that give each front's value."""

    fronts: list[Front]
    steps: list[Step] = field(default_factory=list)
    values: dict[Front, frozenset[Ref]] = field(default_factory=dict)
    """Fronts that the boundary does not fix are missing."""
    prepared: dict[int, int] = field(default_factory=dict)
    """The letter that each site is reset to, or measured in, on its own."""
    flips: list[tuple[int, int]] = field(default_factory=list)
    """For each preparation, a site and a letter that spoil it."""

    def measure(self, product: dict[Ref, int], layer: int = 1) -> Ref:
        self.steps.append(Step("measure", tuple(product), tuple(product.values()), layer))
        return len(self.steps) - 1, 0, 0


def broken_webs() -> InputError:
    return InputError(
        "The webs of this schedule do not fit its time boundaries, as happens when a schedule file is "
        "edited. Derive it again from its lattice."
    )


def seam_colours(pattern: Pattern, basis: str) -> list[tuple[int, ...]]:
    """For each pair of observables, the colours whose detectors make them up.

    Every fault flips an even number of detectors of those colours. So the product of all of them on
    one side of a seam of the torus leaves only results along the seam: a logical operator.
    """
    z = (GREEN, BLUE) if pattern.fermionic else (GREEN,)
    if basis == "z":
        return [z]
    if not pattern.fermionic:
        return [(RED,)] if basis == "x" else [z, (RED,)]
    if basis == "all":
        return [z, (RED, GREEN)]
    partner = _colour_without_qubits(pattern)
    if partner is None:
        raise InputError(
            "This direction has no X basis: every cut through it meets qubits of both green and blue cells, "
            "so no product state fixes the X logicals. Use the basis all, which tests them on any cut."
        )
    return [(RED, partner)]


def available_bases(pattern: Pattern) -> tuple[str, ...]:
    return BASES if not pattern.fermionic or _colour_without_qubits(pattern) is not None else ("z", "all")


def _colour_without_qubits(pattern: Pattern) -> int | None:
    cut = {
        web.colour for web in pattern.webs for link in web.links if not pattern.sites[link.site[0]].is_mode
    }
    return next((colour for colour in (GREEN, BLUE) if colour not in cut), None)


class _Factor(NamedTuple):
    """An X or a γ (letter 1), or a Z or a γ' (letter 2), on one site."""

    site: Ref
    letter: int

    def moved(self, i: int, j: int) -> _Factor:
        return _Factor(moved(self.site, i, j), self.letter)


def _factors_of(operator: Iterable[tuple[Ref, int]]) -> list[_Factor]:
    return [_Factor(site, letter) for site, code in operator for letter in (1, 2) if code & letter]


class _Fixed(NamedTuple):
    """An operator whose value a boundary knows: the parity of some of its results."""

    factors: frozenset[_Factor]
    results: frozenset[Ref]

    def moved(self, i: int, j: int) -> _Fixed:
        factors = frozenset(factor.moved(i, j) for factor in self.factors)
        return _Fixed(factors, frozenset(moved(result, i, j) for result in self.results))


class _Stabilizers:
    """The operators that a boundary fixes, in every tile. No two of them share a factor."""

    def __init__(self) -> None:
        self._holders: dict[_Factor, _Fixed] = {}
        """For each factor of tile (0, 0), the operator that holds it."""

    def add(self, factors: Iterable[_Factor], results: frozenset[Ref]) -> None:
        fixed = _Fixed(frozenset(factors), results)
        for factor in fixed.factors:
            _, i, j = factor.site
            self._holders[factor.moved(-i, -j)] = fixed.moved(-i, -j)

    def holder_of(self, factor: _Factor) -> _Fixed | None:
        _, i, j = factor.site
        holder = self._holders.get(factor.moved(-i, -j))
        return holder and holder.moved(i, j)

    def value_of(self, front: Front) -> frozenset[Ref] | None:
        """The results whose parity is the value of a front's operator, or None if that is not fixed.

        This solves "operator = a product of stabilizers" over GF(2). As the stabilizers share no factor,
        each factor of the operator names the one that must be in the product, and all of that one must fit.
        """
        factors = set(_factors_of(front.operator))
        results: frozenset[Ref] = frozenset()
        for holder in {self.holder_of(factor) for factor in factors}:
            if holder is None or not holder.factors <= factors:
                return None
            results ^= holder.results
        return results


def boundary(pattern: Pattern, basis: str, *, start: bool) -> Boundary:
    """The preparation or the readout of a basis, and the value that it gives each front.

    Each qubit is fixed in Z or in X, and each mode in P, but the basis x pairs up the Majoranas of the modes
    that hold a wire. The noiseless ends of the basis all measure whichever fronts that leaves open.
    """
    ends, stabilizers = Boundary(list(fronts(pattern, later=start))), _Stabilizers()
    if basis == "x" and pattern.fermionic:
        for loop in _loops_of_pairs(pattern, ends.fronts):
            _fix_pairs(loop, ends, stabilizers, start=start)
    _fix_single_sites(pattern, basis, ends, stabilizers, start=start)
    for front in ends.fronts:
        if (results := stabilizers.value_of(front)) is not None:
            ends.values[front] = results
        elif basis == "all":
            ends.values[front] = frozenset({ends.measure(dict(front.operator), layer=0)})
    return ends


def _fix_single_sites(
    pattern: Pattern, basis: str, ends: Boundary, stabilizers: _Stabilizers, *, start: bool
) -> None:
    """Prepare, or measure, each site that is not paired. A spare site is prepared too, but holds no front."""
    spares = dict(pattern.spares)
    for index, site in enumerate(pattern.sites):
        usual = letters.X if basis == "x" and not site.is_mode else letters.diagonal(site.is_mode)
        letter = spares.get(index, usual)
        ends.prepared[index] = letter
        here = index, 0, 0
        is_paired = stabilizers.holder_of(_Factor(here, letters.GAMMA)) is not None
        if is_paired:
            continue
        is_plus_state = letter == letters.X and not site.is_mode
        ends.flips.append((index, letters.Z if is_plus_state else letters.X))
        if index not in spares:
            results = frozenset() if start else frozenset({ends.measure({here: letter})})
            stabilizers.add(_factors_of([(here, letter)]), results)


_Pair = tuple[_Factor, _Factor]


def _loops_of_pairs(pattern: Pattern, all_fronts: Sequence[Front]) -> Iterator[list[_Pair]]:
    """Pairs of Majoranas that share both their red front and their front of the basis's second colour.

    Fixing each pair fixes all the fronts of both colours. Two pairs that share a mode belong to one loop.
    """
    [(_, second)] = seam_colours(pattern, "x")
    red_fronts = _red_fronts_of_majoranas(pattern, all_fronts)
    for front in all_fronts:
        if pattern.webs[front.web].colour == second:
            pairs = _pairs_at_corners(front, red_fronts)
            joined: Partition[Ref] = Partition()
            for first, other in pairs:
                joined.join(first.site, other.site)
            for modes in joined.classes(site for site, _ in front.operator):
                yield [pair for pair in pairs if pair[0].site in modes]


def _red_fronts_of_majoranas(pattern: Pattern, all_fronts: Sequence[Front]) -> dict[tuple[int, int], Ref]:
    """For each mode of tile (0, 0) and each letter: the number of its red front, and the offset of that."""
    red_fronts = {}
    for number, front in enumerate(all_fronts):
        if pattern.webs[front.web].colour == RED:
            for (mode, i, j), letter in _factors_of(front.operator):
                red_fronts[mode, letter] = number, -i, -j
    return red_fronts


def _pairs_at_corners(front: Front, red_fronts: Mapping[tuple[int, int], Ref]) -> list[_Pair]:
    """The Majoranas of a front's modes, paired within each corner, which is where it meets one red front."""
    corners: dict[Ref, list[_Factor]] = defaultdict(list)
    for majorana in _factors_of((site, letters.P) for site, _ in front.operator):
        mode, i, j = majorana.site
        if (mode, majorana.letter) not in red_fronts:
            raise broken_webs()
        corners[moved(red_fronts[mode, majorana.letter], i, j)].append(majorana)
    if any(len(corner) % 2 for corner in corners.values()):
        raise broken_webs()
    return [pair for corner in corners.values() for pair in zip(corner[::2], corner[1::2], strict=True)]


def _fix_pairs(loop: Sequence[_Pair], ends: Boundary, stabilizers: _Stabilizers, *, start: bool) -> None:
    """Measure each pair of a loop. Their product is the parity of the loop's modes."""
    earlier: frozenset[Ref] = frozenset()
    for pair in loop:
        first, second = pair
        if start and pair == loop[-1]:
            # The modes start empty, so the last pair follows from the others.
            results = earlier
        else:
            product = {first.site: letters.P} if first.site == second.site else dict(pair)
            results = frozenset({ends.measure(product)})
            earlier ^= results
        ends.flips.append((first.site[0], first.letter))
        stabilizers.add(pair, results)
