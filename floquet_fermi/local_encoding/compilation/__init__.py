"""The pass `compile_circuit`, in `compiler`, which needs no modes and knows no encoding.

`gates` takes each operation apart. Then the gates of a period get their time steps in one of two ways:

- plainly, by `scheduling`;
- or by `interleaving`. That finds the rules of any order (`fans`) and the harmful orders (`hooks`,
  `savings`), hands them to a SAT solver (`timetable`), and fills in the one-qubit gates (`turning`).
"""
