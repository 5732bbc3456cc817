"""A circuit on modes as a local one on qubits, and its compilation to small gates."""

__all__: list[str] = []
