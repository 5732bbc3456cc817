"""The words and limits of the schedule file, which ``docs/schedule-format.md`` defines.

They are spelt out here and not taken from the code that prints schedules, because stored files must
keep their meaning when that code changes.
"""

from __future__ import annotations

from floquet_fermi.algebra import letters
from floquet_fermi.circuit.colours import BLUE, GREEN, RED
from floquet_fermi.circuit.operation import Kind

FORMAT = 2

MAX_FILE_BYTES = 64_000_000
MAX_ENTRIES = 200_000
MAX_OFFSET = 1000
MAX_DEPTH = 32
MAX_COORDINATE = 1e18
MAX_NAME_LENGTH = 200
MAX_DIAGRAM_LENGTH = 100_000
MAX_SLAB_LENGTH = 10_000_000

TYPE = "floquet-fermi schedule"
HEADER = ("format", "type", "lattice", "direction", "tiles", "tile_cells", "tile_vectors")
SINCE_FORMAT_2 = ("variant", "shear", "tile_slant", "slabs")
TABLES = ("sites", "steps", "spares", "webs", "groups", "splits")
STEP_KINDS: dict[str, Kind] = {
    "measure": "measure",
    "controlled": "controlled",
    "swap": "swap",
    "permute": "permute",
}
COLOURS = {"red": RED, "green": GREEN, "blue": BLUE}
SITE_KINDS = ("qubit", "mode")
# These two are indexed by whether the site is a mode.
LETTERS = (
    {"X": letters.X, "Y": letters.Y, "Z": letters.Z},
    {"g": letters.GAMMA, "g'": letters.GAMMA_PRIME, "P": letters.P},
)
EIGENSTATES = (("X", "Z"), ("P",))
TYPESET = str.maketrans("γ′’", "g''")
