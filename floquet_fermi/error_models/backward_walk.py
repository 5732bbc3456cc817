"""The detecting regions of many parities at one moment, which moves backwards through a circuit.

A qubit or a mode has two *factors*: X and Z, or γ and γ'. An operator without its sign is a set of factors.
Its *probe* is another set: it anticommutes with just those regions that have an odd number of the probe's
factors. That treats qubits and modes alike, and modes need no Jordan-Wigner strings.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters

Flips = frozenset[int]
"""A set of parities: detector k is k, and observable k is ``~k``, which is negative."""

NOTHING: Flips = frozenset()

Factor = int
"""X and Z of qubit q are 4q and 4q + 1, and γ and γ' of mode m are 4m + 2 and 4m + 3."""

_MODE_BIT = 2


def factor_of(is_mode: bool, site: int, letter: int) -> Factor:
    """The number of an X or a γ (letter 1), or of a Z or a γ' (letter 2)."""
    return 4 * site + (_MODE_BIT if is_mode else 0) + letter - 1


def factors_of(operator: Monomial) -> list[Factor]:
    """The factors of a product. A Y has two."""
    factors = []
    for qubit, letter in operator.paulis:
        if letter != "Z":
            factors.append(4 * qubit)
        if letter != "X":
            factors.append(4 * qubit + 1)
    for majorana in operator.majoranas:
        factors.append(4 * (majorana // 2) + _MODE_BIT + majorana % 2)
    return factors


def product_of(factors: Iterable[Factor]) -> Monomial:
    """A Hermitian product with these factors, whose sign means nothing."""
    codes: dict[tuple[bool, int], int] = defaultdict(int)
    for factor in factors:
        codes[bool(factor & _MODE_BIT), factor // 4] ^= 1 << factor % 2
    return letters.hermitian((is_mode, site, code) for (is_mode, site), code in sorted(codes.items()))


def probe_of(factors: Iterable[Factor]) -> list[Factor]:
    """X anticommutes with Z, and Z with X. A Majorana anticommutes with the even products that contain it."""
    return [factor if factor & _MODE_BIT else factor ^ 1 for factor in factors]


class Shear(NamedTuple):
    """Multiplies by ``operator`` every operator that has an odd number of the factors in ``probe``.

    Every gate is a few of these, and each is its own inverse.
    """

    probe: Sequence[Factor]
    operator: Sequence[Factor]


def turn_about(product: Monomial) -> Shear:
    """The quarter turn about an even product, which multiplies by it whatever anticommutes with it."""
    factors = factors_of(product)
    return Shear(tuple(probe_of(factors)), tuple(factors))


def controlled(control: Shear, target: Shear) -> tuple[Shear, Shear]:
    """A controlled gate, from the turns about its sides. What anticommutes with one picks up the other."""
    return Shear(control.probe, target.operator), Shear(target.probe, control.operator)


def sum_over(factors: Iterable[Factor], sets: Mapping[Factor, frozenset[int]]) -> frozenset[int]:
    """What an odd number of the factors have in their sets."""
    total = NOTHING
    for factor in factors:
        if own := sets[factor]:
            total = total ^ own if total else own
    return total


def conjugate(sets: dict[Factor, frozenset[int]], shears: Iterable[Shear]) -> None:
    """Take many operators through some shears at once. For each factor, ``sets`` has those with it."""
    for probe, operator in shears:
        if multiplied := sum_over(probe, sets):
            for factor in operator:
                sets[factor] ^= multiplied


class BackwardWalk:
    """What each kind of operation does to the regions, as the moment moves from after it to before it.

    Args:
        results: How many precede the moment.

    Attributes:
        having: For each factor, the parities whose region has it now.
        including: For each earlier result, the parities that change if it is recorded wrongly.
    """

    def __init__(self, results: int) -> None:
        self.results = results
        self.having: defaultdict[Factor, Flips] = defaultdict(frozenset)
        self.including: defaultdict[int, Flips] = defaultdict(frozenset)

    def anticommuting(self, probe: Iterable[Factor]) -> Flips:
        """The parities that an operator flips now. If it is measured or reset instead, they are random."""
        return sum_over(probe, self.having)

    def multiply(self, operator: Iterable[Factor], parities: Flips) -> None:
        """Multiply the regions of some parities by an even product."""
        if parities:
            for factor in operator:
                self.having[factor] ^= parities

    def undo_gate(self, shears: Sequence[Shear]) -> None:
        conjugate(self.having, reversed(shears))

    def undo_measurement(self, operator: Iterable[Factor]) -> Flips:
        """The parities that include its result take up its operator. Returns those."""
        self.results -= 1
        sharing = self.including.pop(self.results, NOTHING)
        self.multiply(operator, sharing)
        return sharing

    def undo_reset(self, operator: Sequence[Factor]) -> Flips:
        """No region reaches back past the reset of a site. Returns the parities whose region ends here."""
        sharing = self.having.pop(operator[0], NOTHING)
        self.having.pop(operator[0] ^ 1, None)
        return sharing

    def undo_feedback(self, probe: Iterable[Factor], result: int) -> None:
        """A wrong result applies the operator when it should not, or the other way round."""
        self.including[result] ^= self.anticommuting(probe)
