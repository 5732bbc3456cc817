"""Reads the text of a schedule file.

This checks that it is well formed, not that its circuit is right: that is the job of `floquet_fermi.check`.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from floquet_fermi.algebra import letters
from floquet_fermi.errors import InputError
from floquet_fermi.files import (
    check_format,
    choose,
    normalise_keys,
    quote,
    suggest,
)
from floquet_fermi.schedule import json_values as values
from floquet_fermi.schedule.file_format import (
    COLOURS,
    EIGENSTATES,
    FORMAT,
    HEADER,
    LETTERS,
    MAX_DEPTH,
    MAX_DIAGRAM_LENGTH,
    MAX_ENTRIES,
    MAX_NAME_LENGTH,
    MAX_OFFSET,
    MAX_SLAB_LENGTH,
    SINCE_FORMAT_2,
    SITE_KINDS,
    STEP_KINDS,
    TABLES,
    TYPE,
    TYPESET,
)
from floquet_fermi.schedule.pattern import (
    Group,
    Link,
    Pattern,
    Piece,
    Record,
    Ref,
    Site,
    Step,
    Web,
)
from floquet_fermi.schedule.schedule import Schedule
from floquet_fermi.schedule.slab import Slab
from floquet_fermi.schedule.tiling import MAX_SITES, Tiling

_FLATTEST_TILE = 1e-7


def read_schedule(text: str, where: str) -> Schedule:
    """The schedule in a file's text. Every message starts with ``where``."""
    data = values.parse_json(text, where=where, what="schedule")
    for key, value in data.items() if isinstance(data, dict) else ():
        # A newer format may have keys that are unknown here, so its number is read first.
        if key.strip().casefold() == "format":
            check_format(value, newest=FORMAT, where=where)
    top = normalise_keys(data, allowed=SINCE_FORMAT_2, required=(*HEADER, *TABLES), where=where)
    try:
        choose(top["type"], [TYPE], what="type")
        name, direction = (
            values.text_line(top["lattice"], '"lattice"', MAX_NAME_LENGTH),
            _direction(top["direction"]),
        )
        a, b = _counts(top["tiles"], '"tiles"')
        shear = values.whole(top.get("shear", 0), '"shear"', 0)
        variant = (
            ""
            if top.get("variant", "") == ""
            else values.text_line(top["variant"], '"variant"', MAX_NAME_LENGTH)
        )
        pattern = _PatternReader(top).pattern
        if shear or pattern.slant:
            _check_plane(pattern)
        return Schedule(name, direction, Tiling(pattern, a, b, shear), variant=variant)
    except InputError as error:
        raise type(error)(f"{where}: {error}") from None


