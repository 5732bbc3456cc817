"""Legs: a name, a direction and a graded dimension."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

from floquet_fermi.errors import InputError
from floquet_fermi.files import quote
from floquet_fermi.validation import as_integer

_NAME = re.compile(r"\w+'*")
_LEG = re.compile(
    r"(?P<tilde>~?)(?P<name>\w+'*)\s*(?P<sign>[+-]?)"
    r"(?::(?P<even>[0-9]{1,9})(?:\|(?P<odd>[0-9]{1,9}))?)?"
)
_DIRECTION_OF_SIGN = {"+": 1, "-": -1, "": 0}
_SIGN_OF_DIRECTION = {1: "+", -1: "-", 0: ""}


@dataclass(frozen=True, slots=True, repr=False)
class Leg:
    """An index with ``even`` even states followed by ``odd`` odd ones.

    In text, ``a+`` is a mode, ``~o-`` an odd line, ``q`` a qubit, ``b+:2|3`` has two even and three odd
    states, and ``t:3`` three even ones.

    Args:
        name: Letters, digits and underscores, then any primes.
        direction: +1 for outgoing (a ket), -1 for ingoing (a bra), and 0 if it has no odd states.
        even: The number of even states.
        odd: The number of odd states.

    >>> Leg.parse("~o-") == Leg("o", -1, even=0, odd=1)
    True
    """

    name: str
    direction: int
    even: int = 1
    odd: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not _NAME.fullmatch(self.name):
            raise InputError(
                f"{self.name!r} cannot name a leg. Use letters, digits and underscores, then any primes."
            )
        are_plain_integers = type(self.direction) is type(self.even) is type(self.odd) is int
        if not are_plain_integers:
            for number in ("direction", "even", "odd"):
                object.__setattr__(self, number, as_integer(getattr(self, number)))
        self._check_states()

    def _check_states(self) -> None:
        """A leg needs a state, and it has a direction exactly if it has an odd one."""
        even, odd = self.even, self.odd
        if even is None or odd is None or even < 0 or odd < 0:
            raise InputError(f"Leg {self.name} needs whole numbers of even and odd states, 0 or more.")
        if not even and not odd:
            raise InputError(f"Leg {self.name} has no states. Give it at least one.")
        if odd and self.direction not in (1, -1):
            raise InputError(f"Leg {self.name} has odd states, so it needs a direction, + or -.")
        if not odd and self.direction != 0:
            raise InputError(f"Leg {self.name} has no odd states: drop its sign.")

    @classmethod
    def parse(cls, text: str) -> Leg:
        """Read ``a+``, ``a-``, ``~o+``, ``~o-``, ``q``, ``b+:2|3`` or ``t:3``.

        Args:
            text: One leg.
        """
        match = _LEG.fullmatch(text.strip()) if isinstance(text, str) else None
        if match is None or (match["tilde"] and match["even"]):
            raise InputError(
                f"Cannot read the leg {text!r:.60}. Write a+ or a- for a mode, ~o+ or ~o- for an odd line, "
                "q for a qubit, or b+:2|3 for two even and three odd states."
            )
        tilde, name, sign, even, odd = match.groups()
        direction = _DIRECTION_OF_SIGN[sign]
        if even:
            return cls(name, direction, int(even), int(odd or 0))
        if tilde:
            return cls(name, direction, even=0)
        return cls(name, direction) if sign else cls(name, direction, even=2, odd=0)

    @property
    def dimension(self) -> int:
        """The number of states."""
        return self.even + self.odd

    @property
    def is_mode(self) -> bool:
        """Whether it is 1|1."""
        return self.even == 1 and self.odd == 1

    @property
    def is_odd_line(self) -> bool:
        """Whether it is 0|1."""
        return self.even == 0 and self.odd == 1

    @property
    def is_qubit(self) -> bool:
        """Whether it is 2|0."""
        return self.even == 2 and self.odd == 0

    def dual(self) -> Leg:
        """The leg that contracts with this one."""
        return Leg(self.name, -self.direction, self.even, self.odd)

    def with_name(self, name: str) -> Leg:
        """The same kind of leg under another name.

        Args:
            name: The new name.
        """
        return Leg(name, self.direction, self.even, self.odd)

    def __str__(self) -> str:
        text = self.name + _SIGN_OF_DIRECTION[self.direction]
        if self.is_mode or self.is_qubit:
            return text
        if self.is_odd_line:
            return "~" + text
        return f"{text}:{self.even}|{self.odd}" if self.odd else f"{text}:{self.even}"

    def __repr__(self) -> str:
        return f"Leg.parse({str(self)!r})"


def qubit_leg(name: str) -> Leg:
    """A leg with two even states."""
    return Leg(name, 0, even=2, odd=0)


def is_standard(leg: Leg) -> bool:
    """Whether it is a mode, a qubit or an odd line: the kinds of leg that the generators have."""
    return leg.is_mode or leg.is_qubit or leg.is_odd_line


def outgoing_first(legs: Iterable[Leg]) -> list[Leg]:
    """The outgoing legs and then the ingoing ones, as an operator lists them."""
    return sorted(legs, key=lambda leg: -leg.direction)


def list_text(legs: Iterable[Leg]) -> str:
    """A leg list as it stands in a diagram's text, such as ``[a+,b-]``."""
    return "[" + ",".join(map(str, legs)) + "]"


