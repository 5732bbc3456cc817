import pytest

import floquet_fermi as ff
from floquet_fermi.plotting.block_graph import plot_block_graph
from floquet_fermi.plotting.patch import plot_patch


def lines_called(axes, label):
    return [line for drawn in axes.collections if drawn.get_label() == label for line in drawn.get_segments()]


def test_each_panel_of_a_patch_has_its_layer_and_two_sides_of_each_colour():
    patch = ff.derive("square-octagon", "x+y", shape="patch")
    figure = plot_patch(patch)
    assert len(figure.axes) == patch.num_layers
    for axes, layer in zip(figure.axes, patch.layers, strict=True):
        assert (
            len(lines_called(axes, "red side (Z face)"))
            == len(lines_called(axes, "green side (X face)"))
            == 2
        )
        pairs = [op for op in layer if op.kind == "measure" and len(op.qubits) == 2]
        assert len(lines_called(axes, "measure XX")) == len(pairs)


def test_a_block_graph_has_a_panel_for_each_flow_with_its_surface():
    figure = plot_block_graph("cnot")
    flows = [axes.get_title().splitlines()[-1] for axes in figure.axes[1:]]
    assert flows == ["ZI → ZI", "IZ → ZZ", "XI → XX", "IX → IX"]
    gold = [
        sum(red > 0.9 and blue == 0 for red, _, blue, _ in axes.collections[0].get_facecolors())
        for axes in figure.axes
    ]
    # A straight surface has 4 cubes and 3 pipes of two boxes each. At the merge, its cube has two halves.
    assert (gold[0], gold[1]) == (0, 10 + 1)
    assert min(gold[2], gold[3]) > gold[1]


def test_the_pictures_refuse_what_they_cannot_draw():
    with pytest.raises(ff.InputError, match="needs a Patch"):
        plot_patch("toric")
    with pytest.raises(ff.InputError, match="from 0 to 1"):
        plot_block_graph("cnot", basis="z", observable=2)
