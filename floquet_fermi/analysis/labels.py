"""The labels of a task: its ``json_metadata``, under our names even if another tool wrote it."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_integer, as_real

if TYPE_CHECKING:
    import sinter

    from floquet_fermi.circuit.circuit import Circuit

Labels = dict[str, Any]

OTHER_NAMES = {
    "distance": ("d", "dist", "code_distance"),
    "periods": ("r", "rounds", "num_rounds", "cycles"),
    "sites": ("q", "qubits", "num_qubits", "n"),
    "observables": ("num_observables",),
    "p": ("physical_error_rate", "error_rate", "noise_strength", "noise"),
    "basis": ("b",),
}
"""What other people's tables call our labels, in any letter case. The first that fits is taken."""
OF_THE_SIZE = frozenset(
    ["distance", "basis_distance", "size", "shear", "sites", "qubits", "modes", "layers", "widest"]
)
"""The labels that change with the size of a code."""

_SINGLE_BASES = ("x", "y", "z", "h", "v")
# As in "b=x", "rotated_memory_z" or "surface_code_X". A bare "toric_z" may as well name a direction.
_BASIS_IN_A_NAME = re.compile(
    r"(?: (?i: (?<![a-z]) (?:b=|basis[=_]|memory_) [xz] ) | [A-Za-z0-9]{2} _ [XZ] ) (?![A-Za-z0-9])",
    re.VERBOSE,
)
_SAY_NOTHING_OF_THE_CODE = frozenset(["TICK", "QUBIT_COORDS", "MODE_COORDS", "SHIFT_COORDS", "I", "I_ERROR"])
_NUMBER_IN_A_NAME = re.compile(r"(?<![a-z])([a-z]+)=?([0-9]+(?:\.[0-9]+)?(?:e-[0-9]+)?)", re.IGNORECASE)


def labels_of(stat: sinter.TaskStats) -> Labels:
    """A task's metadata as plain JSON values, under our names."""
    if not all(hasattr(stat, name) for name in ("json_metadata", "shots", "errors", "discards")):
        raise InputError(f"Expected a sinter.TaskStats, not {quote(stat)}. Read a folder with read_results.")
    given = stat.json_metadata
    if not isinstance(given, Mapping):
        given = {} if given is None else {"metadata": given}
    text = json.dumps(dict(given), default=lambda v: v.tolist() if hasattr(v, "tolist") else str(v))
    labels = with_our_names(json.loads(text, parse_constant=str))
    if "basis" not in labels and (basis := _basis_in_names(labels)):
        labels["basis"] = basis
    return labels


def _basis_in_names(labels: Labels) -> str | None:
    """The basis that the name of a circuit, or any other text among the labels, clearly gives."""
    letters: set[str] = set()
    for value in labels.values():
        if isinstance(value, str):
            letters.update(words[-1].upper() for words in _BASIS_IN_A_NAME.findall(value))
    return letters.pop() if len(letters) == 1 else None


def with_our_names(labels: Labels) -> Labels:
    """A key is renamed only if its value suits: a ``q`` of 0.01 is no number of qubits.

    >>> with_our_names({"D": 5, "rounds": "15", "q": 0.01, "noise": 0.002})
    {'q': 0.01, 'distance': 5, 'periods': 15, 'p': 0.002}
    """
    renamed = dict(labels)
    for name in OTHER_NAMES:
        for key in _keys_for(name, labels):
            value = _suitable(name, labels[key])
            if value is not None:
                del renamed[key]
                renamed[name] = value
                break
    return renamed


def _keys_for(name: str, labels: Labels) -> list[str]:
    """The keys that may stand for one of our labels, the likeliest first."""
    if name in labels:
        return [name]
    as_written = {key.strip().casefold(): key for key in labels}
    return [as_written[key] for key in (name, *OTHER_NAMES[name]) if key in as_written]


def _suitable(name: str, value: object) -> object:
    """The value as our label of this name would hold it, or None if it cannot be one."""
    if name == "basis":
        return value if isinstance(value, str) else None
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(value)
    return strength(value) if name == "p" else count(value)


def count(value: object) -> int | None:
    """The value if it is a positive whole number."""
    number = as_integer(value)
    return number if number is not None and 1 <= number < 2**53 else None


def strength(value: object) -> float | None:
    """The value if it is a probability."""
    number = as_real(value)
    return number if number is not None and 0 <= number <= 1 else None


def size_in(value: object) -> tuple[int, ...] | None:
    """The value if it is one length or a list of them."""
    lengths = []
    for entry in value if isinstance(value, list) else [value]:
        if (length := count(entry)) is None:
            return None
        lengths.append(length)
    return tuple(lengths)


def single_basis(value: object) -> str | None:
    """The value if it names one basis, and so not all the observables of a code."""
    return value if isinstance(value, str) and value.casefold() in _SINGLE_BASES else None


def names_a_file(labels: Labels) -> bool:
    """In other people's tables, ``circuit`` often names a kind of circuit, which must part families."""
    return all(key in labels for key in ("circuit", "code", "format"))


def lacks_basis_distance(labels: Labels) -> bool:
    """Whether this is one of our tasks in one basis, whose only distance is that of the weakest basis."""
    is_ours = all(key in labels for key in ("format", "lattice", "schedule", "distance"))
    has_own_distance = "basis_distance" in labels or labels.get("qubit_noise") or labels.get("blocks")
    return is_ours and labels.get("basis") in ("z", "x") and not has_own_distance


def labels_in_name(file_name: str) -> Labels:
    """The distance, the periods and p, as far as the name of a circuit file gives them.

    >>> labels_in_name("runs/surface_d5_p0.001.stim"), labels_in_name("r=9,d=3,p=1e-3,b=X.stim")
    ({'distance': 5, 'p': 0.001}, {'distance': 3, 'periods': 9, 'p': 0.001})
    """
    found = with_our_names(dict(_NUMBER_IN_A_NAME.findall(PurePath(file_name).name)))
    labels = {key: found[key] for key in ("distance", "periods") if count(found.get(key))}
    # The p of "p001" or "patch_p1" is anyone's guess.
    if strength(found.get("p")) not in (None, 0, 1):
        labels["p"] = found["p"]
    return labels


def code_of(circuit: Circuit) -> str:
    """A label that circuit files must share to be fitted together.

    It is a hash of the kinds of instruction and the number of observables. The circuits of one generator
    agree in these at every distance, length and strength of noise. Most circuits of different codes, bases
    or noise models do not; since some do, a fit also names the files that it takes for one code.
    """
    kinds = {instruction.name for instruction in circuit.written()} - _SAY_NOTHING_OF_THE_CODE
    return hashlib.sha256(json.dumps([sorted(kinds), circuit.num_observables]).encode()).hexdigest()[:8]
