"""Channels on so many sites that their faults cannot be listed one by one.

Uniform noise on a face of 14 qubits has 4^14 faults, and as independent faults it needs a line for each of
their effects. But it is simple to draw: with some probability, each generator strikes on the toss of a coin.
So the model that is sampled holds such a channel exactly, in one line with a part for each generator:

    error[mixing](p) D0 D1 ^ D1 D2 ^ D7 D8 L0

With probability 2p a random subset of the parts strikes, so that each part has the probability p. Stim would
misread this line. It is for our own sampler, and `expanded` rewrites it for anyone else.

A decoder needs only a fair picture of the channel. It gets some of its faults as `stand_ins`.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache, reduce
from itertools import combinations
from operator import or_, xor
from typing import NamedTuple

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.circuit.faults import MOST_LISTED_GENERATORS, probability_of, weight_of
from floquet_fermi.errors import LimitError
from floquet_fermi.progress import counted

MIXING = "[mixing]"
MIXING_LINE = re.compile(r"^error\[mixing\]\(([^)]*)\)(.*)$", re.MULTILINE)

MAX_EXPANDED_FAULTS = 10_000_000
MAX_SPLIT_FAULTS = 200_000
"""Of all wide channels together, if each fault is to be split into edges."""

_MOST_LISTED_RANK = 6
"""Up to here, all the effects of a channel are no more than its stand-ins would be."""
_MOST_PARTNERS = 20


class TooManyToSplit(LimitError):
    """The faults of wide channels may be few enough to list, but not to split."""


class StandIn(NamedTuple):
    """One fault of a wide channel."""

    generators: int
    """Those of which it is the product, as a bit mask."""
    share: float
    """Its weight, in units of the weight with which the channel flips any one detector."""


def is_wide(generators: int, rank: int) -> bool:
    """Whether a channel has too many generators to list, and too many independent effects as well."""
    return generators > MOST_LISTED_GENERATORS and rank > _MOST_LISTED_RANK


def stand_ins(detectors: Sequence[int]) -> list[StandIn]:
    """Faults that show a decoder which edges a channel has, and that they come together.

    The products of two generators carry the weight, so that each generator keeps its true rate. Matching does
    at least as well with these as with longer products, or with the full list. The faults that are edges
    themselves come at their own tiny rates, as a search for the distance needs them.

    Args:
        detectors: For each generator, those that it flips, as a bit mask.
    """
    count = len(detectors)
    partners = min(count - 1, _MOST_PARTNERS)
    pairs = Counter(
        1 << first | 1 << (first + step) % count for first in range(count) for step in range(1, partners + 1)
    )
    span = Span(detectors)
    singles = [1 << k for k in range(count)]
    edges = [product for product in map(span.solve, _possible_edges(detectors)) if product is not None]
    # Each generator is the first of so many pairs, and the second of as many.
    return [
        *(StandIn(pair, share=times / (2 * partners)) for pair, times in pairs.items()),
        *(StandIn(product, share=2.0 ** (1 - span.rank)) for product in singles + edges),
    ]


def _possible_edges(detectors: Sequence[int]) -> list[int]:
    """Any one or two of the detectors that the generators flip, as bit masks."""
    reached = [1 << bit for bit in bits(reduce(or_, detectors))]
    return reached + [first | second for first, second in combinations(reached, 2)]


def require_few_to_split(ranks: Sequence[int]) -> None:
    """Refuse to split every fault of these wide channels, each given by the rank of its effects."""
    if (faults := sum(2**rank - 1 for rank in ranks)) > MAX_SPLIT_FAULTS:
        raise TooManyToSplit(
            f"The channels on wide operations have {_count(faults)} faults, past the limit of "
            f"{MAX_SPLIT_FAULTS:,} for splitting each into edges. Take the model without the split, or use "
            "memory, which needs no such list."
        )


def expanded(model: str) -> str:
    """The text of a model, with each mixing line written out as independent faults, one for each effect.

    >>> print(expanded("error[mixing](0.375) D0 D1 ^ D1 L0"))
    error(0.25) D0 D1
    error(0.25) D1 L0
    error(0.25) D0 L0
    """
    if MIXING not in model:
        return model
    found = list(MIXING_LINE.finditer(model))
    faults = 0
    for line in found:
        faults += 2 ** len(_Group.of(line[2]).basis) - 1
        if faults > MAX_EXPANDED_FAULTS:
            raise LimitError(
                f"The error model would list more than {MAX_EXPANDED_FAULTS:,} faults, since uniform noise "
                f"on a wide operation has {_count(2 ** len(_Group.of(line[2]).basis))} different effects. "
                "memory draws them without a list. Otherwise use a smaller code, or noise without such "
                "faults: --rate measure=0, or --qubit-noise."
            )
    pieces, done = [], 0
    for line in counted(found, "Listing the faults of wide operations"):
        pieces += [model[done : line.start()], _Group.of(line[2]).lines(float(line[1]))]
        done = line.end()
    return "".join([*pieces, model[done:]])


class _Group(NamedTuple):
    """The effects of one mixing line."""

    targets: list[str]
    """The detectors, ascending, and then the observables."""
    basis: list[int]
    """Bit masks over the targets."""

    @classmethod
    def of(cls, text: str) -> _Group:
        parts = [part.split() for part in text.split("^")]
        targets = sorted({word for part in parts for word in part}, key=lambda word: (word[0], int(word[1:])))
        masks = {target: 1 << k for k, target in enumerate(targets)}
        return cls(targets, Span(reduce(xor, map(masks.__getitem__, part), 0) for part in parts).basis)

    def lines(self, probability: float) -> str:
        """Any parity is flipped by half of all the effects, so they share its weight."""
        head = f"error({probability_of(weight_of(probability) * 2.0 ** (1 - len(self.basis)))!r})"
        effects = [0]
        for generator in self.basis:
            effects += [effect ^ generator for effect in effects]

        @cache
        def words(mask: int) -> str:
            return "".join(f" {self.targets[k]}" for k in bits(mask))

        # The halves of a mask have few values, so their words are mostly known already.
        low = (1 << len(self.targets) // 2) - 1
        return "\n".join([f"{head}{words(effect & low)}{words(effect & ~low)}" for effect in effects[1:]])


def _count(faults: int) -> str:
    return f"{faults:,}" if faults < 10**12 else f"about 2^{faults.bit_length() - 1}"
