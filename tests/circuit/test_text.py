"""The text of circuits: against Stim's own reader, on bad lines, and on random ones."""

import pickle

import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

from floquet_fermi import InputError, LimitError, Monomial
from floquet_fermi.circuit.actions import monomial_of
from floquet_fermi.circuit.circuit import Circuit

ODDITIES = r"""
    QUBIT_COORDS(0.1234567890123456, -1e-30, 1e20) 0 1
    h[a \C \B \n \r # é] 0   # a comment
    cnot 0 1 sweep[7] 2
    MZ(0.0012345678901234567) !0 1
    MXX !0 1
    CZ rec[-1] 0 1 rec[-2] rec[-1] sweep[0]
    XCZ 0 rec[-3]
    MPP z1 * x0 !X0*!Y2 X0*X0 !Z3*Z3*Z1 X0*Z1*Z0*X1
    SPP_DAG Y3*!X1
    CORRELATED_ERROR(0.25) X1 Z1 !Y0 X2*Z2
    ELSE_CORRELATED_ERROR(0.125)
    HERALDED_ERASE(0.1) !0 1
    MPAD(0.5) 1 0
    I_ERROR[period]
    R[noiseless] 3
    REPEAT[outer] 1000000000000 { REPEAT 1 {
        MR 0
        DETECTOR(1,,2.5) rec[-1] rec[-2] rec[-2]
        SHIFT_COORDS(0, 0.1)
    } }
    REPEAT 2 {
    }
    OBSERVABLE_INCLUDE(3) rec[-1] X0 !Z1
    MPP
"""


def test_the_oddities_of_stims_text_are_read_as_stim_reads_them():
    wanted = stim.Circuit(ODDITIES)
    assert Circuit.parse(ODDITIES).to_stim() == wanted
    assert Circuit.from_stim(wanted).to_stim() == wanted
    assert stim.Circuit(str(Circuit.parse(ODDITIES))) == wanted


@pytest.mark.parametrize(
    "gate", [g for g in stim.gate_data().values() if g.name != "REPEAT"], ids=lambda g: g.name
)
def test_every_instruction_survives_under_each_of_its_names(gate):
    count = gate.num_parens_arguments_range[0] or min(gate.num_parens_arguments_range[-1], 1)
    number = 2 if gate.name == "OBSERVABLE_INCLUDE" else 1 / 47
    arguments = f"({', '.join([repr(number)] * count)})" if count else ""
    special = {"TICK": "", "SHIFT_COORDS": "", "DETECTOR": "rec[-1]"}
    targets = special.get(gate.name, "X0 Z1" if gate.takes_pauli_targets else "1 0")
    for alias in gate.aliases:
        text = f"M 0\n{alias}[tag]{arguments} {targets}"
        assert (
            Circuit.parse(text).to_stim()
            == Circuit.from_stim(stim.Circuit(text)).to_stim()
            == stim.Circuit(text)
        )


def test_counts_and_coordinates_are_stims():
    original = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=4) * 2
    original += stim.Circuit("REPEAT 3 {\n REPEAT 2 {\n SHIFT_COORDS(1, 2) \n QUBIT_COORDS(0, 0) 1 \n } \n }")
    circuit = Circuit.from_stim(original)
    assert circuit.num_qubits == original.num_qubits
    assert circuit.num_results == original.num_measurements
    assert {
        q: list(place) for q, place in circuit.qubit_positions.items()
    } == original.get_final_qubit_coordinates()
    assert [list(d.position) for d in circuit.detectors] == list(original.get_detector_coordinates().values())


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("g0*g1", "i g0 g1"),
        ("g1*g0", "-i g0 g1"),
        ("g'0*g0", "P0"),
        ("!γ′0*G1", "-i g'0 g1"),
        ("g0*g1*g2*g3", "g0 g1 g2 g3"),
        ("g0*P1*Z0*g2", "i Z0 g0 P1 g2"),
        ("P0*g0*g1", "P0 g0 g1"),
        ("X0*Z0", "Y0"),
        ("!I", "-1"),
    ],
)
def test_a_product_is_taken_in_its_order_times_i_if_that_makes_it_hermitian(text, value):
    [instruction] = Circuit.parse(f"MPP {text}").statements
    assert monomial_of(instruction.targets[0]) == Monomial.parse(value)


MAJORANA_TEXT = """# fstim format 1
MODE_COORDS(0.5, 0) 0
MPP P0*P1 g2*g'1 X0*X1
REPEAT 3 {
    CPP Z0 !g0*g1 rec[-1] P1
    PERMUTE g0>g'1>g2
}
MODE_SWAP 0 2
EVEN_ERROR(0.1) Z0*P1
"""


def test_a_file_keeps_its_text_and_its_lines(tmp_path):
    circuit = Circuit.parse(MAJORANA_TEXT)
    circuit.save(tmp_path / "a.fstim")
    assert (tmp_path / "a.fstim").read_text() == MAJORANA_TEXT
    assert [line.line for line in Circuit.load(tmp_path / "a.fstim").written()] == [2, 3, 5, 6, 8, 9]
    circuit.save(tmp_path / "a.stim")
    assert stim.Circuit.from_file(tmp_path / "a.stim") == circuit.to_stim()


