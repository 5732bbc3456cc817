"""Cuts the slab of one tile and period out of the network, without regard to how it became operations."""

from __future__ import annotations

from itertools import pairwise, product

from floquet_fermi.lattice.network import Offset
from floquet_fermi.lattice.projectors import spider_text
from floquet_fermi.schedule.pattern import Ref, moved
from floquet_fermi.schedule.slab import Slab
from floquet_fermi.slicing.assembly import Assembly
from floquet_fermi.slicing.claims import port_leg
from floquet_fermi.slicing.placement import Stay

SpiderAt = tuple[int, Offset]
"""A spider of the network, and its cell."""


def slab_of(assembly: Assembly) -> Slab:
    """The spiders of one tile and period, with a leg for each wire that a cut crosses."""
    cutter = _Cutter(assembly)
    network, cosets = assembly.network, list(assembly.frame.cosets())
    for bond, coset in product(range(len(network.bonds)), cosets):
        cutter.follow(bond, coset)
    spiders = []
    for coset, spider in product(cosets, range(len(network.spiders))):
        legs = [cutter.names[spider, coset, bond] for bond in network.spiders[spider].legs]
        spiders.append(network.text(spider, legs))
    diagram = " ".join([*spiders, *cutter.ports])
    return Slab(diagram, tuple(cutter.inputs), tuple(cutter.outputs), tuple(cutter.seams))


class _Cutter:
    """Names the two ends of each bond. Every period is the same, so all pieces of a wire lie in the slab."""

    def __init__(self, assembly: Assembly) -> None:
        self.assembly = assembly
        self.names: dict[tuple[int, Offset, int], str] = {}
        """By spider, its cell within the tile, and bond."""
        self.ports: list[str] = []
        """Two-leg spiders that lead from the network's wires to the sites."""
        self.inputs: list[Ref] = []
        self.outputs: list[Ref] = []
        self.seams: list[Ref] = []

    def follow(self, bond: int, coset: Offset) -> None:
        """Add a bond of the tile, in as many pieces as the cuts make of it."""
        source, target = self.assembly.clock.ends(bond, coset)
        first, last = map(self.assembly.period, self.assembly.clock.span(bond, coset))
        if first == last:
            self._add_seam(bond, source, target)
            return
        stays = [self._stay_at_cut(bond, coset, period) for period in range(first + 1, last + 1)]
        self._port(source, bond, stays[0], is_output=True)
        self._port(target, bond, stays[-1], is_output=False)
        for before, after in pairwise(stays):
            self._pass_through(before, after, self.assembly.network.bonds[bond].is_mode)

    def _add_seam(self, bond: int, source: SpiderAt, target: SpiderAt) -> None:
        """A bond within one period, which may lead into another tile."""
        (i, j), (target_i, target_j) = self._tile(source), self._tile(target)
        self._name(source, bond, f"a{len(self.seams)}")
        self._name(target, bond, f"b{len(self.seams)}")
        self.seams.append((0, target_i - i, target_j - j))

    def _stay_at_cut(self, bond: int, coset: Offset, period: int) -> Stay:
        """Where a wire is as this period starts."""
        stays = self.assembly.placement.stays(bond, coset)
        return next(stay for stay in stays if self.assembly.period(stay.end) >= period)

    def _tile(self, end: SpiderAt) -> tuple[int, int]:
        _, cell = end
        _, (i, j, _) = self.assembly.frame.split(cell)
        return i, j

    def _name(self, end: SpiderAt, bond: int, name: str) -> None:
        spider, cell = end
        coset, _ = self.assembly.frame.split(cell)
        self.names[spider, coset, bond] = name

    def _port(self, end: SpiderAt, bond: int, stay: Stay, *, is_output: bool) -> None:
        """Lead a spider's leg to its site at the cut."""
        sites = self.outputs if is_output else self.inputs
        name = f"{'o' if is_output else 'i'}{len(sites)}"
        i, j = self._tile(end)
        sites.append(moved(stay.site, -i, -j))
        spider, _ = end
        leg = port_leg(name, self.assembly.network.arrow(spider, bond), stay.flip, self.ports)
        self._name(end, bond, leg)

    def _pass_through(self, before: Stay, after: Stay, is_mode: bool) -> None:
        """A wire that meets no spider for a whole period."""
        output, input_ = f"o{len(self.outputs)}", f"i{len(self.inputs)}"
        self.inputs.append(before.site)
        self.outputs.append(after.site)
        if is_mode:
            self.ports.append(spider_text(True, [output + "+", input_ + "-"], after.flip - before.flip))
        else:
            self.ports.append(spider_text(True, [output, input_]))
