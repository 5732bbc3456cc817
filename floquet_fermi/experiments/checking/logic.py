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
from floquet_fermi.experiments.checking.parities import Parities, values_in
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
    products = _last_products(circuit, references)
    verified, failures = [], []
    for result, product in products.items():
        flow = _flow_text(product, references, [port.is_input for port in ports])
        if _is_in_fixed_observable(result, set(products), parities):
            verified.append((flow, product))
        else:
            failures.append(f"the circuit does not have the flow {flow}")
    flows = tuple(flow for flow, _ in verified)
    wanted = (str(flow) for flow in patch.flows("all") if set(flow.inputs + flow.outputs) - {"I"})
    failures += [f"the graph's flow {flow} was not verified" for flow in wanted if flow not in flows]
    if (rank := Span(_bits(product) for _, product in verified).rank) < len(ports):
        failures.append(f"{rank} independent flows do not fix the action on {len(ports)} ports")
    summary = f"{', '.join(flows)}, up to Paulis that the results give" if flows else "no flow holds"
    return Logic(Finding("logical action", summary, tuple(failures)), flows)


def _last_products(circuit: Circuit, references: range) -> dict[int, Monomial]:
    """What the circuit's last measuring instruction measures on the references alone, by result."""
    last = [instruction for instruction in circuit.written() if instruction.num_results][-1]
    measured = [action.operations[0].operator for action in actions_of(last)]
    return {
        result: product
        for result, product in enumerate(measured, circuit.num_results - len(measured))
        if product.qubits and not product.modes and all(qubit in references for qubit in product.qubits)
    }


def _is_in_fixed_observable(result: int, rivals: set[int], parities: Parities) -> bool:
    """Whether a fixed observable has this result, and none of the other products on the references."""
    simulated = zip(*map(values_in, parities.runs), strict=True)
    return any(
        not parity.is_detector and rivals.intersection(parity.results) == {result} and set(seen) == {value}
        for parity, value, seen in zip(parities.listed, parities.predicted, simulated, strict=True)
    )


def _flow_text(product: Monomial, references: range, is_input: Sequence[bool]) -> str:
    paulis = dict(product.paulis)
    letters = [paulis.get(qubit, "I") for qubit in references]
    inputs = "".join(letter for letter, enters in zip(letters, is_input, strict=True) if enters)
    outputs = "".join(letter for letter, enters in zip(letters, is_input, strict=True) if not enters)
    return f"{inputs or '1'} -> {outputs or '1'}"


def _bits(product: Monomial) -> int:
    return sum("IXZY".index(letter) << 2 * qubit for qubit, letter in product.paulis)