class _PatternReader:
    """Reads the tables in an order in which each refers only to earlier ones."""

    def __init__(self, top: Mapping[str, Any]) -> None:
        self.site_numbers: dict[str, int] = {}
        self.sites = [self._site(*entry) for entry in values.entries(top["sites"], '"sites"', least=1)]
        by_id = self._steps(top["steps"])
        self.step_numbers = {step_id: index for index, step_id in enumerate(by_id)}
        self.steps = tuple(by_id.values())
        self._check_layers(by_id)
        first, second = (
            values.point(vector, 'a vector of "tile_vectors"', 2)
            for vector in values.row(top["tile_vectors"], '"tile_vectors"', 2, "[[1.0, 0.0], [0.0, 1.0]]")
        )
        self.pattern = Pattern(
            vectors=((first[0], first[1]), (second[0], second[1])),
            cells=_counts(top["tile_cells"], '"tile_cells"'),
            slant=values.whole(top.get("tile_slant", 0), '"tile_slant"', 0, MAX_SITES),
            sites=tuple(self.sites),
            steps=self.steps,
            spares=self._spares(top["spares"]),
            webs=values.each(self._web, top["webs"], '"webs"', least=1),
            groups=values.each(self._group, top["groups"], '"groups"'),
            splits=values.each(_split, top["splits"], '"splits"'),
            slabs=self._slabs(top.get("slabs", [])),
        )

    def _site(self, entry: object, where: str) -> Site:
        name, kind, position = values.fields(entry, where, "id", "kind", "position")
        name = values.text_line(name, f"the id of {where}", MAX_NAME_LENGTH)
        if name in self.site_numbers:
            raise InputError(f"two sites have the id {quote(name)}. Give each its own.")
        self.site_numbers[name] = len(self.site_numbers)
        x, y = values.point(position, f"the position of site {quote(name)}", 2)
        return Site(values.word(kind, SITE_KINDS, "kind", f"site {quote(name)}") == "mode", x, y)

    def _site_number(self, name: object, where: str) -> int:
        if isinstance(name, str) and name in self.site_numbers:
            return self.site_numbers[name]
        hint = suggest(name, self.site_numbers) if isinstance(name, str) else ""
        raise InputError(f'{where} names the unknown site {quote(name)}. {hint}Use an id from "sites".')

    def _place(self, value: object, where: str) -> Ref:
        name, i, j = values.row(value, where, 3, '["q0", 0, -1]: a site, and the offset of its tile')
        return self._site_number(name, where), _offset(i, where), _offset(j, where)

    def _step_at(self, row: Sequence[object], where: str) -> Ref:
        step_id = values.whole(row[0], f"the step in {where}", 0)
        if step_id not in self.step_numbers:
            raise InputError(f'{where} names the unknown step {step_id}. Use an id from "steps".')
        return self.step_numbers[step_id], _offset(row[1], where), _offset(row[2], where)

    def _letter(self, value: object, site: int, where: str, *, eigenstate: bool = False) -> int:
        is_mode = self.sites[site].is_mode
        options = EIGENSTATES[is_mode] if eigenstate else tuple(LETTERS[is_mode])
        typed = value.translate(TYPESET) if isinstance(value, str) else value
        return LETTERS[is_mode][values.word(typed, options, f"letter for a {SITE_KINDS[is_mode]}", where)]

    def _steps(self, value: object) -> dict[int, Step]:
        """The steps in the order of their ids, which is the order of the results within a layer."""
        steps: dict[int, Step] = {}
        for entry, where in values.entries(value, '"steps"', least=1):
            table = normalise_keys(
                entry, allowed=["letters"], required=("id", "layer", "kind", "sites"), where=where
            )
            step_id = values.whole(table["id"], f"the id of {where}", 0)
            if step_id in steps:
                raise InputError(f"two steps have the id {step_id}. Give each its own.")
            steps[step_id] = self._step(table, f"step {step_id}")
        return dict(sorted(steps.items()))

    def _step(self, table: Mapping[str, Any], where: str) -> Step:
        kind = STEP_KINDS[values.word(table["kind"], tuple(STEP_KINDS), "kind", where)]
        layer = values.whole(table["layer"], f"the layer of {where}", 1, MAX_ENTRIES) - 1
        least = 1 if kind == "measure" else 2
        sites = values.each(self._place, table["sites"], f"the sites of {where}", least=least)
        modes = [self.sites[site].is_mode for site, _, _ in sites]
        if kind == "swap":
            if modes != [False, False] or "letters" in table:
                raise InputError(f"{where} is a swap. Give it exactly two qubits, and no letters.")
            return Step(kind, sites, (letters.X, letters.X), layer)
        word = table.get("letters")
        if not isinstance(word, list) or len(word) != len(sites):
            raise InputError(
                f'{where} needs as "letters" a list with one letter for each of its {len(sites)} sites, '
                'like ["X", "X"].'
            )
        codes = tuple(self._letter(letter, ref[0], where) for letter, ref in zip(word, sites, strict=True))
        majoranas = [is_mode and code != letters.P for is_mode, code in zip(modes, codes, strict=True)]
        _check_parity(kind, majoranas, where)
        return Step(kind, sites, codes, layer)

    def _check_layers(self, steps: Mapping[int, Step]) -> None:
        # Each step acts in every tile, so two uses of a site clash on the torus whatever their offsets.
        users: dict[tuple[int, int], int] = {}
        for step_id, step in steps.items():
            for site, _, _ in step.sites:
                if (step.layer, site) in users:
                    name, other = list(self.site_numbers)[site], users[step.layer, site]
                    who = f"step {step_id}" if other == step_id else f"steps {other} and {step_id}"
                    raise InputError(
                        f"layer {step.layer + 1} uses the site {quote(name)} twice, in {who}. Each step acts "
                        "in every tile, so let a layer name each site once, whatever the offset."
                    )
                users[step.layer, site] = step_id
        used = {step.layer for step in steps.values()}
        for layer in range(len(used)):
            if layer not in used:
                raise InputError(f"layer {layer + 1} has no step. Number the layers from 1, without gaps.")

    def _spares(self, value: object) -> tuple[tuple[int, int], ...]:
        spares: dict[int, int] = {}
        for entry, where in values.entries(value, '"spares"'):
            name, letter = values.fields(entry, where, "site", "letter")
            site = self._site_number(name, where)
            if site in spares:
                raise InputError(f'"spares" lists the site {quote(name)} twice. Remove one.')
            spares[site] = self._letter(letter, site, where, eigenstate=True)
        return tuple(spares.items())

    def _web(self, entry: object, where: str) -> Web:
        colour, position, listed, links = values.fields(entry, where, "colour", "position", "pieces", "links")
        x, y, t = values.point(position, f"the position of {where}", 3)
        pieces = values.each(self._piece, listed, f"the pieces of {where}", least=1)
        if max(piece.period for piece in pieces) != 0:
            raise InputError(f"{where} has no piece in period 0. Count periods back from its last piece.")
        return Web(
            COLOURS[values.word(colour, tuple(COLOURS), "colour", where)],
            (x, y, t),
            pieces,
            tuple(
                self._link(link, at, pieces) for link, at in values.entries(links, f"the links of {where}")
            ),
        )

    def _piece(self, entry: object, where: str) -> Piece:
        period, results = values.fields(entry, where, "period", "results")
        period = _period(period, where, latest=0)
        records: list[Record] = []
        for value, at in values.entries(results, f"the results of {where}"):
            row = values.row(value, at, 4, "[3, 0, 0, -1]: a step, the offset of its tile, and its period")
            step = self._step_at(row, at)
            if self.steps[step[0]].kind != "measure":
                raise InputError(
                    f"{at} names step {row[0]}, a gate, which has no result. Name a measurement."
                )
            records.append((*step, _period(row[3], at, latest=period)))
        if len(set(records)) < len(records):
            raise InputError(f"{where} lists a result twice. List it once, or not at all.")
        return Piece(period, tuple(records))

    def _link(self, entry: object, where: str, pieces: Sequence[Piece]) -> Link:
        start, end, letter, site = values.fields(entry, where, "from", "to", "letter", "site")
        earlier, later = (values.whole(index, f"a piece in {where}", 0) for index in (start, end))
        if max(earlier, later) >= len(pieces) or pieces[later].period != pieces[earlier].period + 1:
            raise InputError(
                f"{where} leads from piece {earlier} to piece {later}. Let it lead from one of the web's "
                f"pieces, numbered 0 to {len(pieces) - 1}, to one in the next period."
            )
        ref = self._place(site, f"the site of {where}")
        return Link(earlier, later, ref, self._letter(letter, ref[0], where))

    def _group(self, entry: object, where: str) -> Group:
        steps, places, through, fresh, diagram = values.fields(
            entry, where, "steps", "sites", "through", "fresh", "diagram"
        )
        sites = values.each(self._place, places, f"the sites of {where}", least=1)
        if len(set(sites)) < len(sites):
            raise InputError(f"{where} lists a site twice. List it once.")
        through = values.whole(through, f'"through" of {where}', 0)
        word = [letter for letter, _ in values.entries(fresh, f'"fresh" of {where}')]
        if through + len(word) > len(sites):
            raise InputError(
                f"{where} has {through} sites that pass through and {len(word)} fresh ones, but lists only "
                f"{len(sites)}. List them all."
            )
        prepared = zip(word, sites[len(sites) - len(word) :], strict=True)
        return Group(
            values.text_line(diagram, f"the diagram of {where}", MAX_DIAGRAM_LENGTH),
            sites,
            through,
            tuple(self._letter(letter, ref[0], where, eigenstate=True) for letter, ref in prepared),
            tuple(
                self._step_at(values.row(value, at, 3, "[3, 0, 0]: a step, and the offset of its tile"), at)
                for value, at in values.entries(steps, f"the steps of {where}")
            ),
        )

    def _slabs(self, value: object) -> tuple[Slab, ...]:
        listed = list(values.entries(value, '"slabs"'))

        def seam(entry: object, where: str) -> Ref:
            slab, i, j = values.row(entry, where, 3, "[0, 1, 0]: a slab, and the offset of its tile")
            number = values.whole(slab, f"the slab in {where}", 0)
            if number >= len(listed):
                raise InputError(f"{where} names slab {number}. They are numbered 0 to {len(listed) - 1}.")
            return number, _offset(i, where), _offset(j, where)

        slabs = []
        for entry, where in listed:
            diagram, inputs, outputs, seams = values.fields(
                entry, where, "diagram", "inputs", "outputs", "seams"
            )
            slabs.append(
                Slab(
                    values.text_line(diagram, f"the diagram of {where}", MAX_SLAB_LENGTH),
                    values.each(self._place, inputs, f"the inputs of {where}"),
                    values.each(self._place, outputs, f"the outputs of {where}"),
                    values.each(seam, seams, f"the seams of {where}"),
                )
            )
        return tuple(slabs)


