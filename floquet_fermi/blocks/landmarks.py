"""Where the walls and the pipes of a solid lie in a cut."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from floquet_fermi.blocks.cut import Cut
from floquet_fermi.blocks.flood import components
from floquet_fermi.blocks.graph import TIME, Pipe
from floquet_fermi.blocks.region import Integers
from floquet_fermi.blocks.repair import UnfitError
from floquet_fermi.blocks.situation import Table
from floquet_fermi.blocks.solid import Box, Solid, Wall, box_of, boxes_in, moved


def parts_on_walls(cut: Cut) -> dict[Wall, list[int]]:
    """The parts of outer webs at each wall: where a step meets a kept web and one straight across it."""
    solid = cut.region.solid
    borders = cut.rows(lambda situation: situation.border_table)
    kept = cut.region.boxes_of(*cut.copies_in(borders, "kept"))
    dropped = cut.region.boxes_of(*cut.copies_in(borders, "dropped"))
    parts = cut.parts_in(borders)
    is_straight = (kept != dropped).sum(axis=1) == 1
    # Many borders lie between the same two boxes and have the same colour, and so share their wall.
    meetings = np.column_stack([kept, dropped, cut.colour_of_part[parts]])[is_straight]
    covering: dict[Wall, list[int]] = defaultdict(list)
    for (x, y, t, far_x, far_y, far_t, colour), own_parts in _grouped(meetings, parts[is_straight]):
        wall = _wall_between(solid, (x, y, t), (far_x, far_y, far_t))
        if wall is not None and solid.walls[wall] == colour:
            covering[wall] += own_parts.tolist()
    return covering


def _grouped(keys: Integers, values: Integers) -> Iterator[tuple[list[int], Integers]]:
    """Each distinct row of the keys in ascending order, with the values that stand beside it."""
    # Sorting numbers is far quicker than sorting rows.
    numbers = np.ravel_multi_index(tuple(keys.T), keys.max(axis=0, initial=0) + 1)
    _, first_rows, group = np.unique(numbers, return_index=True, return_inverse=True)
    ends_of_groups = np.cumsum(np.bincount(group))
    by_group = np.split(values[np.argsort(group)], ends_of_groups[:-1])
    return zip(keys[first_rows].tolist(), by_group, strict=False)


def _wall_between(solid: Solid, inside: Box, outside: Box) -> Wall | None:
    """The first wall on the straight way from a solid box to another box, if there is one."""
    if inside not in solid.boxes:
        return None
    [axis] = [axis for axis in range(3) if inside[axis] != outside[axis]]
    side = 1 if outside[axis] > inside[axis] else -1
    for steps in range(abs(outside[axis] - inside[axis])):
        wall = Wall(moved(inside, axis, side * steps), axis, side)
        if wall in solid.walls:
            return wall
    return None


def steps_beyond(cut: Cut, pipe: Pipe) -> Table:
    """For each step, whether it lies beyond the plane through the middle of a pipe."""
    region = cut.region
    # Edge k is where box k ends.
    middle = boxes_in(pipe)[0][pipe.axis]
    if pipe.axis == TIME:
        assert region.timeline is not None
        return np.asarray(cut.period_of_step >= region.timeline.edges()[middle])
    axis = region.frame.x if pipe.axis == 0 else region.frame.y
    edges = axis.edges(region.solid.extent[pipe.axis])
    places = cut.plane.step_places[cut.node_of_step] + region.tile_of(cut.cell_of_step)
    return np.asarray((places @ axis.form).round(6) >= edges[middle])


def links_across(cut: Cut, pipe: Pipe) -> Integers:
    """The links that cross the middle of a pipe.

    The same plane may cut other pipes too. So the links that cross it are sorted into sections, and we take
    the section with the most detectors inside this pipe.
    """
    is_beyond = steps_beyond(cut, pipe)[cut.step_of_part]
    crossing = np.flatnonzero(is_beyond[cut.links.earlier] != is_beyond[cut.links.later])
    parts = cut.links.later[crossing]
    is_detector = ~cut.parts.column("is_outer")[parts]
    section = _sections(cut, crossing, is_detector)

    webs, cells = cut.copies_in(cut.parts, "web")
    offsets = cut.region.boxes_of(webs[parts], cells[parts]) - box_of(pipe.low)
    sideways = np.delete(offsets, pipe.axis, axis=1)
    is_in_pipe = is_detector & (sideways == 0).all(axis=1)
    if not is_in_pipe.any():
        raise UnfitError("no detector runs through a pipe")
    own_section = np.bincount(section[is_in_pipe]).argmax()
    return np.asarray(crossing[section == own_section])


def _sections(cut: Cut, links: Integers, is_detector: Table) -> Integers:
    """A number for each of some links, the same for those that share a step or a detector.

    These are the components of a graph whose nodes are the steps, and after them the parities.
    """
    earlier_parts, later_parts = cut.links.earlier[links], cut.links.later[links]
    earlier_steps, later_steps = cut.step_of_part[earlier_parts], cut.step_of_part[later_parts]
    num_steps = len(cut.cell_of_step)
    detectors = num_steps + cut.parity_of_part[later_parts[is_detector]]
    starts = np.concatenate([earlier_steps, detectors])
    ends = np.concatenate([later_steps, later_steps[is_detector]])
    return components(num_steps + cut.num_parities, starts, ends)[later_steps]
