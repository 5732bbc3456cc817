"""The parity-even faults on some sites, and how a uniform channel over them splits into independent faults.

Signs aside, those faults form a group in which every element is its own inverse. A `Word` is one element.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from floquet_fermi.algebra import Monomial, letters

Word = tuple[int, ...]
"""A fault on some sites: one code of `letters` for each."""

MOST_LISTED_GENERATORS = 15
"""A channel with more is *wide*: it acts on eight qubits, nine modes or more."""


def count_generators(qubits: int, modes: int) -> int:
    """There are 2 to this power even faults on so many sites, the identity included."""
    return 2 * qubits + max(2 * modes - 1, 0)


def even_generators(kinds: Sequence[bool]) -> list[Word]:
    """Generators of the parity-even faults on some sites, where True stands for a mode.

    They are X and Z on each qubit, and each Majorana times the γ of the first mode.

    >>> even_generators([False, True])
    [(1, 0), (2, 0), (0, 3)]
    """
    generators = []
    for site, is_mode in enumerate(kinds):
        for code in (letters.GAMMA, letters.GAMMA_PRIME) if is_mode else (letters.X, letters.Z):
            word = [0] * len(kinds)
            word[site] = code
            if is_mode:
                word[kinds.index(True)] ^= letters.GAMMA
            if any(word):
                generators.append(tuple(word))
    return generators


def neighbourly_generators(qubits: Sequence[int], modes: Sequence[int]) -> list[Monomial]:
    """Generators of the even faults on some sites, in which each Majorana is paired with the next.

    No two of their Jordan-Wigner strings run side by side.
    """
    paulis = [Monomial.pauli(letter, qubit) for qubit in qubits for letter in "XZ"]
    majoranas = sorted(2 * mode + primed for mode in modes for primed in (0, 1))
    return paulis + [Monomial(majoranas=pair, phase=1) for pair in pairwise(majoranas)]


@lru_cache(maxsize=32)
def even_words(qubits: int, modes: int) -> tuple[Word, ...]:
    """Every parity-even fault on so many qubits and then modes. The identity comes first."""
    words: list[Word] = [(0,) * (qubits + modes)]
    for generator in even_generators([False] * qubits + [True] * modes):
        words += [tuple(a ^ b for a, b in zip(word, generator, strict=True)) for word in words]
    return tuple(words)


def even_faults(qubits: Sequence[int], modes: Sequence[int]) -> list[Monomial]:
    """Every parity-even fault on these sites but the identity."""
    kinds = [False] * len(qubits) + [True] * len(modes)
    sites = [*qubits, *modes]
    return [
        letters.hermitian(zip(kinds, sites, word, strict=True))
        for word in even_words(len(qubits), len(modes))[1:]
    ]


def weight_of(probability: float) -> float:
    """-ln(1 - 2p), which adds up when independent faults have the same effect."""
    return -math.log1p(-2 * probability) if probability < 0.5 else math.inf


def probability_of(weight: float) -> float:
    """The inverse of `weight_of`."""
    return -math.expm1(-weight) / 2


def element_weight(probability: float, generators: int) -> float:
    """The weight of independent faults, one for each element of a group, that make a uniform channel.

    The channel applies one non-identity element with the given probability. Any parity that it can flip
    is flipped by half of all the elements. The channel flips it with their share of the probability, and
    the independent faults with the sum of their weights. Setting the two equal fixes the weight.
    """
    return mixing_weight(probability, generators) * 2.0 ** (1 - generators)


def mixing_weight(probability: float, generators: int) -> float:
    """The weight with which a uniform channel flips any parity that it can flip. No group is too large."""
    return weight_of(probability / (2 - 0.5 ** (generators - 1)))


def independent_probability(probability: float, generators: int) -> float:
    """The probability of each of the independent faults that make up ``EVEN_ERROR(probability)``."""
    return probability_of(element_weight(probability, generators))


def without_identity(probability: float, generators: int) -> float:
    """A channel draws from a whole group with this probability. How often is that not the identity?"""
    return probability * (1 - 0.5**generators)


def joint_probability(probability: float, generators: int) -> float:
    """As `independent_probability` for ``MPP_EVEN_ERROR``. The flip counts among the generators."""
    return independent_probability(without_identity(probability, generators), generators)
