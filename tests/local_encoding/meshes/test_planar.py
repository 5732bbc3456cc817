import random

import networkx as nx
import pytest

from floquet_fermi import Circuit
from floquet_fermi.local_encoding.meshes.planar import planar_mesh


@pytest.mark.parametrize("seed", range(5))
def test_the_mesh_is_a_connected_plane_graph_wherever_the_modes_lie(seed):
    """Modes on a coarse grid coincide and lie in rows. Those with no position are not in use."""
    rng = random.Random(seed)
    modes = rng.sample(range(30), 16)
    lines = [
        f"MODE_COORDS({rng.randint(0, 3) + 40 * (mode % 2)}, {rng.randint(0, seed)}) {mode}" for mode in modes
    ]
    lines += ["MPP g{}*g'{}".format(*rng.sample(modes, 2)) for _ in range(3 * seed)]
    mesh = planar_mesh(Circuit.parse("\n".join(lines)))
    graph = nx.Graph(edge[:2] for edge in mesh.edges)
    assert sorted(graph) == sorted(modes)
    assert nx.is_connected(graph)
    assert nx.is_planar(graph)
    assert len(modes) - len(mesh.edges) + len(mesh.faces) == 1
