"""The command for error rates that are too low to count."""

import json
from typing import Annotated

from typer import Option

from floquet_fermi.cli import options

_USUAL_P = 0.001


def rare(
    sources: options.Sources,
    *,
    codes: options.Codes,
    basis: options.Basis = None,
    p: options.Strengths = None,
    faults: options.Faults,
    build: options.Build,
    decoder: options.Decoder = None,
    precision: Annotated[
        float, Option(metavar="FACTOR", help="Add runs until each rate is known to this factor.")
    ] = 1.5,
    max_seconds: Annotated[
        float, Option(metavar="SECONDS", help="Add no runs to a rate that took this much processor time.")
    ] = 600,
    runs: Annotated[int, Option(metavar="N", help="The fewest independent runs, unless time runs out.")] = 20,
    chains: Annotated[
        int | None, Option(metavar="N", help="The failing shots that each run carries; by default 100 or 24.")
    ] = None,
    ladder: Annotated[
        str | None,
        Option(metavar="NAME", help="scales or strings; by default strings for matching under weak noise."),
    ] = None,
    target: Annotated[
        float, Option(metavar="RATE", help="The error per period to give the sites and the volume for.")
    ] = 1e-12,
    seed: options.Seed = None,
    workers: options.Workers = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    as_json: options.Json = False,
) -> None:
    """Estimate error rates down to 1e-12 by splitting, and the sites and volume that a target needs.

    By default: the distances 3, 5 and 7 at p = 0.001. No file is written.
    """
    from floquet_fermi.cli import sweeps
    from floquet_fermi.experiments.rare import rare_errors

    sweep = sweeps.plan(sources, codes, faults, build, basis, p, usual_strengths=[_USUAL_P])
    found = rare_errors(
        sweep.experiments(),
        decoder=decoder,
        precision=precision,
        max_seconds=max_seconds,
        runs=runs,
        chains=chains,
        ladder=ladder,
        target=target,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    print(json.dumps(found.to_dict()) if as_json else found)
