"""Circuits on qubits and modes, their text, and noise models. Every front end makes a `Circuit`."""

__all__: list[str] = []
