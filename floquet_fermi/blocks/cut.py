"""The steps that remain of the endless circuit, and the fixed parities of their results.

Each step cuts the webs that pass it into parts. Two parts are joined if they have a letter on the same
wire. Each connected set of parts is a closed web again, so its results have a fixed parity. Most of these
*parities* are detectors. The largest ones of the outer webs cover the faces, and make the observables.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from floquet_fermi.blocks.flood import Remains, components, distinct_rows, flood, site_keys, sites_used
from floquet_fermi.blocks.region import Integers, Region
from floquet_fermi.blocks.situation import Situation, Table, situation_of
from floquet_fermi.schedule.pattern import Ref


class Rows(NamedTuple):
    """A table of the situations, written out for every step of a cut."""

    steps: Integers
    """For each row, the step that it belongs to."""
    table: Table
    """The tables of all situations, end to end."""
    lines: Integers
    """For each row, its line in that."""

    def column(self, name: str) -> Table:
        column: Table = self.table[name][self.lines]
        return column


class Links(NamedTuple):
    """The letters of webs on wires. Each joins the part that the wire leaves to the one that it enters."""

    earlier: Integers
    later: Integers
    port: Integers
    """Of the later part's step."""
    code: Integers


class Cut:
    """The remaining steps are numbered, and so are their parts. Each array has an entry for each."""

    def __init__(self, region: Region) -> None:
        self.region, self.plane = region, region.plane
        self.situations: list[Situation] = []
        self._remains = remains = flood(region)
        self.situation_of_step: Integers = np.concatenate([self._add_situations(step) for step in remains])
        self.cell_of_step: Integers = np.concatenate([step.cells for step in remains])
        self.period_of_step = region.period_of(self.cell_of_step)

        self.parts = self.rows(lambda situation: situation.part_table)
        self.step_of_part = self.parts.steps
        self.colour_of_part = self.parts.column("colour")
        self._first_part = np.searchsorted(self.step_of_part, np.arange(len(self.cell_of_step)))
        self.links = self._link_parts()
        self.parity_of_part = self.joined(np.ones(len(self.links.later), dtype=bool))
        self.num_parities = int(self.parity_of_part.max()) + 1

    def _add_situations(self, copies: Remains) -> Integers:
        """Add the situations in which the copies of a step are, and give the number of each copy's."""
        first = len(self.situations)
        masks, which = distinct_rows(np.column_stack([copies.dropped, copies.live]))
        for mask in masks:
            live_ports, dropped_webs = divmod(mask, 1 << len(copies.node.passages))
            self.situations.append(situation_of(self.plane, copies.node, dropped_webs, live_ports))
        return first + which

    def rows(self, table_of: Callable[[Situation], Table]) -> Rows:
        """Give each step a copy of its situation's table."""
        tables = [table_of(situation) for situation in self.situations]
        lengths = np.array([len(table) for table in tables])
        counts = lengths[self.situation_of_step]
        steps = np.repeat(np.arange(len(counts)), counts)
        first_line = (np.cumsum(lengths) - lengths)[self.situation_of_step]
        first_row = np.cumsum(counts) - counts
        # Joining the bytes spares NumPy a slow comparison of the column types of each two tables.
        table = np.frombuffer(b"".join(table.tobytes() for table in tables), dtype=tables[0].dtype)
        return Rows(steps, table, np.arange(len(steps)) + (first_line - first_row)[steps])

    def parts_in(self, rows: Rows) -> Integers:
        """The part that each row names."""
        parts: Integers = self._first_part[rows.steps] + rows.column("part")
        return parts

    def copies_in(self, rows: Rows, name: str) -> tuple[Table, Integers]:
        """The number and the cell of the `Copy` that each row names."""
        copies = rows.table[name]
        offsets = self.region.reached(np.zeros(len(copies), dtype=np.int64), copies)
        return copies[:, 0][rows.lines], self.cell_of_step[rows.steps] + offsets[rows.lines]

    def joined(self, is_kept: Table) -> Integers:
        """Numbers the sets of parts that some of the links connect."""
        return components(len(self.step_of_part), self.links.earlier[is_kept], self.links.later[is_kept])

    @cached_property
    def node_of_step(self) -> Integers:
        return np.array([situation.node.number for situation in self.situations])[self.situation_of_step]

    @cached_property
    def sites(self) -> list[Ref]:
        """The sites that are ever used."""
        numbers, tiles = np.divmod(sites_used(self.region, self._remains), len(self.region.tiles))
        return [
            (site, i, j)
            for site, (i, j) in zip(numbers.tolist(), self.region.tiles[tiles].tolist(), strict=True)
        ]

    @cached_property
    def sites_of_step(self) -> Integers:
        """A row for each step, with the places of its sites in `sites`. Those that it lacks mean nothing."""
        widest = max(node.width for node in self.plane.nodes)
        keys = [
            np.pad(site_keys(self.region, step), ((0, 0), (0, widest - step.node.width)))
            for step in self._remains
        ]
        return np.searchsorted(sites_used(self.region, self._remains), np.concatenate(keys))

    def _link_parts(self) -> Links:
        """A *strand* is the letter of one web on one wire. It has a row at each of the wire's two steps."""
        strands = self.rows(lambda situation: situation.strand_table)
        numbers, cells = self.copies_in(strands, "strand")
        names = numbers.astype(np.int64) * self.region.size + cells
        ports, parts = strands.column("port"), self.parts_in(strands)
        widths = np.array([node.width for node in self.plane.nodes])
        enters = ports < widths[self.node_of_step][strands.steps]
        # Each strand leaves one step and enters one, so sorting by name lines the two up.
        leaving, entering = np.flatnonzero(~enters), np.flatnonzero(enters)
        earlier, later = leaving[np.argsort(names[leaving])], entering[np.argsort(names[entering])]
        assert np.array_equal(names[earlier], names[later]), "a wire that remains has both of its ends"
        return Links(parts[earlier], parts[later], ports[later], strands.column("code")[later])
