"""Files of shots in Stim's six formats, read a piece at a time.

Stim's own reader takes a whole file at once, and does not say where a shot has the wrong length.
"""

from __future__ import annotations

import codecs
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from floquet_fermi.errors import InputError
from floquet_fermi.files import choose, quote
from floquet_fermi.progress import stage

Shots = NDArray[np.bool_]
"""A row for each shot, and a column for each bit."""

BITS_A_PIECE = 2**22
_LONGEST_RUN = 255
# No bit takes more text than "D123456789 ".
_MOST_BYTES_A_BIT = 12


class ShotLayout(NamedTuple):
    """What each shot holds: results, or else detection events and perhaps the observables after them."""

    results: int = 0
    detectors: int = 0
    observables: int = 0

    @property
    def bits(self) -> int:
        return sum(self)

    @property
    def shots_a_piece(self) -> int:
        """A multiple of 64, as the format ptb64 needs."""
        return 64 * max(1, BITS_A_PIECE // (64 * self.bits))

    def __str__(self) -> str:
        counts = [(self.results, "measurement results"), (self.detectors, "detectors")]
        counts.append((self.observables, "observables"))
        return " and ".join(f"{count} {what}" for count, what in counts if count)


class _Misfit(Exception):
    """The file does not hold shots of the layout. The message says where it differs."""


def read_shots(path: str | os.PathLike[str], layout: ShotLayout, format: str | None) -> Iterator[Shots]:
    """The shots of a file in pieces of a few megabytes. By default the format is the file's suffix."""
    name = _format_of(path, format)
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            with stage(f"Reading {Path(path).name}", size) as reading:
                for piece in _READERS[name](file, layout):
                    yield piece
                    reading.done = file.tell() if size else 0
    except _Misfit as misfit:
        raise InputError(
            f"{path}{misfit} The circuit has {layout}. Check that the file is in the format {name}, that it "
            "belongs to this circuit, and whether it holds measurements or detection events."
        ) from None
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"Cannot read the shots in {path}: {reason}. Check the path.") from None


def _format_of(path: str | os.PathLike[str], format: str | None) -> str:
    if format is not None:
        return choose(format, _READERS, what="format")
    if (suffix := Path(path).suffix[1:].lower()) in _READERS:
        return suffix
    raise InputError(f"The name {path} does not tell its format. Give one of: {', '.join(_READERS)}.")


def _records(file: BinaryIO, size: int, count: int, unit: str) -> Iterator[NDArray[np.uint8]]:
    """Up to ``count`` records of a fixed size at a time, one to a row."""

    def require_whole(length: int) -> None:
        if length % size:
            raise _Misfit(f" has {length} bytes, which is no multiple of the {size} bytes of {unit}.")

    # A pipe has no size, so its end is checked as well.
    require_whole(os.fstat(file.fileno()).st_size)
    length = 0
    while data := file.read(size * count):
        length += len(data)
        require_whole(length)
        yield np.frombuffer(data, np.uint8).reshape(-1, size)


def _read_b8(file: BinaryIO, layout: ShotLayout) -> Iterator[Shots]:
    """Each shot fills whole bytes, lowest bit first."""
    size, done = (layout.bits + 7) // 8, 0
    for rows in _records(file, size, layout.shots_a_piece, "a shot"):
        bits = np.unpackbits(rows, axis=1, bitorder="little").view(np.bool_)
        if len(overlong := np.flatnonzero(bits[:, layout.bits :].any(axis=1))):
            raise _Misfit(
                f", shot {done + overlong[0] + 1}: a bit is set past the {layout.bits} bits that belong in "
                f"its {size} bytes."
            )
        done += len(rows)
        yield bits[:, : layout.bits]


