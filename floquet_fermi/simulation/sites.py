"""The size check that both simulators share."""

from floquet_fermi.errors import LimitError
from floquet_fermi.validation import whole_number


def checked_counts(qubits: object, modes: object, *, limit: int, what: str, advice: str) -> tuple[int, int]:
    """The numbers of qubits and of modes, if a state of this kind can hold them."""
    num_qubits = whole_number(qubits, "The number of qubits", least=0)
    num_modes = whole_number(modes, "The number of modes", least=0)
    if num_qubits + num_modes > limit:
        raise LimitError(
            f"{what} on {num_qubits + num_modes:,} sites is past the limit of {limit:,}. {advice}"
        )
    return num_qubits, num_modes
