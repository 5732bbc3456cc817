"""Reading the text form of a diagram. Text is matched against a grammar and never executed."""

from __future__ import annotations

import cmath
import json
import math
import re

import numpy as np

from floquet_fermi.calculus.contraction import MAX_AXES
from floquet_fermi.calculus.leg import Leg
from floquet_fermi.calculus.node import KINDS, Node, tensor_node
from floquet_fermi.calculus.scalar import Scalar, exp_i
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.progress import stage

FORMAT = 1
MAX_TEXT_LENGTH = 20_000_000
_MAX_DEPTH = 30
_MAX_ROOT2 = 2 * 10**12
_MAX_EXPONENT = 700

_SPACE = re.compile(r"(?:[\s\ufeff]+|#[^\r\n]*)*+")
_VERSION = re.compile(r"(?i)format\s*=\s*([0-9]{1,9})(?![\w.])")
_KIND = re.compile(r"(W\*|[A-Za-z]\w*+)(?=\s*[\[(\"])")
_LABEL = re.compile(r'"(?:[^"\\]++|\\.)*+"')
_LEGS = re.compile(r"\[([^\[\]]*+)\]")
_NUMBER = re.compile(
    r"(?P<value>(?P<digits>[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?)(?P<unit>[ij]?)(?![0-9.])"
)
_WORD = re.compile(r"(?:sqrt2|sqrt|exp|pi|i|j)\b")
_POWER_OF_TWO = re.compile(r"(?P<base>sqrt2|2)\^(?P<exponent>-?[0-9]{1,15})(?![0-9.])|sqrt2\b")
_CONSTANTS = {"sqrt2": math.sqrt(2), "pi": math.pi, "i": 1j, "j": 1j}


def parse(text: str) -> tuple[list[Node], Scalar]:
    """The nodes and the scalar that ``text`` lists."""
    if not isinstance(text, str):
        raise InputError(f"A diagram is read from a string, but got {type(text).__name__}.")
    if len(text) > MAX_TEXT_LENGTH:
        raise LimitError(
            f"The text has {len(text)} characters, past the limit of {MAX_TEXT_LENGTH}. "
            "Build a larger diagram from a list of nodes."
        )
    with stage("Reading the diagram"):
        return _Reader(text).diagram()


