"""Which instructions there are, and what each takes. Stim is asked about its own."""

from __future__ import annotations

import math
from functools import cache
from typing import Literal, NamedTuple

from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.actions import is_classical, monomial_of
from floquet_fermi.circuit.instruction import Instruction, Inverted, Spelled, Target
from floquet_fermi.circuit.products import product_text
from floquet_fermi.errors import InputError, LimitError
from floquet_fermi.files import quote, suggest

MAX_OBSERVABLES = 10**6
_ROUNDING_OF_A_SUM = 1e-7
"""By which probabilities may exceed 1, as in Stim."""

TargetKind = Literal["qubit", "inverted", "mode", "result", "sweep", "product", "cycle", "bit"]


class Syntax(NamedTuple):
    """What one instruction takes."""

    name: str
    """Its main name."""
    targets: tuple[TargetKind, ...]
    num_arguments: range = range(1)
    in_pairs: bool = False


_ONE, _ANY = range(1, 2), range(256)
_ADDED = (
    Syntax("MODE_COORDS", ("mode",), _ANY),
    Syntax("CPP", ("product", "result", "sweep"), in_pairs=True),
    Syntax("APPLY", ("product",)),
    Syntax("MODE_SWAP", ("mode",), in_pairs=True),
    Syntax("PERMUTE", ("cycle",)),
    Syntax("PRODUCT_ERROR", ("product",), _ONE),
    Syntax("EVEN_ERROR", ("product",), _ONE),
    Syntax("MPP_EVEN_ERROR", ("product",), _ONE),
)
_SPECIAL_TARGETS: dict[str, tuple[TargetKind, ...]] = {
    "TICK": (),
    "SHIFT_COORDS": (),
    "MPAD": ("bit",),
    "DETECTOR": ("result",),
    "OBSERVABLE_INCLUDE": ("result", "product"),
}
_TAKE_COORDINATES = ("DETECTOR", "QUBIT_COORDS", "MODE_COORDS", "SHIFT_COORDS")
_MAY_BE_ODD = ("E", "ELSE_CORRELATED_ERROR", "PRODUCT_ERROR", "EVEN_ERROR")
_NOT_CLIFFORD = frozenset(
    ("T", "T_DAG", "TDG", "CCX", "CCZ", "CCNOT", "TOFFOLI", "CS", "CH", "CSWAP", "SQRT_SWAP", "U", "U3")
) | frozenset(("R_X", "R_Y", "R_Z", "SQRT_S"))
# A classical bit can stand only on a side of a gate that acts as Z.
_CLASSICAL_SIDES = {"CX": (0,), "CY": (0,), "CZ": (0, 1), "XCZ": (1,), "YCZ": (1,), "CPP": (0,)}


def syntax_of(name: str) -> Syntax:
    """The syntax of an instruction, under any of its names and in any letter case."""
    known = _all_syntax()
    if name.upper() in known:
        return known[name.upper()]
    if name.upper() in _NOT_CLIFFORD:
        raise InputError(f"{name} is not a Clifford gate, and a circuit holds only those. Remove it.")
    raise InputError(
        f"unknown instruction {quote(name)}. {suggest(name, known)}"
        "A circuit holds Stim's instructions, which are all Clifford, and "
        f"{', '.join(syntax.name for syntax in _ADDED)}."
    )


@cache
def _all_syntax() -> dict[str, Syntax]:
    import stim

    known = {syntax.name: syntax for syntax in _ADDED}
    for name, gate in stim.gate_data().items():
        targets: tuple[TargetKind, ...] = ("qubit",)
        if name in _SPECIAL_TARGETS:
            targets = _SPECIAL_TARGETS[name]
        elif gate.takes_pauli_targets:
            targets = ("product",)
        elif gate.takes_measurement_record_targets:
            targets = ("qubit", "result", "sweep")
        elif gate.produces_measurements:
            targets = ("qubit", "inverted")
        syntax = Syntax(name, targets, gate.num_parens_arguments_range, gate.is_two_qubit_gate)
        known.update(dict.fromkeys(gate.aliases, syntax))
    return known


def takes_probabilities(name: str) -> bool:
    """Whether the arguments of this instruction, if it has any, are probabilities."""
    return name not in _TAKE_COORDINATES and name != "OBSERVABLE_INCLUDE"


