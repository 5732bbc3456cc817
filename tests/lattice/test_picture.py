import numpy as np
import pytest
from matplotlib.collections import PolyCollection

from floquet_fermi.errors import InputError
from floquet_fermi.lattice import Lattice
from floquet_fermi.plotting.lattice import plot_lattice
from floquet_fermi.plotting.style import new_figure, save_figure
from tests.oracles import EXAMPLES

SOURCES = {path.stem: path for path in EXAMPLES}


@pytest.mark.parametrize(
    ("name", "colours"), [("toric", 1), ("hexagonal", 2), ("irregular", 2), ("4-8-8-pairing-1", 2)]
)
def test_the_drawn_faces_cover_the_window_exactly_once(name, colours):
    axes = plot_lattice(Lattice.load(SOURCES.get(name, name))).axes[-1]
    [faces] = [drawn for drawn in axes.collections if isinstance(drawn, PolyCollection)]
    low, high = zip(axes.get_xlim(), axes.get_ylim(), strict=True)
    points = np.random.default_rng(0).uniform(low, high, (300, 2))
    assert set(sum(path.contains_points(points) for path in faces.get_paths())) == {1}
    assert len(np.unique(faces.get_facecolor(), axis=0)) == colours


def test_a_name_stays_text_in_the_title(tmp_path):
    lattice = Lattice.from_dict({**Lattice.load("toric").to_dict(), "name": r"$\frac{$ <b>"})
    save_figure(plot_lattice(lattice), tmp_path / "a.svg")
    assert "&lt;b&gt;: 2 qubits in a cell" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", ["png", "svg", "PDF"])
def test_the_same_picture_gives_the_same_bytes(tmp_path, suffix):
    for name in "ab":
        figure = new_figure(1, 1)
        figure.add_subplot(xticks=[], yticks=[]).plot([0, 1], "o")
        save_figure(figure, tmp_path / f"{name}.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


def test_an_unknown_picture_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.png, \.svg, \.pdf"):
        save_figure(new_figure(), tmp_path / "a.jpg")
