"""Recognises qubits that are modes in the Jordan-Wigner encoding, whose strings would hide what is local."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from operator import xor
from random import Random

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.operation import Operation

_WORTHWHILE = 0.9
"""The share of all factors that may be left when the strings are gone."""
_ON_A_MODE = {"I": 0, "X": letters.GAMMA, "Y": letters.GAMMA_PRIME, "Z": letters.P}


def encoded_modes(operations: Sequence[Operation]) -> range:
    """The qubits that are better read as modes; for most circuits, none.

    A stretch of qubits can be read so if every operator has an even number of X and Y on it, and it is reset
    only at the start. Reading it so changes no fixed parity, only which ones are near and light.
    """
    begun = next((k for k, operation in enumerate(operations) if operation.kind != "reset"), len(operations))
    products = [product for operation in operations[begun:] for product in operation.monomials]
    ends = [qubit for product in products for qubit in _ends_of_strings(product)]
    if not ends:
        return range(0)
    before = _conditions_before(operations[:begun], operations[begun:])
    modes = _narrowest_stretch(before, min(ends), max(ends))
    if not modes or not all(qubit in before for qubit in modes):
        return range(0)
    is_worthwhile = _total_weight(products, modes) < _WORTHWHILE * _total_weight(products, range(0))
    return modes if is_worthwhile else range(0)


def _narrowest_stretch(conditions_before: dict[int, int], first: int, last: int) -> range:
    """The qubits round these two that can be modes, reaching as little to the left as can be. Or none."""
    nearest_stop: dict[int, int] = {}
    for place, conditions in conditions_before.items():
        if place > last:
            nearest_stop.setdefault(conditions, place)
    for place, conditions in reversed(conditions_before.items()):
        if place <= first and conditions in nearest_stop:
            return range(place, nearest_stop[conditions])
    return range(0)


def _total_weight(products: Sequence[Monomial], modes: range) -> int:
    """The sites that the products act on, if these qubits are read as modes."""
    as_read = (on_modes(product, modes) for product in products)
    return sum(len(product.qubits) + len(product.modes) for product in as_read)


def _ends_of_strings(product: Monomial) -> Iterator[int]:
    """Each X or Y from which two or more Z on the next qubits lead to another, and that other."""
    ends = [(k, qubit) for k, (qubit, letter) in enumerate(product.paulis) if letter != "Z"]
    for (k, first), (later_k, last) in pairwise(ends):
        if last - first == later_k - k > 2:
            yield from (first, last)


def _conditions_before(first_resets: Sequence[Operation], later: Sequence[Operation]) -> dict[int, int]:
    """A number for each place between qubits. Two are equal if the qubits between them can be modes.

    Each condition is a random number, added to every qubit that counts towards it, so that it cancels where
    it is met.
    """
    random = Random(0)
    conditions: defaultdict[int, int] = defaultdict(int)
    for reset in first_resets:
        [(qubit, letter)] = reset.operator.paulis
        # An empty mode is a qubit in |0⟩, so any other start is a condition that nothing can meet.
        conditions[qubit] ^= 0 if letter == "Z" else random.getrandbits(64)
    for operation in later:
        for product in (product for gate in operation.elementary() for product in gate.monomials):
            condition = random.getrandbits(64)
            for qubit, letter in product.paulis:
                counts_towards_it = letter != "Z" or operation.kind == "reset"
                conditions[qubit] ^= condition if counts_towards_it else 0
    qubits = sorted(conditions)
    totals = accumulate((conditions[qubit] for qubit in qubits), xor, initial=0)
    return dict(zip([*qubits, qubits[-1] + 1], totals, strict=True))


def on_modes(product: Monomial, modes: range) -> Monomial:
    """The product without its strings, up to a sign. Each of these qubits becomes the mode of its number."""
    encoded = {qubit: letter for qubit, letter in product.paulis if qubit in modes} if modes else None
    if not encoded:
        return product
    majoranas: list[int] = []
    for mode in range(max(encoded), min(encoded) - 1, -1):
        # Each Majorana of a later mode has put a Z here.
        code = _ON_A_MODE[encoded.get(mode, "I")] ^ (letters.P if len(majoranas) % 2 else 0)
        majoranas += [2 * mode + bit for bit in (1, 0) if code >> bit & 1]
    paulis = tuple(pauli for pauli in product.paulis if pauli[0] not in modes)
    return Monomial(paulis, tuple(reversed(majoranas)))
