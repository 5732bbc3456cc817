"""What the page says about a layer: how to draw each of its operations, and its text in brief."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit import hints
from floquet_fermi.circuit.actions import CHANNELS, Action
from floquet_fermi.circuit.instruction import Instruction, Target
from floquet_fermi.circuit.printing import head_text, target_text
from floquet_fermi.viewer.sites import Numbering

_ON_PRODUCTS = ("SPP", "SPP_DAG", "APPLY")
_LISTED_TARGETS, _LISTED_LINES = 6, 12


def operation_data(instruction: Instruction, action: Action, numbering: Numbering) -> dict[str, Any]:
    """How to draw one action of an instruction: its name, its kind and its terms.

    The kinds are gate, controlled, move, measure, reset and feedback. Terms have letters where one product
    says what the action does. Any other gate, such as H or ISWAP, is shown on its whole sites.
    """
    name = head_text(instruction.name, instruction.tag)

    def drawn_as(kind: str, terms: list[int]) -> dict[str, Any]:
        return {"name": name, "kind": kind, "terms": terms}

    whole_sites = numbering.whole_sites(action)
    if not action.operations:
        return drawn_as("gate", whole_sites)
    first = action.operations[0]
    product = numbering.terms(first.operator)
    if action.condition is not None:
        return drawn_as("feedback", product)
    if first.kind in ("measure", "reset"):
        return drawn_as(first.kind, product)
    if len(action.operations) > 1:
        return drawn_as("gate", whole_sites)
    if first.control is not None:
        controls = numbering.terms(first.control)
        return drawn_as("controlled", controls + product) | {"controls": len(controls)}
    if first.kind == "permute":
        return drawn_as("move", _terms_in_order(first.cycle, numbering))
    if first.kind == "swap":
        return drawn_as("move", whole_sites)
    return drawn_as("gate", product if instruction.name in _ON_PRODUCTS else whole_sites)


def _terms_in_order(majoranas: Iterable[int], numbering: Numbering) -> list[int]:
    """A term for each Majorana of a cycle. A product would sort them, and join two on one mode."""
    terms = []
    for majorana in majoranas:
        terms += numbering.terms(Monomial(majoranas=(majorana,)))
    return terms


def summary(instructions: Iterable[Instruction]) -> list[str]:
    """The text of a layer in brief: one line for all instructions that start alike, and the noise last."""
    targets_by_head: dict[str, list[Target]] = defaultdict(list)
    for instruction in sorted(instructions, key=lambda each: each.name in CHANNELS):
        if not _is_only_a_hint(instruction):
            head = head_text(instruction.name, instruction.tag, instruction.arguments)
            targets_by_head[head] += instruction.targets
    lines = [_line(head, targets) for head, targets in targets_by_head.items()]
    if len(lines) > _LISTED_LINES:
        return [*lines[:_LISTED_LINES], f"… and {len(lines) - _LISTED_LINES:,} more kinds of instruction"]
    return lines


def _line(head: str, targets: list[Target]) -> str:
    """An instruction with its first few targets."""
    words = [head, *map(target_text, targets[:_LISTED_TARGETS])]
    if len(targets) > _LISTED_TARGETS:
        words.append(f"… ({len(targets):,} targets)")
    return " ".join(words)


def _is_only_a_hint(instruction: Instruction) -> bool:
    """Whether it marks the start of a period, or a place for noise that was left empty."""
    is_unfilled = hints.is_placeholder(instruction) and not instruction.arguments[0]
    return is_unfilled or hints.starts_period(instruction)
