"""Remake results/directions: the time directions of the three Majorana lattices, ranked."""

from results_common import RESULTS, table, write_page

import floquet_fermi as ff
from floquet_fermi.analysis.estimates import scientific
from floquet_fermi.lattice import format_direction
from floquet_fermi.plotting.style import save_figure

FOLDER = RESULTS / "directions"
LATTICES = ("square-octagon", "hexagonal", "square-hexagon-dodecagon")
NOISE = ff.Noise(p=0.002)
SITES = 128
RUN = {"out": FOLDER, "max_shots": 8_000_000, "max_errors": 100, "seed": 0, "progress": True}


def main() -> None:
    rankings = {name: ff.explore(name, max_norm=2, sites=SITES, noise=NOISE, **RUN) for name in LATTICES}
    [paper] = (c for c in rankings["square-octagon"].candidates if c.direction == (1, 1, 0))
    sections = []
    for name, ranking in rankings.items():
        save_figure(ff.plot_ranking(ranking.stats), FOLDER / f"{name}.png")
        rows = [
            [
                format_direction(c.direction),
                ",".join(map(str, c.size)),
                *(c.sites, c.layers, c.widest, c.distance, c.errors),
                scientific(c.error_per_layer, 1),
                f"{float(f'{c.error_per_layer.value / paper.error_per_layer.value:.2g}'):g}",
            ]
            for c in ranking.candidates
        ]
        head = ["Direction", "Size", "Sites", "Layers", "Widest", "Distance", "Errors", "Error per layer"]
        sections += [f"## {name}", table([*head, "Against x+y"], rows)]
        sections += [f"Left out: {format_direction(d)}. {why}" for d, why in ranking.skipped.items()]
        sections.append(f"![Error per layer against sites for {name}]({name}.png)")
    write_page(
        FOLDER,
        "# Time directions, ranked",
        "One direction of each symmetry class with entries from -2 to 2, under "
        f"[`uniform` noise](../../docs/noise.md) with p = {NOISE.p}, idle and swap noise included. Each has "
        f"its best torus of at most {SITES} sites, which is what the circuit of Ren, Bu and Bauer "
        f"(`square-octagon` along x+y) takes at distance {paper.distance}. The last column divides by that "
        "circuit's error. [The method](../../docs/commands.md#explore) is that of `explore`; "
        "`python scripts/rank_directions.py` remakes this folder. Brackets are 95% intervals.",
        "This noise charges a wide measurement no more than one of a pair, so mind the column Widest.",
        *sections,
    )


if __name__ == "__main__":
    main()
