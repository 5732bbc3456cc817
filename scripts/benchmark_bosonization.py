"""Time the bosonization of a lattice Hamiltonian. Run: python scripts/benchmark_bosonization.py"""

import time

import networkx as nx

from floquet_fermi.bosonization import Bosonization


def time_bosonization(side: int = 100, *, cubic: bool = True) -> float:
    """CPU seconds to build the map of a square torus and map interacting fermions, penalty included.

    Without ``cubic`` the torus is a plain graph, so the time includes the search for its faces.
    """
    terms: dict[tuple[tuple[int, int], ...], float] = {}
    for site in range(side**2):
        row, column = divmod(site, side)
        terms[(site, 1), (site, 0)] = -0.5
        for other in (row * side + (column + 1) % side, (site + side) % side**2):
            terms[(site, 1), (other, 0)] = terms[(other, 1), (site, 0)] = -1.0
            terms[(site, 1), (site, 0), (other, 1), (other, 0)] = 2.0
    start = time.process_time()
    if cubic:
        bosonization = Bosonization.cubic((side, side), periodic=True)
    else:
        bosonization = Bosonization(nx.grid_2d_graph(side, side, periodic=True))
    bosonization.hamiltonian(terms)
    return time.process_time() - start


def main() -> None:
    """Print the figures as a Markdown table."""
    print("| Interacting fermions on a 100x100 torus | CPU time |")
    print("|---|---|")
    for name, cubic in (("`Bosonization.cubic`", True), ("a plain graph, whose faces must be found", False)):
        print(f"| {name} | {time_bosonization(cubic=cubic):.2f} s |")


if __name__ == "__main__":
    main()
