"""Where the operations of an instruction act, and which of them can happen at once.

This is all that noise and layout depend on, and it is far cheaper to find than `actions_of`.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple, cast

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import (
    ANNOTATIONS,
    CHANNELS,
    HERALDS,
    ON_PRODUCTS,
    are_sites,
    group_size,
    is_classical,
    monomial_of,
    number_of,
)
from floquet_fermi.circuit.instruction import Cycle, Instruction, Target
from floquet_fermi.circuit.operation import Kind

_FREE = ANNOTATIONS | CHANNELS | HERALDS | {"MPAD", "I", "II"}
_KINDS: dict[str, Kind] = {
    "R": "reset",
    "RX": "reset",
    "RY": "reset",
    "SWAP": "swap",
    "MODE_SWAP": "swap",
    "PERMUTE": "permute",
    "APPLY": "apply",
}


class Footprint(NamedTuple):
    """One group of an instruction's targets. Feedback is done in software, and so has no sites."""

    targets: tuple[Target, ...]
    qubits: tuple[int, ...] = ()
    modes: tuple[int, ...] = ()
    products: tuple[Monomial, ...] = ()
    """Its operators, if the instruction is one on products."""


def kind_of(instruction: Instruction) -> Kind | None:
    """The kind of its operations, or None if it has none that take time.

    Any other gate counts as controlled if it takes pairs of targets, and else as a turn.
    """
    if instruction.name in _FREE or not instruction.targets:
        return None
    if instruction.num_results:
        return "measure"
    return _KINDS.get(instruction.name) or ("controlled" if group_size(instruction.name) == 2 else "rotate")


def footprints_of(instruction: Instruction) -> list[Footprint]:
    """One for each operation, in order."""
    name, targets = instruction.name, instruction.targets
    size = group_size(name)
    groups = [targets[start : start + size] for start in range(0, len(targets), size)]
    if name != "MODE_SWAP" and are_sites(targets):
        return [Footprint(group, qubits=cast("tuple[int, ...]", group)) for group in groups]
    return [_footprint(name, group) for group in groups]


def _footprint(name: str, group: tuple[Target, ...]) -> Footprint:
    if is_classical(group[0]) or is_classical(group[-1]):
        return Footprint(group)
    if name in ON_PRODUCTS:
        products = tuple(map(monomial_of, group))
        # Dictionaries keep each site once, in the order of its first use.
        qubits = {qubit: None for product in products for qubit, _ in product.paulis}
        modes = {majorana // 2: None for product in products for majorana in product.majoranas}
        return Footprint(group, tuple(qubits), tuple(modes), products)
    if isinstance(group[0], Cycle):
        return Footprint(group, modes=tuple(sorted({index // 2 for index in group[0].majoranas})))
    sites = tuple(map(number_of, group))
    return Footprint(group, modes=sites) if name == "MODE_SWAP" else Footprint(group, qubits=sites)


class Moment:
    """Operations that can happen at once, because they act on different sites.

    Args:
        may_share: Whether operations on products may also share sites, provided that they commute.
    """

    def __init__(self, *, may_share: bool) -> None:
        self.may_share = may_share
        self.footprints: list[Footprint] = []
        self.qubits: set[int] = set()
        self.modes: set[int] = set()
        self._on_site: dict[tuple[str, int], list[Footprint]] = {}
        self._num_filed = 0

    def admits(self, new: Footprint) -> bool:
        """Whether one more operation could join."""
        if self.qubits.isdisjoint(new.qubits) and self.modes.isdisjoint(new.modes):
            return True
        return self.may_share and all(_commute(new, old) for old in self._neighbours(new))

    def add(self, new: Footprint) -> None:
        self.footprints.append(new)
        self.qubits.update(new.qubits)
        self.modes.update(new.modes)

    def admits_all(self, other: Moment) -> bool:
        """Whether all the operations of another moment could join."""
        if self.qubits.isdisjoint(other.qubits) and self.modes.isdisjoint(other.modes):
            return True
        return all(map(self.admits, other.footprints))

    def add_all(self, other: Moment) -> None:
        self.footprints += other.footprints
        self.qubits |= other.qubits
        self.modes |= other.modes

    def _neighbours(self, new: Footprint) -> Iterator[Footprint]:
        """The operations that share a site with a new one. Most moments never ask, so they are filed late."""
        for footprint in self.footprints[self._num_filed :]:
            for site in _sites(footprint):
                self._on_site.setdefault(site, []).append(footprint)
        self._num_filed = len(self.footprints)
        for site in _sites(new):
            yield from self._on_site.get(site, ())


def moments_of(footprints: Iterable[Footprint], *, may_share: bool) -> list[Moment]:
    """The operations in their order, cut wherever one cannot join those before it."""
    moments = [Moment(may_share=may_share)]
    for footprint in footprints:
        if not moments[-1].admits(footprint):
            moments.append(Moment(may_share=may_share))
        moments[-1].add(footprint)
    return moments


def _sites(footprint: Footprint) -> list[tuple[str, int]]:
    return [("qubit", qubit) for qubit in footprint.qubits] + [("mode", mode) for mode in footprint.modes]


def _commute(first: Footprint, second: Footprint) -> bool:
    """False too where that is not plain from their products."""
    if not first.products or not second.products:
        return False
    return all(a.commutes(b) for a in first.products for b in second.products)
