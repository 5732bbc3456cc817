"""`check` on patches and block graphs."""

from dataclasses import replace

import pytest

from floquet_fermi import Circuit, Experiment, Monomial, Patch, check, derive


@pytest.fixture(scope="module")
def cnot():
    return derive("toric", "z", blocks="cnot", distance=2)


def test_a_fermionic_patch_keeps_one_qubit_and_its_distance():
    patch = derive("square-octagon", shape="patch")
    report = check(patch)
    assert report.failures == () and report.logical_qubits == 1
    assert set(report.flows) == {"X -> X", "Z -> Z"} and ", ".join(report.flows) in str(report)
    assert len(report.stabilizers) == patch.num_layers
    assert {basis: distance.lower for basis, distance in report.distances.items()} == dict.fromkeys(
        ("z", "x", "all"), 3
    )


def test_the_cnot_has_the_flows_of_a_cnot(cnot):
    report = check(Experiment(cnot))
    assert report.failures == () and report.logical_qubits == 2
    assert set(report.to_dict()["flows"]) == {"XI -> XX", "IX -> IX", "ZI -> ZI", "IZ -> ZZ"}


def with_last_products(monkeypatch, edit):
    """The basis all then ends by measuring other products on the references."""
    built = Patch.circuit

    def circuit(patch, basis="z", *arguments, **options):
        statements = list(built(patch, basis, *arguments, **options).statements)
        if basis == "all":
            last = max(k for k, statement in enumerate(statements) if statement.num_results)
            statements[last] = replace(statements[last], targets=tuple(map(edit, statements[last].targets)))
        return Circuit(tuple(statements))

    monkeypatch.setattr(Patch, "circuit", circuit)


def test_a_cnot_does_not_pass_for_the_identity(cnot, monkeypatch):
    def without_spreading(product):
        return Monomial(product.paulis[:2]) if len(product.paulis) == 3 else product

    with_last_products(monkeypatch, without_spreading)
    report = check(Experiment(cnot))
    assert {"XI -> XI", "XI -> XX"}.isdisjoint(report.flows)
    for complaint in (
        "does not have the flow",
        "XI -> XX was not verified",
        "independent flows do not fix",
    ):
        assert any(complaint in failure for failure in report.failures)


def test_a_circuit_of_another_gate_fails(monkeypatch):
    merge, other = (derive("toric", "z", blocks=name, distance=2) for name in ("xx", "zz"))
    built = Patch.circuit
    monkeypatch.setattr(
        Patch, "circuit", lambda patch, *arguments, **options: built(other, *arguments, **options)
    )
    assert any("was not verified" in failure for failure in check(Experiment(merge, basis="all")).failures)


def test_a_merge_that_is_too_short_fails_in_time():
    merge = derive("toric", "z", blocks="xx", distance=3)
    assert check(Experiment(merge, basis="x")).ok
    [failure] = check(Experiment(merge, basis="x", periods=merge.periods - 1)).failures
    assert "short of the 3" in failure
