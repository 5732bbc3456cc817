"""What labels mean for families, titles and fits: ours, those of circuit files, and other people's."""

import collections

import numpy as np
import pytest
import sinter
import stim

from floquet_fermi.analysis.footprint import sites_needed
from floquet_fermi.analysis.labels import code_of, labels_in_name
from floquet_fermi.analysis.periods import error_per_period
from floquet_fermi.analysis.summary import summarise
from floquet_fermi.analysis.suppression import fit_suppression
from floquet_fermi.analysis.threshold import fit_threshold
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.errors import InputError
from tests.analysis.analysis_cases import power_law, stat

SHOTS = 10**9


def task(labels, rate):
    return sinter.TaskStats(str(labels), "theirs", labels, shots=SHOTS, errors=round(SHOTS * rate))


def words_of(stats):
    return " ".join(str(summarise(stats)).split())


def families(stats):
    return summarise(stats).to_dict()["families"]


def crossing(**labels):
    return [
        stat(SHOTS * power_law(d, p), SHOTS, distance=d, p=p, **labels)
        for d in (3, 5, 7)
        for p in (0.002, 0.008, 0.01, 0.012)
    ]


@pytest.mark.parametrize(("basis", "named"), [("z", "z"), ("x", "x"), ("all", None)])
def test_every_figure_from_one_basis_says_so(basis, named):
    stats = crossing(basis=basis)
    estimates = [
        fit_threshold(stats),
        fit_suppression(stats, p=0.002),
        sites_needed(stats, p=0.002, target=1e-6),
        error_per_period(stats[0]),
    ]
    for estimate in estimates:
        assert estimate.basis == named
        assert (f"in the basis {basis} alone" in str(estimate)) == bool(named)
    (family,) = families(stats)
    assert family["threshold"]["basis"] == family["tasks"][0]["error_per_shot"]["basis"] == named
    assert (f"{estimates[0].figures()} in the basis" in words_of(stats)) == bool(named)


def test_fits_use_the_distance_of_the_sampled_basis():
    def stats(known):
        return [
            stat(
                SHOTS * 0.01 / 6**d, SHOTS, distance=d, basis_distance=2 * d if known(d) else None, periods=1
            )
            for d in (2, 3, 4)
        ]

    assert fit_suppression(stats(lambda d: True)).value == pytest.approx(6, rel=1e-3)
    assert sites_needed(stats(lambda d: True), target=0.011 / 6**5).distance == 10
    first = families(stats(lambda d: True))[0]["tasks"][0]
    assert (first["distance"], first["basis_distance"]) == (2, 4)
    assert "weakest basis" not in words_of(stats(lambda d: True))
    assert "weakest basis" in str(fit_suppression(stats(lambda d: False)))
    assert "weakest basis" in str(sites_needed(stats(lambda d: False), target=1e-9))
    with pytest.raises(InputError, match="weakest basis"):
        fit_suppression(stats(lambda d: d > 2))


@pytest.mark.parametrize(
    "keys",
    [("d", "r", "q", "p"), ("D", "Rounds", "n", "P"), ("distance", "rounds", "num_qubits", "noise")],
    ids=str,
)
@pytest.mark.parametrize("kind", [lambda number: number, str, np.float64], ids=["number", "text", "numpy"])
def test_other_peoples_keys_give_every_fit(keys, kind):
    def labels(d, p):
        return dict(zip(keys, map(kind, (d, 3 * d, 2 * d * d, p)), strict=True)) | {"c": "mine", "b": "X"}

    def after(rounds, rate):
        return (1 - (1 - 2 * rate) ** rounds) / 2

    near = [task(labels(d, p), power_law(d, p)) for d in (3, 5, 7) for p in (0.008, 0.01, 0.012)]
    assert fit_threshold(near).value == pytest.approx(0.01, rel=0.01)
    assert families(near)[0]["title"] == "basis X, c=mine, theirs"
    low = [task(labels(d, 0.001), after(3 * d, 0.1 / 3**d)) for d in (3, 5, 7)]
    assert error_per_period(low[0]).value == pytest.approx(0.1 / 27, rel=1e-6)
    assert "one observable is assumed" in str(error_per_period(low[0]))
    assert fit_suppression(low, p=np.float32(0.001)).value == pytest.approx(9, rel=1e-4)
    assert sites_needed(low, target=np.float32(0.11 / 3**11)).value == 2 * 11 * 11