def _read_ptb64(file: BinaryIO, layout: ShotLayout) -> Iterator[Shots]:
    """Shots come in groups of 64, with eight bytes for each bit of a group."""
    for groups in _records(file, 8 * layout.bits, layout.shots_a_piece // 64, "64 shots"):
        # Axes: group, bit, shot in the group.
        bits = np.unpackbits(groups, axis=1, bitorder="little").reshape(len(groups), layout.bits, 64)
        yield bits.transpose(0, 2, 1).reshape(-1, layout.bits).view(np.bool_)


def _read_r8(file: BinaryIO, layout: ShotLayout) -> Iterator[Shots]:
    """Each byte counts the zeros before a 1, but 255 means 255 zeros alone. An extra 1 ends each shot."""
    width, done = layout.bits + 1, 0
    unfinished = np.zeros(0, dtype=np.bool_)
    while data := file.read(BITS_A_PIECE // _LONGEST_RUN):
        bits = np.concatenate([unfinished, _bits_of_runs(data)])
        finished = len(bits) - len(bits) % width
        shots, unfinished = bits[:finished].reshape(-1, width), bits[finished:]
        if len(endless := np.flatnonzero(~shots[:, -1])):
            raise _Misfit(f", shot {done + endless[0] + 1}: it does not end after {layout.bits} bits.")
        done += len(shots)
        yield shots[:, :-1]
    if len(unfinished):
        raise _Misfit(f", shot {done + 1}: the file ends before its {layout.bits} bits do.")


def _bits_of_runs(data: bytes) -> NDArray[np.bool_]:
    """
    >>> _bits_of_runs(bytes([2, 0, 1])).astype(int).tolist()
    [0, 0, 1, 1, 0, 1]
    """
    zeros = np.frombuffer(data, np.uint8).astype(np.int64)
    has_one = zeros < _LONGEST_RUN
    ends = np.cumsum(np.where(has_one, zeros + 1, zeros))
    bits = np.zeros(ends[-1], dtype=np.bool_)
    bits[ends[has_one] - 1] = True
    return bits


class _Line(NamedTuple):
    number: int
    text: bytes

    def misfit(self, problem: str) -> _Misfit:
        return _Misfit(f", line {self.number}: {problem}.")


def _lines(file: BinaryIO, layout: ShotLayout, *, keep_empty: bool) -> Iterator[list[_Line]]:
    """The lines of a text file, as many at a time as make a piece."""
    longest = _MOST_BYTES_A_BIT * layout.bits + 1000
    # A line costs far more memory than its bits.
    most = min(layout.shots_a_piece, 2**14)
    piece: list[_Line] = []
    for number, text in enumerate(iter(lambda: file.readline(longest), b""), 1):
        if number == 1 and text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise _Misfit(" is UTF-16 text. Save it as plain ASCII or UTF-8.")
        line = _Line(number, text.removeprefix(codecs.BOM_UTF8).strip())
        if len(text) == longest:
            raise line.misfit(f"it is too long for a shot of {layout.bits} bits")
        if line.text or keep_empty:
            piece.append(line)
        if len(piece) == most:
            yield piece
            piece = []
    if piece:
        yield piece


def _read_01(file: BinaryIO, layout: ShotLayout) -> Iterator[Shots]:
    """Each shot is a line of the digits 0 and 1."""
    for lines in _lines(file, layout, keep_empty=False):
        for line in lines:
            if others := line.text.translate(None, b"01"):
                raise line.misfit(f"expected {layout.bits} digits 0 or 1, but found {_shown(others[:1])}")
            if len(line.text) != layout.bits:
                raise line.misfit(f"it has {len(line.text)} bits, but {layout.bits} are expected")
        digits = np.frombuffer(b"".join(line.text for line in lines), np.uint8)
        yield digits.reshape(-1, layout.bits) == ord("1")


def _read_hits(file: BinaryIO, layout: ShotLayout) -> Iterator[Shots]:
    """Each shot is a line that lists the bits that are 1, as in ``3,17``. It may be empty."""
    columns = {b"%d" % bit: bit for bit in range(layout.bits)}
    for lines in _lines(file, layout, keep_empty=True):
        words = [line.text.replace(b",", b" ").split() for line in lines]
        yield _listed_bits(lines, words, columns, layout, f"a number from 0 to {layout.bits - 1}")


def _read_dets(file: BinaryIO, layout: ShotLayout) -> Iterator[Shots]:
    """Each shot is a line like ``shot M3 M17``, or ``shot D3 L0``."""
    letter, count = ("M", layout.results) if layout.results else ("D", layout.detectors)
    columns = {f"{letter}{bit}".encode(): bit for bit in range(count)}
    for lines in _lines(file, layout, keep_empty=False):
        words = []
        for line in lines:
            first, *rest = line.text.split()
            if first != b"shot":
                raise line.misfit(f'expected the word "shot", but found {_shown(first)}')
            # Observables are marked as such here, and the statistics do not need them.
            words.append([word for word in rest if letter == "M" or not word.startswith(b"L")])
        yield _listed_bits(lines, words, columns, layout, f"one of {letter}0 to {letter}{count - 1}")


def _listed_bits(
    lines: list[_Line], words: list[list[bytes]], columns: dict[bytes, int], layout: ShotLayout, wanted: str
) -> Shots:
    """The shots in which the bits that each line's words name are 1."""
    shots = np.zeros((len(lines), layout.bits), dtype=np.bool_)
    try:
        ones = [columns[word] for own in words for word in own]
    except KeyError as unknown:
        [word] = unknown.args
        line = next(line for line, own in zip(lines, words, strict=True) if word in own)
        raise line.misfit(f"expected {wanted}, but found {_shown(word)}") from None
    rows = np.repeat(np.arange(len(lines)), [len(own) for own in words])
    shots[rows, np.array(ones, dtype=np.intp)] = True
    return shots


def _shown(text: bytes) -> str:
    return quote(text.decode("ascii", "backslashreplace"))


_READERS: dict[str, Callable[[BinaryIO, ShotLayout], Iterator[Shots]]] = {
    "01": _read_01,
    "b8": _read_b8,
    "r8": _read_r8,
    "ptb64": _read_ptb64,
    "hits": _read_hits,
    "dets": _read_dets,
}
