"""Checks what a patch or a computation does to its logical qubits.

In the basis all, the logical qubit at each port is paired with a reference qubit, so the references end in
the Choi state of the computation. The circuit's last measurements are products on the references alone, and
each is part of one observable. If that observable is fixed, the product is a stabilizer of the Choi state,
up to a sign that the other results give: a flow such as XI -> XX. As many independent flows as there are
ports leave no freedom.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.circuit.actions import actions_of
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.experiments.checking.parities import Parities
from floquet_fermi.experiments.checking.report import Finding

if TYPE_CHECKING:
    from floquet_fermi.blocks.patch import Patch


class Logic(NamedTuple):
    finding: Finding
    flows: tuple[str, ...]
    """Those that were verified."""


def check_logic(patch: Patch, parities: Parities) -> Logic:
    """Read the flows off the simulated circuit, and compare them with those of the block graph."""
    ports, circuit = patch.graph.ports, parities.circuit
    references = range(circuit.num_qubits - len(ports), circuit.num_qubits)
    is_input = [port.is_input for port in ports]
    products = _last_products(circuit, references)

    flows, failures = [], []
    verified = Span()
    for result, product in products.items():
        flow = _flow_text(product, references, is_input)
        if _is_in_fixed_observable(result, set(products), parities):
            flows.append(flow)
            verified.add(_bits(product))
        else:
            failures.append(f"the circuit does not have the flow {flow}")

    for wanted in _flows_of_the_graph(patch):
        if wanted not in flows:
            failures.append(f"the graph's flow {wanted} was not verified")
    if verified.rank < len(ports):
        failures.append(f"{verified.rank} independent flows do not fix the action on {len(ports)} ports")
    summary = f"{', '.join(flows)}, up to Paulis that the results give" if flows else "no flow holds"
    return Logic(Finding("logical action", summary, tuple(failures)), tuple(flows))


def _flows_of_the_graph(patch: Patch) -> list[str]:
    """Those that act on some port."""
    return [str(flow) for flow in patch.flows("all") if set(flow.inputs + flow.outputs) - {"I"}]


def _last_products(circuit: Circuit, references: range) -> dict[int, Monomial]:
    """What the circuit's last measuring instruction measures on the references alone, by result."""
    last = [instruction for instruction in circuit.written() if instruction.num_results][-1]
    measured = [action.operations[0].operator for action in actions_of(last)]
    products = {}
    for result, product in enumerate(measured, start=circuit.num_results - len(measured)):
        if product.qubits and not product.modes and set(product.qubits).issubset(references):
            products[result] = product
    return products


def _is_in_fixed_observable(result: int, rivals: set[int], parities: Parities) -> bool:
    """Whether a fixed observable has this result, and none of the other products on the references."""
    for parity, predicted, simulated in parities.outcomes():
        has_only_this_product = not parity.is_detector and rivals.intersection(parity.results) == {result}
        if has_only_this_product and simulated == {predicted}:
            return True
    return False


def _flow_text(product: Monomial, references: range, is_input: Sequence[bool]) -> str:
    """A product on the references as a flow, such as ``XI -> XX``."""
    paulis = dict(product.paulis)
    letters = [paulis.get(qubit, "I") for qubit in references]
    inputs = "".join(letter for letter, enters in zip(letters, is_input, strict=True) if enters)
    outputs = "".join(letter for letter, enters in zip(letters, is_input, strict=True) if not enters)
    return f"{inputs or '1'} -> {outputs or '1'}"


def _bits(product: Monomial) -> int:
    return sum("IXZY".index(letter) << 2 * qubit for qubit, letter in product.paulis)
