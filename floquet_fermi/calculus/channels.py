"""Characteristic functions, partial traces and purification of density matrices.

Each function takes a `Diagram` or a `Gaussian`, and returns one of the same type. A Gaussian is worked on
through its matrix, in cubic time.

A density matrix has the output ``a`` and the input ``a'`` on each site, such as
``state @ state.dagger()``. A Majorana is named ``"a"`` for γ of the mode a, and ``"a'"`` for its γ'.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple, TypeVar

from floquet_fermi.calculus.composition import renamed
from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.gaussian import Gaussian
from floquet_fermi.calculus.leg import Leg, as_names, fresh_names, legs_named
from floquet_fermi.calculus.node import Node, line_names
from floquet_fermi.calculus.scalar import Scalar
from floquet_fermi.calculus.sites import Site, mode_legs
from floquet_fermi.errors import InputError
from floquet_fermi.progress import counted

__all__ = ["characteristic", "from_characteristic", "partial_trace", "purify", "trace_majoranas"]

State = TypeVar("State", Diagram, Gaussian)

# A Gaussian tensor takes the networks of this many sites at once, which keeps its matrix small.
_SITES_AT_ONCE = 128


class _SiteMap(NamedTuple):
    """A network for one site. Its legs u and v meet the old output and input; a and b are the new ones."""

    on_mode: str
    on_qubit: str | None = None


# The last four nodes on a qubit give the phase i^(pq) = exp(iπ/4)^(p + q - (p xor q)), or its inverse.
_TO_COEFFICIENTS = _SiteMap(
    "X[c+,r-,u-,a+] Z(-1)[v+,c-] Z(i)[r+,b-]",
    "sqrt2 Z[u,h,m] H[h,p] Xq[v,m,q] Z(sqrt(i))[a,p,s] Z(sqrt(i))[b,q,t] Xq[s,t,r] Z(sqrt(-i))[r]",
)
_FROM_COEFFICIENTS = _SiteMap(
    "1/2 X[u-,a+,r+,b-] Z(i)[v+,r-]",
    "1/sqrt2 Z[a,h,m] H[h,p] Xq[b,m,q] Z(sqrt(-i))[u,p,s] Z(sqrt(-i))[v,q,t] Xq[s,t,r] Z(sqrt(i))[r]",
)
_TRACE = _SiteMap("X[u-,v+]", "Z[u,v]")
_TRACE_GAMMA = _SiteMap("1/2 X[e-,a+,u-] X[v+,b-,e+]")
_TRACE_GAMMA_PRIME = _SiteMap("1/2 X[a+,e-,u-] X[v+,e+,b-]")


def characteristic(rho: State, sites: Iterable[str]) -> State:
    """The coefficients ``Tr(m† ρ)``, as entries for the list ``[a, a', b, b', ..]`` of these sites.

    m is the product over the list. With its legs in the states p and q, a mode gives ``γ^p γ'^q``
    and a qubit gives ``i^(-pq) Z^p X^q``.

    Args:
        rho: An operator.
        sites: The names of the modes and qubits to transform.
    """
    return _on_sites(rho, as_names(sites), _TO_COEFFICIENTS)


def from_characteristic(coefficients: State, sites: Iterable[str]) -> State:
    """The inverse of `characteristic`: the sum of ``coefficient · m / 2^n``.

    Args:
        coefficients: What `characteristic` returns.
        sites: The names of the modes and qubits to transform.
    """
    return _on_sites(coefficients, as_names(sites), _FROM_COEFFICIENTS)


def partial_trace(rho: State, sites: Iterable[str]) -> State:
    """The ordinary trace over whole modes and qubits.

    Args:
        rho: An operator.
        sites: The names of the sites, whose legs are removed.
    """
    if isinstance(rho, Gaussian):
        return rho.partial_trace(sites)
    return _on_sites(rho, as_names(sites), _TRACE)


def trace_majoranas(rho: State, majoranas: Iterable[str]) -> State:
    """``ρ -> (ρ + γργ)/2`` for each of some Majoranas. All legs stay.

    Args:
        rho: An operator.
        majoranas: Their names. Their number may be odd.

    >>> vacuum = Gaussian([[0, 0], [0, 0]], ["a+", "a'-"])
    >>> trace_majoranas(vacuum, ["a"]).entry(["a", "a'"])
    Scalar(0.5)
    """
    names = as_names(majoranas)
    unprimed = [name for name in names if not name.endswith("'")]
    primed = [name.removesuffix("'") for name in names if name.endswith("'")]
    rho = _on_sites(rho, unprimed, _TRACE_GAMMA)
    return _on_sites(rho, primed, _TRACE_GAMMA_PRIME)


def purify(state: State, ancillas: Mapping[str, str]) -> State:
    """Entangle each of some Majoranas with a new mode, by an isometry.

    Tracing the new modes out of the result gives `trace_majoranas` of the state's density matrix.

    Args:
        state: A pure state, whose legs are outputs.
        ancillas: The name of a new mode for each Majorana, such as ``{"a": "e", "b'": "f"}``.
    """
    _check_kind(state)
    if not isinstance(ancillas, Mapping):
        raise InputError('purify needs a new mode for each Majorana, such as {"a": "e", "b\'": "f"}.')
    isometry = Diagram()
    legs = list(state.legs)
    for majorana, ancilla in zip(as_names(ancillas), as_names(ancillas.values()), strict=True):
        isometry = _purifier(majorana, ancilla, legs) @ isometry
        legs.append(mode_legs(ancilla).output)
    if isinstance(state, Gaussian):
        return Gaussian.from_diagram(isometry) @ state
    return isometry @ state


def _purifier(majorana: str, ancilla: str, legs: Sequence[Leg]) -> Diagram:
    """The isometry that entangles one Majorana of a state with these legs with a new mode."""
    mode = majorana.removesuffix("'")
    [output] = legs_named(legs, [mode], complete=False)
    site = mode_legs(mode)
    if output != site.output:
        raise InputError(f"{output} is not the output of a mode, so it has no Majoranas.")
    if any(leg.name == ancilla for leg in legs):
        raise InputError(f"The state already has a leg {ancilla}. Give the new mode another name.")
    new_mode = mode_legs(ancilla).output
    # The side of the wire on which the new mode leaves tells γ from γ'.
    outputs = [new_mode, output] if majorana == mode else [output, new_mode]
    return Diagram([Node("X", [*outputs, site.input])], scalar=Scalar(root2=-1))


def _check_kind(rho: object) -> None:
    if not isinstance(rho, Diagram | Gaussian):
        raise InputError(
            f"Expected a Diagram or a Gaussian, but got a {type(rho).__name__}. Make a diagram of it first."
        )


def _on_sites(rho: State, sites: list[str], site_map: _SiteMap) -> State:
    """The operator with a copy of a network on each site."""
    _check_kind(rho)
    if isinstance(rho, Diagram):
        return _on_diagram(rho, sites, site_map)
    return _on_matrix(rho, sites, site_map)


def _on_diagram(rho: Diagram, sites: list[str], site_map: _SiteMap) -> Diagram:
    networks, bonds = _networks(rho.legs, sites, site_map, line_names(rho.nodes))
    return Diagram([*renamed(rho.nodes, bonds), *networks.nodes], scalar=rho.scalar * networks.scalar)


def _on_matrix(rho: Gaussian, sites: list[str], site_map: _SiteMap) -> Gaussian:
    names = [leg.name for leg in rho.legs]
    for start in counted(range(0, len(sites), _SITES_AT_ONCE), "Applying a channel"):
        batch = sites[start : start + _SITES_AT_ONCE]
        networks, bonds = _networks(rho.legs, batch, site_map, taken=set(names))
        rho = rho.rename(bonds).contract(Gaussian.from_diagram(networks))
    return rho.transpose(names)


def _networks(
    legs: Sequence[Leg], sites: list[str], site_map: _SiteMap, taken: set[str]
) -> tuple[Diagram, dict[str, str]]:
    """The networks of these sites side by side, and the new names under which the old legs meet them."""
    names = [leg.name for site in sites for leg in mode_legs(site)]
    old_legs = legs_named(legs, names, complete=False)
    fresh = fresh_names(taken)
    bonds = {name: next(fresh) for name in names}
    nodes: list[Node] = []
    scalar = Scalar()
    for site in map(Site, old_legs[::2], old_legs[1::2]):
        network = _network_for(site, site_map)
        output, input_ = site.output.name, site.input.name
        renaming = {leg.name: next(fresh) for node in network.nodes for leg in node.legs}
        renaming.update(u=bonds[output], v=bonds[input_], a=output, b=input_)
        nodes += renamed(network.nodes, renaming)
        scalar *= network.scalar
    return Diagram(nodes, scalar=scalar), bonds


def _network_for(site: Site, site_map: _SiteMap) -> Diagram:
    if site == mode_legs(site.output.name):
        return _parsed(site_map.on_mode)
    if site_map.on_qubit and site.output.is_qubit and site.input.is_qubit:
        return _parsed(site_map.on_qubit)
    or_qubit = ", or q and q' for a qubit" if site_map.on_qubit else ""
    raise InputError(
        f"The legs {site.output} and {site.input} are not a site. Expected a+ and a'- for a mode{or_qubit}."
    )


@cache
def _parsed(text: str) -> Diagram:
    return Diagram.parse(text)
