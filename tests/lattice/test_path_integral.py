"""The path integral of a lattice, against the projectors on its stabilizers."""

from pathlib import Path

import pytest

from floquet_fermi.algebra import letters
from floquet_fermi.algebra.gf2 import Span
from floquet_fermi.calculus.evaluation.webs import symmetries_by_axis
from floquet_fermi.calculus.wires import Wires, all_wires
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.lattice import BUILTIN_LATTICES, Lattice
from floquet_fermi.lattice.diagram import path_integral

EXAMPLES = Path(__file__).parent / "examples"
LATTICES = [*BUILTIN_LATTICES, *(EXAMPLES / f"{name}.toml" for name in ("irregular", "kagome-qubit"))]


@pytest.mark.parametrize("name", LATTICES, ids=lambda name: Path(name).stem)
def test_it_is_the_product_of_all_projectors_and_its_trace_counts_the_code_states(name):
    lattice = Lattice.load(name)
    sites = 8 * len(lattice.edges)
    wires = Wires(all_wires(0, sites) if lattice.fermionic else all_wires(sites, 0))
    for stabilizers in lattice.stabilizers((2, 4)):
        for stabilizer in stabilizers:
            wires.project(stabilizer)
    assert path_integral(lattice, (2, 4), 2, closed=False).equals(wires.finish())
    assert path_integral(lattice, (4, 4), 1).to_scalar() == path_integral(lattice, (2, 2), 3).to_scalar() == 4


@pytest.mark.parametrize("name", ["toric", "hexagonal"])
@pytest.mark.parametrize("closed", [True, False])
def test_the_web_of_a_detector_is_a_symmetry_of_every_spider(name, closed):
    lattice = Lattice.load(name)
    per_cell = len(lattice.vertices) + len(lattice.faces)
    for detector in range(3 * per_cell, 4 * per_cell):
        diagram = path_integral(lattice, (2, 2), 2, closed=closed, detector=detector)
        assert diagram.web and set(diagram.web) <= {leg.name for node in diagram.nodes for leg in node.legs}
        assert bool(set(diagram.web.values()) & {"X", "g"}) == (detector % per_cell < len(lattice.vertices))
        for node in diagram.nodes:
            names = [letters.MODE_LETTERS if leg.is_mode else letters.QUBIT_LETTERS for leg in node.legs]
            own = {k: names[k].index(diagram.web.get(leg.name, "1")) for k, leg in enumerate(node.legs)}
            target, *generators = (
                sum(code << 2 * k for k, code in word.items()) for word in (own, *symmetries_by_axis(node))
            )
            assert Span(generators).solve(target) is not None


def test_a_bond_round_the_torus_is_drawn_as_two_stubs():
    diagram = path_integral(Lattice.load("toric"), (2, 2), 1)
    bonds = sum(len(node.legs) for node in diagram.nodes) // 2
    # Two bonds of a cell cross to the next along each axis, and the three seams have 2, 2 and 4 cells.
    assert diagram.to_tikz().count(r"\draw[dashed]") == bonds + 2 * (2 + 2 + 4)


def test_bad_arguments_are_named():
    toric = Lattice.load("toric")
    with pytest.raises(InputError, match="number of layers"):
        path_integral(toric, (2, 2), 0)
    with pytest.raises(InputError, match="from 0 to 7"):
        path_integral(toric, (2, 2), 2, closed=False, detector=8)
    with pytest.raises(LimitError, match="fewer layers"):
        path_integral(toric, (2, 2), 10**9)
