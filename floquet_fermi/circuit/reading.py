"""Reads the text of a circuit, which is Stim's with modes added. docs/circuits.md describes it."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from floquet_fermi import progress
from floquet_fermi.algebra import letters
from floquet_fermi.circuit.instruction import Cycle, Instruction, Inverted, Repeat, Statement, Sweep, Target
from floquet_fermi.circuit.printing import ESCAPES, FORMAT, head_text
from floquet_fermi.circuit.products import read_factor, read_product, require_site
from floquet_fermi.circuit.syntax import Syntax, TargetKind, require_valid, syntax_of
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import check_format, quote

if TYPE_CHECKING:
    import stim

MAX_FILE_BYTES = 100 * 10**6
MAX_NESTING = 16
MAX_RUNS = 10**18
"""How often a line may run, over all the loops around it."""
MAX_LOOKBACK = 2**24 - 1
"""Stim's own limit, which holds for sweep bits too."""

_VERSION = re.compile(r"\s*#\s*fstim\s+format\b[\s:=]*(\S*)", re.IGNORECASE)
_LINE = re.compile(
    r"""(?P<name> [A-Za-z][A-Za-z0-9_]*+ )
        (?: \[ (?P<tag> [^\]]*+ ) \] )?
        (?: \s*+ \( (?P<arguments> [^)\#]*+ ) \) )?
        (?P<rest> .* )""",
    re.VERBOSE,
)
_LOOP_START = re.compile(r"\s*(?P<count>[0-9]{1,30})\s*\{(?P<rest>.*)", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")
_NUMBERED = re.compile(r"(?P<inversion>!?)(?P<number>[0-9]{1,18})")
_CLASSICAL = re.compile(r"(?:(?P<record>rec\[-)|sweep\[)(?P<number>[0-9]{1,18})\]", re.IGNORECASE)
_WRITTEN_AS_E = ("PRODUCT_ERROR", "EVEN_ERROR", "MPP_EVEN_ERROR")
_UNESCAPED = {escape: character for character, escape in ESCAPES.items()}
_EXAMPLES: dict[TargetKind, str] = {
    "qubit": "qubits like 3",
    "inverted": "inverted qubits like !3",
    "mode": "modes like 3",
    "result": "results like rec[-1]",
    "sweep": "sweep bits like sweep[0]",
    "product": "products like X0*g1*g'2",
    "cycle": "cycles like g0>g'1>g2",
    "bit": "the bits 0 and 1",
}


def read_statements(text: str, source: str | None = None) -> tuple[Statement, ...]:
    """The statements of a text. An error names the line, and the ``source`` if there is one."""
    lines = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    prefix = f"{source}, line" if source else "Line"
    if version := _VERSION.match(lines[0]):
        check_format(version[1], newest=FORMAT, where=f"{prefix} 1")
    reader = Reader()
    with progress.stage("Reading the circuit", len(lines)) as stage:
        for number, line in enumerate(lines, 1):
            stage.done = number
            try:
                reader.read_line(line, number)
            except InputError as error:
                raise type(error)(f"{prefix} {number}: {error}") from None
    if reader.loops:
        raise InputError(
            f"{prefix} {reader.loops[-1].line}: this REPEAT is never closed. Add a line with }}."
        )
    return tuple(reader.statements)


def exact_text(circuit: stim.Circuit) -> str:
    """The text of a Stim circuit with every digit of its numbers, of which Stim itself prints six."""
    import stim

    lines = []
    for statement in circuit:
        if isinstance(statement, stim.CircuitRepeatBlock):
            opening = f"{head_text('REPEAT', statement.tag)} {statement.repeat_count} {{"
            lines += [opening, exact_text(statement.body_copy()), "}"]
        elif arguments := statement.gate_args_copy():
            targets = str(statement).rpartition(")")[2]
            lines.append(head_text(statement.name, statement.tag, tuple(arguments)) + targets)
        else:
            lines.append(str(statement))
    return "\n".join(lines)


@dataclass
class _OpenLoop:
    count: int
    tag: str
    line: int
    runs: int
    """Its count times those of the loops around it."""
    outer: list[Statement]
    """The statements before it, in the block that it stands in."""


@dataclass
class Reader:
    """Gathers statements line by line, and refuses each mistake at the line where it shows."""

    statements: list[Statement] = field(default_factory=list)
    """Those of the innermost open block."""
    loops: list[_OpenLoop] = field(default_factory=list)
    num_results: int = 0
    """The results so far, with each open loop in its first run, when a record has least to point at."""
    known: dict[str, Instruction] = field(default_factory=dict)
    """Unrolled rounds repeat their lines, so each text is read once and its targets are shared."""

    last_fault: str = ""
    """The name of the latest instruction that becomes correlated errors in Stim."""

    def read_line(self, text: str, line: int) -> None:
        """Read any line. As in Stim, more may follow a brace."""
        while (text := text.strip()) and not text.startswith("#"):
            if text.startswith("}"):
                self.close_loop()
                text = text[1:]
            elif (parts := _parts(text))["name"].upper() == "REPEAT":
                start = _LOOP_START.fullmatch(parts["rest"])
                if start is None or parts["arguments"] is not None or int(start["count"]) == 0:
                    raise InputError("a loop starts like REPEAT 10 {, with a whole number of at least 1.")
                self.open_loop(int(start["count"]), _tag(parts), line)
                text = start["rest"]
            else:
                self.read_instruction(text, line)
                return

    def read_instruction(self, text: str, line: int) -> None:
        """Read a line that holds one instruction."""
        if text not in self.known:
            self.known[text] = _instruction(_parts(text))
        known = self.known[text]
        _require_recorded(known, self.num_results)
        if known.name == "ELSE_CORRELATED_ERROR" and self.last_fault in _WRITTEN_AS_E:
            raise InputError(f"{known.name} continues an E, but follows {self.last_fault}. Move that line.")
        if known.name == "E" or known.name in _WRITTEN_AS_E:
            self.last_fault = known.name
        self.num_results += known.num_results
        self.statements.append(Instruction(known.name, known.targets, known.arguments, known.tag, line))

    def open_loop(self, count: int, tag: str, line: int) -> None:
        runs = count * (self.loops[-1].runs if self.loops else 1)
        if len(self.loops) == MAX_NESTING:
            raise LimitError(f"loops are nested past the limit of {MAX_NESTING} deep. Unroll the inner ones.")
        if runs > MAX_RUNS:
            raise LimitError(
                f"this loop runs past the limit of {MAX_RUNS:.0e} times in all. Lower its count."
            )
        self.loops.append(_OpenLoop(count, tag, line, runs, self.statements))
        self.statements = []

    def close_loop(self) -> None:
        if not self.loops:
            raise InputError("this } closes no REPEAT. Remove it.")
        opened = self.loops.pop()
        loop = Repeat(opened.count, tuple(self.statements), opened.tag, opened.line)
        first_run = loop.num_results // loop.count
        self.num_results += loop.num_results - first_run
        self.statements = opened.outer
        self.statements.append(loop)


def _require_recorded(instruction: Instruction, num_results: int) -> None:
    """Refuse a record that points before the first of the results so far."""
    back = -min([target for target in instruction.targets if isinstance(target, int)], default=0)
    if back > num_results:
        raise InputError(
            f"rec[-{back}] points before the start of the circuit, which has {num_results:,} "
            f"result{'' if num_results == 1 else 's'} when it first gets here. rec[-1] is the latest."
        )


def _parts(text: str) -> re.Match[str]:
    parts = _LINE.fullmatch(text)
    if parts is None:
        raise InputError(f"cannot read {quote(text)}. A line is a name, such as MPP, and then its targets.")
    return parts


def _instruction(parts: re.Match[str]) -> Instruction:
    """The instruction of a line that `_parts` has cut up."""
    syntax = syntax_of(parts["name"])
    if syntax.name == "REPEAT":
        raise InputError("a loop is not one instruction. Write it as: with builder.repeat(10): ...")
    words = _target_words(parts["rest"])
    arguments: tuple[float, ...] = ()
    if parts["arguments"] is not None:
        arguments = tuple(map(_number, parts["arguments"].split(",")))
    targets = tuple([_target(word, syntax) for word in words])
    instruction = Instruction(syntax.name, targets, arguments, _tag(parts))
    require_valid(instruction)
    return instruction


def _target_words(rest_of_line: str) -> list[str]:
    """One word for each target. A product or a cycle may have spaces round its joints."""
    text = rest_of_line.partition("#")[0].strip()
    if text.startswith(("[", "(")):
        raise InputError(
            f"cannot read {quote(text)}. Write NAME[tag](numbers) targets, and close each bracket."
        )
    for joint in "*>":
        if joint in text:
            text = joint.join(piece.strip() for piece in text.split(joint))
    return text.split()


def _tag(parts: re.Match[str]) -> str:
    def unescaped(escape: re.Match[str]) -> str:
        if escape[0] not in _UNESCAPED:
            raise InputError(
                f"a tag has the unknown escape {escape[0]}. Use \\C for ], \\B for \\, \\n or \\r."
            )
        return _UNESCAPED[escape[0]]

    return re.sub(r"\\.?", unescaped, parts["tag"]) if parts["tag"] else ""


def _number(word: str) -> float:
    word = word.strip() or "0"  # Stim reads a gap as 0.
    if not _NUMBER.fullmatch(word):
        raise InputError(f"cannot read {quote(word)} as a number. Write one like 0.001, with commas between.")
    return float(word)


def _target(word: str, syntax: Syntax) -> Target:
    """One target, which must be of a kind that the instruction takes."""
    kinds = syntax.targets
    target: Target | None = None
    if numbered := _NUMBERED.fullmatch(word):
        target = _numbered_target(int(numbered["number"]), kinds, is_inverted=bool(numbered["inversion"]))
    elif classical := _CLASSICAL.fullmatch(word):
        target = _classical_target(classical, kinds)
    elif "cycle" in kinds:
        target = _cycle(word)
    elif "product" in kinds and "[" not in word:
        target = read_product(word)
    if target is None:
        wanted = " or ".join(_EXAMPLES[kind] for kind in kinds) or "no targets"
        raise InputError(f"{syntax.name} takes {wanted}, but has {quote(word)}.")
    return target


def _numbered_target(number: int, kinds: tuple[TargetKind, ...], *, is_inverted: bool) -> Target | None:
    """A qubit, a mode or a bit; or None if the instruction takes no such target."""
    if is_inverted:
        if "inverted" not in kinds:
            return None
        require_site(number, is_mode=False)
        return Inverted(number)
    if "qubit" in kinds or "mode" in kinds:
        require_site(number, is_mode="mode" in kinds)
        return number
    return number if "bit" in kinds and number <= 1 else None


def _classical_target(parts: re.Match[str], kinds: tuple[TargetKind, ...]) -> Target | None:
    """A result or a sweep bit; or None if the instruction takes no such target."""
    number = int(parts["number"])
    if number > MAX_LOOKBACK:
        raise LimitError(f"{parts[0]} is past Stim's limit of {MAX_LOOKBACK:,}.")
    if parts["record"]:
        return -number if "result" in kinds and number > 0 else None
    return Sweep(number) if "sweep" in kinds else None


def _cycle(word: str) -> Cycle:
    factors = [read_factor(part) for part in word.split(">")] if ">" in word and "!" not in word else []
    are_majoranas = all(factor.is_mode and factor.code != letters.P for factor in factors)
    if not factors or not are_majoranas or len(set(factors)) < len(factors):
        raise InputError(
            f"a cycle is two or more different Majoranas, like g0>g'1>g2, but this is {quote(word)}."
        )
    return Cycle(tuple(2 * factor.site + (0 if factor.code == letters.GAMMA else 1) for factor in factors))