def _check_parity(kind: str, majoranas: Sequence[bool], where: str) -> None:
    """``majoranas`` tells for each site of a step whether its letter is γ or γ'."""
    if kind == "permute":
        if not all(majoranas):
            raise InputError(f"{where} is a permutation. Give it modes only, each with the letter g or g'.")
    elif kind == "controlled" and majoranas[0]:
        raise InputError(f"{where} has a Majorana as its control, which is parity-odd. Use P or a Pauli.")
    elif sum(majoranas) % 2:
        raise InputError(f"{where} is parity-odd. Give it an even number of the letters g and g'.")


def _check_plane(pattern: Pattern) -> None:
    """A sheared torus is laid out along its shortest sides, so the tile must have an area."""
    (ux, uy), (vx, vy) = pattern.vectors
    if abs(ux * vy - uy * vx) <= _FLATTEST_TILE * max(ux**2 + uy**2, vx**2 + vy**2, 1.0):
        raise InputError('the "tile_vectors" are parallel, or nearly. Give two that span the plane.')


def _split(entry: object, where: str) -> tuple[str, str]:
    spider, parts = (
        values.text_line(text, f"a diagram of {where}", MAX_DIAGRAM_LENGTH)
        for text in values.fields(entry, where, "spider", "parts")
    )
    return spider, parts


def _direction(value: object) -> tuple[int, int, int]:
    row = values.row(value, '"direction"', 3, "[1, 1, 0]")
    a, b, c = (values.whole(entry, 'an entry of "direction"', -MAX_OFFSET, MAX_OFFSET) for entry in row)
    common = math.gcd(a, b, c)
    if not common:
        raise InputError('"direction" is zero, so time would not advance. Make an entry non-zero.')
    return a // common, b // common, c // common


def _counts(value: object, what: str) -> tuple[int, int]:
    a, b = (
        values.whole(entry, f"an entry of {what}", 1, MAX_SITES)
        for entry in values.row(value, what, 2, "[4, 6]")
    )
    return a, b


def _offset(value: object, where: str) -> int:
    return values.whole(value, f"an offset in {where}", -MAX_OFFSET, MAX_OFFSET)


def _period(value: object, where: str, *, latest: int) -> int:
    period = values.whole(value, f"the period of {where}", -MAX_DEPTH, MAX_DEPTH)
    if period > latest:
        raise InputError(f"the period of {where} is {period}, which lies ahead. Give {latest} or less.")
    return period
