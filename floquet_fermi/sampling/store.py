"""A results folder: reading its totals, and adding rows without ever losing one."""

from __future__ import annotations

import itertools
import os
import time
import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from floquet_fermi.errors import InputError
from floquet_fermi.files import quote, read_text, write_atomic
from floquet_fermi.sampling.batches import RunError
from floquet_fermi.sampling.lock import FolderLock
from floquet_fermi.sampling.table import HEADER, Row, parse_table
from floquet_fermi.sampling.task import defining_labels

if TYPE_CHECKING:
    import sinter

TABLE_NAME = "stats.csv"
MAX_TABLE_BYTES = 2**30
_SECONDS_BETWEEN_SYNCS = 10


def read_results(folder_or_csv: str | os.PathLike[str]) -> list[sinter.TaskStats]:
    """The totals of each task in a results folder or a table in sinter's format. Nothing is changed."""
    path = Path(folder_or_csv)
    if path.is_dir():
        path /= TABLE_NAME
    return [tally.to_stats() for tally in _add_up(_read_rows(path), path).values()]


@dataclass
class Tally:
    """The totals of one task, and the first shot that none of its rows can have used."""

    strong_id: str
    decoder: str
    metadata: Any
    shots: int = 0
    errors: int = 0
    discards: int = 0
    seconds: float = 0.0
    custom_counts: Counter[str] = field(default_factory=Counter)
    next_shot: int = 0

    def add(self, row: Row) -> None:
        self.shots += row.shots
        self.errors += row.errors
        self.discards += row.discards
        self.seconds += row.seconds
        self.custom_counts.update(row.custom_counts)
        # The ends matter once rows have been deleted, and the shots once the ends have been.
        ends = row.ends.values() or [self.next_shot + row.shots]
        self.next_shot = max(self.next_shot, self.shots, *ends)

    def to_stats(self) -> sinter.TaskStats:
        import sinter

        return sinter.TaskStats(
            strong_id=self.strong_id,
            decoder=self.decoder,
            json_metadata=self.metadata,
            shots=self.shots,
            errors=self.errors,
            discards=self.discards,
            seconds=self.seconds,
            custom_counts=self.custom_counts,
        )


def _read_rows(path: Path) -> list[Row]:
    rows = parse_table(read_text(path, what="results table", max_bytes=MAX_TABLE_BYTES), where=str(path))
    distinct = _without_overlaps(rows)
    if len(distinct) < len(rows):
        warnings.warn(
            f"{path}: left out {len(rows) - len(distinct)} rows that repeat the shots of others. "
            "Runs that are to be joined need different seeds.",
            stacklevel=3,
        )
    return _with_equal_labels(distinct)


class _Span(NamedTuple):
    """The shots of one row. Spans sort by their start, and of two that start together the longer is first."""

    strong_id: str
    seed: int
    start: int
    minus_end: int
    line: int


def _without_overlaps(rows: list[Row]) -> list[Row]:
    """Joining two runs that had the same seed repeats shots, which would shrink every error bar."""
    # A row with several seeds was merged by sinter, and no longer says which shots it holds.
    spans = sorted(
        _Span(row.strong_id, seed, end - row.shots, -end, row.line)
        for row in rows
        if len(row.ends) == 1
        for seed, end in row.ends.items()
    )
    reached: dict[tuple[str, int], int] = {}
    repeats = set()
    for span in spans:
        stream = span.strong_id, span.seed
        if stream in reached and span.start < reached[stream]:
            repeats.add(span.line)
        else:
            reached[stream] = -span.minus_end
    return [row for row in rows if row.line not in repeats]


def _with_equal_labels(rows: list[Row]) -> list[Row]:
    """Joined tables may hold a task with and without derived labels. sinter wants all its rows alike."""
    fullest: dict[str, dict[str, Any]] = {}
    for row in rows:
        if isinstance(row.metadata, dict) and len(row.metadata) > len(fullest.get(row.strong_id, ())):
            fullest[row.strong_id] = row.metadata

    def completed(row: Row) -> Row:
        labels = fullest.get(row.strong_id, row.metadata)
        if labels != row.metadata and defining_labels(labels) == defining_labels(row.metadata):
            return replace(row, metadata=labels)
        return row

    return [completed(row) for row in rows]


def _add_up(rows: list[Row], path: Path) -> dict[str, Tally]:
    tallies: dict[str, Tally] = {}
    for row in rows:
        if row.strong_id not in tallies:
            tallies[row.strong_id] = Tally(row.strong_id, row.decoder, row.metadata)
        tally = tallies[row.strong_id]
        if (tally.decoder, tally.metadata) != (row.decoder, row.metadata):
            raise InputError(
                f"{path}, line {row.line}: an earlier row has the same strong_id {quote(row.strong_id)}, "
                "but another decoder or other metadata. Undo the edit, or delete the row."
            )
        tally.add(row)
    return tallies


