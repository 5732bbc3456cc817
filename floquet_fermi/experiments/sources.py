"""What an experiment is made from: a schedule on a torus, a patch, or a circuit that a user wrote.

Each kind answers the same few questions, so that nothing else has to ask which kind it has.
"""

from __future__ import annotations

import hashlib
import math
import os
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from floquet_fermi.circuit import hints
from floquet_fermi.circuit.channels import Shape
from floquet_fermi.circuit.circuit import Circuit, count_where
from floquet_fermi.circuit.noise import Noise
from floquet_fermi.errors import InputError
from floquet_fermi.files import choose, quote
from floquet_fermi.schedule.pattern import Pattern
from floquet_fermi.schedule.schedule import Schedule, tiling_of
from floquet_fermi.torus import sizing
from floquet_fermi.torus.boundaries import BASES, available_bases, seam_colours
from floquet_fermi.torus.layout import START, Layout
from floquet_fermi.torus.unrolling import memory_circuit

if TYPE_CHECKING:
    from floquet_fermi.blocks.patch import Patch
    from floquet_fermi.error_models.model import ErrorModel
    from floquet_fermi.local_encoding.meshes.mesh import Mesh

CIRCUIT_SUFFIXES = (".stim", ".fstim")

Labels = dict[str, Any]


class Course(NamedTuple):
    """How an experiment starts, how long it lasts and how it ends."""

    basis: str
    periods: int
    faults: Noise | None
    """The kinds of fault that strike the source's own sites, which may call for noiseless periods."""
    qubit_noise: bool


class Source(ABC):
    """A front end, as an experiment sees it."""

    @property
    @abstractmethod
    def has_modes(self) -> bool: ...

    @property
    @abstractmethod
    def bases(self) -> tuple[str, ...]:
        """The time boundaries that it can have."""

    @property
    def is_optimized(self) -> bool:
        return False

    @property
    def shapes(self) -> set[Shape]:
        """The kinds of operation that a noise model must have a place for, if known without the circuit."""
        return set()

    @abstractmethod
    def basis(self, asked: str | None) -> str:
        """The basis that was asked for, or the default. One that the source lacks is refused."""

    @abstractmethod
    def default_periods(self, noise: Noise | None) -> int: ...

    @abstractmethod
    def circuit(self, course: Course) -> Circuit:
        """The circuit on qubits and modes. A derived one has no noise yet."""

    @abstractmethod
    def labels(self) -> Labels:
        """What it is, for results and summaries."""

    def total_periods(self, periods: int) -> int:
        """The noisy periods of the whole circuit."""
        return periods

    def mesh(self, course: Course) -> Mesh | None:
        """The graph of its local encoding, or None to have one drawn from the positions."""
        return None

    def fast_model(self, course: Course, noise: Noise) -> ErrorModel | None:
        """An accelerator for the error model of `circuit` under this noise, if there is one."""
        return None


@dataclass(frozen=True)
class TorusSource(Source):
    schedule: Schedule

    @property
    def pattern(self) -> Pattern:
        return tiling_of(self.schedule).pattern

    @property
    def has_modes(self) -> bool:
        return self.pattern.fermionic

    @property
    def bases(self) -> tuple[str, ...]:
        return available_bases(self.pattern)

    @property
    def is_optimized(self) -> bool:
        return "optimized" in self.schedule.variant

    @property
    def shapes(self) -> set[Shape]:
        return shapes_in(self.pattern)

    def basis(self, asked: str | None) -> str:
        basis = choose("z" if asked is None else asked, BASES, what="basis")
        seam_colours(self.pattern, basis)
        return basis

    def default_periods(self, noise: Noise | None) -> int:
        return sizing.enough_periods(tiling_of(self.schedule), noise)

    def layout(self, course: Course) -> Layout:
        if course.qubit_noise:
            # Noiseless periods are there to tell lone Majoranas apart, and qubit noise has none.
            return Layout(self.pattern, course.basis, course.periods)
        return Layout.of(self.pattern, course.basis, course.periods, course.faults)

    def circuit(self, course: Course) -> Circuit:
        # The compiler follows the order of the schedule, and a plain export is shorter with the gates first.
        return memory_circuit(self.schedule, self.layout(course), gates_first=not course.qubit_noise)

    def mesh(self, course: Course) -> Mesh | None:
        from floquet_fermi.local_encoding.meshes.torus import torus_mesh

        if not self.has_modes:
            return None
        layout = self.layout(course)
        start, end = layout.steps(START), layout.steps(layout.periods)
        return torus_mesh(tiling_of(self.schedule), start=start, end=end)

    def fast_model(self, course: Course, noise: Noise) -> ErrorModel | None:
        from floquet_fermi.torus.model import TiledErrorModel

        return TiledErrorModel(self.schedule, self.layout(course), noise)

    def labels(self) -> Labels:
        schedule = self.schedule
        sheared = {"shear": schedule.shear} if schedule.shear else {}
        return _labels_of_derived(schedule, self.pattern) | {"size": list(schedule.size)} | sheared


