"""Which family each task belongs to: its decoder, and the labels that may not differ within a family."""

from __future__ import annotations

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from floquet_fermi.analysis.labels import OF_THE_SIZE, Labels, count, names_a_file, size_in, strength

# Any other key, known or not, parts two families.
_WITHIN_FAMILY = OF_THE_SIZE | {"p", "periods", "detectors", "num_detectors"}
# The points of a family are told apart by these. One that cannot be read would tell nothing.
_READERS = {"p": strength, "distance": count, "periods": count, "size": size_in}


class Membership(NamedTuple):
    """A family that a task may belong to."""

    decoder: str
    shared: Labels

    @property
    def key(self) -> str:
        """The same for labels that differ only in their order, or as 0 and 0.0 do."""
        labels = json.loads(json.dumps(self.shared), parse_float=_whole_if_possible)
        return json.dumps([self.decoder, labels], sort_keys=True)


def _whole_if_possible(text: str) -> float:
    number = float(text)
    return int(number) if math.isfinite(number) and number.is_integer() else number


class Options(NamedTuple):
    """The families that one task could belong to, before the other tasks are known."""

    p: float | None
    fixed: Membership
    """The sweep of p in which all other labels stay fixed."""
    following: Membership | None
    """The sweep in which the poisoning follows p, if the task has the two equal."""


def options_of(decoder: str, labels: Labels) -> Options:
    p, shared = strength(labels.get("p")), _shared_labels(labels)
    following = None
    if p and shared.get("poisoning") == p:
        others = {key: value for key, value in shared.items() if key != "poisoning"}
        following = Membership(decoder, others | {"poisoning_follows_p": True})
    return Options(p, Membership(decoder, shared), following)


def _shared_labels(labels: Labels) -> Labels:
    free = set(_WITHIN_FAMILY)
    if names_a_file(labels):
        free.add("circuit")
    for key, read in _READERS.items():
        if labels.get(key) is not None and read(labels[key]) is None:
            free.remove(key)
    return {key: value for key, value in labels.items() if key not in free}


def memberships_of(tasks: Sequence[Options]) -> list[list[Membership]]:
    """For each task, the families that it belongs to.

    That is one family, unless the task's poisoning equals its p. It may then lie on a sweep of p at that
    fixed poisoning, on a sweep in which the poisoning follows p, or on both. A fixed sweep exists if it has
    several values of p. A following sweep exists if it has several, and one of them is on no fixed sweep.
    """
    swept = _keys_with_several_p(tasks)
    following_sweeps = {
        task.following.key
        for task in tasks
        if task.following and task.following.key in swept and task.fixed.key not in swept
    }
    memberships = []
    for task in tasks:
        if task.following is None or task.following.key not in following_sweeps:
            memberships.append([task.fixed])
        elif task.fixed.key in swept:
            memberships.append([task.following, task.fixed])
        else:
            memberships.append([task.following])
    return memberships


def _keys_with_several_p(tasks: Sequence[Options]) -> set[str]:
    values_of_p = defaultdict(set)
    for task in tasks:
        values_of_p[task.fixed.key].add(task.p)
        if task.following:
            values_of_p[task.following.key].add(task.p)
    return {key for key, values in values_of_p.items() if len(values) > 1}
