"""The picture of a schedule: one period on a torus, layer by layer."""

from __future__ import annotations

from typing import TYPE_CHECKING

from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.plotting import parts
from floquet_fermi.plotting.captions import heading, plural
from floquet_fermi.plotting.geometry.period import TorusView
from floquet_fermi.plotting.period import census, draw_period, pale_site_key
from floquet_fermi.plotting.style import plain
from floquet_fermi.schedule.schedule import Schedule, tiling_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_schedule(schedule: Schedule) -> Figure:
    """Draw one period, layer by layer. A large torus is shown through a window, as the title then says.

    Args:
        schedule: A schedule on a torus.
    """
    if not isinstance(schedule, Schedule):
        raise InputError(f"This picture needs a Schedule, not {quote(schedule)}. Make one with derive(...).")
    view = TorusView(tiling_of(schedule))

    def draw_outline(axes: Axes) -> None:
        axes.add_patch(parts.torus_outline(view.outline, linewidth=0.7))

    if view.is_whole:
        outline, beyond = "torus, glued at dashes", "pale: across a seam"
    else:
        outline, beyond = "window on the torus", "pale: outside it"
    keys = [parts.torus_outline(view.outline, label=outline), pale_site_key(view, beyond)]
    return draw_period(view, _title(schedule, view), backdrop=draw_outline, backdrop_keys=keys)


def _title(schedule: Schedule, view: TorusView) -> list[str]:
    name = heading(schedule.lattice, schedule.direction, schedule.size, schedule.shear)
    if schedule.variant:
        name += f" ({plain(schedule.variant)})"
    lines = [name, census(schedule)]
    if not view.is_whole:
        across, up = view.sides_in_tiles.diagonal() * view.pattern.cells
        lines.append(
            f"Shown: a window of {across:g} × {up:g} cells, with {plural(len(view.inside), 'site')}."
        )
    elif schedule.shear:
        lines.append("The torus is cut along its two shortest loops. Opposite edges are glued.")
    return lines
