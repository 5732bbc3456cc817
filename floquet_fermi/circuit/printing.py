"""Writes statements as the text that `reading` reads, with every digit of every number."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.instruction import Instruction, Inverted, Repeat, Spelled, Statement, Sweep, Target
from floquet_fermi.circuit.products import product_text

FORMAT = 1
FORMAT_LINE = f"# fstim format {FORMAT}"

ESCAPES = {"\\": "\\B", "]": "\\C", "\n": "\\n", "\r": "\\r"}
"""How Stim writes the characters that would end a tag."""
_ESCAPE_TABLE = str.maketrans(ESCAPES)


def statement_lines(statements: Iterable[Statement], indent: str = "") -> Iterator[str]:
    """One line for each instruction, and for each end of a loop."""
    for statement in statements:
        if isinstance(statement, Repeat):
            yield f"{indent}{loop_opening(statement)}"
            yield from statement_lines(statement.body, indent + "    ")
            yield indent + "}"
        else:
            yield indent + instruction_text(statement)


def loop_opening(loop: Repeat) -> str:
    """The first line of a loop."""
    return f"{head_text('REPEAT', loop.tag)} {loop.count} {{"


def instruction_text(instruction: Instruction) -> str:
    """The line of one instruction."""
    head = head_text(instruction.name, instruction.tag, instruction.arguments)
    return " ".join([head, *map(target_text, instruction.targets)])


def head_text(name: str, tag: str = "", arguments: tuple[float, ...] = ()) -> str:
    """What stands before the targets: ``name[tag](arguments)``."""
    if tag:
        name += f"[{tag.translate(_ESCAPE_TABLE)}]"
    if arguments:
        name += f"({', '.join([repr(float(number)).removesuffix('.0') for number in arguments])})"
    return name


def target_text(target: Target) -> str:
    """The text of one target."""
    if isinstance(target, int):
        return f"rec[{target}]" if target < 0 else str(target)
    if isinstance(target, Monomial):
        return product_text(target)
    if isinstance(target, Spelled):
        return target.text
    if isinstance(target, Inverted):
        return f"!{target.qubit}"
    if isinstance(target, Sweep):
        return f"sweep[{target.bit}]"
    return ">".join(product_text(Monomial(majoranas=(index,))) for index in target.majoranas)
