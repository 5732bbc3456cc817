"""Two passes that replace the modes of a circuit by the qubits on the edges of a mesh.

| The noise strikes | Pass | Module | Its helpers |
|---|---|---|---|
| the modes, before the pass | `encode_locally` | `mode_noise` | `spoiled_preparations` |
| the qubits, after it | `encode_with_constraints` | `qubit_noise` | `ends`, `enclosures`, `evening` |

Both map operators with `images`, start the edges with `preparation`, and follow detectors with `walking`.
"""
