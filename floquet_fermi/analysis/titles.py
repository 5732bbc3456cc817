"""Titles that say what the tasks of a family share, and that tell it from the other families."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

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
    subject = [_show(shared["lattice"])] if "lattice" in shared else []
    subject += [f"along {_show(shared['direction'])}"] if "direction" in shared else []
    quiet = {"lattice", "direction", *_ONLY_TO_TELL_APART}
    if circuits:
        others = f" and {len(circuits) - 1} more" if len(circuits) > 1 else ""
        subject.append(circuits[0] + others)
        quiet.add("code")
    keys = [*(key for key in _WORDING if key in shared), *sorted(shared.keys() - {*_WORDING, *quiet})]
    phrases = [_phrase(key, shared[key]) for key in keys if shared[key]]
    return ", ".join(part for part in (" ".join(subject), *phrases, decoder) if part)


def told_apart(titles: Sequence[str], labels: Sequence[Labels]) -> list[str]:
    """The titles, each extended by the labels in which its family differs from others of that title."""
    namesakes: dict[str, list[Labels]] = defaultdict(list)
    for title, shared in zip(titles, labels, strict=True):
        namesakes[title].append(shared)
    extended = []
    for title, shared in zip(titles, labels, strict=True):
        differences = [
            f"{key} {_show(shared[key])}"
            for key in sorted(shared)
            if any(key not in other or other[key] != shared[key] for other in namesakes[title])
        ]
        extended.append(printable(", ".join([title, *differences])))
    return extended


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
