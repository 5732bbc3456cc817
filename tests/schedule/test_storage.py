"""Schedule files. Those in ``format-1`` stand for files that users keep: never write them again."""

import json
import random
import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest

from floquet_fermi import Experiment, derive
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.schedule import storage
from floquet_fermi.schedule.schedule import Schedule, describe
from tests.lattice.mutations import garbled, mutated
from tests.oracles import EXAMPLES

PAPER = Path(__file__).parent / "format-1" / "paper.json"
WITH_SWAPS = PAPER.with_name("with-swaps.json")
NOISE = Noise(p=0.001)
REMOVED = object()


@pytest.fixture
def load(tmp_path):
    def from_content(content):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / "edited.json").write_bytes(text.encode() if isinstance(text, str) else text)
        return Schedule.load(tmp_path / "edited.json")

    return from_content


def edited(path, value, source=PAPER):
    """A stored file's table, with the value at a path like ``steps.0.layer`` replaced."""
    data = parent = json.loads(source.read_text())
    *way, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in way:
        parent = parent[key]
    if value is REMOVED:
        del parent[last]
    else:
        parent[last] = value
    return data


@pytest.mark.parametrize(
    ("lattice", "direction"),
    [
        ("square-octagon", "x+y"),
        ("square-octagon", "x+y+z"),
        ("hexagonal", "z"),
        ("square-hexagon-dodecagon", "x+y+z"),
        ("toric", "2,-1,2"),
        *(
            (next(path for path in EXAMPLES if path.stem == name), "x")
            for name in ("irregular", "kagome-qubit")
        ),
    ],
)
def test_a_loaded_schedule_equals_the_saved_one_and_gives_the_same_circuit(tmp_path, lattice, direction):
    schedule = derive(lattice, direction, size=(2, 4))
    schedule.save(tmp_path / "schedule.json")
    loaded = Schedule.load(tmp_path / "schedule.json")
    assert loaded == schedule
    assert hash(loaded) == hash(schedule)
    for basis in ("z", "all"):
        for name, source in (("saved", schedule), ("loaded", loaded)):
            Experiment(source, basis=basis, periods=3, noise=NOISE).save(tmp_path / f"{name}.stim")
        assert (tmp_path / "saved.stim").read_bytes() == (tmp_path / "loaded.stim").read_bytes()


def test_the_stored_paper_file_is_still_the_papers_circuit():
    schedule = Schedule.load(PAPER)
    assert (schedule.lattice, schedule.direction, schedule.size) == ("square-octagon", (1, 1, 0), (4, 4))
    assert (schedule.num_qubits, schedule.num_modes, schedule.num_layers) == (32, 32, 6)
    kinds = Counter(describe(operation) for layer in schedule.layers for operation in layer)
    assert kinds == {"measure XX": 32, "measure PP": 32, "Z-controlled γγ'": 64}
    # Read off the file: step 2 is Z q0, g m0, g' m2 at offset (0, -1), and tile (0, 1) holds modes 4 to 7.
    assert str(schedule.layers[1][0]) == "if Z0: +i g0 g'6"
    circuit = Experiment(schedule, periods=4, noise=NOISE).to_stim()
    assert len(circuit.shortest_graphlike_error()) == 4


@pytest.mark.parametrize("path", [PAPER, WITH_SWAPS])
def test_stored_files_keep_their_detectors_and_their_bytes(tmp_path, path):
    schedule = Schedule.load(path)
    # Stim refuses to build the model if a detector or an observable is not deterministic.
    model = Experiment(schedule, basis="all", periods=3, noise=NOISE).to_stim().detector_error_model()
    assert model.num_observables == 4
    schedule.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == path.read_text()


def test_each_step_is_one_line_in_the_order_of_time(tmp_path):
    schedule = derive("toric", "x+y+z", size=(3, 3))
    schedule.save(tmp_path / "toric.json")
    text = (tmp_path / "toric.json").read_text()
    rows = [json.loads(line.rstrip(",")) for line in text.splitlines() if '"layer"' in line]
    assert rows == json.loads(text)["steps"] == sorted(rows, key=lambda row: row["layer"])
    assert {letter for row in rows for letter in row["letters"]} == {"X", "Z"}


def test_changing_the_tiles_changes_the_torus(load):
    schedule = load(edited("tiles", [5, 3]))
    assert (schedule.size, schedule.num_modes) == ((5, 6), 60)
    assert len(Experiment(schedule, periods=2, noise=NOISE).to_stim().shortest_graphlike_error()) == 5


