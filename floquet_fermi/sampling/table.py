"""The text of a results table: written in sinter's format, and read as spreadsheets save it."""

from __future__ import annotations

import csv
import io
import json
import math
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from floquet_fermi.errors import InputError
from floquet_fermi.files import check_format, quote, suggest

FORMAT = 1
HEADER = "     shots,    errors,  discards, seconds,decoder,strong_id,json_metadata,custom_counts\n"

_COLUMNS = [name.strip() for name in HEADER.split(",")]
_REQUIRED = _COLUMNS[:-1]
_MAX_TITLE_LINES = 50
# sinter adds up custom counts when it merges rows. A sum of ends is past each end, so it stays safe.
_END = re.compile(r"end_of_seed_([0-9]{1,20})")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'’\s])[0-9]{3}(\1[0-9]{3})*")
_NUMBER = re.compile(r"\+?([0-9]{1,30}[.,]?[0-9]{0,30}|[.,][0-9]{1,30})([eE][+-]?[0-9]{1,2})?")


@dataclass(frozen=True, kw_only=True)
class Row:
    """Counts for one task. ``ends`` maps the seed to the number of the first shot after this row's."""

    shots: int
    errors: int
    discards: int = 0
    seconds: float
    decoder: str
    strong_id: str
    metadata: Any
    ends: dict[int, int] = field(default_factory=dict)
    custom_counts: dict[str, int] = field(default_factory=dict)
    line: int = 0

    def to_text(self) -> str:
        counts = self.custom_counts | {f"end_of_seed_{seed}": end for seed, end in self.ends.items()}
        numbers = [f"{self.shots:10}", f"{self.errors:10}", f"{self.discards:10}", f"{self.seconds:8.4f}"]
        labels = [self.decoder, self.strong_id, _json(self.metadata), _json(counts) if counts else ""]
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(numbers + labels)
        return text.getvalue()


def _json(value: object) -> str:
    # ASCII survives every code page, and no spreadsheet takes a cell that starts with "{" for a formula.
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


class _CutShort(InputError):
    """A line ends before its row does."""


