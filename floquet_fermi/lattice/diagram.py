"""The path integral of a code on a torus, as a diagram of the calculus."""

from __future__ import annotations

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from floquet_fermi import validation
from floquet_fermi.algebra.monomial import POWERS_OF_I
from floquet_fermi.calculus.diagram import Diagram, sketched
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.sketch import Point, Sketch
from floquet_fermi.calculus.wires import Wire
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice.lattice import Lattice
from floquet_fermi.lattice.network import Network, Offset, plus, stacked_network
from floquet_fermi.progress import counted

MAX_SPIDERS = 250_000


def spider_node(network: Network, spider: int, names: list[str]) -> Node:
    """A spider of the network, with these names on its legs."""
    own = network.spiders[spider]
    legs = [Leg.parse(name + network.arrow(spider, bond)) for name, bond in zip(names, own.legs, strict=True)]
    if own.is_z:
        return Node("Z", legs, z=POWERS_OF_I[own.turns % 4])
    return Node("X" if legs[0].is_mode else "Xq", legs)


def path_integral(
    lattice: Lattice, size: tuple[int, int], layers: int, *, closed: bool = True, detector: int | None = None
) -> Diagram:
    """See `Lattice.to_diagram`. The size has been checked."""
    layers = validation.whole_number(layers, "The number of layers")
    stack = _Stack(lattice, stacked_network(lattice), (*size, layers), validation.switch(closed, "closed"))
    spiders = len(stack.network.spiders)
    if (total := spiders * size[0] * size[1] * layers) > MAX_SPIDERS:
        raise LimitError(
            f"The path integral would have {total:,} spiders, past the limit of {MAX_SPIDERS:,}. "
            "Use a smaller torus or fewer layers."
        )
    cells = [(i, j, k) for k, i, j in product(range(layers), *map(range, size))]
    nodes: list[Node] = []
    sketch = Sketch(web=stack.web(cells, detector))
    for cell in counted(cells, "Building the diagram"):
        for spider in range(spiders):
            nodes.append(stack.add_spider(spider, cell, len(nodes), sketch))
    # The hub of each A_v gives 1 + A_v, twice the projector.
    return sketched(Diagram(nodes, scalar=Scalar(root2=-2 * len(lattice.vertices) * len(cells))), sketch)


class _Stack(NamedTuple):
    """A box of unit cells of the network, glued into a torus in space, and in time if it is closed."""

    lattice: Lattice
    network: Network
    shape: Offset
    closed: bool

    def bond_name(self, bond: int, cell: Offset) -> str:
        """The name of the bond whose Z spider lies in this cell, or in a copy of it round the torus."""
        i, j, k = (place % length for place, length in zip(cell, self.shape, strict=True))
        return f"b{bond}_{i}_{j}_{k}"

    def point(self, spider: int, cell: Offset) -> Point:
        """Where a spider lies in space."""
        place = np.array(self.network.spiders[spider].position, dtype=float) + cell
        return tuple((place @ np.array(self.network.vectors)).round(12).tolist())

    def add_spider(self, spider: int, cell: Offset, number: int, sketch: Sketch) -> Node:
        """The node of a spider. Its position, and those of its open legs and seams, go into the sketch."""
        sketch.positions[number] = here = self.point(spider, cell)
        names = []
        for bond in self.network.spiders[spider].legs:
            other, offset = self.network.across(spider, bond)
            beyond = plus(cell, offset)
            name = self.bond_name(bond, plus(cell, self.network.bond_cell(spider, bond)))
            is_inside = [0 <= place < length for place, length in zip(beyond, self.shape, strict=True)]
            if not self.closed and not is_inside[2]:
                is_input = beyond[2] < 0
                name = self._wire_of(bond, cell).name + ("'" if is_input else "")
                sketch.positions[name] = self.point(other, beyond)
            elif not all(is_inside):
                step = np.subtract(self.point(other, beyond), here)
                sketch.seams.setdefault(name, tuple(step.tolist()))
            names.append(name)
        return spider_node(self.network, spider, names)

    def _wire_of(self, bond: int, cell: Offset) -> Wire:
        """The site, as `Lattice.stabilizers` numbers it, of a bond from one layer to the next."""
        edge = self.network.bonds[bond].z - len(self.lattice.vertices)
        number = (cell[0] * self.shape[1] + cell[1]) * len(self.lattice.edges) + edge
        return Wire(self.lattice.fermionic, number)

    def web(self, cells: list[Offset], detector: object) -> dict[str, int]:
        """The web that compares a stabilizer in two layers. Webs count by layer and then by cell."""
        if detector is None:
            return {}
        width, height, layers = self.shape
        gaps = layers if self.closed else layers - 1
        if not gaps:
            raise InputError("A detector compares two layers. Use more layers, or closed=True.")
        per_cell = len(self.network.cells)
        number = validation.whole_number(
            detector, "The detector", least=0, most=gaps * width * height * per_cell - 1
        )
        place, within_cell = divmod(number, per_cell)
        num_vertices, num_faces = len(self.lattice.vertices), len(self.lattice.faces)
        # The network lists the faces first, and a vertex's web reaches into the layer below.
        if within_cell < num_vertices:
            chosen, origin = self.network.cells[num_faces + within_cell], plus(cells[place], (0, 0, 1))
        else:
            chosen, origin = self.network.cells[within_cell - num_vertices], cells[place]
        web: dict[str, int] = defaultdict(int)
        for strand in chosen.web:
            # On a small torus a web can meet itself.
            web[self.bond_name(strand.bond, plus(origin, strand.cell))] ^= strand.letter
        return {name: code for name, code in web.items() if code}
