"""The projector of each stabilizer as a small network of spiders."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from floquet_fermi.algebra import Monomial
from floquet_fermi.lattice.lattice import Lattice, vertex_operator

if TYPE_CHECKING:
    from floquet_fermi.calculus import Diagram

_PHASES = ("", "(1j)", "(-1)", "(-1j)")


def spider_text(is_z: bool, legs: Sequence[str], turns: int = 0) -> str:
    """A spider as diagram text. Legs carry their arrows; the phase of a Z spider is ``i**turns``."""
    if is_z:
        name = "Z" + _PHASES[turns % 4]
    else:
        name = "X" if any(leg.endswith(("+", "-")) for leg in legs) else "Xq"
    return f"{name}[{','.join(legs)}]"


def vertex_stabilizer(lattice: Lattice, vertex: int) -> Monomial:
    """A_v, with the k-th edge of the vertex's star as site k."""
    ends = [(site, end.is_head) for site, end in enumerate(lattice.star(vertex))]
    return vertex_operator(ends, fermionic=lattice.fermionic)


def vertex_phase(lattice: Lattice, vertex: int) -> int:
    """The power of i that the Z spider of A_v needs."""
    if not lattice.fermionic:
        return 0
    # With phase 1, the X spiders apply γ at each tail and iγ' at each head.
    heads = sum(1 for end in lattice.star(vertex) if end.is_head)
    return (vertex_stabilizer(lattice, vertex).phase - heads) % 4


def vertex_projector(lattice: Lattice, vertex: int) -> Diagram:
    """(1 + A_v)/2, from the legs ``i<k>`` to the legs ``o<k>`` on the k-th edge of the star."""
    out, into = ("+", "-") if lattice.fermionic else ("", "")
    hub_legs, arms = [], []
    for k, end in enumerate(lattice.star(vertex)):
        # The bond t<k> joins the hub to the X spider on site k. Its place and its arrow choose γ or γ'.
        top, bottom = f"o{k}{out}", f"i{k}{into}"
        if end.is_head:
            hub_legs.append(f"t{k}{out}")
            arms.append(spider_text(False, [top, f"t{k}{into}", bottom]))
        else:
            hub_legs.append(f"t{k}{into}")
            arms.append(spider_text(False, [top, bottom, f"t{k}{out}"]))
    hub = spider_text(True, hub_legs, vertex_phase(lattice, vertex))
    return _diagram([hub, *arms]) * 0.5


def face_projector(lattice: Lattice, face: int) -> Diagram:
    """(1 + B_p)/2, from the legs ``i<k>`` to the legs ``o<k>`` on the k-th side."""
    out, into = ("+", "-") if lattice.fermionic else ("", "")
    sides = range(len(lattice.faces[face].sides))
    arms = [spider_text(True, [f"o{k}{out}", f"t{k}", f"i{k}{into}"]) for k in sides]
    return _diagram([spider_text(False, [f"t{k}" for k in sides]), *arms])


def _diagram(nodes: list[str]) -> Diagram:
    from floquet_fermi.calculus import Diagram

    return Diagram.parse(" ".join(nodes))
