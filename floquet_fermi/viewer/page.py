"""`view`: one HTML page that shows a circuit, its detecting regions and its smallest logical error."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import os
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from floquet_fermi import progress
from floquet_fermi.errors import InputError
from floquet_fermi.experiments.experiment import Experiment
from floquet_fermi.files import quote, write_atomic
from floquet_fermi.validation import switch
from floquet_fermi.viewer.contents import page_data
from floquet_fermi.viewer.scene import Data

if TYPE_CHECKING:
    import stim

    from floquet_fermi.blocks.patch import Patch
    from floquet_fermi.circuit.circuit import Circuit
    from floquet_fermi.schedule.schedule import Schedule

SUFFIXES = (".html", ".htm")

# They share one scope, and each uses only those before it.
_SCRIPTS = ("model", "geometry", "paint", "plane", "spacetime", "panel", "legend", "main")
_NOTEBOOK_HEIGHT = 850


@dataclass(frozen=True, repr=False)
class Page:
    """What `view` returns. A notebook shows it when it is the value of a cell.

    Args:
        title: What it shows.
        html: The whole page, which needs no other file.
        notes: A sentence for each thing that it leaves out, or that is wrong with the circuit.
    """

    title: str
    html: str
    notes: tuple[str, ...] = ()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, whole or not at all.

        Args:
            path: A name that ends in ``.html``.
        """
        require_page_name(path)
        write_atomic(path, self.html)

    def __repr__(self) -> str:
        return f"<Page of {self.title}>"

    def _repr_html_(self) -> str:
        """A frame keeps the page's styles and keys apart from those of the notebook."""
        return (
            f'<iframe title="{html.escape(self.title)}" srcdoc="{html.escape(self.html)}" '
            'sandbox="allow-scripts allow-popups allow-popups-to-escape-sandbox" '
            f'style="width: 100%; height: {_NOTEBOOK_HEIGHT}px; border: 1px solid #d8dce3"></iframe>'
        )


def view(
    subject: Experiment | Schedule | Patch | Circuit | stim.Circuit | str | os.PathLike[str],
    *,
    logical_error: bool = True,
) -> Page:
    """An interactive page of a circuit: its layers, its spacetime network and its detecting regions.

    Args:
        subject: An `Experiment`, or anything that makes one with the default options: what `derive` returns,
            a `Circuit`, a ``stim.Circuit``, or the path of a ``.stim`` or ``.fstim`` file.
        logical_error: Whether to search for the smallest logical error, which is the slow part.

    >>> from floquet_fermi import derive
    >>> view(derive("toric", "z", size=(3, 3)))
    <Page of toric along z, torus of size 3,3>
    """
    logical_error = switch(logical_error, "logical_error")
    experiment = subject if isinstance(subject, Experiment) else Experiment(subject)
    with progress.stage("Drawing the page"):
        data = page_data(experiment, logical_error=logical_error)
        return Page(data["title"], _filled(data), tuple(data["notes"]))


def require_page_name(path: str | os.PathLike[str]) -> None:
    """Refuse a name under which no browser would open the page, and which may be that of the circuit."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A page is saved under the name of a file, not under {quote(path)}.")
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"Cannot save a page as {path}. End its name with .html.")


def _filled(data: Data) -> str:
    """The page with its style, script and data inside it."""
    style = _static("viewer.css")
    sources = [_static(f"{name}.js") for name in _SCRIPTS]
    script = "\n".join(['"use strict";', *sources])
    # Without a "<", no name or tag in the data can close its element.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    # The browser then runs this one script, and requests nothing.
    policy = f"default-src 'none'; img-src data:; style-src {_digest(style)}; script-src {_digest(script)}"
    return Template(_static("viewer.html")).substitute(policy=policy, style=style, script=script, data=text)


def _static(name: str) -> str:
    return (files("floquet_fermi.viewer") / "static" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
