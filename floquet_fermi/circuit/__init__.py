"""Operations on qubits and modes, schedules of them, and noise."""

__all__: list[str] = []
