"""Unsigned operators on the few sites of one step, packed into integers.

A *word* has two bits for each site, which hold a code of `algebra.letters`. A *flow* is two words: in the
low bits the operator that enters a step, and above them the one that leaves. Each letter of a flow thus
belongs to a *port*: a site before the step, or a site after it. Words multiply by XOR.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.algebra.letters import X
from floquet_fermi.circuit.operation import Kind, Operation
from floquet_fermi.schedule.pattern import Pattern, Site, Step

Kinds = tuple[bool, ...]
"""For each site of a step, whether it is a mode."""

ANY_LETTER = 0b11


def pack(codes: Iterable[int]) -> int:
    """The word with these letters on the sites 0, 1 and so on."""
    return sum(on_site(site, code) for site, code in enumerate(codes))


def on_site(site: int, code: int = ANY_LETTER) -> int:
    """The word with one letter. By default it has both bits, and so serves as a mask for the site."""
    return code << 2 * site


def letter_at(word: int, site: int) -> int:
    return (word >> 2 * site) & ANY_LETTER


def support(word: int) -> list[int]:
    """The sites, or the ports, that have a letter."""
    return sorted({bit // 2 for bit in bits(word)})


def mask_of(sites: Iterable[int]) -> int:
    return sum(on_site(site) for site in sites)


def halves(flow: int, width: int) -> tuple[int, int]:
    """What enters a step of this many sites, and what leaves."""
    leaves, enters = divmod(flow, 4**width)
    return enters, leaves


def dual(word: int, kinds: Kinds) -> int:
    """The bits that clash with a word: a Majorana with itself, X with Z."""
    modes, x_bits = _masks(kinds)
    return (word & modes) | (word & x_bits) << 1 | (word >> 1 & x_bits)


@lru_cache(maxsize=1024)
def _masks(kinds: Kinds) -> tuple[int, int]:
    """Both bits of each mode, and the X bit of each qubit."""
    modes = pack(ANY_LETTER if is_mode else 0 for is_mode in kinds)
    return modes, pack(0 if is_mode else X for is_mode in kinds)


def anticommute(first: int, second: int, kinds: Kinds) -> bool:
    """For two words of which one is parity-even. A word is odd if it anticommutes with itself."""
    return (first & dual(second, kinds)).bit_count() % 2 == 1


class Move(NamedTuple):
    """An operation on some sites of a step, named by their places in it. A control comes first."""

    kind: Kind
    sites: tuple[int, ...]
    codes: tuple[int, ...]

    @classmethod
    def of(cls, kind: Kind, word: int) -> Move:
        sites = tuple(support(word))
        return cls(kind, sites, tuple(letter_at(word, site) for site in sites))

    @property
    def word(self) -> int:
        return sum(map(on_site, self.sites, self.codes))

    @property
    def is_gate(self) -> bool:
        return self.kind not in ("measure", "reset")

    def alone(self) -> Move:
        """The same on the sites 0, 1 and so on."""
        return Move(self.kind, tuple(range(len(self.sites))), self.codes)

    def operation(self, kinds: Kinds, numbers: Sequence[int]) -> Operation:
        """The signed operation, given the kind and the number of each of this move's sites."""
        return _bare_pattern(kinds).operation(_bare_step(self), numbers)


@cache
def _bare_pattern(kinds: Kinds) -> Pattern:
    """A pattern with only these sites. It lends moves the rules for gates, which `Pattern` holds."""
    sites = tuple(Site(is_mode, 0, 0) for is_mode in kinds)
    return Pattern(((1, 0), (0, 1)), (1, 1), sites, steps=(), webs=(), spares=(), groups=(), splits=())


def _bare_step(move: Move) -> Step:
    return Step(move.kind, tuple((site, 0, 0) for site in range(len(move.sites))), move.codes, layer=0)


def conjugated(word: int, gate: Move, kinds: Kinds) -> int:
    """What a word becomes on passing a gate."""
    before = tuple([letter_at(word, site) for site in gate.sites])
    if not any(before):
        return word
    changes = _changes(before, gate.alone(), tuple([kinds[site] for site in gate.sites]))
    return word ^ sum(map(on_site, gate.sites, changes))


@cache
def _changes(before: tuple[int, ...], gate: Move, kinds: Kinds) -> Sequence[int]:
    if gate.kind == "rotate":
        return gate.codes if anticommute(pack(before), gate.word, kinds) else ()
    after = _bare_pattern(kinds).conjugated(_bare_step(gate), before)
    return [old ^ new for old, new in zip(before, after, strict=True)]


def finest_partition(obstacles: Mapping[int, int], size: Callable[[int], tuple[int, ...]]) -> list[int]:
    """Groups disjoint masks into small sets within which their obstacles cancel.

    Args:
        obstacles: A vector over GF(2) for each mask. All together must sum to zero.
        size: Ranks the unions of masks; the least is split off first.

    >>> finest_partition({1: 0b01, 2: 0b10, 4: 0b01, 8: 0b10, 16: 0}, lambda mask: (mask.bit_count(),))
    [16, 5, 10]
    """
    groups = [mask for mask, obstacle in obstacles.items() if not obstacle]
    remaining = [mask for mask, obstacle in obstacles.items() if obstacle]
    while remaining:
        # Each obstacle that depends on earlier ones closes a set that cancels.
        span, closed_sets = Span(), []
        for mask in remaining:
            earlier = span.solve(obstacles[mask])
            if earlier is not None:
                closed_sets.append(mask | sum(remaining[k] for k in bits(earlier)))
            span.add(obstacles[mask])
        groups.append(min(closed_sets, key=size))
        remaining = [mask for mask in remaining if not mask & groups[-1]]
    return groups