class Store:
    """The one writer of a results folder. A run that adds no row leaves no file."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        self.path = self._folder / TABLE_NAME
        try:
            self._new_folders = [f for f in (self._folder, *self._folder.parents) if not f.exists()]
            self._folder.mkdir(parents=True, exist_ok=True)
            self._lock = FolderLock(self._folder)
        except InputError:
            raise
        except (OSError, ValueError) as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else _reason(error)
            raise InputError(f"Cannot keep results in {folder}: {reason}. Choose another folder.") from None
        self._size: int | None = None
        self._synced = time.monotonic()
        try:
            self._drop_padding()
            self._rows = _read_rows(self.path) if self.path.exists() else []
            self._tallies = _add_up(self._rows, self.path)
            self._seen = self.path.stat().st_size if self.path.exists() else 0
        except BaseException:
            self.close()
            raise

    def _drop_padding(self) -> None:
        """After a power cut, a file can end in zeros where its last rows never reached the disk."""
        # Reading the table reports whatever fails here.
        with suppress(OSError), self.path.open("r+b") as file:
            if file.read(len(HEADER)) == HEADER.encode():
                size = file.seek(-1, os.SEEK_END) + 1
                if size <= MAX_TABLE_BYTES and file.read(1) == b"\0":
                    file.seek(0)
                    file.truncate(len(file.read().rstrip(b"\0")))

    def resume(self, empty: Tally) -> Tally:
        """What the table holds for a task, given its empty tally. The stored labels stay as they are."""
        stored = self._tallies.get(empty.strong_id, empty)
        same_labels = defining_labels(stored.metadata) == defining_labels(empty.metadata)
        if stored.decoder != empty.decoder or not same_labels:
            raise InputError(
                f"{self.path}: the decoder or metadata of the task {quote(empty.strong_id)} was edited. "
                "Undo the edit, or choose another folder."
            )
        return stored

    def _tidy(self) -> None:
        """Bring an existing table into the form that sinter reads and that rows can be added to."""
        if self._size is not None:
            return
        clean = (HEADER + "".join(row.to_text() for row in self._rows)).encode()
        found = self.path.read_bytes() if self.path.exists() else b""
        if len(found) != self._seen:
            raise self._changed()
        only_lacks_its_end = clean.startswith(found)
        ends_in_a_torn_row = found.startswith(clean) and b"\n" not in found[len(clean) :]
        if only_lacks_its_end:
            self._write(clean[len(found) :], at=len(found))
        elif ends_in_a_torn_row:
            os.truncate(self.path, len(clean))
        else:
            self._rewrite(clean, old=found)
        self._size, self._rows = len(clean), []

    def _rewrite(self, new: bytes, *, old: bytes) -> None:
        """Replace the table, once a backup under an unused name holds all that it held."""
        names = (self.path.with_name(f"{TABLE_NAME}.{number}.bak") for number in itertools.count(1))
        backup = next(name for name in names if not name.exists())
        write_atomic(backup, old)
        write_atomic(self.path, new)
        warnings.warn(
            f"Rewrote {self.path} in sinter's format. The file as it was is {backup.name}.", stacklevel=3
        )

    def append(self, row: Row) -> None:
        """Add a row, whole or not at all."""
        try:
            self._tidy()
            assert self._size is not None
            data = row.to_text().encode()
            self._write(data, at=self._size)
            self._size += len(data)
        except OSError as error:
            raise self._unwritable(error) from None

    def _write(self, data: bytes, *, at: int) -> None:
        # Opening the file each time notices an editor that has replaced it.
        with self.path.open("ab", buffering=0) as file:
            if os.fstat(file.fileno()).st_size != at:
                raise self._changed()
            try:
                while data:
                    data = data[file.write(data) :]
            except OSError:
                with suppress(OSError):
                    file.truncate(at)
                raise
            if time.monotonic() > self._synced + _SECONDS_BETWEEN_SYNCS:
                os.fsync(file.fileno())
                self._synced = time.monotonic()

    def _changed(self) -> RunError:
        return RunError(f"Another program changed {self.path} during the run. Run again to continue.")

    def _unwritable(self, error: OSError) -> RunError:
        return RunError(
            f"Cannot write to {self.path}: {_reason(error)}. The rows written so far are kept. "
            "Make room or allow writing, then run again to continue."
        )

    def finish(self) -> None:
        """Leave a table that sinter reads and that is safely on disk, even if no row was added."""
        try:
            if self.path.exists():
                self._tidy()
                with self.path.open("ab") as file:
                    os.fsync(file.fileno())
        except OSError as error:
            raise self._unwritable(error) from None

    def close(self) -> None:
        self._lock.release()
        with suppress(OSError):
            for folder in self._new_folders:
                folder.rmdir()  # Only if it is empty.


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
