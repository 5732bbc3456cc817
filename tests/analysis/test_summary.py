"""The table of a summary, and its JSON."""

from collections import Counter

from floquet_fermi.analysis.summary import aligned, summarise
from tests.analysis.analysis_cases import stat


def lines_of(*stats):
    return [" ".join(line.split()) for line in str(summarise(stats)).splitlines()]


def test_the_table_has_the_columns_that_say_something():
    assert lines_of(stat(0, 1000, periods=1, noise="code-capacity"))[2:4] == [
        "distance size periods p shots errors error per shot error per period",
        "3 3,6 1 0.001 1,000 0 below 3.68e-03 below 3.68e-03",
    ]
    heading, first, second = lines_of(stat(1, 1, basis_distance=6, shear=2, p=None), stat(0, 0, distance=7))[
        2:5
    ]
    assert heading == "distance in z size shear periods p shots errors error per shot"
    assert (first, second) == (
        "3 6 3,6 2 3 - 1 1 1.00e+00 (2.50e-02 to 1.00e+00)",
        "7 7 7,14 - 7 0.001 0 0 -",
    )
    assert "in z" in lines_of(stat(0, 1, basis_distance=2))[2]
    assert "in z" not in lines_of(stat(0, 1, distance=301))[2]
    assert list(aligned({"a": [10, None], "bb": [1, 2]})) == ["   a  bb", "  10   1", "   -   2"]


def test_errors_that_were_only_partly_counted_by_observable_are_pointed_out():
    def lines(counted):
        counts = Counter({"obs_mistake_mask=_E_": counted} if counted else {})
        return lines_of(stat(3, 10).with_edits(custom_counts=counts))

    partly = "Only some of the errors were counted by observable."
    assert [partly in lines(counted) for counted in (0, 1, 2, 3, 4)] == [False, True, True, False, False]
    assert " 10 3 0 2 0 3.00e-01" in lines(2)[3]


def test_the_fits_are_listed_by_p_with_their_own_caveats():
    stats = [stat(10**9 // 3**d, 10**10, distance=d, periods=1, p=p) for d in (3, 5, 7) for p in (0, None)]
    lines = lines_of(*stats, stat(0, 1, p=0.2), stat(0, 1, p=0.1))
    factors = lines[lines.index("Suppression factor for two more in distance:") + 1 :]
    assert [line.partition(" (")[0] for line in factors[:2]] == ["p = unknown: 9", "p = 0: 9"]
    assert factors[0].endswith("alone") and factors[2].startswith("p = 0.1, 0.2: none. This needs 2")
    sites = lines[lines.index("Sites for an error of 1e-09 per period:") + 1]
    assert sites.startswith("p = unknown: distance 17, sites 2,312 (2,312 to 2,312)")
    assert sum("preparation and readout" in line for line in lines) == 1
    assert str(summarise([])) == "There are no statistics."


def test_the_json_has_each_estimate_or_its_refusal():
    found = summarise([stat(1, 10, basis_distance=6)]).to_dict()
    [family] = found["families"]
    [task] = family["tasks"]
    assert (found["confidence"], found["target"]) == (0.95, 1e-9)
    assert (task["distance"], task["basis_distance"], task["size"]) == (3, 6, [3, 6])
    assert (task["error_per_shot"]["value"], task["error_per_shot"]["caveats"]) == (0.1, [])
    assert task["error_per_shot_refused"] is family["threshold"] is None
    assert "two distances" in family["threshold_refused"]