class _Reader:
    """Recursive descent, with a method for each part of the grammar. ``at`` is always past any space."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.advance(0)

    def advance(self, position: int) -> None:
        space = _SPACE.match(self.text, position)
        self.at = space.end() if space else position

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Read what the pattern matches here, if it does."""
        match = pattern.match(self.text, self.at)
        if match:
            self.advance(match.end())
        return match

    def symbol(self, choices: str) -> str:
        """Read and return the next character if it is one of these, or else return nothing."""
        found = self.text[self.at : self.at + 1]
        if not found or found not in choices:
            return ""
        self.advance(self.at + 1)
        return found

    def expect(self, symbol: str) -> None:
        if not self.symbol(symbol):
            raise self.error(f"expected {symbol!r}.")

    def error(self, message: str, at: int | None = None) -> InputError:
        """An error that shows a place in the text; by default the present one."""
        if at is None:
            at = self.at
        line = self.text.count("\n", 0, at) + 1
        column = at - self.text.rfind("\n", 0, at)
        near = f"at {self.text[at : at + 20]!r}" if at < len(self.text) else "at the end"
        return InputError(f"Line {line}, column {column}, {near}: {message}")

    @property
    def is_at_end(self) -> bool:
        return self.at == len(self.text)

    def diagram(self) -> tuple[list[Node], Scalar]:
        """A version, a sign, and then nodes and factors, with or without * and / between them."""
        self.version()
        scalar = Scalar(-1 if self.symbol("+-") == "-" else 1)
        if self.is_at_end:
            raise self.error('expected a node such as X[a+,b-]. The empty diagram is "1".')
        nodes = []
        is_divisor = False
        while True:
            if not is_divisor and (node := self.node()):
                nodes.append(node)
            else:
                scalar = self.scaled(scalar, divide=is_divisor)
            if self.is_at_end:
                return nodes, scalar
            is_divisor = self.symbol("*/") == "/"

    def version(self) -> None:
        version = self.take(_VERSION)
        if version and int(version[1]) != FORMAT:
            raise InputError(
                f"This diagram has format {version[1]}, but this version of floquet-fermi reads only "
                f"format {FORMAT}. A newer format needs a newer floquet-fermi."
            )

    def scaled(self, scalar: Scalar, *, divide: bool) -> Scalar:
        """The scalar times the next factor, or over it."""
        start = self.at
        if self.text.startswith(("+", "-"), start):
            raise self.error("a diagram is a product, not a sum. Put a signed number in brackets.")
        factor = self.factor()
        if divide and not factor:
            raise self.error("division by zero.", start)
        result = scalar / factor if divide else scalar * factor
        if abs(result.root2) > _MAX_ROOT2:
            raise self.error("the scalar is past the limit of 2^±10^12. Check its exponent.", start)
        return result

    def factor(self) -> Scalar:
        """A power of 2 or √2, which stays exact, or an atom."""
        power = self.take(_POWER_OF_TWO)
        if power is None:
            return Scalar(self.atom(0, "a node such as X[a+,b-], or a number"))
        exponent = int(power["exponent"] or 1)
        return Scalar(root2=2 * exponent if power["base"] == "2" else exponent)

    def node(self) -> Node | None:
        """A kind, a label, parameters and legs, if a node stands here."""
        start = self.at
        name = _KIND.match(self.text, start)
        if name is None or _WORD.fullmatch(name[1]):  # Such as sqrt(2), which is a number.
            return None
        self.advance(name.end())
        return self.node_of_kind(name[1], start)

    def node_of_kind(self, kind: str, start: int) -> Node:
        """What follows the name of a node."""
        if kind != "T" and kind not in KINDS:
            raise self.error(f"there is no tensor {kind!r:.30}. Use {', '.join(KINDS)} or T.", start)
        label = self.take(_LABEL) if kind == "T" else None
        values = self.parameters(kind, start)
        legs = self.legs(kind)
        try:
            if kind == "T":
                return _listed_tensor(values, legs, json.loads(label[0]) if label else "")
            return Node(kind, legs, z=values[0] if values else 1)
        except json.JSONDecodeError as error:
            raise self.error(f"the label is not a JSON string ({error.msg}).", start) from None
        except InputError as error:
            raise self.error(str(error), start) from None

    def parameters(self, kind: str, start: int) -> list[complex]:
        """The z of a Z spider or the entries of a tensor, if brackets follow."""
        if not self.symbol("("):
            return []
        if kind not in ("Z", "T"):
            raise self.error("only a Z spider takes a parameter.", start)
        values = [self.sum(0)]
        while kind == "T" and self.symbol(","):
            values.append(self.sum(0))
        self.expect(")")
        return values

    def legs(self, kind: str) -> list[Leg]:
        listed = self.take(_LEGS)
        if listed is None:
            raise self.error(f"expected the legs of {kind} between [ and ].")
        if not listed[1].strip():
            return []
        legs = []
        position = listed.start(1)
        for word in listed[1].split(","):
            try:
                legs.append(Leg.parse(word))
            except InputError as error:
                raise self.error(str(error), position) from None
            position += len(word) + 1
        return legs

    def sum(self, depth: int) -> complex:
        """Terms joined by + and -, within ``depth`` brackets."""
        start = self.at
        if depth > _MAX_DEPTH:
            raise self.error(f"brackets nest more than {_MAX_DEPTH} deep. Write the number out.")
        total = 0j
        sign = self.symbol("+-") or "+"
        while sign:
            term = self.term(depth, start)
            total += term if sign == "+" else -term
            sign = self.symbol("+-")
        return self.finite(total, start)

    def term(self, depth: int, start: int) -> complex:
        """Atoms joined by * and /."""
        value = self.atom(depth)
        while operator := self.symbol("*/"):
            other = self.atom(depth)
            if operator == "/" and not other:
                raise self.error("division by zero.", start)
            result = value * other if operator == "*" else value / other
            if value and other and not result:
                raise self.error("the number is too small for a float.", start)
            value = result
        return value

    def atom(self, depth: int, wanted: str = "a number such as 0.5, 1+2j or exp(i*pi/4)") -> complex:
        """A number, a constant, or a sum in brackets with or without sqrt or exp in front."""
        start = self.at
        if number := self.take(_NUMBER):
            return self.literal(number)
        match = self.take(_WORD)
        word = match[0] if match else ""
        if word in _CONSTANTS:
            return _CONSTANTS[word]
        if not self.symbol("("):
            raise self.error(f"expected {wanted}.", start)
        inner = self.sum(depth + 1)
        self.expect(")")
        if word == "sqrt":
            return cmath.sqrt(inner)
        if word == "exp":
            return self.exponential(inner, start)
        return inner

    def literal(self, number: re.Match[str]) -> complex:
        """The value of a real or imaginary number in digits."""
        value = float(number["value"])
        self.finite(value, number.start())
        is_written_as_zero = not number["digits"].strip("0.")
        if not value and not is_written_as_zero:
            raise self.error("the number is too small for a float.", number.start())
        return complex(0, value) if number["unit"] else value

    def exponential(self, exponent: complex, start: int) -> complex:
        if abs(exponent.real) > _MAX_EXPONENT:
            raise self.error("the number is outside the range of a float.", start)
        return math.exp(exponent.real) * exp_i(exponent.imag)

    def finite(self, value: complex, start: int) -> complex:
        if not cmath.isfinite(value):
            raise self.error("the number is too large for a float.", start)
        return value


def _listed_tensor(values: list[complex], legs: list[Leg], label: str) -> Node:
    if len(legs) > MAX_AXES:
        raise LimitError(f"a T node has at most {MAX_AXES} legs, but this one has {len(legs)}.")
    shape = [leg.dimension for leg in legs]
    if len(values) != math.prod(shape):
        raise InputError(f"these legs need {math.prod(shape)} entries in T(...), but got {len(values)}.")
    return tensor_node(np.reshape(values, shape), legs, label)
