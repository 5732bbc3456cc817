"""The checks of signs, export, rank and distance, each on a circuit small enough to work out on paper."""

import pytest
import stim

from floquet_fermi import Circuit, Monomial, check
from floquet_fermi.error_models.distance import Distance, Fault
from floquet_fermi.experiments.checking.parities import Parities, check_export, check_signs, named_lines
from floquet_fermi.experiments.checking.rank import check_rank
from floquet_fermi.experiments.checking.smallest_error import check_distance

# Detector 0 and observable 0 are odd, detector 1 and observable 1 even.
TWO_ODD = """\
X 0 2
M 0 1 2 3
DETECTOR(4, 5) rec[-4]
DETECTOR rec[-3]
OBSERVABLE_INCLUDE(0) rec[-2]
OBSERVABLE_INCLUDE(1) rec[-1]
"""


def parities(text):
    return Parities(Circuit.parse(text))


def test_odd_parities_are_counted_and_named():
    summary = "2 detectors and 2 observables, 2 of them with odd parity (lines 3, 5)"
    assert check_signs(parities(TWO_ODD)) == ("signs", summary, ())


def test_a_wrong_prediction_fails_whichever_way_it_is_wrong():
    wrong = parities(TWO_ODD)
    wrong.predicted = [0, 1, None, 0]
    assert check_signs(wrong).failures == (
        "detector 0 at (4.0, 5.0) (line 3) should have parity 0, but the simulator gives the other",
        "detector 1 (line 4) should have parity 1, but the simulator gives the other",
        "observable 0 (line 5) is random",
    )


def test_a_random_parity_that_is_predicted_to_be_fixed_fails_even_if_one_run_agrees():
    coins = parities("MX 0 1 2 3 4 5 6 7\n" + "".join(f"DETECTOR rec[-{k}]\n" for k in range(1, 9)))
    first, second = (run.detectors for run in coins.runs)
    coins.predicted = first
    differing = sum(one != other for one, other in zip(first, second, strict=True))
    assert len(check_signs(coins).failures) == differing > 0


def test_many_lines_are_cut_short():
    assert named_lines([5]) == " (line 5)"
    assert named_lines(range(1, 9)) == " (lines 1, 2, 3, 4, 5, 6, 7, 8)"
    assert named_lines(range(1, 10)) == " (lines 1, 2, 3, 4, 5, 6, 7, 8 and 1 more)"
    assert named_lines(range(1, 22)).endswith("8 and 13 more)")


def export_failures(text, exported):
    return check_export(parities(text), stim.Circuit(exported)).failures


def test_an_export_must_have_each_sign_and_the_number_of_parities():
    assert export_failures(TWO_ODD, "X_ERROR(0.5) 0\n" + TWO_ODD) == ()
    assert export_failures(TWO_ODD, TWO_ODD.replace("X 0 2", "X 0 1\nH 3")) == (
        "detector 1 (line 4) has the wrong sign in the Stim circuit",
        "observable 0 (line 5) has the wrong sign in the Stim circuit",
        "observable 1 (line 6) is random in the Stim circuit",
    )
    assert export_failures(TWO_ODD, TWO_ODD + "DETECTOR") == (
        "the circuit has 5 detectors and observables, not 4",
    )
    assert "has 3 detectors" in export_failures(TWO_ODD, TWO_ODD.replace("DETECTOR rec[-3]", ""))[0]


def test_hundreds_of_parities_pass():
    text = "REPEAT 300 {\nM 0\nDETECTOR rec[-1]\n}"
    assert check(Circuit.parse(text)).failures == ()


def test_an_observable_with_operators_is_not_looked_for_among_the_results():
    text = (
        "X 0 1\nOBSERVABLE_INCLUDE(0) Z0\nM 1\nOBSERVABLE_INCLUDE(1) rec[-1]\nOBSERVABLE_INCLUDE(1) rec[-1]"
    )
    assert export_failures(text, text) == ()
    assert rank(text + "\nDETECTOR rec[-1]").failures == ("observable 1 (line 5) has no results",)
    [failure] = export_failures(text, text + "\nOBSERVABLE_INCLUDE(1) rec[-1]")
    assert failure.startswith("observable 1 (line 5) has the wrong sign")


