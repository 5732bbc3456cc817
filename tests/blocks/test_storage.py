import json

import pytest

import floquet_fermi as ff
from tests.blocks.graphs import turning


@pytest.fixture
def saved(tmp_path):
    ff.derive("toric", "x+y", shape="patch").save(tmp_path / "patch.json")
    return tmp_path / "patch.json"


@pytest.mark.parametrize(
    ("lattice", "direction", "blocks", "distance"),
    [("square-octagon", "x+y", "memory", 3), ("toric", "z", ff.BlockGraph.from_dict(turning()), 2)],
)
def test_a_saved_patch_gives_the_same_circuit(tmp_path, lattice, direction, blocks, distance):
    patch = ff.derive(lattice, direction, blocks=blocks, distance=distance)
    patch.save(tmp_path / "patch.json")
    loaded = ff.Patch.load(tmp_path / "patch.json")
    assert (loaded, loaded.circuit("x")) == (patch, patch.circuit("x"))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda file: file.update(distance=4), "the distance is only 3"),
        (lambda file: file.update(qubits=24), "it has 25 qubits"),
        (lambda file: file.update(format=2, more=1), "Upgrade"),
        (lambda file: file.update(blocks="cnto"), "Did you mean"),
        (lambda file: file.pop("shape"), "holds no patch"),
        (lambda file: file["frame"]["x"].update(width=1), "not the patch that it claims"),
        (lambda file: file["frame"]["x"].update(width=None), 'width in "x"'),
        (lambda file: file["frame"]["x"].update(form=file["frame"]["y"]["form"]), "parallel"),
        (lambda file: file["tile"]["webs"][0]["pieces"][0]["results"].pop(), "no detector of its steps"),
    ],
)
def test_an_edited_file_is_not_trusted(saved, edit, words):
    document = json.loads(saved.read_text())
    edit(document)
    saved.write_text(json.dumps(document))
    with pytest.raises(ff.InputError, match=words):
        ff.Patch.load(saved)
