"""Operators and states as diagrams. On the mode ``a``, the output is ``a`` and the input is ``a'``.

An odd operator has an open odd line. ``@`` joins odd lines of the same name, so products have the
signs of the matrices.

>>> print((1j * majorana("a", primed=True) @ majorana("a")).simplify())
X[a'-,a+]
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import Leg, as_names
from floquet_fermi.calculus.node import Node
from floquet_fermi.calculus.scalar import exp_i, finite_complex
from floquet_fermi.calculus.sites import mode_legs
from floquet_fermi.errors import InputError

__all__ = [
    "annihilation",
    "creation",
    "kitaev_projector",
    "kitaev_state",
    "majorana",
    "occupied",
    "parity",
    "qubit_embedding",
    "scattering",
    "vacuum",
]


def _filled(template: str, z: complex = 1, **names: str) -> Diagram:
    """The template with its open legs renamed and ``z`` on its Z spiders. A site's input follows it."""
    renaming = {}
    for placeholder, name in zip(names, as_names(names.values()), strict=True):
        site = mode_legs(name)
        renaming[placeholder] = site.output.name
        renaming[placeholder + "'"] = site.input.name
    diagram = Diagram.parse(template)
    nodes = [Node("Z", node.legs, z=z) if node.kind == "Z" else node for node in diagram.nodes]
    used = {leg.name: renaming[leg.name] for leg in diagram.legs}
    return Diagram(nodes, scalar=diagram.scalar).rename(used)


def majorana(mode: str, *, primed: bool = False, line: str = "odd") -> Diagram:
    """``γ = a + a†``, or ``γ' = i(a† - a)``. Both are Hermitian.

    Args:
        mode: The name of the mode.
        primed: Whether it is γ'.
        line: The name of the open odd line.
    """
    return _filled("-i X[a+,~o+,a'-]" if primed else "X[~o+,a+,a'-]", a=mode, o=line)


def annihilation(mode: str, *, line: str = "odd") -> Diagram:
    """The operator a.

    Args:
        mode: The name of the mode.
        line: The name of the open odd line.
    """
    return _filled("W[a+,c+,a'-] X[~o+,c-]", a=mode, o=line)


def creation(mode: str, *, line: str = "odd") -> Diagram:
    """The operator a†.

    Args:
        mode: The name of the mode.
        line: The name of the open odd line.
    """
    return _filled("W*[a+,c-,a'-] X[~o+,c+]", a=mode, o=line)


def parity(mode: str) -> Diagram:
    """``P = iγ'γ``, which is +1 on the empty mode.

    Args:
        mode: The name of the mode.
    """
    return _filled("Z[a+,a'-]", -1, a=mode)


def vacuum(mode: str) -> Diagram:
    """The empty state of a mode.

    Args:
        mode: The name of the mode.
    """
    return _filled("X[a+]", a=mode)


def occupied(mode: str, *, line: str = "odd") -> Diagram:
    """The occupied state of a mode.

    Args:
        mode: The name of the mode.
        line: The name of the open odd line.
    """
    return _filled("X[~o+,a+]", a=mode, o=line)


def qubit_embedding(qubit: str, first: str, second: str) -> Diagram:
    """The isometry from a qubit, which is its input, to the states 00 and 11 of two modes.

    Args:
        qubit: The name of the qubit. The input has it with a prime.
        first: The name of one mode.
        second: That of the other.
    """
    return _filled("Z[q',a+,b+]", q=qubit, a=first, b=second)


def kitaev_state(modes: Iterable[str], *, periodic: bool = False, line: str = "odd") -> Diagram:
    """The ground state of the Kitaev chain, an X spider of squared norm ``2^(n-1)``.

    `kitaev_projector` of each mode and the next fixes it. On the bond from the last mode to the
    first the projector has ``sign=-1``, unless the chain is ``periodic``; then the state is odd.

    Args:
        modes: Their names, along the chain.
        periodic: Whether the last bond has the sign of the others.
        line: The name of the odd line of a periodic chain.
    """
    legs = [mode_legs(name).output for name in as_names(modes)]
    if not legs:
        raise InputError("A Kitaev chain needs at least one mode.")
    if periodic:
        legs.insert(0, Leg(line, 1, even=0))
    as_names(leg.name for leg in legs)
    return Diagram([Node("X", legs)])


def kitaev_projector(left: str, right: str, *, sign: int = 1) -> Diagram:
    """``(1 + sign K)/2`` for the bond operator ``K = -i γ'_left γ_right``.

    Args:
        left: The name of one mode.
        right: That of the next.
        sign: 1 or -1.
    """
    if sign not in (1, -1):
        raise InputError(f"The sign of a bond is 1 or -1, but got {sign!r}.")
    second = "X[e+,b+,b'-]" if sign == 1 else "X[b+,b'-,e+]"
    return _filled(f"1/2 X[a+,e-,a'-] {second}", a=left, b=right)


def scattering(theta: float, first: str, second: str | None = None) -> Diagram:
    """``(1 + u)/2 + (1 - u)/2 · B`` with ``u = exp(iθ)``.

    On two modes B is ``i γ_first γ'_second``, and on one mode it is the parity.

    Args:
        theta: The angle θ, in radians.
        first: The name of a mode.
        second: That of another, if it acts on two.
    """
    angle = finite_complex(theta, "The angle θ")
    if angle.imag:
        raise InputError(f"The angle θ must be real, but got {theta!r}.")
    if second is None:
        return _filled("Z[a+,a'-]", exp_i(angle.real), a=first)
    half_phase = exp_i(angle.real / 2)
    if not half_phase.real:  # At θ = π the bond is always occupied: an odd line.
        return _filled("X[a+,a'-,~e-] X[b+,~e+,b'-]", a=first, b=second)
    # (1 + u)/2 and (1 - u)/(1 + u), in forms that do not cancel near θ = π.
    scalar = half_phase * half_phase.real
    z = -1j * math.tan(angle.real / 2)
    return scalar * _filled("X[a+,a'-,e-] Z[e+,f-] X[b+,f+,b'-]", z, a=first, b=second)
