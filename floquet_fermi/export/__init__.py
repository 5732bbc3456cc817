"""A circuit on qubits and modes as Stim's text."""

__all__: list[str] = []
