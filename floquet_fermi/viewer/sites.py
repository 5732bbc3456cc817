"""How the page names qubits and modes, and the operators on them.

Sites are numbered from 0, the qubits first. A *term* is ``4 * site + letter``, with the letters of
`floquet_fermi.algebra.letters`; letter 0 stands for the site as a whole.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.circuit.actions import Action

_LETTERS_PER_SITE = 4


class Site(NamedTuple):
    """A qubit or a mode, under the number that the circuit gives it. Qubits sort first."""

    is_mode: bool
    number: int


def sites_of(subject: Action | Monomial) -> list[Site]:
    """Its qubits, and then its modes."""
    return [Site(False, qubit) for qubit in subject.qubits] + [Site(True, mode) for mode in subject.modes]


class Numbering:
    """The page's numbers for some sites.

    Attributes:
        sites: In the order of those numbers.

    >>> Numbering([Site(True, 7), Site(False, 3)]).terms(Monomial.parse("Z3 P7"))
    [2, 7]
    """

    def __init__(self, sites: Iterable[Site]) -> None:
        self.sites = sorted(sites)
        self._of_qubit = {site.number: index for index, site in enumerate(self.sites) if not site.is_mode}
        self._of_mode = {site.number: index for index, site in enumerate(self.sites) if site.is_mode}

    def indices(self, action: Action) -> list[int]:
        """The numbers of the sites that an action touches."""
        qubits = [self._of_qubit[qubit] for qubit in action.qubits]
        return qubits + [self._of_mode[mode] for mode in action.modes]

    def whole_sites(self, action: Action) -> list[int]:
        """A term without a letter for each site that an action touches."""
        return [_LETTERS_PER_SITE * index for index in self.indices(action)]

    def terms(self, operator: Monomial) -> list[int]:
        """An operator without its sign.

        A fault may also strike a site that nothing else names. It has no effect there, and no term.
        """
        letter_on: dict[int, int] = {}
        for qubit, pauli in operator.paulis:
            if qubit in self._of_qubit:
                letter_on[self._of_qubit[qubit]] = letters.QUBIT_LETTERS.index(pauli)
        for majorana in operator.majoranas:
            mode, is_primed = divmod(majorana, 2)
            if mode in self._of_mode:
                index = self._of_mode[mode]
                letter = letters.GAMMA_PRIME if is_primed else letters.GAMMA
                letter_on[index] = letter_on.get(index, 0) | letter
        return [_LETTERS_PER_SITE * index + letter for index, letter in letter_on.items()]
