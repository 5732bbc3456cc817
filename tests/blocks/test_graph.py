import json

import numpy as np
import pytest

from floquet_fermi import BlockGraph, InputError
from floquet_fermi.blocks.graph import as_block_graph
from floquet_fermi.blocks.graph_file import document_of
from tests.blocks.graphs import cnots, document, junction, path, refusal, turning


def test_a_file_gives_its_ports_in_order_and_tells_inputs_from_outputs(tmp_path):
    file = tmp_path / "graph.json"
    file.write_text(json.dumps(cnots(1) | {"name": ""}), encoding="utf-16")
    graph = as_block_graph(file)
    assert graph.name == "graph"
    assert [(port.label, port.is_input) for port in graph.ports] == [
        ("in c", True),
        ("out c", False),
        ("in t", True),
        ("out t", False),
    ]
    assert [port.is_input for port in BlockGraph.from_dict(junction()).ports] == [True, False, False]


def test_the_built_in_cnot_is_the_one_typed_in_here():
    typed, built_in = BlockGraph.from_dict(cnots(1)), BlockGraph.built_in("CNOT")
    assert (set(typed.cubes), set(typed.pipes)) == (set(built_in.cubes), set(built_in.pipes))


@pytest.mark.parametrize("table", [turning(), junction(), cnots(2)])
def test_a_graph_survives_being_written(table):
    graph = BlockGraph.from_dict(table)
    assert BlockGraph.from_dict(document_of(graph)) == graph


def test_two_graphs_of_one_name_have_two_labels():
    one, two = (BlockGraph.from_dict(cnots(count) | {"name": "cnot"}) for count in (1, 2))
    assert len({one.label, two.label, BlockGraph.built_in("cnot").label}) == 3


def test_arrays_small_letters_and_reversed_pipes_are_read():
    cubes = [{"position": np.array([0, 0, t]), "kind": " zxz"} for t in (0, 1)]
    graph = BlockGraph.from_dict(
        {"Cubes": cubes, "pipes": [{"u": (0, 0, 1.0), "v": (0, 0, 0), "kind": "zxo"}]}
    )
    assert graph.pipes == (((0, 0, 0), (0, 0, 1)),)


def test_the_letter_of_two_covered_faces_comes_from_the_pipes():
    """tqec ignores it. Here the middle cube says ZZX, and its pipe along y needs Z in time."""
    cubes = {(0, 0, 0): "XZZ", (0, 0, 1): "XZZ", (0, 0, 2): "XZZ", (0, 1, 1): "XZZ"}
    table = document(cubes, [*path((0, 0, 0), (0, 0, 1), (0, 0, 2)), ((0, 0, 1), (0, 1, 1))])
    table["cubes"][1]["kind"] = "XZX"
    assert dict(BlockGraph.from_dict(table).cubes)[0, 0, 1] == "XZZ"


@pytest.mark.parametrize(
    ("table", "number", "change", "words"),
    [
        ("cubes", 1, {"kind": "Y"}, "cube at (0, 0, 1) is a Y cube"),
        ("cubes", 1, {"kind": "ZZZ"}, "cube at (0, 0, 1) has the unknown kind"),
        ("cubes", 1, {"kind": 3}, "kind of the cube at (0, 0, 1)"),
        ("cubes", 1, {"kind": "XZZ"}, "does not fit the cube at (0, 0, 1)"),
        ("cubes", 1, {"kind": "PORT"}, "port at (0, 0, 1) has 2 pipes"),
        ("cubes", 1, {"position": [0, 0, 0]}, "two cubes at (0, 0, 0)"),
        ("cubes", 1, {"position": [0, 0.5, 1]}, "position of cube 2"),
        ("cubes", 1, {"position": [0, 0, 10**9]}, "too far apart"),
        ("cubes", 1, {"transform": [[0, 1, 0], [1, 0, 0], [0, 0, 1]]}, "cube at (0, 0, 1) has a transform"),
        ("cubes", 1, {"knid": "ZXZ"}, "cube 2: unknown key"),
        ("pipes", 0, {"kind": "ZXOH"}, "pipe from (0, 0, 0) to (0, 0, 1) is a Hadamard pipe"),
        ("pipes", 0, {"kind": "OXZ"}, "pipe from (0, 0, 0) to (0, 0, 1) runs along t"),
        ("pipes", 0, {"v": [1, 0, 1]}, "pipe from (0, 0, 0) to (1, 0, 1) does not join neighbours"),
        ("pipes", 0, {"v": [0, 0, -1]}, "ends at (0, 0, -1), where there is no cube"),
        ("pipes", 0, {"u": [1, 0, 1], "kind": "OXZ"}, "pipe from (0, 0, 1) to (1, 0, 1) is given twice"),
    ],
)
def test_a_malformed_graph_is_refused_by_its_cube_or_pipe(table, number, change, words):
    graph = turning()
    graph[table][number] |= change
    assert words in refusal(graph)


def test_pipes_along_three_axes_and_lost_ports_are_refused():
    graph = junction()
    assert 'port "a" is listed at (5, 5, 5)' in refusal(graph | {"ports": {"a": [5, 5, 5]}})
    graph["cubes"].append({"position": [1, 1, 1], "kind": "ZXZ"})
    graph["pipes"].append({"u": [1, 1, 0], "v": [1, 1, 1], "kind": "ZXO"})
    assert "cube at (1, 1, 0) has pipes along all three axes" in refusal(graph)
    assert '"cubes" must be a list' in refusal({"cubes": []})


@pytest.mark.parametrize(
    ("given", "words"), [("cnto", 'Did you mean "cnot"'), ("no.json", "does not exist"), (3, "not a block")]
)
def test_an_unknown_graph_is_refused(given, words):
    with pytest.raises(InputError, match=words):
        as_block_graph(given)