@pytest.mark.parametrize("key", ["q", "r", "circuit"])
def test_a_foreign_key_that_is_no_count_parts_families(key):
    assert len(families([task({"d": 3, "p": 0.1, key: value}, 0.1) for value in (0.01, 0.02)])) == 2


@pytest.mark.parametrize(
    ("key", "values"),
    [("p", (1.5, 2)), ("distance", ("3x5", "5x3")), ("periods", ("d", "3d")), ("size", ([2, 0.5], [2, 1.5]))],
)
def test_a_label_that_cannot_be_read_parts_families(key, values):
    assert len(families([task({"d": 3, key: value}, 0.1) for value in values])) == 2
    assert len(families([task({key: None}, 0.1), task({"d": 3}, 0.1)])) == 1


def test_codes_that_differ_only_in_their_qubits_are_not_taken_for_one():
    stats = [task({"d": 3, "q": 17, "r": 3, "p": 0.1}, 0.01), task({"d": 3, "q": 25, "r": 9, "p": 0.1}, 0.06)]
    with pytest.raises(InputError, match="differ in their size"):
        error_per_period(stats)
    with pytest.raises(InputError, match="several sizes"):
        fit_suppression([*stats, task({"d": 5, "q": 49, "r": 9, "p": 0.1}, 0.01)])
    assert "distance sites periods" in words_of(stats) and "fitted over" not in words_of(stats)
    assert " sites periods" not in words_of(stats[:1])


@pytest.mark.parametrize(
    ("name", "basis"),
    [
        ("midout_color_code_488_X", "X"),
        ("surface_code:rotated_memory_z", "Z"),
        ("d=5,b=x,r=5.stim", "X"),
        ("l=1_basis=Z_p=0.001", "Z"),
        ("toric_z_d3", None),
        ("color_code:memory_xyz", None),
        ("C_Z", None),
        ("web=x", None),
        ("code_X_to_Z", None),
    ],
)
def test_a_basis_that_a_name_clearly_gives_is_said(name, basis):
    assert error_per_period(task({"r": 3, "c": name}, 0.01)).basis == basis
    assert error_per_period(task({"r": 3, "c": name, "basis": "all"}, 0.01)).basis is None


def test_every_figure_from_discarded_shots_says_so():
    stats = [one.with_edits(shots=2 * SHOTS, discards=SHOTS) for one in crossing()]
    longer = stat(SHOTS // 20, SHOTS, p=0.002, periods=30)
    estimates = [
        fit_threshold(stats),
        fit_suppression(stats, p=0.002),
        sites_needed(stats, p=0.002, target=1e-6),
    ]
    for estimate in [*estimates, error_per_period(stats[0]), error_per_period([stats[0], longer])]:
        assert "discarded" in str(estimate)
    assert "discarded" in str(error_per_period(stat(1, 10, discards=1, periods=1)))
    assert words_of(stats[::4]).count("the decoder discarded") == 1
    assert "discarded" not in words_of(crossing())


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ({"shape": "patch"}, "patch"),
        ({"blocks": "cnot"}, "computation cnot"),
        ({"optimized": True}, "optimized"),
        ({"rotate_pairing": True}, "rotate pairing"),
        ({"variant": "rotating pairing"}, "rotating pairing"),
    ],
    ids=str,
)
def test_other_kinds_of_circuit_are_other_families_and_say_so(labels, words):
    assert words in families([stat(1, 10, **labels)])[0]["title"]
    titles = [family["title"] for family in families([stat(1, 10), stat(1, 10, **labels)])]
    assert sorted(words in title for title in titles) == [False, True]


