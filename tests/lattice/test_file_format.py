"""Lattice files as people save them, and those that must be refused."""

import json
import random
import re
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from itertools import combinations, product

import pytest

from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice import BUILTIN_LATTICES, Lattice
from tests.lattice.mutations import garbled, mutated
from tests.oracles import EXAMPLES

SQUARE = """\
format = 1
name = "carré"
kind = "majorana"
basis = [[1.0, 0.0], [0.0, 1.0]]
edges = [["v", "v", [1, 0]], ["v", "v", [0, 1]]]

[vertices]
v = [0, 0]
"""
GRID = [["v", "v", [1, 0]], ["v", "v", [0, 1]]]
HONEYCOMB = {
    "vertices": {"a": ["1/3", "1/3"], "b": ["2/3", "2/3"]},
    "edges": [["a", "b", [0, 0]], ["b", "a", [1, 0]], ["b", "a", [0, 1]]],
}
# A honeycomb with one vertex cut off, which leaves a triangle.
TRIANGLES = {
    "vertices": {"a": ["1/3", "1/3"], "b": [0.6, 0.6], "c": [0.8, 0.6], "d": [0.6, 0.8]},
    "edges": [["a", "b"], ["b", "c"], ["c", "d"], ["d", "b"], ["c", "a", [1, 0]], ["d", "a", [0, 1]]],
}
ALL = [Lattice.load(source) for source in (*BUILTIN_LATTICES, *EXAMPLES)]


def square(**changes):
    return Lattice.from_dict({**Lattice.from_toml(SQUARE).to_dict(), **changes}, where="mine.toml")


def grid_with(edges, **vertices):
    return {"kind": "qubit", "edges": GRID + edges, "vertices": {"v": [0, 0], **vertices}}


@pytest.mark.parametrize("lattice", ALL, ids=lambda lattice: lattice.name)
def test_a_lattice_reads_back_from_toml_and_from_json(lattice):
    assert Lattice.from_toml(lattice.to_toml()) == lattice
    assert Lattice.from_dict(json.loads(json.dumps(lattice.to_dict(), sort_keys=True))) == lattice


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_line_ends_and_empty_lines_do_not_matter(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(SQUARE.replace("\n", " \r\n\r\n").encode(encoding))
    lattice = Lattice.load(tmp_path / "a.toml")
    assert (lattice.name, lattice) == ("carré", square())


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('kind = "majorana"', 'KIND = " Majorana"'),
        ("[vertices]", "[Vertices]"),
        ("format = 1\n", ""),
        ("format = 1", 'Format = "1"'),
        ("[1.0, 0.0]", '[1, "0"]'),
        ('["v", "v", [1, 0]]', '["V", "v", [1.0, "0"]]'),
    ],
)
def test_other_spellings_read_alike(old, new):
    assert old in SQUARE
    assert Lattice.from_toml(SQUARE.replace(old, new)) == square()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [(0.5, "1/2"), ("1/3", "1/3"), (0.3333, "1/3"), (0.667, "2/3"), ("−1 / 6", "-1/6"), (0.33, "33/100")],
)
def test_positions_are_exact_fractions(typed, meant):
    assert square(vertices={"v": [typed, 0]}).vertices == ((Fraction(meant), 0),)


def test_names(tmp_path, monkeypatch):
    assert [Lattice.load(name).name for name in BUILTIN_LATTICES] == list(BUILTIN_LATTICES)
    assert Lattice.load("Square_Octagon").name == "square-octagon"
    assert square(name="two\nlines\x1b").name == "two lines"
    monkeypatch.chdir(tmp_path)
    (tmp_path / "toric").write_text(SQUARE.replace('name = "carré"', ""))
    assert (Lattice.load("./toric").name, Lattice.load("./toric").kind) == ("toric", "majorana")
    assert Lattice.load("toric").kind == "qubit"
    with pytest.raises(InputError, match='Did you mean "hexagonal"'):
        Lattice.load("hexagnal")


