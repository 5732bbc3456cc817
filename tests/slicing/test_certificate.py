"""Every way in which a group can fail its certificate, and dense matrices as a second opinion."""

import random
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from floquet_fermi import Lattice, LimitError
from floquet_fermi.algebra import letters
from floquet_fermi.calculus import Diagram
from floquet_fermi.schedule.pattern import Group, Pattern, Site, Step
from floquet_fermi.simulation.dense import act
from floquet_fermi.slicing import certificate
from floquet_fermi.slicing.certificate import certificates
from floquet_fermi.slicing.slicer import pattern_of, periods_of

X, Z = letters.X, letters.Z
A, B = (0, 0, 0), (1, 0, 0)
MEASURE_ZZ = "Z[i0,i1,o0,o1]"


def problems(pattern):
    return [proof.problem for proof in certificates(pattern) if proof.problem]


def two_qubits(diagram, *measurements, through=2, fresh=(), splits=()):
    steps = tuple(Step("measure", tuple(m), tuple(m.values()), k) for k, m in enumerate(measurements))
    group = Group(diagram, (A, B), through, fresh, tuple((k, 0, 0) for k in range(len(steps))))
    return Pattern(((1, 0), (0, 1)), (1, 1), (Site(False, 0, 0),) * 2, steps, (), (), (group,), splits)


@pytest.mark.parametrize(
    "pattern",
    [
        two_qubits(MEASURE_ZZ, {A: Z, B: Z}),
        two_qubits("Z(-1)[i0,i1,o0,o1]", {A: Z, B: Z}),
        two_qubits("Z[i0,i1,o0]", {A: Z, B: Z}, {B: X}, through=1),
        two_qubits("Z[i0,o0,o1]", {A: Z, B: Z}, through=1, fresh=(X,)),
        two_qubits(MEASURE_ZZ, {A: Z, B: Z}, splits=(("Z[a,b,c]", "Z[a,t] Z[t,b,c]"),)),
    ],
    ids=["measurement", "up to a frame", "measured out", "prepared", "unfused"],
)
def test_a_true_claim_is_proved(pattern):
    assert problems(pattern) == []


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (two_qubits(MEASURE_ZZ, {A: X, B: X}), "differ at"),
        (two_qubits("Z(1j)[i0,i1,o0,o1]", {A: Z, B: Z}), "differ at"),
        (two_qubits("Z[i0,i1,o0]", {A: Z, B: Z}, through=1), "differ at"),
        (two_qubits("Z[i0,o0,o1]", {A: Z, B: Z}, through=1, fresh=(Z,)), "differ at"),
        (two_qubits(MEASURE_ZZ + " Z(-1)[]", {A: Z, B: Z}), "vanishes"),
        (two_qubits("Z[i0,i1,o0]", {A: Z, B: Z}), "only one side has the open legs q1"),
        (two_qubits("Z(0.5)[i0,i1,o0,o1]", {A: Z, B: Z}), "not a Clifford node"),
        (two_qubits("Z[i0,i1", {A: Z, B: Z}), "i0,i1"),
        (two_qubits(MEASURE_ZZ, {A: Z, (1, 1, 0): Z}), "step 0 acts outside"),
        (two_qubits(MEASURE_ZZ, {A: Z, B: Z}, splits=(("Z[a,b,c]", "Z[a,t] Xq[t,b,c]"),)), "differ at"),
    ],
    ids=[
        *("wrong letters", "wrong phase", "left entangled", "wrong preparation", "zero", "missing leg"),
        *("not Clifford", "no diagram", "outside", "wrong unfusing"),
    ],
)
def test_a_false_claim_fails_with_its_reason(pattern, words):
    [problem] = problems(pattern)
    assert words in problem


def test_a_limit_is_raised_and_is_no_failure(monkeypatch):
    def too_large(*_):
        raise LimitError("past the limit")

    monkeypatch.setattr(certificate, "difference", too_large)
    with pytest.raises(LimitError):
        problems(two_qubits("Z[i0,o0] Z[i1,o1] Z[]"))


def test_faces_of_fourteen_qubits_are_proved_and_one_wrong_letter_is_noticed():
    row, column = ["v", "a1", "a2", "a3"], ["v", "b1", "b2"]
    vertices = {name: [f"{k}/4", 0] for k, name in enumerate(row)}
    vertices |= {name: [0, f"{k}/3"] for k, name in enumerate(column)}
    edges = [
        *map(list, pairwise(row)),
        *map(list, pairwise(column)),
        ["a3", "v", [1, 0]],
        ["b2", "v", [0, 1]],
    ]
    table = {"kind": "qubit", "basis": [[1, 0], [0, 1]], "edges": edges, "vertices": vertices}
    pattern = pattern_of(Lattice.from_dict(table), (0, 0, 1))
    assert problems(pattern) == []
    [face] = (step for step in pattern.steps if len(step.sites) == 14)
    wrong = face._replace(codes=(*face.codes[:-1], letters.Y))
    assert len(problems(replace(pattern, steps=tuple(wrong if s == face else s for s in pattern.steps)))) == 1


def is_equal_up_to_a_frame(pattern, group):
    """By dense matrices, trying every frame. For one step on sites that all pass through."""
    step = pattern.steps[group.steps[0][0]]
    kinds = [pattern.sites[site].is_mode for site, _, _ in group.sites]
    numbers = [kinds[:k].count(kind) for k, kind in enumerate(kinds)]
    shape = {"qubits": kinds.count(False), "modes": kinds.count(True)}
    order = sorted(range(len(kinds)), key=kinds.__getitem__)
    claimed = Diagram.parse(group.diagram).to_matrix([f"o{k}" for k in order], [f"i{k}" for k in order])
    matrix = act(pattern.operation(step, numbers), np.eye(len(claimed), dtype=complex), **shape)
    frames = np.array(
        [
            letters.hermitian(zip(kinds, numbers, word, strict=True)).to_matrix(**shape)
            for word in product(range(4), repeat=len(kinds))
        ]
    )
    overlaps = np.einsum("aij,bjk,ik->ab", frames @ matrix, frames, claimed.conj(), optimize=True)
    return np.isclose(abs(overlaps).max(), np.linalg.norm(matrix) * np.linalg.norm(claimed))


@pytest.mark.parametrize(
    ("lattice", "direction", "rotate"), [("square-octagon", (1, 1, 0), False), ("hexagonal", (0, 0, 1), True)]
)
def test_the_verdict_on_changed_letters_is_that_of_dense_matrices(lattice, direction, rotate):
    pattern, rng = periods_of(Lattice.load(lattice), direction, rotate_pairing=rotate).plain, random.Random(0)
    verdicts = []
    for group in [group for group in pattern.groups if len(group.steps) == 1] * 3:
        [(index, _, _)] = group.steps
        step = pattern.steps[index]
        # Any letter but P may become another of its kind, which keeps the parity.
        codes = [c if c == letters.P or rng.random() < 0.7 else c ^ letters.P for c in step.codes]
        steps = (*pattern.steps[:index], step._replace(codes=tuple(codes)), *pattern.steps[index + 1 :])
        changed = replace(pattern, steps=steps, groups=(group,), splits=())
        verdicts.append(is_equal_up_to_a_frame(changed, group))
        assert verdicts[-1] == (not problems(changed))
    assert set(verdicts) == {True, False}
