"""Reads what a schedule file claims of its steps: their webs, and the diagrams that they stand for."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from floquet_fermi.errors import InputError
from floquet_fermi.schedule import json_values as values
from floquet_fermi.schedule.file_format import COLOURS, MAX_DEPTH, MAX_DIAGRAM_LENGTH, MAX_SLAB_LENGTH
from floquet_fermi.schedule.pattern import Group, Link, Piece, Record, Ref, Web
from floquet_fermi.schedule.slab import Slab
from floquet_fermi.schedule.steps_reader import Sites, Steps, offset


class ClaimsReader:
    """Each public method reads one entry of a table. ``where`` finds that entry in a message."""

    def __init__(self, sites: Sites, steps: Steps) -> None:
        self._sites, self._steps = sites, steps

    def web(self, entry: object, where: str) -> Web:
        colour, position, pieces, links = values.fields(entry, where, "colour", "position", "pieces", "links")
        x, y, t = values.point(position, f"the position of {where}", 3)
        pieces = values.each(self._piece, pieces, f"the pieces of {where}", least=1)
        if max(piece.period for piece in pieces) != 0:
            raise InputError(f"{where} has no piece in period 0. Count periods back from its last piece.")
        colour = values.word(colour, tuple(COLOURS), "colour", where)
        links = values.each(partial(self._link, pieces), links, f"the links of {where}")
        return Web(COLOURS[colour], (x, y, t), pieces, links)

    def _piece(self, entry: object, where: str) -> Piece:
        period, results = values.fields(entry, where, "period", "results")
        period = _period(period, where, latest=0)
        records = values.each(partial(self._result, period), results, f"the results of {where}")
        if len(set(records)) < len(records):
            raise InputError(f"{where} lists a result twice. List it once, or not at all.")
        return Piece(period, records)

    def _result(self, latest_period: int, value: object, where: str) -> Record:
        row = values.row(value, where, 4, "[3, 0, 0, -1]: a step, the offset of its tile, and its period")
        step, i, j = self._steps.place(row, where)
        if self._steps.listed[step].kind != "measure":
            raise InputError(f"{where} names step {row[0]}, a gate, which has no result. Name a measurement.")
        return step, i, j, _period(row[3], where, latest=latest_period)

    def _link(self, pieces: Sequence[Piece], entry: object, where: str) -> Link:
        start, end, letter, site = values.fields(entry, where, "from", "to", "letter", "site")
        earlier = values.whole(start, f"a piece in {where}", 0)
        later = values.whole(end, f"a piece in {where}", 0)
        if max(earlier, later) >= len(pieces) or pieces[later].period != pieces[earlier].period + 1:
            raise InputError(
                f"{where} leads from piece {earlier} to piece {later}. Let it lead from one of the web's "
                f"pieces, numbered 0 to {len(pieces) - 1}, to one in the next period."
            )
        place = self._sites.place(site, f"the site of {where}")
        return Link(earlier, later, place, self._sites.letter(letter, place[0], where))

    def group(self, entry: object, where: str) -> Group:
        keys = "steps", "sites", "through", "fresh", "diagram"
        steps, sites, through, fresh, diagram = values.fields(entry, where, *keys)
        sites = values.each(self._sites.place, sites, f"the sites of {where}", least=1)
        if len(set(sites)) < len(sites):
            raise InputError(f"{where} lists a site twice. List it once.")
        through = values.whole(through, f'"through" of {where}', 0)
        return Group(
            fresh=self._fresh_letters(fresh, sites, through, where),
            diagram=values.text_line(diagram, f"the diagram of {where}", MAX_DIAGRAM_LENGTH),
            sites=sites,
            through=through,
            steps=values.each(self._step_of_a_group, steps, f"the steps of {where}"),
        )

    def _fresh_letters(
        self, value: object, sites: Sequence[Ref], through: int, where: str
    ) -> tuple[int, ...]:
        """The eigenstates in which the last sites of a group start."""
        word = [letter for letter, _ in values.entries(value, f'"fresh" of {where}')]
        if through + len(word) > len(sites):
            raise InputError(
                f"{where} has {through} sites that pass through and {len(word)} fresh ones, but lists only "
                f"{len(sites)}. List them all."
            )
        fresh_sites = [site for site, _, _ in sites[len(sites) - len(word) :]]
        return tuple(
            self._sites.letter(letter, site, where, eigenstate=True)
            for letter, site in zip(word, fresh_sites, strict=True)
        )

    def _step_of_a_group(self, value: object, where: str) -> Ref:
        row = values.row(value, where, 3, "[3, 0, 0]: a step, and the offset of its tile")
        return self._steps.place(row, where)

    def split(self, entry: object, where: str) -> tuple[str, str]:
        spider, parts = values.fields(entry, where, "spider", "parts")
        what = f"a diagram of {where}"
        return values.text_line(spider, what, MAX_DIAGRAM_LENGTH), values.text_line(
            parts, what, MAX_DIAGRAM_LENGTH
        )

    def slab(self, num_slabs: int, entry: object, where: str) -> Slab:
        diagram, inputs, outputs, seams = values.fields(entry, where, "diagram", "inputs", "outputs", "seams")
        return Slab(
            values.text_line(diagram, f"the diagram of {where}", MAX_SLAB_LENGTH),
            values.each(self._sites.place, inputs, f"the inputs of {where}"),
            values.each(self._sites.place, outputs, f"the outputs of {where}"),
            values.each(partial(_seam, num_slabs), seams, f"the seams of {where}"),
        )


def _seam(num_slabs: int, entry: object, where: str) -> Ref:
    slab, i, j = values.row(entry, where, 3, "[0, 1, 0]: a slab, and the offset of its tile")
    number = values.whole(slab, f"the slab in {where}", 0)
    if number >= num_slabs:
        raise InputError(f"{where} names slab {number}. They are numbered 0 to {num_slabs - 1}.")
    return number, offset(i, where), offset(j, where)


def _period(value: object, where: str, *, latest: int) -> int:
    period = values.whole(value, f"the period of {where}", -MAX_DEPTH, MAX_DEPTH)
    if period > latest:
        raise InputError(f"the period of {where} is {period}, which lies ahead. Give {latest} or less.")
    return period
