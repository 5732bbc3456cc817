"""A local worker process: it reads tasks and batches from its parent, and dies with it."""

from __future__ import annotations

import ctypes
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO, Any

from floquet_fermi.errors import FloquetFermiError
from floquet_fermi.sampling.batches import CompiledTask, RunError, Work

_PR_SET_PDEATHSIG = 1


def send(pipe: IO[bytes], message: object) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    """Answer each request, a batch and the packed task if it is a new one, with an outcome or an error."""
    if sys.platform == "linux":
        # A decoder holds the interpreter's lock, which delays the thread below. The kernel does not wait.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)
    inbox: queue.SimpleQueue[tuple[bytes | None, Work]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    reply: Any
    compiled = None
    while True:
        packed, batch = inbox.get()
        try:
            if packed is not None:
                compiled = None  # Frees the last task before the next is built.
                compiled = CompiledTask(pickle.loads(packed))
            assert compiled is not None
            reply = batch.run_on(compiled)
        except FloquetFermiError as error:
            reply = error
        except MemoryError:
            reply = RunError("A worker ran out of memory. Run again with fewer workers.")
        except Exception:
            reply = RunError(f"A worker failed:\n{traceback.format_exc()}")
        try:
            send(replies, reply)
        except OSError:
            os._exit(0)


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[tuple[bytes | None, Work]]) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        # The pipe closes when the parent ends, however it ends.
        os._exit(0)