@dataclass(frozen=True)
class PatchSource(Source):
    patch: Patch

    @property
    def has_modes(self) -> bool:
        return self.patch.num_modes > 0

    @property
    def bases(self) -> tuple[str, ...]:
        return self.patch.bases

    @property
    def is_optimized(self) -> bool:
        return "optimized" in self.patch.variant

    def basis(self, asked: str | None) -> str:
        return choose("z" if asked is None else asked, self.bases, what="basis")

    def default_periods(self, noise: Noise | None) -> int:
        return self.patch.periods

    def total_periods(self, periods: int) -> int:
        return self.patch.total_periods(periods)

    def circuit(self, course: Course) -> Circuit:
        is_code_capacity = course.faults is not None and course.faults.name == "code-capacity"
        return self.patch.circuit(course.basis, course.periods, quiet_ends=is_code_capacity)

    def labels(self) -> Labels:
        return _labels_of_derived(self.patch, self.patch.pattern) | self.patch.labels


@dataclass(frozen=True)
class CircuitSource(Source):
    """Its basis and its length are whatever its author wrote."""

    own: Circuit
    name: str

    @property
    def has_modes(self) -> bool:
        return self.own.num_modes > 0

    @property
    def bases(self) -> tuple[str, ...]:
        return ("own",)

    def basis(self, asked: str | None) -> str:
        if asked not in (None, *self.bases):
            raise InputError(f"The circuit {self.name} fixes its own basis, so leave the basis out.")
        return self.bases[0]

    def default_periods(self, noise: Noise | None) -> int:
        """As many as it marks, which is none unless it was derived."""
        return count_where(hints.starts_period, self.own.statements)

    def circuit(self, course: Course) -> Circuit:
        return self.own

    def labels(self) -> Labels:
        from floquet_fermi.analysis.labels import code_of

        return {"circuit": self.name, "code": code_of(self.own), "sites": sum(used_sites(self.own))}


def is_circuit_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() in CIRCUIT_SUFFIXES


def source_of(subject: object, name: str | None = None) -> Source:
    """The source for a schedule, a patch, a circuit of ours or of Stim's, or the path of a circuit file."""
    if isinstance(subject, Schedule):
        return TorusSource(subject)
    if isinstance(subject, Circuit):
        return CircuitSource(subject, name or f"circuit-{_digest(str(subject))}")
    if isinstance(subject, str | os.PathLike) and is_circuit_file(subject):
        return CircuitSource(Circuit.load(subject), name or Path(subject).name)

    import stim

    from floquet_fermi.blocks.patch import Patch

    if isinstance(subject, Patch):
        return PatchSource(subject)
    if isinstance(subject, stim.Circuit):
        return source_of(Circuit.from_stim(subject), name)
    raise InputError(
        f"An experiment needs a Schedule, a Patch or a Circuit, not {quote(subject)}. "
        "Make one with derive(...) or Circuit.load(...)."
    )


def shapes_in(pattern: Pattern) -> set[Shape]:
    """The kind and the width of each of a pattern's steps."""
    modes = [sum(pattern.kinds(step)) for step in pattern.steps]
    return {
        Shape(step.kind, qubits=len(step.sites) - own, modes=own)
        for step, own in zip(pattern.steps, modes, strict=True)
    }


class SiteCounts(NamedTuple):
    qubits: int
    modes: int


@lru_cache(maxsize=8)
def used_sites(circuit: Circuit) -> SiteCounts:
    """How many qubits and modes some operation acts on. References do not count."""
    from floquet_fermi.circuit.footprints import footprints_of, kind_of

    qubits: set[int] = set()
    modes: set[int] = set()
    references: set[object] = set()
    for instruction in circuit.written():
        if instruction.name == "QUBIT_COORDS" and instruction.tag == hints.NOISELESS:
            references.update(instruction.targets)
        for footprint in footprints_of(instruction) if kind_of(instruction) else ():
            qubits.update(footprint.qubits)
            modes.update(footprint.modes)
    return SiteCounts(len(qubits - references), len(modes))


def _labels_of_derived(derived: Schedule | Patch, pattern: Pattern) -> Labels:
    labels = {
        "lattice": derived.lattice,
        "direction": list(derived.direction),
        "schedule": _fingerprint(pattern),
        "sites": derived.num_qubits + derived.num_modes,
        "layers": derived.num_layers,
        "widest": derived.widest_operation,
    }
    if derived.variant:
        # A search may pick another tile at each size, and yet the sizes make one family.
        del labels["schedule"]
    return labels | ({"variant": derived.variant} if derived.variant else {})


def _fingerprint(pattern: Pattern) -> str:
    """Tells the circuits of two lattices with one name apart, and is the same on every torus."""
    counts = Counter(group.diagram for group in pattern.groups)
    counts.update(f"mode {site.is_mode}" for site in pattern.sites)
    per_cell = sorted(f"{Fraction(n, math.prod(pattern.cells))} {what}" for what, n in counts.items())
    return _digest("\n".join(per_cell))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]