@pytest.mark.parametrize(
    ("changes", "cause", "fix"),
    [
        (HONEYCOMB, 'vertex "a" has 3 edges, an odd degree', 'kind = "majorana-trivalent"'),
        (grid_with([["v", "v", [1, 1]], ["v", "v", [1, -1]]]), "crosses", "put a vertex where they cross"),
        ({**TRIANGLES, "kind": "majorana-trivalent"}, "cannot be coloured", "even number of sides"),
        ({"kind": "majorana-trivalent"}, "has 4 edges, but a trivalent", 'kind = "majorana"'),
        ({**HONEYCOMB, "kind": "majorana-trivalent", "pairing": 3}, "pairing is 3", "0, 1 or 2"),
        ({"pairing": 1}, "has no pairing", "Remove that key"),
        (grid_with([["v", "v", [-1, 0]]]), "duplicate", "once"),
        (grid_with([["v", "v"]]), "zero length", "cell of its head"),
        (grid_with([["v", "v", [2, 0]]]), "overlaps", "Split the edge"),
        (grid_with([], w=[1, 0]), "coincide", "once"),
        (grid_with([], w=[0.5, 0.5]), "has no edges", "remove it"),
        (grid_with([["v", "w"]], w=[0.5, 0.5]), "dangling", "Remove it"),
        (grid_with([["a", "b"]], a=[0.2, 0.5], b=[0.5, 0.5]), "no path joins", "Add the missing edges"),
        (
            grid_with([["v", "a"], ["a", "b"], ["b", "v"]], a=[0.2, 0.5], b=[0.5, 0.2]),
            "touches itself",
            "second vertex",
        ),
        ({"edges": GRID[:1]}, "disconnected", "both directions"),
        ({"edges": [["v", "vv", [1, 0]]]}, 'unknown vertex "vv"', 'Did you mean "v"'),
        ({"edges": [["v", "v", [0.5, 0]]]}, "cell of edge 1", "whole cells"),
        ({"basis": [[1, 2], [2, 4]]}, "degenerate", "span the plane"),
        ({"basis": [[0, 0], [0, 1]]}, "degenerate", "span the plane"),
        ({"vertices": {"v": ["0,5", 0]}}, '"0,5", which is not a number', "decimal with a point"),
        ({"vertices": {"v": ["1+1", 0]}}, "not a number", "fraction in quotes"),
        ({"vertices": {"v": [0, 0, 0]}}, "two entries", "Write it like"),
        ({"kind": "majorna"}, 'Unknown kind "majorna"', 'Did you mean "majorana"'),
        ({"egdes": []}, 'unknown key "egdes"', 'Did you mean "edges"'),
        ({"format": 2, "boundaries": []}, "format 2 is newer than format 1", "Upgrade"),
    ],
)
def test_a_bad_lattice_is_refused_with_file_cause_and_fix(changes, cause, fix):
    with pytest.raises(InputError, match=".*".join(map(re.escape, ("mine.toml: ", cause, fix)))):
        square(**changes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "is empty"),
        (SQUARE.replace("[0, 0]", "[1/3, 0]"), r"line 8.*v = \[1/3, 0\].*fractions in quotes"),
        (SQUARE.replace('"majorana"', "“majorana”"), "typeset character U.201C"),
        (SQUARE.replace('kind = "majorana"', "") + 'kind = "qubit"', "Move it above"),
        pytest.param("a = " + "[" * 10_000, "nested too deeply", id="lists"),
        pytest.param("a." * 10_000 + "a = 1", "nested too deeply", id="keys"),
    ],
)
def test_bad_toml_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Lattice.from_toml(text)


@pytest.mark.parametrize(
    "changes",
    [
        {"vertices": {f"v{k}": [k / 501, 0] for k in range(501)}},
        {"edges": GRID * 751},
        {"name": "x" * 201},
        {"vertices": {"v": [101, 0]}},
        {"edges": [*GRID, ["v", "v", [13, 1]]]},
        {"basis": [[1e7, 0], [0, 1e7]]},
        {"basis": [[2.46e-10, 0], [0, 2.46e-10]]},
    ],
)
def test_limits(changes):
    with pytest.raises(LimitError, match="past the limit"):
        square(**changes)


def test_a_huge_file_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text(SQUARE + "#" * 1_000_000)
    with pytest.raises(LimitError, match="1,000,000 bytes"):
        Lattice.load(tmp_path / "a.toml")


def test_crossings_are_found_as_by_trying_every_pair_of_nearby_edges():
    def side(a, b, c):
        return ((b - a).conjugate() * (c - a)).imag > 0

    rng, outcomes = random.Random(3), Counter()
    for _ in range(60):
        points = {name: [rng.randrange(10007), rng.randrange(10007)] for name in "abcd"}
        edges = [[*pair, [rng.choice((-1, 0, 0, 1)), rng.choice((0, 0, 1))]] for pair in ("ab", "cd", "ac")]
        segments = [
            (complex(*points[tail]) + shift, complex(*points[head]) + 10007 * complex(*cell) + shift)
            for tail, head, cell in edges
            for shift in (10007 * complex(i, j) for i, j in product(range(3), repeat=2))
        ]
        crossing = any(
            len({a, b, c, d}) == 4 and side(a, b, c) != side(a, b, d) and side(c, d, a) != side(c, d, b)
            for (a, b), (c, d) in combinations(segments, 2)
        )
        # Three edges cannot hold the plane together, so the drawing is refused either way.
        with pytest.raises(InputError, match="crosses" if crossing else "disconnected"):
            square(edges=edges, vertices={v: [f"{x}/10007" for x in at] for v, at in points.items()})
        outcomes[crossing] += 1
    assert min(outcomes[True], outcomes[False]) > 5


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_damaged_files_are_refused_or_are_lattices(tmp_path):
    rng, outcomes = random.Random(4), Counter()
    for k in range(800):
        source = rng.choice(ALL)
        try:
            if k % 3:
                lattice = Lattice.from_dict(mutated(source.to_dict(), rng))
            else:
                (tmp_path / "a.toml").write_bytes(garbled(source.to_toml().encode(), rng))
                lattice = Lattice.load(tmp_path / "a.toml")
        except InputError:
            outcomes["refused"] += 1
            continue
        assert len(lattice.vertices) + len(lattice.faces) == len(lattice.edges)
        assert Lattice.from_toml(lattice.to_toml()) == lattice
        outcomes["loaded"] += 1
    assert min(outcomes["refused"], outcomes["loaded"]) > 100


def test_lattices_and_the_stim_export_import_no_heavy_library():
    code = (
        "import sys, floquet_fermi.lattice, floquet_fermi.export.stim_text;"
        "print(sorted({'networkx', 'scipy', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
