"""Characteristic functions, partial traces and purification of density matrices.

A density matrix is a diagram with the output ``a`` and the input ``a'`` on each site, such as
``state @ state.dagger()``. A Majorana is named ``"a"`` for γ of the mode a, and ``"a'"`` for its γ'.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from floquet_fermi.calculus.diagram import Diagram
from floquet_fermi.calculus.leg import as_names, fresh_names, positions
from floquet_fermi.calculus.sites import mode_legs
from floquet_fermi.errors import InputError

__all__ = ["characteristic", "from_characteristic", "partial_trace", "purify", "trace_majoranas"]

# In these networks u and v meet the old output and input of a site, and a and b are the new ones.
# The last four nodes on a qubit give the phase i^(pq) = exp(iπ/4)^(p + q - (p xor q)), or its inverse.
_QUBIT_TO = "sqrt2 Z[u,h,m] H[h,p] Xq[v,m,q] Z(sqrt(i))[a,p,s] Z(sqrt(i))[b,q,t] Xq[s,t,r] Z(sqrt(-i))[r]"
_QUBIT_FROM = (
    "1/sqrt2 Z[a,h,m] H[h,p] Xq[b,m,q] Z(sqrt(-i))[u,p,s] Z(sqrt(-i))[v,q,t] Xq[s,t,r] Z(sqrt(i))[r]"
)
_MODE_TO = "X[c+,r-,u-,a+] Z(-1)[v+,c-] Z(i)[r+,b-]"
_MODE_FROM = "1/2 X[u-,a+,r+,b-] Z(i)[v+,r-]"


def characteristic(rho: Diagram, sites: Iterable[str]) -> Diagram:
    """The coefficients ``Tr(m† ρ)``, as entries for the list ``[a, a', b, b', ..]`` of these sites.

    m is the product over the list. With its legs in the states p and q, a mode gives ``γ^p γ'^q``
    and a qubit gives ``i^(-pq) Z^p X^q``.
    """
    return _on_sites(rho, as_names(sites), _MODE_TO, _QUBIT_TO)


def from_characteristic(coefficients: Diagram, sites: Iterable[str]) -> Diagram:
    """The inverse of `characteristic`: the sum of ``coefficient · m / 2^n``."""
    return _on_sites(coefficients, as_names(sites), _MODE_FROM, _QUBIT_FROM)


def partial_trace(rho: Diagram, sites: Iterable[str]) -> Diagram:
    """The ordinary trace over whole modes and qubits, whose legs it removes."""
    return _on_sites(rho, as_names(sites), "X[u-,v+]", "Z[u,v]")


def trace_majoranas(rho: Diagram, majoranas: Iterable[str]) -> Diagram:
    """``ρ -> (ρ + γργ)/2`` for each of these Majoranas, whose number may be odd. All legs stay."""
    names = as_names(majoranas)
    plain = [name for name in names if not name.endswith("'")]
    primed = [name[:-1] for name in names if name.endswith("'")]
    rho = _on_sites(rho, plain, "1/2 X[e-,a+,u-] X[v+,b-,e+]", None)
    return _on_sites(rho, primed, "1/2 X[a+,e-,u-] X[v+,e+,b-]", None)


def purify(state: Diagram, ancillas: Mapping[str, str]) -> Diagram:
    """Entangle each Majorana (the keys) with a new mode (the values), by an isometry.

    Tracing the new modes out of the result gives `trace_majoranas` of the state's density matrix.
    """
    if not isinstance(ancillas, Mapping):
        raise InputError('purify needs a new mode for each Majorana, such as {"a": "e", "b\'": "f"}.')
    as_names(ancillas)
    for majorana, ancilla in zip(ancillas, as_names(ancillas.values()), strict=True):
        mode = majorana.removesuffix("'")
        (axis,) = positions(state.legs, [mode], complete=False)
        if state.legs[axis] != mode_legs(mode)[0]:
            raise InputError(f"{state.legs[axis]} is not the output of a mode, so it has no Majoranas.")
        if any(leg.name == ancilla for leg in state.legs):
            raise InputError(f"The state already has a leg {ancilla}. Give the new mode another name.")
        isometry = Diagram.parse("1/sqrt2 X[e+,a+,a'-]" if mode == majorana else "1/sqrt2 X[a+,e+,a'-]")
        state = isometry.rename({"a": mode, "a'": mode + "'", "e": mode_legs(ancilla)[0].name}) @ state
    return state


def _on_sites(rho: Diagram, sites: list[str], for_mode: str, for_qubit: str | None) -> Diagram:
    """The diagram with a copy of one of two networks on each site."""
    if not isinstance(rho, Diagram):
        raise InputError(f"Expected a Diagram, but got a {type(rho).__name__}. Make a diagram of it first.")
    expected = [leg for site in sites for leg in mode_legs(site)]
    legs = [rho.legs[axis] for axis in positions(rho.legs, [leg.name for leg in expected], complete=False)]
    networks = [Diagram.parse(text) for text in (for_mode, for_qubit) if text]
    fresh = fresh_names({leg.name for node in rho.nodes for leg in node.legs})
    bonds = {leg.name: next(fresh) for leg in legs}
    nodes = [node.with_names(bonds.get(leg.name, leg.name) for leg in node.legs) for node in rho.nodes]
    scalar = rho.scalar
    for output, input_ in zip(legs[::2], legs[1::2], strict=True):
        if for_qubit and output.is_qubit and input_.is_qubit:
            network = networks[1]
        elif (output, input_) == mode_legs(output.name):
            network = networks[0]
        else:
            forms = "a+ and a'- for a mode" + ", or q and q' for a qubit" * bool(for_qubit)
            raise InputError(f"The legs {output} and {input_} are not a site. Expected {forms}.")
        names = {leg.name: next(fresh) for node in network.nodes for leg in node.legs}
        names |= {"u": bonds[output.name], "v": bonds[input_.name], "a": output.name, "b": input_.name}
        nodes += [node.with_names(names[leg.name] for leg in node.legs) for node in network.nodes]
        scalar *= network.scalar
    return Diagram(nodes, scalar=scalar)