def rank(text, *left_out):
    return check_rank(parities(text), lambda: left_out)


def test_the_rank_counts_independent_and_fixed_parities():
    assert rank(TWO_ODD + "MX 4") == ("rank", "4 independent, of 4 fixed parities", ())
    assert rank(TWO_ODD + "DETECTOR").failures == ("detector 2 (line 7) has no results",)
    assert rank("M 0\nDETECTOR rec[-1] rec[-1] rec[-1]").failures == ()
    assert rank("MPAD 1\nM 0\nDETECTOR rec[-1] rec[-2] rec[-2]").failures == ()
    assert len(rank("M 0\nDETECTOR" + " rec[-1]" * 4).failures) == 2


@pytest.mark.parametrize(
    ("left_out", "excused"),
    [([], 0), ([None], 1), ([(0,), (1,)], 0), ([(4,), (4, 0)], 1), ([(4,), None], 2), ([None] * 3, 3)],
    ids=str,
)
def test_each_new_parity_that_is_rightly_left_out_excuses_one_that_is_missing(left_out, excused):
    found = rank(TWO_ODD + "M 4\nM 5", *left_out)
    if excused >= 2:
        assert not found.failures and found.summary.endswith(
            "6 fixed parities; 2 left out as global or logical"
        )
    else:
        rightly = ", and only 1 of them may be left out" if excused else ""
        assert found.failures == (
            f"detectors are missing: 2 fixed parities are no detectors{rightly}; "
            "their last measurements are here (lines 7, 8)",
        )


def test_one_missing_parity_fails_whatever_measures_it():
    for name in ("M", "MR", "MPP Z0 #"):
        assert "1 fixed parity is no detector" in rank(f"{name} 0").failures[0]


def parity_of(first, qubits):
    """A product of Z is measured, and then each of its qubits: one fixed parity of ``qubits + 1`` results."""
    sites = [str(first + k) for k in range(qubits)]
    return f"RX {' '.join(sites)}\nMPP Z{'*Z'.join(sites)}\nM {' '.join(sites)}\n"


@pytest.mark.parametrize(
    ("own", "widths", "is_ok"),
    [
        (1, [8], True),
        (1, [8, 8], True),
        (1, [8, 8, 8], False),
        (1, [7], False),
        (8, [8], False),
        (9, [8], False),
    ],
    ids=str,
)
def test_two_parities_may_be_left_out_if_they_are_longer_than_eight_and_than_any_detector(own, widths, is_ok):
    text = parity_of(0, own) + "DETECTOR " + " ".join(f"rec[-{k + 1}]" for k in range(own + 1)) + "\n"
    text += "".join(parity_of(10 * k, width) for k, width in enumerate(widths, 1))
    assert check(Circuit.parse(text)).ok == is_ok


REPETITION = "M 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]"


def distance_failures(qubits, lower, start="", **options):
    error = tuple(Fault(0, 0, Monomial(((qubit, "X"),))) for qubit in qubits)
    return check_distance(parities(start + REPETITION), Distance(lower, error), **options).failures


@pytest.mark.parametrize("start", ["I 0\n", "X 0\n", "X 1\n"])
def test_a_smallest_error_must_flip_an_observable_and_no_detector_whatever_their_signs(start):
    flips, idle = (
        "the smallest logical error flips detector 0 (line 3)",
        "the smallest logical error flips no observable",
    )
    assert distance_failures([0, 1], 2, start) == ()
    assert distance_failures([1], 1, start) == (flips,)
    assert distance_failures([0], 1, start) == (flips, idle)
    assert distance_failures([0, 0], 1, start) == (idle,)


def test_the_bounds_must_be_in_order_and_keep_the_promise():
    assert distance_failures([0, 1], 1) == distance_failures([], 5) == ()
    assert distance_failures([0, 1], 3) == ("2 faults make a logical error, below the bound 3",)
    assert distance_failures([0, 1], 2, promised=1) == distance_failures([0, 1], 2, promised=2) == ()
    assert "short of the 3" in distance_failures([0, 1], 2, promised=3)[0]
    assert "short of the 2" in distance_failures([0, 1], 1, promised=2)[0]
