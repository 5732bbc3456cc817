"""Reading files as people save them, and writing files that are whole or absent."""

from __future__ import annotations

import codecs
import os
import re
import stat
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from floquet_fermi.errors import InputError, LimitError

_CHARACTERS_A_PIECE = 2**24

MAX_QUOTED = 60
_PIECE_BYTES = 2**20

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: str | os.PathLike[str], *, what: str, max_bytes: int) -> str:
    """The text of a file, with ``\\n`` for every line end. ``what`` is a noun, like "lattice file".

    UTF-8 and UTF-16 are read with or without a byte-order mark. Anything else is read as
    Windows-1252, with a ``UnicodeWarning``.
    """
    try:
        if Path(path).is_dir():
            raise InputError(f"{path} is a folder. Give the path of the {what} itself.")
        with Path(path).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            data = b"" if too_large else _read_past(file, max_bytes)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"The {what} {path} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the {what} {path}: {_reason(error)}. Check the path.") from None
    if too_large or len(data) > max_bytes:
        raise LimitError(
            f"{path} is past the limit of {max_bytes:,} bytes for a {what}. Check that it is the right file."
        )
    text = _decode(data, path)
    if "\0" in text:
        raise InputError(f"{path} holds binary data, but a {what} is text. Save it as plain text in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _read_past(file: BinaryIO, limit: int) -> bytes:
    """All of a file, or else a little more than the limit: a pipe has no size to ask for.

    It is read in pieces, because one large read reserves all that it might return.
    """
    data = bytearray()
    while len(data) <= limit and (piece := file.read(_PIECE_BYTES)):
        data += piece
    return bytes(data)


def _decode(data: bytes, path: str | os.PathLike[str]) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 4 * data.count(0) > len(data):
        # Our formats are mostly ASCII, whose high byte in UTF-16 is zero.
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        first_bad = error.start
    try:
        text = data.decode(encoding or "cp1252")
    except UnicodeDecodeError:
        raise InputError(
            f"{path} is not valid {(encoding or 'utf-8').upper()} text at byte {first_bad}. "
            "Save it as plain text in UTF-8."
        ) from None
    if "\0" not in text:
        line = data.count(b"\n", 0, first_bad) + 1
        warnings.warn(
            f"{path} is not UTF-8, so it was read as Windows-1252, with {text[first_bad]!r} in line {line}. "
            "Save it as UTF-8 to be sure of its letters.",
            UnicodeWarning,
            stacklevel=3,
        )
    return text


def write_atomic(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Write a file so that a reader sees all of the old content or all of the new. Text is UTF-8."""
    content = _in_pieces(data)
    try:
        mode = Path(path).stat().st_mode if Path(path).exists() else None
        if mode is None or stat.S_ISREG(mode):
            _replace(Path(os.path.realpath(path)), content, mode)
        else:
            # Renaming over a pipe or a device would destroy it. A folder raises here.
            with Path(path).open("wb") as file:
                file.writelines(content)
    except IsADirectoryError:
        raise InputError(f"Cannot write {path}: it is a folder. Give the name of a file.") from None
    except FileNotFoundError:
        raise InputError(
            f"Cannot write {path}: the folder {Path(path).parent} does not exist. Create it first."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write {path}: {_reason(error)}. Choose another place.") from None


def _in_pieces(data: str | bytes) -> Iterator[bytes]:
    """A long text is encoded a piece at a time, so that it is never in memory twice."""
    if isinstance(data, bytes):
        yield data
        return
    for start in range(0, len(data), _CHARACTERS_A_PIECE):
        yield data[start : start + _CHARACTERS_A_PIECE].encode()


def _replace(target: Path, content: Iterable[bytes], mode: int | None) -> None:
    temporary = target.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.writelines(content)
            file.flush()
            os.fsync(file.fileno())
        if mode is not None:
            temporary.chmod(stat.S_IMODE(mode))
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _reason(error: OSError | ValueError) -> str:
    return (error.strerror or str(error)).lower() if isinstance(error, OSError) else str(error)


def quote(value: object) -> str:
    """A user's value as it should appear in a message: short, and on one line.

    >>> print(quote("two\\nlines"), quote([1, 2]))
    "two\\nlines" [1, 2]
    """
    try:
        text = value if isinstance(value, str) else repr(value)
    except (ValueError, RecursionError):  # An integer of thousands of digits, or deep nesting.
        return "a value too large to show"
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:MAX_QUOTED])
    if len(text) > MAX_QUOTED:
        shown += "..."
    return f'"{shown}"' if isinstance(value, str) else shown


def _fold(word: str) -> str:
    return re.sub(r"[\s_-]+", "-", unicodedata.normalize("NFKC", word).strip().casefold())


def suggest(word: str, options: Iterable[str]) -> str:
    """A sentence that offers the nearest option, with a space after it; empty if none is near."""
    from difflib import get_close_matches

    folded = {_fold(option): option for option in options}
    nearest = get_close_matches(_fold(word[:MAX_QUOTED]), folded, n=1, cutoff=0.5)
    return f"Did you mean {quote(folded[nearest[0]])}? " if nearest else ""


def choose(word: object, options: Iterable[str], *, what: str) -> str:
    """The option that ``word`` names, whatever its letter case and its spaces, ``-`` or ``_``.

    >>> choose("Majorana_Trivalent", ["majorana", "majorana-trivalent"], what="kind")
    'majorana-trivalent'
    """
    known = list(options)
    hint = ""
    if isinstance(word, str):
        for option in known:
            if _fold(option) == _fold(word):
                return option
        hint = suggest(word, known)
    raise InputError(f"Unknown {what} {quote(word)}. {hint}Choose from: {', '.join(known)}.")


def normalise_keys(
    mapping: object, *, allowed: Iterable[str], required: Iterable[str], where: str
) -> dict[str, Any]:
    """The table with each key spelt as in ``allowed`` or ``required``. ``where`` starts each message."""
    needed = list(required)
    known = list(dict.fromkeys([*allowed, *needed]))
    if not isinstance(mapping, Mapping):
        raise InputError(f"{where}: expected a table with the keys {', '.join(known)}, not {quote(mapping)}.")
    spelling: dict[str, str] = {}
    for key in mapping:
        try:
            name = key if key in known else choose(key, known, what="key")
        except InputError as error:
            raise InputError(f"{where}: u{str(error)[1:]}") from None
        if name in spelling:
            raise InputError(
                f"{where}: the keys {quote(spelling[name])} and {quote(key)} mean the same. Remove one."
            )
        spelling[name] = key
    for name in needed:
        if name not in spelling:
            raise InputError(f'{where}: the key "{name}" is missing. Add it.')
    return {name: mapping[key] for name, key in spelling.items()}


def check_format(value: object, *, newest: int, where: str) -> None:
    """Refuse a format version that is not a whole number from 1 to ``newest``.

    Call this before checking other keys: a newer format may have keys that are unknown here.
    """
    version = value
    if isinstance(value, str) and re.fullmatch(r"\s*[0-9]{1,9}(\.[0-9]{1,9})?\s*", value):
        version = float(value)
    if isinstance(version, int | float) and not isinstance(version, bool):
        if version > newest:
            raise InputError(
                f"{where}: format {quote(value)} is newer than format {newest}, the newest that this "
                "version reads. Upgrade floquet-fermi."
            )
        if version in range(1, newest + 1):
            return
    raise InputError(f"{where}: {quote(value)} is not a format version. Set format to {newest}.")