def require_valid(instruction: Instruction) -> None:
    """Refuse arguments and targets that make no sense together. Each target is of a kind that it takes."""
    syntax = syntax_of(instruction.name)
    _check_arguments(syntax, instruction.arguments)
    if "product" in syntax.targets and syntax.name not in _MAY_BE_ODD:
        for target in instruction.targets:
            if isinstance(target, Monomial | Spelled):
                _check_even(syntax.name, target)
    if syntax.in_pairs:
        if len(instruction.targets) % 2:
            raise InputError(
                f"{syntax.name} takes its targets in pairs, but has {len(instruction.targets)}. "
                "Add or remove one."
            )
        for pair in zip(instruction.targets[::2], instruction.targets[1::2], strict=True):
            _check_pair(syntax.name, pair)


def _check_arguments(syntax: Syntax, arguments: tuple[float, ...]) -> None:
    """Refuse the numbers in the parentheses, if they are too many, too few or out of range."""
    _check_argument_count(syntax, len(arguments))
    if not all(map(math.isfinite, arguments)):
        raise InputError(f"the numbers in the parentheses of {syntax.name} must be finite.")
    if syntax.name == "OBSERVABLE_INCLUDE":
        _check_observable(arguments[0])
    elif takes_probabilities(syntax.name):
        _check_probabilities(syntax.name, arguments)


def _check_argument_count(syntax: Syntax, count: int) -> None:
    if count in syntax.num_arguments:
        return
    fewest, most = syntax.num_arguments[0], syntax.num_arguments[-1]
    if most == 0:
        raise InputError(
            f"{syntax.name} takes no numbers in parentheses. A turn by an angle of your own is not a "
            "Clifford gate, and noise goes in a line of its own."
        )
    wanted = str(most) if fewest == most else f"at most {most}"
    noun = "number" if most == 1 else "numbers"
    raise InputError(f"{syntax.name} takes {wanted} {noun} in parentheses, but has {count}.")


def _check_observable(index: float) -> None:
    if index < 0 or index != int(index):
        raise InputError(f"observables are numbered 0, 1, 2 and so on, but this is {index:g}.")
    if index >= MAX_OBSERVABLES:
        raise LimitError(
            f"observable {index:.0f} is past the limit of {MAX_OBSERVABLES:,}. Number them from 0."
        )


def _check_probabilities(name: str, probabilities: tuple[float, ...]) -> None:
    if name == "EVEN_ERROR" and not 0 <= probabilities[0] <= 0.5:
        raise InputError(f"{name} takes a probability from 0 to 0.5, but has {probabilities[0]:g}.")
    are_in_range = all(0 <= probability <= 1 for probability in probabilities)
    if not are_in_range or sum(probabilities) > 1 + _ROUNDING_OF_A_SUM:
        listed = ", ".join(f"{probability:g}" for probability in probabilities)
        raise InputError(f"{name} takes probabilities from 0 to 1 that sum to at most 1, but has {listed}.")


def _check_even(name: str, target: Monomial | Spelled) -> None:
    if not monomial_of(target).is_even:
        text = target.text if isinstance(target, Spelled) else product_text(target)
        raise InputError(
            f"{quote(text)} has an odd number of Majoranas, but {name} needs parity-even products. "
            "Multiply it by one more Majorana. Only faults, as in PRODUCT_ERROR, may be odd."
        )


def _check_pair(name: str, pair: tuple[Target, Target]) -> None:
    """Refuse two targets that one gate cannot act on together."""
    for side, target in enumerate(pair):
        if is_classical(target) and side not in _CLASSICAL_SIDES[name]:
            raise InputError(
                f"a result or sweep bit can only be the control of {name}. Exchange the two targets."
            )
    first, second = pair
    if name == "CPP":
        if not is_classical(first):
            _check_commuting(monomial_of(first), monomial_of(second))
    elif _without_inversion(first) == _without_inversion(second):
        raise InputError(f"{name} has the same target twice in one pair. Give it two different ones.")


def _check_commuting(control: Monomial, target: Monomial) -> None:
    if not control.commutes(target):
        raise InputError(
            f"the control {product_text(control)} of CPP must commute with its target "
            f"{product_text(target)}, or the gate is not unitary."
        )


def _without_inversion(target: Target) -> Target:
    return target.qubit if isinstance(target, Inverted) else target
