"""Print every table of docs/performance.md. Run it on an idle machine; it takes about 15 minutes."""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    for script in sorted(Path(__file__).parent.glob("benchmark_*.py")):
        print(f"\n{script.name}\n", flush=True)
        subprocess.run([sys.executable, script], check=True)