def as_legs(legs: Iterable[Leg | str]) -> tuple[Leg, ...]:
    """Legs from legs or their texts."""
    if isinstance(legs, str) or not isinstance(legs, Iterable):
        raise InputError(f'Give legs as a list, such as ["a+", "b-"], not as {quote(legs)}.')
    return tuple([leg if isinstance(leg, Leg) else Leg.parse(leg) for leg in legs])


def as_names(names: Iterable[str]) -> list[str]:
    """A list of distinct names."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f'Give names as a list, such as ["a", "b"], not as {quote(names)}.')
    listed = list(names)
    seen: set[str] = set()
    for name in listed:
        if not isinstance(name, str):
            raise InputError(f"The name of a leg is a string, but got {name!r}.")
        if name in seen:
            raise InputError(f"The name {name} is listed twice. List each once.")
        seen.add(name)
    return listed


def positions(legs: Sequence[Leg], names: Iterable[str], *, complete: bool) -> list[int]:
    """Where each name stands in ``legs``. With ``complete``, every leg must be named."""
    place = {leg.name: index for index, leg in enumerate(legs)}
    listed = as_names(names)
    for name in listed:
        if name not in place:
            known = ", ".join(list(place)[:40]) or "none"
            raise InputError(f"No open leg is named {name!r}. The open legs are: {known}.")
    found = [place.pop(name) for name in listed]
    if complete and place:
        raise InputError(f"The list leaves out {', '.join(list(place)[:40])}. Name every open leg once.")
    return found


def legs_named(legs: Sequence[Leg], names: Iterable[str], *, complete: bool) -> list[Leg]:
    """The legs with these names, in the order of the names. ``complete`` is as in `positions`."""
    return [legs[axis] for axis in positions(legs, names, complete=complete)]


def renamed_legs(legs: Sequence[Leg], names: Mapping[str, str]) -> list[Leg]:
    """Open legs after a user's renaming, from old name to new, which must keep them distinct."""
    if not isinstance(names, Mapping):
        raise InputError(f'rename maps old names to new ones, like {{"a": "b"}}, not {quote(names)}.')
    positions(legs, names, complete=False)
    new_names = as_names(names.get(leg.name, leg.name) for leg in legs)
    return legs_with_names(legs, new_names)


def legs_with_names(legs: Sequence[Leg], names: Sequence[str]) -> list[Leg]:
    """The same kinds of leg, each under its new name."""
    return [leg if leg.name == name else leg.with_name(name) for leg, name in zip(legs, names, strict=True)]


def mismatch(first: Leg, second: Leg) -> str | None:
    """Why two legs cannot be contracted, if they cannot."""
    if first.even != second.even or first.odd != second.odd:
        return f"{first} and {second} are different kinds of leg. Join like with like"
    if first.direction != -second.direction:
        return f"{first} and {second} point the same way. Make one + and the other -"
    return None


def fresh_names(taken: Container[str] = ()) -> Iterator[str]:
    """The names ``_0``, ``_1``, ... that are not in ``taken`` when they are drawn."""
    for number in count():
        name = f"_{number}"
        if name not in taken:
            yield name
