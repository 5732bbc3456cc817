"""Maps from fermionic modes to qubits."""

from floquet_fermi.bosonization.chains import jordan_wigner, kramers_wannier
from floquet_fermi.bosonization.hamiltonian import QubitHamiltonian
from floquet_fermi.bosonization.mapping import Bosonization

__all__ = ["Bosonization", "QubitHamiltonian", "jordan_wigner", "kramers_wannier"]
