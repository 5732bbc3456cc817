"""A lock on a results folder, which ends with its process however that ends, and leaves no file."""

from __future__ import annotations

import errno
import os
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import IO

from floquet_fermi.errors import InputError

LOCK_NAME = ".stats.lock"
_HELD_BY_ANOTHER = (errno.EAGAIN, errno.EACCES, errno.EDEADLK)


class FolderLock:
    """Held from its creation until `release`. On a file system without locks it warns, and holds nothing."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / LOCK_NAME
        self._file = self._open_and_lock()
        # The last owner deletes the file, and may have done so since it was opened here.
        while not self._is_still_there():
            self._file.close()
            self._file = self._open_and_lock()

    def release(self) -> None:
        if sys.platform == "win32":
            self._file.close()  # An open file cannot be deleted there.
        with suppress(OSError):
            self._path.unlink()
        self._file.close()

    def _open_and_lock(self) -> IO[bytes]:
        file, folder = self._path.open("ab"), self._path.parent
        try:
            _lock_without_waiting(file)
        except OSError as error:
            if error.errno in _HELD_BY_ANOTHER:
                file.close()
                raise InputError(
                    f"Another run is writing to {folder}. Wait for it to end, or choose another folder."
                ) from None
            reason = str(error.strerror or error).lower()
            warnings.warn(f"Cannot lock {folder}: {reason}. Do not start a second run in it.", stacklevel=2)
        return file

    def _is_still_there(self) -> bool:
        try:
            return os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except FileNotFoundError:
            return False


def _lock_without_waiting(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
