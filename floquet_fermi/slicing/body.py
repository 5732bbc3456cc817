"""The steps that make one spider, and which of their results give which product of its legs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from floquet_fermi.algebra.gf2 import Span, bits
from floquet_fermi.lattice.network import Offset
from floquet_fermi.schedule.pattern import Group, Record, Ref
from floquet_fermi.slicing.recipes import Product, Recipe, Seat

Records = frozenset[Record]


def shifted(records: Records, shift: Offset) -> Records:
    """The same results some tiles (i, j) and some periods further on."""
    di, dj, periods = shift
    return frozenset((step, i + di, j + dj, period + periods) for step, i, j, period in records)


def in_order_of_a_group(seats: Sequence[Seat]) -> list[Seat]:
    """First the sites that pass through, then those that are measured out, then those that are prepared."""
    return sorted(seats, key=lambda seat: (not seat.enters, not seat.leaves))


@dataclass
class Body:
    """The steps of one spider or move, and the products whose values they give."""

    tick: int
    seats: list[Seat]
    recipe: Recipe
    diagram: str
    steps: list[int] = field(default_factory=list)
    known: list[tuple[Product, Records]] = field(default_factory=list)
    """Each product that is measured or prepared, with the results that multiply to its value."""

    def records(self, product: Product) -> Records:
        """The results that multiply to a product of what enters and what leaves.

        This solves "product = a product of known ones" over GF(2), with two bits for each site.
        """
        first_bit = {seat.site: 2 * k for k, seat in enumerate(self.seats)}

        def as_vector(product: Product) -> int:
            return sum(code << first_bit[site] for site, code in product.items())

        chosen = Span(as_vector(known) for known, _ in self.known).solve(as_vector(product))
        assert chosen is not None, "a closed web is a symmetry of each spider that it passes"
        records: Records = frozenset()
        for k in bits(chosen):
            _, of_factor = self.known[k]
            records ^= of_factor
        return records

    def claim(self, found_in: Mapping[Ref, int]) -> Group:
        """That its steps are its diagram, if the spare sites start as eigenstates of these letters."""
        seats = in_order_of_a_group(self.seats)
        return Group(
            self.diagram,
            sites=tuple(seat.site for seat in seats),
            through=len([seat for seat in seats if seat.enters and seat.leaves]),
            fresh=tuple(found_in[seat.site] for seat in seats if not seat.enters),
            steps=tuple((step, 0, 0) for step in self.steps),
        )