def test_a_schedule_that_is_well_formed_but_wrong_still_loads(load):
    schedule = load(edited("steps.4.letters", ["Z", "g'", "g'"]))
    assert str(schedule.layers[1][0]) == "if Z0: +i g'0 g'6"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings_and_line_ends_read_alike(load, encoding):
    text = PAPER.read_text().replace("square-octagon", "carré").replace("\n", "\r\n\r\n")
    assert load(text.encode(encoding)) == replace(Schedule.load(PAPER), lattice="carré")


def test_a_legacy_code_page_is_read_with_a_warning(load):
    with pytest.warns(UnicodeWarning, match="Windows-1252"):
        assert load(PAPER.read_text().replace("square-octagon", "carré").encode("cp1252")).lattice == "carré"


def test_case_order_and_typeset_letters_do_not_matter(load):
    text, expected = WITH_SWAPS.read_text(), Schedule.load(WITH_SWAPS)
    words = r'"\w+":|"(?:measure|swap|qubit|mode|red|green|blue|[XZP]|g\'?)"'
    assert load(re.sub(words, lambda word: word[0].swapcase(), text)) == expected
    assert load(text.replace('"g"', '"γ"').replace('"g\'"', '"γ′"')) == expected
    data = json.loads(text, parse_int=float)
    data["steps"].reverse()
    assert load(json.dumps(data, sort_keys=True, indent="\t")) == expected


def test_a_name_stays_text(tmp_path):
    schedule = replace(Schedule.load(PAPER), lattice='蜂 "}], \\n $(x)')
    schedule.save(tmp_path / "named.json")
    assert Schedule.load(tmp_path / "named.json") == schedule


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("format", REMOVED, '"format" is missing'),
        ("format", 0, "not a format version"),
        ("type", "results", 'Unknown type "results"'),
        ("stpes", [], 'unknown key "stpes". Did you mean "steps"'),
        ("steps.0.layre", 1, 'entry 1 of "steps": unknown key "layre". Did you mean "layer"'),
        ("steps.0.Layer", 1, "mean the same"),
        ("lattice", "a\nH 0", "one line of printable text"),
        ("direction", [0, 0, 0], "is zero"),
        ("direction", "x+y", "list of 3 entries"),
        ("tiles.0", 0, "Give 1 or more"),
        ("tiles.0", True, "whole number"),
        ("tile_cells.1", 1.5, "whole number"),
        ("tile_vectors.0.0", float("nan"), "Give a number"),
        ("sites.1.id", "q0", 'two sites have the id "q0"'),
        ("sites.0.kind", "qbit", 'Did you mean "qubit"'),
        ("steps", [], "at least 1 entry"),
        ("steps.1.id", 0, "two steps have the id 0"),
        ("steps.0.kind", "mesure", 'step 0: unknown kind "mesure". Did you mean "measure"'),
        ("steps.0.kind", "swap", "exactly two qubits"),
        ("steps.0.layer", 0, "Give 1 or more"),
        ("steps.0.layer", 8, "layer 7 has no step"),
        ("steps.0.layer", 2, 'layer 2 uses the site "m0" twice, in steps 0 and 2'),
        ("steps.0.sites.0", ["m0", 1, 0], 'layer 1 uses the site "m0" twice, in step 0'),
        ("steps.0.sites.0.0", "m9", 'unknown site "m9"'),
        ("steps.0.letters", ["P"], "one letter for each of its 2 sites"),
        ("steps.0.letters", ["X", "X"], 'unknown letter for a mode "X"'),
        ("steps.1.letters", ["X", "P"], 'unknown letter for a qubit "P"'),
        ("steps.0.letters", ["g", "P"], "step 0 is parity-odd"),
        ("steps.4.letters", ["Z", "g", "P"], "step 2 is parity-odd"),
        ("spares", [{"site": "m0", "letter": "g"}], "Choose from: P"),
        ("spares", [{"site": "q0", "letter": "Z"}] * 2, "twice"),
        ("webs.0.colour", "yellow", 'unknown colour "yellow"'),
        ("webs.0.pieces.1", REMOVED, "no piece in period 0"),
        ("webs.0.pieces.1.period", 1, "lies ahead"),
        ("webs.0.pieces.0.results.0.3", 0, "lies ahead"),
        ("webs.0.pieces.0.results.0.0", 2, "step 2, a gate, which has no result"),
        ("webs.0.pieces.0.results.0.0", 16, "unknown step 16"),
        ("webs.0.pieces.1.results", [[0, 0, 0, 0]] * 2, "a result twice"),
        ("webs.0.links.0.to", 2, "from piece 0 to piece 2"),
        ("webs.0.links.0.from", 1, "from piece 1 to piece 1"),
        ("groups.0.through", 4, "lists only 3"),
        ("groups.0.sites.1", ["q0", 0, 0], "a site twice"),
        ("groups.0.steps.0.0", 99, "unknown step 99"),
        ("splits.0.parts", 3, "printable text"),
    ],
)
def test_a_malformed_entry_is_refused_with_its_cause(load, path, value, message):
    with pytest.raises(InputError, match=r"edited\.json: .*" + re.escape(message)):
        load(edited(path, value))


