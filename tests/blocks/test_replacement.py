from functools import reduce
from operator import xor

import stim
from hypothesis import given
from hypothesis import strategies as st

from floquet_fermi.algebra.letters import GAMMA, GAMMA_PRIME, P, X, Z
from floquet_fermi.blocks.repair import blocks_of
from floquet_fermi.blocks.replacement import repair_of
from floquet_fermi.blocks.words import Move, anticommute, conjugated, halves, mask_of, on_site, pack

QUBITS, MODES = (False,) * 4, (True,) * 4


def flow(enters, leaves):
    return pack([*enters, *leaves])


def jordan_wigner(word, kinds):
    """Unsigned, on one qubit for each site."""
    string = stim.PauliString(len(kinds))
    for site, is_mode in enumerate(kinds):
        tail = "".join("Z" if is_mode and earlier else "_" for earlier in kinds[:site])
        for bit, letter in enumerate("XY" if is_mode else "XZ"):
            if word >> (2 * site + bit) & 1:
                string *= stim.PauliString(tail + letter)
    string.sign = 1
    return string


def has_flows(repair, flows):
    circuit = stim.Circuit()
    for move in repair.moves:
        assert move.kind in ("measure", "rotate", "swap")
        if move.kind == "swap":
            words = [sum(on_site(site, code) for site in move.sites) for code in (GAMMA, GAMMA_PRIME)]
        else:
            words = [move.word]
        for word in words:
            assert not anticommute(word, word, repair.kinds), "every operation is parity-even"
            targets = stim.target_combined_paulis(jordan_wigner(word, repair.kinds))
            circuit.append("MPP" if move.kind == "measure" else "SPP", targets)
    circuit.append("I", range(len(repair.kinds)))
    sides = [[jordan_wigner(word, repair.kinds) for word in halves(f, len(repair.kinds))] for f in flows]
    wanted = [stim.Flow(input=enters, output=leaves) for enters, leaves in sides]
    return None not in circuit.solve_flow_measurements(wanted)


def test_a_plaquette_at_a_side_is_cut_in_two():
    """ZZZZ, with the X checks on its left and right kept, and those above and below it gone."""
    measured = [flow([Z] * 4, [0] * 4), flow([0] * 4, [Z] * 4)]
    passing = [flow([X, X, 0, 0], [X, X, 0, 0]), flow([0, 0, X, X], [0, 0, X, X])]
    left, right = mask_of([0, 1, 4, 5]), mask_of([2, 3, 6, 7])
    blocks = blocks_of(QUBITS, frozenset(measured + passing))
    assert all(block & left == 0 or block & right == 0 for block in blocks)
    step = Move("measure", (0, 1, 2, 3), (Z,) * 4)
    repair = repair_of(QUBITS, (step,), left, frozenset(f & left for f in measured + passing[:1]))
    assert repair.moves == (Move("measure", (0, 1), (Z, Z)),)


def test_a_mode_that_moves_is_teleported_between_measurements_of_p():
    step = Move("measure", (0, 1), (P, P))
    flows = frozenset([flow([GAMMA, 0], [0, GAMMA_PRIME]), flow([P, 0], [0, P])])
    repair = repair_of(MODES[:2], (step,), mask_of([0, 3]), flows)
    assert (repair.moves[0], repair.moves[-1]) == (Move("measure", (1,), (P,)), Move("measure", (0,), (P,)))
    assert has_flows(repair, flows)


@given(
    st.sampled_from([MODES, (True, True, True, False)]),
    st.lists(st.integers(1, 255), max_size=6),
    st.integers(1, 8),
)
def test_any_even_clifford_on_four_sites_is_found_from_some_of_its_flows(kinds, axes, count):
    turns = [Move.of("rotate", axis) for axis in axes if not anticommute(axis, axis, kinds)]
    total_parity = reduce(xor, (on_site(site) for site, is_mode in enumerate(kinds) if is_mode))
    flows = frozenset(
        word | on_site(4, reduce(lambda w, turn: conjugated(w, turn, kinds), turns, word))
        for word in [total_parity, *(1 << bit for bit in range(count))]
    )
    repair = repair_of(kinds, (Move("measure", (0, 1), (P, P)),), mask_of(range(8)), flows)
    assert has_flows(repair, flows)
