"""How an experiment starts and ends, on one tile.

A time boundary cuts webs open. A cut web stays a detector if the boundary fixes the operator
that it has on the cut. Each basis keeps the colours whose product along a seam is an observable.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from floquet_fermi.algebra import letters
from floquet_fermi.algebra.partition import Partition
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.errors import InputError
from floquet_fermi.schedule.pattern import Pattern, Ref, Step, moved

BASES = ("z", "x", "all")


class Front(NamedTuple):
    """A connected part of a web on one side of a cut, which lies just before the web's period ``cut``."""

    web: int
    cut: int
    pieces: tuple[int, ...]
    operator: tuple[tuple[Ref, int], ...]


def fronts(pattern: Pattern, *, later: bool) -> Iterator[Front]:
    """The parts after each cut, or those before it."""
    for index, web in enumerate(pattern.webs):
        for cut in range(min(piece.period for piece in web.pieces) + 1, 1):
            side = [k for k, piece in enumerate(web.pieces) if (piece.period >= cut) == later]
            connected: Partition[int] = Partition()
            for link in web.links:
                if link.earlier in side and link.later in side:
                    connected.join(link.earlier, link.later)
            crossing = [link for link in web.links if web.pieces[link.later].period == cut]
            for pieces in connected.classes(side):
                operator: dict[Ref, int] = defaultdict(int)
                for link in crossing:
                    if (link.later if later else link.earlier) in pieces:
                        operator[link.site] ^= link.code
                yield Front(index, cut, tuple(pieces), tuple(sorted(operator.items())))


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


def boundary(pattern: Pattern, basis: str, *, start: bool) -> Boundary:
    ends = Boundary(list(fronts(pattern, later=start)))
    spares = dict(pattern.spares)
    # Each live Majorana or Pauli that the boundary reads: the others in its stabilizer, and the results.
    reads: dict[tuple[int, int], tuple[list[tuple[Ref, int]], frozenset[Ref]]] = {}
    if basis == "x" and pattern.fermionic:
        _pair_majoranas(pattern, ends, reads, start=start)
    for site, (is_mode, _, _) in enumerate(pattern.sites):
        code = spares.get(site, letters.X if basis == "x" and not is_mode else letters.diagonal(is_mode))
        ends.prepared[site] = code
        if (site, letters.GAMMA) in reads:
            continue
        ends.flips.append((site, letters.Z if code == letters.X and not is_mode else letters.X))
        if site not in spares:
            results = frozenset() if start else frozenset({ends.measure({(site, 0, 0): code})})
            own = [((site, 0, 0), bit) for bit in (1, 2) if code & bit]
            for _, bit in own:
                reads[site, bit] = own, results if bit == own[0][1] else frozenset()
    for front in ends.fronts:
        factors = {(site, bit) for site, code in front.operator for bit in (1, 2) if code & bit}
        results = frozenset()
        for (site, i, j), bit in factors:
            partners, own_results = reads.get((site, bit), ([], frozenset()))
            if not partners or any((moved(other, i, j), b) not in factors for other, b in partners):
                if basis == "all":
                    ends.values[front] = frozenset({ends.measure(dict(front.operator), layer=0)})
                break
            results ^= {moved(result, i, j) for result in own_results}
        else:
            ends.values[front] = results
    return ends


def _pair_majoranas(
    pattern: Pattern,
    ends: Boundary,
    reads: dict[tuple[int, int], tuple[list[tuple[Ref, int]], frozenset[Ref]]],
    *,
    start: bool,
) -> None:
    """Pair the Majoranas that share both their red front and their front of the second colour."""
    [(_, second)] = seam_colours(pattern, "x")
    reds = {
        (site, bit): (number, -i, -j)
        for number, front in enumerate(ends.fronts)
        if pattern.webs[front.web].colour == RED
        for (site, i, j), code in front.operator
        for bit in (1, 2)
        if code & bit
    }
    for front in ends.fronts:
        if pattern.webs[front.web].colour != second:
            continue
        corners: dict[Ref, list[tuple[Ref, int]]] = defaultdict(list)
        for site, _ in front.operator:
            for bit in (1, 2):
                if (site[0], bit) not in reds:
                    raise broken_webs()
                corners[moved(reds[site[0], bit], *site[1:])].append((site, bit))
        if any(len(corner) % 2 for corner in corners.values()):
            raise broken_webs()
        pairs = [pair for corner in corners.values() for pair in zip(corner[::2], corner[1::2], strict=True)]
        loops: Partition[Ref] = Partition()
        for (a, _), (b, _) in pairs:
            loops.join(a, b)
        for modes in loops.classes(site for site, _ in front.operator):
            loop = [pair for pair in pairs if pair[0][0] in modes]
            so_far: frozenset[Ref] = frozenset()
            for (a, a_bit), (b, b_bit) in loop:
                # The modes start empty, so the last pair round a loop follows from the others.
                if start and (a, a_bit) == loop[-1][0]:
                    results = so_far
                else:
                    results = frozenset({ends.measure({a: letters.P} if a == b else {a: a_bit, b: b_bit})})
                    so_far ^= results
                ends.flips.append((a[0], a_bit))
                for (mode, i, j), bit, own in ((a, a_bit, results), (b, b_bit, frozenset())):
                    partners = [(moved(a, -i, -j), a_bit), (moved(b, -i, -j), b_bit)]
                    reads[mode, bit] = partners, frozenset(moved(result, -i, -j) for result in own)
