"""Compile tqec's CNOT, for comparison. Run this with a Python that has tqec, which pins other versions.

    python tqec_cnot.py FOLDER DISTANCE...

writes the noiseless circuits in the basis z as ``cnot-DISTANCE.stim``, and prints the processor seconds
that each took, its workers' included. tqec's database of detectors is neither read nor written.
"""

import os
import sys
from pathlib import Path

from tqec import Basis, compile_block_graph
from tqec.gallery import cnot


def processor_seconds():
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for distance in map(int, sys.argv[2:]):
        start = processor_seconds()
        compiled = compile_block_graph(cnot(Basis.Z), observables="auto")
        circuit = compiled.generate_stim_circuit(k=distance // 2, do_not_use_database=True)
        print(processor_seconds() - start, flush=True)
        circuit.to_file(folder / f"cnot-{distance}.stim")
