"""Floquet codes on qubits and fermions, derived by slicing a fermionic tensor network."""
