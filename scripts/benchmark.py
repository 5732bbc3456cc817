"""Print every table of docs/performance.md. Run it on an idle machine; it takes about 15 minutes."""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    for script in sorted(Path(__file__).parent.glob("benchmark_*.py")):
        if script.name == "benchmark_limits.py":
            continue  # It fills docs/limits.md, and takes far longer.
        print(f"\n{script.name}\n", flush=True)
        subprocess.run([sys.executable, script], check=True)
