"""Packs the operations of a finite circuit into layers, in the order in which they are made."""

from __future__ import annotations

from collections import defaultdict

from floquet_fermi.calculus.wires import Wire, wires_of
from floquet_fermi.circuit.operation import Operation


class OperationPacker:
    """Puts each operation into the first of ``layers`` that can take it. No layer uses a site twice."""

    def __init__(self, layers: list[list[Operation]]) -> None:
        self._layers = layers
        self._first_free: dict[Wire, int] = defaultdict(int)
        self._first_of_time = 0

    def add_commuting(self, operations: list[Operation]) -> None:
        """Add operations that follow all earlier ones on their sites, in any order among themselves."""
        taken: dict[Wire, set[int]] = defaultdict(set)
        for operation in operations:
            sites = [site for monomial in operation.monomials for site in wires_of(monomial)]
            layer = max(self._first_of_time, *(self._first_free[site] for site in sites))
            while any(layer in taken[site] for site in sites):
                layer += 1
            if layer == len(self._layers):
                self._layers.append([])
            self._layers[layer].append(operation)
            for site in sites:
                taken[site].add(layer)
        for site, layers in taken.items():
            self._first_free[site] = max(layers) + 1

    def end_time(self) -> None:
        """Whatever follows comes after all that there is."""
        self._first_of_time = len(self._layers)
