"""Writes a circuit step by step in Python, with results that are named and not counted."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from floquet_fermi import validation
from floquet_fermi.algebra import Monomial
from floquet_fermi.circuit.circuit import Circuit
from floquet_fermi.circuit.printing import head_text
from floquet_fermi.circuit.products import product_text
from floquet_fermi.circuit.reading import Reader
from floquet_fermi.errors import InputError
from floquet_fermi.files import quote


@dataclass(eq=False)
class Result:
    """The result of a measurement, to be given to a detector, an observable or feedback."""

    number: int
    """Counted from the start. In a loop it is that of the first run, and afterwards that of the last."""


class CircuitBuilder:
    """Collects operations, and checks each as it comes.

    A product is a `Monomial`, or text like ``X0*g1*g'2``.

    >>> builder = CircuitBuilder()
    >>> before = builder.measure("g'0*g1")
    >>> builder.tick()
    >>> builder.detector(before, builder.measure("g'0*g1"))
    >>> print(builder.build())
    # fstim format 1
    MPP g'0*g1
    TICK
    MPP g'0*g1
    DETECTOR rec[-2] rec[-1]
    """

    def __init__(self) -> None:
        self._reader = Reader()
        self._results: dict[Result, None] = {}
        self._num_lines = 1

    def measure(self, product: str | Monomial) -> Result:
        """Measure a product. The result 0 means the eigenvalue +1.

        Args:
            product: A parity-even product.
        """
        [result] = self.append(f"MPP {_text_of(product)}")
        return result

    def rotate(self, product: str | Monomial) -> None:
        """Apply the quarter turn exp(-iπ ``product`` / 4). On two Majoranas it braids them.

        Args:
            product: A parity-even product.
        """
        self.append(f"SPP {_text_of(product)}")

    def controlled(self, control: str | Monomial | Result, product: str | Monomial) -> None:
        """Apply a product where another is -1, or if a result is 1.

        Args:
            control: A product that commutes with ``product``, or a result.
            product: A parity-even product.
        """
        condition = self._record(control) if isinstance(control, Result) else _text_of(control)
        self.append(f"CPP {condition} {_text_of(product)}")

    def tick(self) -> None:
        """End a layer."""
        self.append("TICK")

    def detector(self, *results: Result, at: Iterable[float] = ()) -> None:
        """Declare that the parity of some results is fixed when nothing goes wrong.

        Args:
            results: What `measure` or `append` returned.
            at: Its coordinates: x, y, time and colour, or fewer.
        """
        listed = validation.as_list(at)
        coordinates = tuple(x for x in map(validation.as_real, listed or ()) if x is not None)
        if listed is None or len(coordinates) < len(listed):
            raise InputError(f"A detector's coordinates are numbers, like (0, 1.5, 2), not {quote(at)}.")
        self.append(" ".join([head_text("DETECTOR", arguments=coordinates), *map(self._record, results)]))

    def observable(self, *results: Result, index: int = 0) -> None:
        """Add some results to a logical observable.

        Args:
            results: What `measure` or `append` returned.
            index: Which observable, from 0.
        """
        number = validation.whole_number(index, "The index of an observable", least=0)
        self.append(" ".join([f"OBSERVABLE_INCLUDE({number})", *map(self._record, results)]))

    def append(self, line: str) -> list[Result]:
        """Add any instruction, and return the results that it records.

        Args:
            line: One line of a circuit's text, such as ``CX 0 1`` or ``MODE_SWAP 2 3``.
        """
        if not isinstance(line, str):
            raise InputError(f'append takes a line of text, such as "CX 0 1", not {quote(line)}.')
        first = self._reader.num_results
        try:
            self._reader.read_instruction(line.strip(), self._num_lines + 1)
        except InputError as error:
            raise type(error)(f"In {quote(line)}: {error}") from None
        self._num_lines += 1
        results = [Result(number) for number in range(first, self._reader.num_results)]
        self._results.update(dict.fromkeys(results))
        return results

    @contextmanager
    def repeat(self, count: int) -> Iterator[None]:
        """Make a loop of what a ``with`` block adds. Write its first run.

        As in Stim, results are kept as distances back. So a result of the round before the loop stands, in
        each later run, for the same result of the run before. After the loop, its results are the last run's.

        Args:
            count: How often the block runs.
        """
        num_before = len(self._results)
        self._reader.open_loop(validation.whole_number(count, "The count of a loop"), "", self._num_lines + 1)
        self._num_lines += 1
        try:
            yield
        finally:
            after_first_run = self._reader.num_results
            self._reader.close_loop()
            self._num_lines += 1
            for result in list(self._results)[num_before:]:
                result.number += self._reader.num_results - after_first_run

    def build(self) -> Circuit:
        """The circuit so far."""
        if self._reader.loops:
            raise InputError("A loop is still open. Call build after the end of its with block.")
        return Circuit(tuple(self._reader.statements))

    def _record(self, result: Result) -> str:
        if not isinstance(result, Result) or result not in self._results:
            raise InputError(
                f"{quote(result)} is not a result of this builder. Pass what its measure returned, and "
                "unpack a list of results with *."
            )
        return f"rec[{result.number - self._reader.num_results}]"


def _text_of(product: str | Monomial) -> str:
    if isinstance(product, str) and product.replace("*", " ").split():
        return "*".join(product.replace("*", " ").split())
    if not isinstance(product, Monomial):
        raise InputError(f'A product is a Monomial or text like "X0*g1*g\'2", not {quote(product)}.')
    if not product.is_hermitian:
        raise InputError(f"{product} is not Hermitian. Multiply it by i.")
    return product_text(product)