def test_a_shear_belongs_to_the_size():
    stats = [stat(900, 10**4), stat(100, 10**4, distance=5, shear=4)]
    assert [one["shear"] for one in families(stats)[0]["tasks"]] == [0, 4]
    with pytest.raises(InputError, match="several sizes"):
        fit_suppression([*stats, stat(50, 10**4, distance=5)])


def test_a_computation_has_errors_per_shot_alone():
    stats = [stat(SHOTS * 0.9 / 2**d, SHOTS, distance=d, blocks="cnot") for d in (3, 5, 7)]
    found = fit_suppression(stats)
    assert found.value == pytest.approx(4, rel=1e-6)
    assert "per shot" in str(found)
    assert sites_needed(stats, target=1 / 2**13).distance == 13
    assert families(stats)[0]["tasks"][0]["error_per_period"] is None
    assert "1e-09 per shot" in words_of(stats)
    assert "error per period" not in words_of(stats)


def code(name, distance=3, rounds=3, p=0.001):
    circuit = stim.Circuit.generated(name, distance=distance, rounds=rounds, after_clifford_depolarization=p)
    return code_of(Circuit.from_stim(circuit))


def test_circuits_of_one_generator_are_one_code():
    surface = "surface_code:rotated_memory_z"
    assert code(surface) == code(surface, 5, 2, 0.01)
    others = ["surface_code:rotated_memory_x", "repetition_code:memory", "color_code:memory_xyz"]
    assert len({code(name) for name in [surface, *others]}) == 4


def test_circuit_files_are_fitted_together_and_named():
    def file(name, d, code="1234"):
        return task({"format": 1, "circuit": name, "code": code, "distance": d, "sites": d * d}, 0.5 / 3**d)

    stats = [file("a.stim", 3), file("b.stim", 5), file("c.stim", 7)]
    found = fit_suppression(stats)
    assert found.value == pytest.approx(9, rel=1e-4)
    assert "a.stim, b.stim, c.stim to be one code" in str(found)
    assert "per shot" in str(found)
    assert "observables that the circuits declare" in str(found)
    assert words_of(stats).count("observables that the circuits declare") == 1
    in_x = [file(f"memory_x_{d}.stim", d) for d in (3, 5, 7, 9, 11)]
    assert len(families(in_x + stats)) == 2 and "declare" not in words_of(in_x) + str(fit_suppression(in_x))
    assert "memory_x_3.stim, memory_x_11.stim and 3 more to be" in str(fit_suppression(in_x))
    assert "memory_x_7.stim, memory_x_9.stim to be" in str(fit_suppression(in_x[:4]))
    assert [family["title"] for family in families([*stats, file("d.stim", 9, "5678")])] == [
        "a.stim and 2 more, theirs",
        "d.stim, theirs",
    ]
    with pytest.raises(InputError, match=r"c\.stim and d\.stim both have distance 7"):
        fit_suppression([*stats, file("d.stim", 7)])
    with pytest.raises(InputError, match="target per period"):
        sites_needed(stats, target=1e-9)


@pytest.mark.parametrize("name", ["patch_p1.stim", "p001.stim", "grid5.stim", "d0.5.stim", "d3/c.stim"])
def test_a_name_that_says_nothing_clear_gives_no_labels(name):
    assert labels_in_name(name) == {}


def test_the_summary_shows_discards_and_the_errors_of_each_observable():
    mistakes = collections.Counter({"obs_mistake_mask=E_": 5, "obs_mistake_mask=EE": 2, "other": 9})
    stats = [stat(7, 100, discards=30).with_edits(custom_counts=mistakes)]
    assert "shots discarded errors by observable" in words_of(stats)
    assert " 70 30 7 7 2 1.00e-01" in words_of(stats)
    assert families(stats)[0]["tasks"][0]["errors_by_observables"] == {"E_": 5, "EE": 2}