def test_a_majorana_cannot_be_a_control(load):
    data = edited("steps.0.kind", "controlled")
    data["steps"][0]["letters"] = ["g", "g"]
    with pytest.raises(InputError, match="Majorana as its control"):
        load(data)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("tiles", [1000, 1000]),
        ("tiles", [10**30, 1]),
        ("steps.0.sites.0.1", -1001),
        ("steps.0.layer", 10**9),
        ("webs.0.pieces.0.period", -33),
        ("sites.0.position.0", float("inf")),
        ("lattice", "x" * 201),
        ("splits", [0] * 200_001),
    ],
)
def test_limits(load, path, value):
    with pytest.raises(LimitError, match="past the limit"):
        load(edited(path, value))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"Format": 3, "patches": []}', "format 3 is newer than format 2.*Upgrade"),
        (" \n", "is empty"),
        ("[1, 2]", "expected a table"),
        ('{"format": 1,\n "sites": [', "not valid JSON in line 2"),
        ('{"format": 1, "tiles": [1, 1], "tiles": [2, 2]}', '"tiles" is given twice'),
        pytest.param("[" * 100_000, "too deep", id="deep"),
        pytest.param("9" * 5000, "too long", id="long"),
    ],
)
def test_text_that_is_no_schedule_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_nothing_is_saved_that_could_not_be_loaded(tmp_path, monkeypatch):
    schedule = Schedule.load(PAPER)
    with pytest.raises(InputError, match="Cannot save"):
        replace(schedule, lattice="two\nlines").save(tmp_path / "a.json")
    monkeypatch.setattr(storage, "MAX_FILE_BYTES", 1000)
    with pytest.raises(LimitError, match="1,000"):
        schedule.save(tmp_path / "a.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_damaged_files_are_refused_or_survive_a_round_trip(load, tmp_path):
    rng, outcomes = random.Random(1), Counter()
    for path, rounds in ((PAPER, 150), (WITH_SWAPS, 15)):
        data = json.loads(path.read_text())
        for k in range(rounds):
            try:
                schedule = load(mutated(data, rng) if k % 4 else garbled(path.read_bytes(), rng))
            except InputError:
                outcomes["refused"] += 1
                continue
            schedule.save(tmp_path / "again.json")
            assert Schedule.load(tmp_path / "again.json") == schedule
            outcomes["loaded"] += 1
    assert min(outcomes["refused"], outcomes["loaded"]) > 20


def test_damaged_circuits_are_refused_or_exported(load):
    rng, outcomes = random.Random(2), Counter()
    data = edited("tiles", [2, 1])
    for _ in range(80):
        key = rng.choice(("sites", "steps"))
        try:
            schedule = load({**data, key: mutated(data[key], rng)})
            outcomes["exported"] += Experiment(schedule, noise=NOISE).to_stim().num_measurements > 0
        except InputError:
            outcomes["refused"] += 1
    assert min(outcomes["refused"], outcomes["exported"]) > 10


def test_a_shear_written_by_hand_glues_the_torus(load):
    schedule = load({**edited("tiles", [8, 1]), "format": 2, "shear": 3, "variant": "mine"})
    assert (schedule.size, schedule.shear, schedule.variant) == ((8, 2), 3, "mine")
    assert len(Experiment(schedule, basis="all", noise=NOISE).to_stim().shortest_graphlike_error()) == 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"shear": 4}, "Give a shear from 0 to 3"),
        ({"shear": -1}, "Give 0 or more"),
        ({"tile_slant": "1"}, "whole number"),
        ({"variant": 3}, "printable text"),
        ({"shear": 1, "tile_vectors": [[1, 0], [2, 0]]}, "parallel"),
        ({"slabs": [{"diagram": "Z[]", "inputs": [], "outputs": [], "seams": [[1, 0, 0]]}]}, "names slab 1"),
        (
            {"slabs": [{"diagram": "Z[]", "inputs": [["q9", 0, 0]], "outputs": [], "seams": []}]},
            "unknown site",
        ),
    ],
)
def test_a_malformed_key_of_format_2_is_refused(load, changes, message):
    with pytest.raises(InputError, match=message):
        load(edited("format", 2) | changes)


def test_a_permutation_moves_only_majoranas(load):
    with pytest.raises(InputError, match="each with the letter g or g'"):
        load(edited("steps.0.kind", "permute"))
