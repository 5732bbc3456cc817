"""The part of the path integral that one tile stands for in one period."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from floquet_fermi.schedule.pattern import Ref


class Slab(NamedTuple):
    """The claim that a period, with its spare sites prepared, is these spiders, joined from tile to tile."""

    diagram: str
    """The network's own spiders between two cuts, before any is unfused."""
    inputs: tuple[Ref, ...]
    """The site on which the open leg ``i<k>`` enters."""
    outputs: tuple[Ref, ...]
    """The site on which the open leg ``o<k>`` leaves."""
    seams: tuple[Ref, ...]
    """The slab, by its index in the pattern and its tile, whose leg ``b<k>`` joins this one's ``a<k>``."""