def test_a_pickled_circuit_does_not_take_its_hashes_along():
    circuit = Circuit.parse(MAJORANA_TEXT)
    before = pickle.dumps(circuit)
    hash(circuit)
    assert pickle.dumps(circuit) == before


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_read(tmp_path, encoding):
    (tmp_path / "a.fstim").write_bytes(MAJORANA_TEXT.replace("\n", "\r\n").encode(encoding))
    assert Circuit.load(tmp_path / "a.fstim") == Circuit.parse(MAJORANA_TEXT)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("MPP g0", "odd number"),
        ("SPP X0*g0*P1", "odd number"),
        ("CPP Z0 g1", "odd number"),
        ("OBSERVABLE_INCLUDE(0) g1", "odd number"),
        ("T 0", "not a Clifford"),
        ("RX(0.3) 0", "not a Clifford"),
        ("MPPP X0", 'mean "MPP"'),
        ("DETECTOR rec[-2]", "before the start"),
        ("REPEAT 5 { CX rec[-2] 0", "before the start"),
        ("DETECTOR rec[-0]", "results like"),
        ("DETECTOR 0", "results like"),
        ("CX 0 rec[-1]", "control"),
        ("CX 0 1 2", "pairs"),
        ("MODE_SWAP 1 1", "twice"),
        ("CPP X0 Z0", "commute"),
        ("MPP i*g0*g1", "own factor i"),
        ("MPP 0", "products like"),
        ("H g0", "qubits like"),
        ("R !0", "qubits like"),
        ("MPAD 2", "bits"),
        ("PERMUTE g0>g0", "different Majoranas"),
        ("PERMUTE g0>P1", "different Majoranas"),
        ("X_ERROR 0", "1 number"),
        ("X_ERROR(1.5) 0", "probabilities"),
        ("PAULI_CHANNEL_1(0.5, 0.5, 0.5) 0", "sum"),
        ("EVEN_ERROR(0.6) P0", "0.5"),
        ("X_ERROR(nan) 0", "as a number"),
        ("DETECTOR(1e999)", "finite"),
        ("OBSERVABLE_INCLUDE(0.5)", "numbered"),
        ("X_ERROR(0.1 0", "bracket"),
        (r"H[\q] 0", "escape"),
        ("REPEAT 0 {", "at least 1"),
        ("REPEAT 2 {", "never closed"),
        ("}", "closes no"),
        ("ELSE_CORRELATED_ERROR(0.1) X0", "continues an E"),
    ],
)
def test_a_bad_line_is_refused_with_its_number(line, cause):
    with pytest.raises(InputError, match=f"^Line 4: .*{cause}"):
        Circuit.parse(f"M 0\n\nPRODUCT_ERROR(0.1) g0\n{line}\nTICK")


@pytest.mark.parametrize(
    "text",
    ["H 16777216", "MPP P1000000", "OBSERVABLE_INCLUDE(1e9)", "REPEAT 2 {" * 17, "REPEAT 10000000000 {" * 2],
)
def test_a_size_past_a_limit_is_refused(text):
    with pytest.raises(LimitError, match=r"Line 1: .*limit"):
        Circuit.parse(text)


def test_a_long_loop_is_counted_but_not_listed():
    circuit = Circuit.parse("REPEAT 1000000000000 {\n M 0 \n DETECTOR rec[-1] \n }")
    assert circuit.num_detectors == 10**12
    with pytest.raises(LimitError, match="listing"):
        _ = circuit.detectors


def test_a_newer_format_is_refused_before_its_lines_are_read(tmp_path):
    (tmp_path / "new.fstim").write_text("# fstim format 2\nNEW_GATE 0\n")
    with pytest.raises(InputError, match=r"new\.fstim, line 1: .*Upgrade"):
        Circuit.load(tmp_path / "new.fstim")


def test_an_empty_file_is_no_circuit(tmp_path):
    (tmp_path / "a.stim").write_text("\n")
    with pytest.raises(InputError, match="empty"):
        Circuit.load(tmp_path / "a.stim")


NAMES = (
    "H CX CZ M MR MXX MPP SPP E CPP APPLY PERMUTE MODE_SWAP MPAD DETECTOR OBSERVABLE_INCLUDE(0) M(0.1) E(0.1)"
)
NAMES += " PRODUCT_ERROR(0.1) EVEN_ERROR(0.1) MPP_EVEN_ERROR(0.1) MODE_COORDS(1) REPEAT TICK } H[ MPP[a]"
WORDS = "0 1 2 !1 X0 Z0*Y1 X0*Z0 g0 g1*g'0 P1 !I g0>g'1 rec[-1] sweep[0] * > { } ( ) # ! - ٣ \\"
LINES = st.builds(
    lambda name, words: " ".join([name, *words]),
    st.sampled_from(NAMES.split()),
    st.lists(st.sampled_from(WORDS.split()) | st.text("01gP'![]*, ", max_size=3), max_size=2),
)


@settings(max_examples=200)
@given(st.lists(LINES, min_size=1, max_size=2))
def test_any_text_is_refused_with_a_line_or_runs_in_stim(lines):
    try:
        circuit = Circuit.parse("\n".join(["M 0", *lines]))
    except InputError as error:
        assert str(error).startswith("Line ")
        return
    assert Circuit.parse(str(circuit)) == circuit
    assert circuit.to_stim().compile_sampler().sample(1).shape == (1, circuit.num_results)
