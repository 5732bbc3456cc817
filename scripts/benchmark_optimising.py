"""Time and memory of ``derive(optimize=True)``, each case in a fresh process. Needs Linux.

Times are CPU seconds of one core.
"""

import subprocess
import sys
from pathlib import Path

from results_common import table

RUNAWAY = Path(__file__).resolve().parents[1] / "tests" / "lattice" / "examples" / "union-jack.toml"
CASES = [
    ("square-octagon", "x+y", "sites=128, optimize=True"),
    ("hexagonal", "z", "sites=128, rotate_pairing=True"),
    ("square-octagon", "x+y", "sites=1000, optimize=True"),
    ("square-octagon", "x+y", "distance=5, shape='patch', optimize=True"),
    (str(RUNAWAY), "x+z", "distance=3, optimize=True"),
]
PROGRAM = """
import resource, sys, time
import floquet_fermi as ff
schedule = ff.derive(sys.argv[1], sys.argv[2], {options})
megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
print(schedule.num_qubits + schedule.num_modes, schedule.num_layers, round(time.process_time()), megabytes)
"""


def measure(lattice: str, direction: str, options: str) -> list[str]:
    command = [sys.executable, "-c", PROGRAM.format(options=options), lattice, direction]
    figures = subprocess.check_output(command, text=True).split()
    return [f"{Path(lattice).stem} along {direction}", f"`{options}`", *figures]


def main() -> None:
    print(table(["Code", "Options", "Sites", "Layers", "Seconds", "MB"], [measure(*case) for case in CASES]))


if __name__ == "__main__":
    main()
