"""A circuit on modes as a local one on qubits, and its compilation to small gates.

There are three passes from `Circuit` to `Circuit`:

| Pass | Module | Its helpers |
|---|---|---|
| `encode_locally` | encoding | images, preparation |
| `encode_with_constraints` | constraints | the same; ends, enclosures, evening |
| `compile_circuit` | compilation | gates, scheduling; to optimize: interleaving, fans, hooks, timetable |

The first two take a `Mesh`, from torus_mesh or planar_mesh. All three keep loops through rewriting.
"""

__all__: list[str] = []
