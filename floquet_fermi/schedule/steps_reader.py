"""Reads the circuit of a schedule file: its sites and steps, and the references that other tables make."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from floquet_fermi.algebra import letters
from floquet_fermi.errors import InputError
from floquet_fermi.files import normalise_keys, quote, suggest
from floquet_fermi.schedule import json_values as values
from floquet_fermi.schedule.file_format import (
    EIGENSTATES,
    LETTERS,
    MAX_ENTRIES,
    MAX_NAME_LENGTH,
    MAX_OFFSET,
    SITE_KINDS,
    STEP_KINDS,
    TYPESET,
)
from floquet_fermi.schedule.pattern import Ref, Site, Step


class Sites:
    """The table "sites", which turns the ids in a file into numbers."""

    def __init__(self, value: object) -> None:
        self.listed: list[Site] = []
        self._numbers: dict[str, int] = {}
        for entry, where in values.entries(value, '"sites"', least=1):
            self._add(entry, where)

    def _add(self, entry: object, where: str) -> None:
        name, kind, position = values.fields(entry, where, "id", "kind", "position")
        name = values.text_line(name, f"the id of {where}", MAX_NAME_LENGTH)
        if name in self._numbers:
            raise InputError(f"two sites have the id {quote(name)}. Give each its own.")
        x, y = values.point(position, f"the position of site {quote(name)}", 2)
        kind = values.word(kind, SITE_KINDS, "kind", f"site {quote(name)}")
        self._numbers[name] = len(self.listed)
        self.listed.append(Site(kind == "mode", x, y))

    def name(self, site: int) -> str:
        return list(self._numbers)[site]

    def number(self, name: object, where: str) -> int:
        if isinstance(name, str) and name in self._numbers:
            return self._numbers[name]
        hint = suggest(name, self._numbers) if isinstance(name, str) else ""
        raise InputError(f'{where} names the unknown site {quote(name)}. {hint}Use an id from "sites".')

    def place(self, value: object, where: str) -> Ref:
        """A site in some tile."""
        name, i, j = values.row(value, where, 3, '["q0", 0, -1]: a site, and the offset of its tile')
        return self.number(name, where), offset(i, where), offset(j, where)

    def letter(self, value: object, site: int, where: str, *, eigenstate: bool = False) -> int:
        """An operator on a site. With ``eigenstate``, only one that a spare site can be known in."""
        is_mode = self.listed[site].is_mode
        options = EIGENSTATES[is_mode] if eigenstate else tuple(LETTERS[is_mode])
        typed = value.translate(TYPESET) if isinstance(value, str) else value
        name = values.word(typed, options, f"letter for a {SITE_KINDS[is_mode]}", where)
        return LETTERS[is_mode][name]

    def spares(self, value: object) -> tuple[tuple[int, int], ...]:
        """The table "spares"."""
        spares: dict[int, int] = {}
        for entry, where in values.entries(value, '"spares"'):
            name, letter = values.fields(entry, where, "site", "letter")
            site = self.number(name, where)
            if site in spares:
                raise InputError(f'"spares" lists the site {quote(name)} twice. Remove one.')
            spares[site] = self.letter(letter, site, where, eigenstate=True)
        return tuple(spares.items())


class Steps:
    """The table "steps", in the order of their ids, which is the order of the results within a layer."""

    def __init__(self, value: object, sites: Sites) -> None:
        by_id = _steps_by_id(value, sites)
        _require_one_use_of_each_site(by_id, sites)
        self.listed = tuple(by_id.values())
        _require_no_empty_layer(self.listed)
        self._numbers = {step_id: number for number, step_id in enumerate(by_id)}

    def place(self, row: Sequence[object], where: str) -> Ref:
        """A step in some tile, from the first three entries of a row."""
        step_id = values.whole(row[0], f"the step in {where}", 0)
        if step_id not in self._numbers:
            raise InputError(f'{where} names the unknown step {step_id}. Use an id from "steps".')
        return self._numbers[step_id], offset(row[1], where), offset(row[2], where)


def offset(value: object, where: str) -> int:
    """Half of the offset of a tile."""
    return values.whole(value, f"an offset in {where}", -MAX_OFFSET, MAX_OFFSET)


def _steps_by_id(value: object, sites: Sites) -> dict[int, Step]:
    steps: dict[int, Step] = {}
    for entry, where in values.entries(value, '"steps"', least=1):
        table = normalise_keys(
            entry, allowed=["letters"], required=("id", "layer", "kind", "sites"), where=where
        )
        step_id = values.whole(table["id"], f"the id of {where}", 0)
        if step_id in steps:
            raise InputError(f"two steps have the id {step_id}. Give each its own.")
        steps[step_id] = _step(table, f"step {step_id}", sites)
    return dict(sorted(steps.items()))


def _step(table: Mapping[str, Any], where: str, sites: Sites) -> Step:
    kind = STEP_KINDS[values.word(table["kind"], tuple(STEP_KINDS), "kind", where)]
    # The file counts layers from 1.
    layer = values.whole(table["layer"], f"the layer of {where}", 1, MAX_ENTRIES) - 1
    fewest_sites = 1 if kind == "measure" else 2
    places = values.each(sites.place, table["sites"], f"the sites of {where}", least=fewest_sites)
    are_modes = [sites.listed[site].is_mode for site, _, _ in places]
    if kind == "swap":
        if are_modes != [False, False] or "letters" in table:
            raise InputError(f"{where} is a swap. Give it exactly two qubits, and no letters.")
        return Step(kind, places, (letters.X, letters.X), layer)
    codes = _letters_on(places, table.get("letters"), where, sites)
    _require_even(kind, are_modes, codes, where)
    return Step(kind, places, codes, layer)


def _letters_on(places: Sequence[Ref], word: object, where: str, sites: Sites) -> tuple[int, ...]:
    if not isinstance(word, list) or len(word) != len(places):
        raise InputError(
            f'{where} needs as "letters" a list with one letter for each of its {len(places)} sites, '
            'like ["X", "X"].'
        )
    return tuple(sites.letter(letter, site, where) for letter, (site, _, _) in zip(word, places, strict=True))


def _require_even(kind: str, are_modes: Sequence[bool], codes: Sequence[int], where: str) -> None:
    """Every operation must keep the fermion parity."""
    are_majoranas = [is_mode and code != letters.P for is_mode, code in zip(are_modes, codes, strict=True)]
    if kind == "permute":
        if not all(are_majoranas):
            raise InputError(f"{where} is a permutation. Give it modes only, each with the letter g or g'.")
    elif kind == "controlled" and are_majoranas[0]:
        raise InputError(f"{where} has a Majorana as its control, which is parity-odd. Use P or a Pauli.")
    elif are_majoranas.count(True) % 2:
        raise InputError(f"{where} is parity-odd. Give it an even number of the letters g and g'.")


def _require_one_use_of_each_site(steps: Mapping[int, Step], sites: Sites) -> None:
    """Each step acts in every tile, so two uses of a site in a layer clash whatever their offsets."""
    users: dict[tuple[int, int], int] = {}
    for step_id, step in steps.items():
        for site, _, _ in step.sites:
            other = users.get((step.layer, site))
            if other is not None:
                who = f"step {step_id}" if other == step_id else f"steps {other} and {step_id}"
                raise InputError(
                    f"layer {step.layer + 1} uses the site {quote(sites.name(site))} twice, in {who}. Each "
                    "step acts in every tile, so let a layer name each site once, whatever the offset."
                )
            users[step.layer, site] = step_id


def _require_no_empty_layer(steps: Sequence[Step]) -> None:
    used = {step.layer for step in steps}
    for layer in range(len(used)):
        if layer not in used:
            raise InputError(f"layer {layer + 1} has no step. Number the layers from 1, without gaps.")
