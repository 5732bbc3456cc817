"""The picture of a patch: one period, layer by layer, between its coloured sides."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from matplotlib.collections import LineCollection, PolyCollection

from floquet_fermi.blocks.patch import Patch
from floquet_fermi.circuit.colours import GREEN, RED
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import detector_colour, heading, plural
from floquet_fermi.plotting.geometry.patch import PatchView
from floquet_fermi.plotting.layer import ZOrder
from floquet_fermi.plotting.period import census, draw_period, pale_site_key
from floquet_fermi.plotting.style import GREY, plain, tint

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIDE_NAMES = {RED: "red side (Z face)", GREEN: "green side (X face)"}
_SIDE_WIDTH = 3


def plot_patch(patch: Patch) -> Figure:
    """Draw one period of a patch, layer by layer. Of a large patch only a corner is shown.

    Args:
        patch: A memory or a computation. Of several storeys, the one with the most layers is drawn.
    """
    if not isinstance(patch, Patch):
        raise InputError(f'This picture needs a Patch, not {quote(patch)}. Use derive(..., shape="patch").')
    view = PatchView(patch)
    keys: list[Artist] = [
        parts.line_key(_SIDE_NAMES[colour], detector_colour(colour), _SIDE_WIDTH) for colour in view.sides
    ]
    if not view.is_whole:
        keys.append(pale_site_key(view, "pale: beyond the corner"))
    return draw_period(view, _title(patch, view), backdrop=partial(_draw_shape, view), backdrop_keys=keys)


def _draw_shape(view: PatchView, axes: Axes) -> None:
    """The area of the patch in grey, and its sides in their colours."""
    # The thin rims close the hairline cracks between neighbouring boxes.
    floor = PolyCollection(view.floors, color=tint(GREY, 0.1), linewidth=0.3, zorder=ZOrder.FLOOR)
    axes.add_collection(floor, autolim=False)
    for colour, walls in view.sides.items():
        sides = LineCollection(walls, colors=detector_colour(colour), linewidths=_SIDE_WIDTH)
        sides.set(capstyle="round", label=_SIDE_NAMES[colour], zorder=ZOrder.SIDES)
        axes.add_collection(sides, autolim=False)


def _title(patch: Patch, view: PatchView) -> list[str]:
    code = heading(patch.lattice, patch.direction)
    if patch.variant:
        code += f" ({plain(patch.variant)})"
    shape = "patch of" if patch.is_memory else f"block graph {plain(patch.graph.name)} at"
    lines = [f"{code}: {shape} distance {patch.distance}", census(patch)]
    if patch.graph.num_storeys > 1:
        lines.append(f"Shown: storey {view.storey + 1} of {patch.graph.num_storeys}.")
    if not view.is_whole:
        lines.append(f"Shown: a corner, with {plural(len(view.inside), 'site')}.")
    return lines
