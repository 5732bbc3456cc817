"""The flows of a circuit, on a few qubits. The last ones are the references of the ports."""

from types import SimpleNamespace
from typing import NamedTuple

import pytest

from floquet_fermi import Circuit
from floquet_fermi.experiments.checking.logic import check_logic
from floquet_fermi.experiments.checking.parities import Parities

OBSERVABLES = "OBSERVABLE_INCLUDE(0) rec[-2]\nOBSERVABLE_INCLUDE(1) rec[-1]"


class Flow(NamedTuple):
    inputs: str
    outputs: str

    def __str__(self):
        return f"{self.inputs} -> {self.outputs}"


def logic(text, wanted=(), inputs=1, outputs=1, edit=lambda parities: None):
    ports = [SimpleNamespace(is_input=k < inputs) for k in range(inputs + outputs)]
    flows = [Flow(*flow.split(" ")) for flow in wanted]
    patch = SimpleNamespace(graph=SimpleNamespace(ports=ports), flows=lambda basis: flows)
    parities = Parities(Circuit.parse(text))
    edit(parities)
    return check_logic(patch, parities)


@pytest.mark.parametrize("first", [0, 1, 2])
def test_the_choi_state_of_a_hadamard_has_its_flows(first):
    a, b = first, first + 1
    text = f"M 0 0\nM 0\nH {a} {b}\nCZ {a} {b}\nMPP X{a}*Z{b} Z{a}*X{b}\n{OBSERVABLES}"
    found = logic(text, ["X Z", "Z X", "I I", " "])
    assert found.flows == ("X -> Z", "Z -> X")
    assert found.finding == ("logical action", "X -> Z, Z -> X, up to Paulis that the results give", ())
    assert logic(text, ["X X"]).finding.failures == ("the graph's flow X -> X was not verified",)


def test_a_state_has_no_inputs_and_an_effect_no_outputs():
    text = "MPP Z0 Z1\n" + OBSERVABLES
    assert logic(text, inputs=0, outputs=2).flows == ("1 -> ZI", "1 -> IZ")
    assert logic(text, inputs=2, outputs=0).flows == ("ZI -> 1", "IZ -> 1")


def test_products_on_other_sites_are_no_flows():
    assert logic("MPP Z0*Z1 Z1*P0 P0 Z1 Z2\n" + OBSERVABLES).finding.failures == ()


@pytest.mark.parametrize(
    "text",
    [
        "MPP X0 X1\n" + OBSERVABLES,
        "MPP Z0 Z1\nDETECTOR rec[-1]\nDETECTOR rec[-2]",
        "MPP Z0 Z1\nOBSERVABLE_INCLUDE(0) rec[-1] rec[-2]",
        "MPP Z0\nMPP Z0 Z1\nOBSERVABLE_INCLUDE(0) rec[-3]",
    ],
    ids=["random", "detectors", "only together", "another result"],
)
def test_a_product_that_no_fixed_observable_has_alone_is_no_flow(text):
    found = logic(text)
    assert (found.flows, found.finding.summary) == ((), "no flow holds")
    assert len(found.finding.failures) == 3 and "0 independent flows" in found.finding.failures[-1]


@pytest.mark.parametrize(
    ("products", "rank"),
    [
        ("Z0 Z0 Z0", 1),
        ("Z0*Z1 Z1*Z2 Z0*Z2", 2),
        ("X0*X1 Y0*Y1 Z0*Z1", 2),
        ("X1*X2 Y1*Y2 Z1*Z2", 2),
        ("Z0 X1 Y2", 3),
        ("Y0 Z1 X2", 3),
        ("Z0 Z1 Z2", 3),
        ("X0 X1 X2", 3),
    ],
)
def test_only_independent_flows_fix_the_action(products, rank):
    observables = "".join(f"OBSERVABLE_INCLUDE({k}) rec[-{k + 1}] rec[-{k + 4}]\n" for k in range(3))
    failures = logic(f"I 2\nMPP {products}\nMPP {products}\n{observables}", outputs=2).finding.failures
    assert failures == (() if rank == 3 else (f"{rank} independent flows do not fix the action on 3 ports",))


def test_a_flow_must_hold_in_every_run():
    def flip_one_run(parities):
        parities.runs[1].observables[0] ^= 1

    assert logic("MPP Z0 Z1\n" + OBSERVABLES, edit=flip_one_run).flows == ("I -> Z",)