def parse_table(text: str, *, where: str) -> list[Row]:
    """The rows of a table. A last row that was cut short is left out, with a warning."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t\xa0,;|"')]
    if not lines or (len(lines) == 1 and HEADER.lstrip().startswith(lines[0][1].strip())):
        return []
    index, layout = _find_header(lines, where)
    body = lines[index + 1 :]
    layout.find_decimal_mark([line for _, line in body])
    rows = []
    for number, line in body:
        try:
            row = layout.read(line, number)
        except InputError as error:
            if isinstance(error, _CutShort) and number == body[-1][0]:
                warnings.warn(f"{where}, line {number}: left out a row that was cut short.", stacklevel=2)
                break
            raise InputError(f"{where}, line {number}: {error}") from None
        if row is not None:
            rows.append(row)
    return rows


def _split(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error as error:
        if "end of data" in str(error):
            raise _CutShort("a quotation mark is never closed. Mend or delete the row.") from None
        # Spaces after a closing quotation mark are harmless.
        trimmed = re.sub(rf'" +(?={re.escape(delimiter)})', '"', line)
        if trimmed != line:
            return _split(trimmed, delimiter)
        raise InputError(f"this is not a row of a table ({error}). Mend or delete it.") from None
    return [cell.strip() for cell in cells]


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.lstrip("\ufeff").strip().casefold())


class _Layout:
    """How one file arranges its cells."""

    def __init__(self, header: str, delimiter: str, wrapper: str | None) -> None:
        self._delimiter, self._wrapper = delimiter, wrapper
        self.names = [_column_name(cell) for cell in self._cells(header)]
        self._decimal_mark: str | None = None
        self._metadata: dict[str, Any] = {}

    def _cells(self, line: str) -> list[str]:
        # A spreadsheet that expected another delimiter keeps each whole row in its first cell.
        return _split(_split(line, self._wrapper)[0] if self._wrapper else line, self._delimiter)

    def find_decimal_mark(self, lines: list[str]) -> None:
        """The seconds show whether 12.000 is twelve or twelve thousand."""
        for line in lines[:100]:
            try:
                seconds = self._cells(line)[self.names.index("seconds")]
            except (InputError, IndexError):
                continue  # Reading the row reports this.
            if (found := re.fullmatch(r"[0-9]+([.,])[0-9]+", seconds)) and not _GROUPED.fullmatch(seconds):
                self._decimal_mark = found[1]
                return

    def read(self, line: str, number: int) -> Row | None:
        """None for a header, which joined files repeat."""
        values = self._cells(line)
        if self._is_header(values):
            return None
        cells = self._named(values)
        shots, errors, discards = (self._count(cells[name], name) for name in ("shots", "errors", "discards"))
        if errors + discards > shots:
            raise InputError(f"{errors + discards} errors and discards in {shots} shots. Mend the row.")
        # The rows of a task repeat their metadata, which is read once.
        text = cells["json_metadata"]
        if text not in self._metadata:
            self._metadata[text] = _read_metadata(text)
        counts = _read_counts(cells.get("custom_counts") or "{}")
        return Row(
            shots=shots,
            errors=errors,
            discards=discards,
            seconds=_read_seconds(cells["seconds"]),
            decoder=cells["decoder"],
            strong_id=cells["strong_id"],
            metadata=self._metadata[text],
            ends={int(found[1]): end for key, end in counts.items() if (found := _END.fullmatch(key))},
            custom_counts={key: count for key, count in counts.items() if not _END.fullmatch(key)},
            line=number,
        )

    def _is_header(self, values: list[str]) -> bool:
        if len(values) < len(_REQUIRED) or not self.names[0] or _column_name(values[0]) != self.names[0]:
            return False
        if [_column_name(value) for value in values] != self.names:
            raise InputError("a second header has other columns than the first. Make them agree.")
        return True

    def _named(self, values: list[str]) -> dict[str, str]:
        """The cells by their columns, of which none that is required may be empty."""
        if any(values[len(self.names) :]):
            raise InputError("the row has more cells than the header. Quote cells that hold the delimiter.")
        cells = dict(zip(self.names, values, strict=False))
        for name in _REQUIRED:
            if not cells.get(name):
                goes_on = any(values[self.names.index(name) :])
                kind = InputError if goes_on else _CutShort
                raise kind(f"the cell for {name} is empty. Mend or delete the row.")
        return cells

    def _count(self, cell: str, name: str) -> int:
        """A whole number as a spreadsheet may write it: 12000, 12,000, 12000,0 or 1.2000E+04."""
        grouped = _GROUPED.fullmatch(cell)
        if grouped and len(cell) < 30 and grouped[1] != self._decimal_mark:
            if self._decimal_mark is None and re.fullmatch(r"[0-9]+[.,]000", cell):
                raise InputError(
                    f"{name} is {quote(cell)}, which could mean {cell[:-4]} or {cell[:-4]}000. "
                    "Save the counts as plain whole numbers."
                )
            return int(cell.replace(grouped[1], ""))
        if _NUMBER.fullmatch(cell):
            value = Decimal(cell.replace(",", "."))
            if value and int(value.as_tuple().exponent) > 0:
                raise InputError(
                    f"{name} is {quote(cell)}, which may have been rounded. Save the counts with every digit."
                )
            if value == int(value):
                return int(value)
        raise InputError(f"{name} is {quote(cell)}, but must be a whole number, 0 or more. Mend the row.")


def _layouts(line: str) -> Iterator[_Layout]:
    for delimiter, wrapper in [(",", None), (";", None), ("\t", None), ("|", None), (",", ";"), (",", "\t")]:
        try:
            yield _Layout(line, delimiter, wrapper)
        except InputError:
            continue  # A title need not be valid CSV.


def _find_header(lines: list[tuple[int, str]], where: str) -> tuple[int, _Layout]:
    """The first of the numbered lines that names every required column: its index, and how it is laid out."""
    tried: list[_Layout] = []
    for index, (number, line) in enumerate(lines[:_MAX_TITLE_LINES]):
        for layout in _layouts(line):
            if not _missing_columns(layout.names):
                _refuse_repeated_columns(layout.names, f"{where}, line {number}")
                return index, layout
            tried.append(layout)
    candidates = [[], *(layout.names for layout in tried)]
    nearest = min(candidates, key=lambda names: len(_missing_columns(names)))
    raise _no_header(nearest, where)


def _missing_columns(names: list[str]) -> list[str]:
    return [name for name in _REQUIRED if name not in names]


def _refuse_repeated_columns(names: list[str], where: str) -> None:
    for name in _COLUMNS:
        if names.count(name) > 1:
            raise InputError(f'{where}: two columns are "{name}". Remove one.')


def _no_header(nearest: list[str], where: str) -> InputError:
    """The complaint about a table, given the cells of the line that is most like a header."""
    missing = _missing_columns(nearest)
    if len(missing) > 3:
        return InputError(
            f"{where} is not a table of results: no row names the columns {', '.join(_REQUIRED)}. "
            "Move the file away, or choose another folder."
        )
    hints = ""
    for name in nearest:
        if name not in _COLUMNS and (hint := suggest(name, missing)):
            hints += f"It has {quote(name)}. {hint}"
    return InputError(f"{where} has no column {', '.join(missing)}. {hints}Mend the header.")


def _read_seconds(cell: str) -> float:
    # Of two kinds of mark, the last is the decimal one.
    digits = re.sub(r"[.,'’\s](?=[0-9]{3}[.,'’\s])", "", cell)
    if not _NUMBER.fullmatch(digits) or not math.isfinite(seconds := float(digits.replace(",", "."))):
        raise InputError(f"seconds is {quote(cell)}, but must be a number, 0 or more. Mend the row.")
    return seconds


def _read_json(cell: str, name: str) -> Any:
    try:
        return json.loads(cell)
    except (ValueError, RecursionError):
        kind = _CutShort if cell.startswith("{") and not cell.endswith("}") else InputError
        raise kind(f"{name} is {quote(cell)}, which is not JSON. Mend or delete the row.") from None


def _read_metadata(cell: str) -> Any:
    metadata = _read_json(cell, "json_metadata")
    if isinstance(metadata, dict):
        folded = {key.casefold(): value for key, value in metadata.items()}
        # Another tool's rows may use "format" and letter case in their own way.
        if "lattice" in folded and len(folded) == len(metadata):
            metadata = {key.casefold() if key.casefold() in _KEYS else key: v for key, v in metadata.items()}
        if "format" in folded and ("lattice" in folded or isinstance(folded["format"], int)):
            check_format(folded["format"], newest=FORMAT, where="json_metadata")
    return metadata


_KEYS = frozenset(
    [
        *("lattice", "direction", "size", "distance", "periods", "basis", "p", "poisoning"),
        *("noise", "encoding", "layers", "sites", "observables", "format"),
    ]
)


def _read_counts(cell: str) -> dict[str, int]:
    counts = _read_json(cell, "custom_counts")
    if not isinstance(counts, dict) or any(type(count) is not int for count in counts.values()):
        raise InputError(f"custom_counts is {quote(cell)}, but must map names to whole numbers. Mend it.")
    return counts
