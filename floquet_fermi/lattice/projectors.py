"""The projector of each stabilizer as a small network of spiders."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from floquet_fermi.algebra import Monomial, letters
from floquet_fermi.lattice.lattice import Lattice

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
    return letters.hermitian(
        (lattice.fermionic, k, letters.GAMMA_PRIME if is_head and lattice.fermionic else letters.GAMMA)
        for k, (_, _, is_head) in enumerate(lattice.star(vertex))
    )


def vertex_phase(lattice: Lattice, vertex: int) -> int:
    """The power of i that the Z spider of A_v needs."""
    if not lattice.fermionic:
        return 0
    # With phase 1, the X spiders apply γ at each tail and iγ' at each head.
    heads = sum(is_head for _, _, is_head in lattice.star(vertex))
    return (vertex_stabilizer(lattice, vertex).phase - heads) % 4


def vertex_projector(lattice: Lattice, vertex: int) -> Diagram:
    """(1 + A_v)/2, from the legs ``i<k>`` to the legs ``o<k>`` on the k-th edge of the star."""
    out, into = ("+", "-") if lattice.fermionic else ("", "")
    hub, arms = [], []
    for k, (_, _, is_head) in enumerate(lattice.star(vertex)):
        top, bottom = f"o{k}{out}", f"i{k}{into}"
        hub.append(f"t{k}{out if is_head else into}")
        arms.append([top, f"t{k}{into}", bottom] if is_head else [top, bottom, f"t{k}{out}"])
    nodes = [
        spider_text(True, hub, vertex_phase(lattice, vertex)),
        *(spider_text(False, arm) for arm in arms),
    ]
    return _diagram(nodes) * 0.5


def face_projector(lattice: Lattice, face: int) -> Diagram:
    """(1 + B_p)/2, from the legs ``i<k>`` to the legs ``o<k>`` on the k-th side."""
    out, into = ("+", "-") if lattice.fermionic else ("", "")
    sides = range(len(lattice.faces[face].sides))
    arms = [spider_text(True, [f"o{k}{out}", f"t{k}", f"i{k}{into}"]) for k in sides]
    return _diagram([spider_text(False, [f"t{k}" for k in sides]), *arms])


def _diagram(nodes: list[str]) -> Diagram:
    from floquet_fermi.calculus import Diagram

    return Diagram.parse(" ".join(nodes))
