"""A circuit on modes as a local one on qubits, and its compilation to one- and two-qubit gates.

| Package | Its job |
|---|---|
| `meshes` | draws the graph on the modes whose edges will hold the qubits |
| `encoding` | two passes that replace the modes by those qubits |
| `compilation` | a pass that writes any circuit on qubits as time steps of small gates |

Each pass goes from `Circuit` to `Circuit`. The modules here serve all three: `rewriting` renumbers results,
`loops` keeps loops closed, `periods` finds where periods start, and `places` gives new qubits coordinates.
"""

__all__: list[str] = []
