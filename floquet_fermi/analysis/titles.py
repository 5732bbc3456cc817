"""Titles that say what the tasks of a family share, and that tell it from the other families."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from floquet_fermi.analysis.labels import Labels

_WORDING = {
    "shape": "{}",
    "blocks": "computation {}",
    "variant": "{}",
    "basis": "basis {}",
    "noise": "{} noise",
    "rates": "rates {}",
    "poisoning_follows_p": "poisoning = p",
    "poisoning": "poisoning {}",
}
_ONLY_TO_TELL_APART = frozenset(["format", "schedule", "observables", "encoding", "decoder_settings"])


def title_of(shared: Labels, decoder: str, circuits: Sequence[str] = ()) -> str:
    """The labels in words. Those that are empty, 0 or mere hashes are left out.

    >>> title_of({"lattice": "toric", "direction": [0, 0, 1], "basis": "z", "optimized": True}, "pymatching")
    'toric along 0,0,1, basis z, optimized, pymatching'
    """
    said_apart = {"lattice", "direction", *_ONLY_TO_TELL_APART, *_WORDING}
    if circuits:
        said_apart.add("code")
    keys = [*_WORDING, *sorted(shared.keys() - said_apart)]
    phrases = [_phrase(key, shared[key]) for key in keys if shared.get(key)]
    return ", ".join(filter(None, [_subject(shared, circuits), *phrases, decoder]))


def _subject(shared: Labels, circuits: Sequence[str]) -> str:
    """The lattice and its direction, or the circuit files."""
    words = []
    if "lattice" in shared:
        words.append(_show(shared["lattice"]))
    if "direction" in shared:
        words.append(f"along {_show(shared['direction'])}")
    if circuits:
        words.append(circuits[0])
    if len(circuits) > 1:
        words.append(f"and {len(circuits) - 1} more")
    return " ".join(words)


def told_apart(titles: Sequence[str], labels: Sequence[Labels]) -> list[str]:
    """The titles, each extended by the labels in which its family differs from others of that title."""
    namesakes: dict[str, list[Labels]] = defaultdict(list)
    for title, shared in zip(titles, labels, strict=True):
        namesakes[title].append(shared)
    return [
        printable(", ".join([title, *_differences(shared, namesakes[title])]))
        for title, shared in zip(titles, labels, strict=True)
    ]


def _differences(shared: Labels, others: Sequence[Labels]) -> Iterator[str]:
    for key, value in sorted(shared.items()):
        if any(key not in other or other[key] != value for other in others):
            yield f"{key} {_show(value)}"


def printable(text: str) -> str:
    """The text without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _phrase(key: str, value: object) -> str:
    if key in _WORDING:
        return _WORDING[key].format(_show(value))
    return key.replace("_", " ") if value is True else f"{key}={_show(value)}"


def _show(value: object) -> str:
    if isinstance(value, list):
        return ",".join(map(_show, value))
    if isinstance(value, dict):
        return " ".join(f"{key}={_show(value[key])}" for key in sorted(value))
    return str(value)
