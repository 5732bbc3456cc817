"""What `check` found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.error_models.distance import Distance


class Finding(NamedTuple):
    """What one check measured, and each way in which it failed."""

    name: str
    summary: str
    failures: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of `check`. It is true if nothing failed.

    Attributes:
        findings: What each check measured, with its failures.
        stabilizers: Generators of the instantaneous stabilizer group after each layer of a period, up to
            signs. A computation and a user's circuit have no one period, and so have none.
        logical_qubits: How many a memory keeps, or a computation takes in. None for a user's circuit.
        distances: By basis; a user's circuit has the basis ``own``. One whose parities failed is left
            out, and so is one in which no faults make an undetected logical error.
        flows: For a patch or a computation, generators of the logical action that was verified, such as
            ``XI -> XX``.
    """

    findings: tuple[Finding, ...]
    stabilizers: tuple[tuple[Monomial, ...], ...]
    logical_qubits: int | None
    distances: dict[str, Distance]
    flows: tuple[str, ...] = ()

    @property
    def failures(self) -> tuple[str, ...]:
        """Every failure, after the name of its check."""
        return tuple(f"{finding.name}: {text}" for finding in self.findings for text in finding.failures)

    @property
    def ok(self) -> bool:
        """Whether nothing failed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def to_dict(self) -> dict[str, Any]:
        """The report as plain JSON values."""
        distances = {
            basis: {"lower": d.lower, "upper": d.upper, "exact": d.is_exact, "error": list(map(str, d.error))}
            for basis, d in self.distances.items()
        }
        return {
            "ok": self.ok,
            "failures": list(self.failures),
            "logical_qubits": self.logical_qubits,
            "stabilizers": [len(group) for group in self.stabilizers],
            "distance": distances,
            "findings": [finding._asdict() for finding in self.findings],
        } | ({"flows": list(self.flows)} if self.flows else {})

    def details(self) -> str:
        """The stabilizers after each layer, and the smallest logical errors, one to a line."""
        lines = []
        for number, group in enumerate(self.stabilizers, 1):
            lines += [f"stabilizers after layer {number}:", *(f"  {str(s).lstrip('+-i ')}" for s in group)]
        for basis, distance in self.distances.items():
            lines += [f"smallest logical error found, basis {basis}:", *(f"  {f}" for f in distance.error)]
        return "\n".join(lines)

    def __str__(self) -> str:
        lines, width = [], max(len(finding.name) for finding in self.findings)
        for name, summary, failures in self.findings:
            lines.append(f"{'FAILED' if failures else 'ok':6}  {name:{width}}  {summary}")
            lines += [f"        - {failure}" for failure in failures]
        return "\n".join([*lines, self._verdict()])

    def __repr__(self) -> str:
        return f"<Report of {len(self.findings)} checks. {self._verdict()} Print it for more.>"

    def _verdict(self) -> str:
        count = len(self.failures)
        return f"{count} failure{'s' if count > 1 else ''}." if count else "All checks passed."
