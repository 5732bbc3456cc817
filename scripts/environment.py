"""The virtual environment in .venv that the README's commands run in. This needs only a stock Python."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare(extra: str = "") -> None:
    """Install the project, unless this pyproject.toml is installed there already."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"floquet_fermi needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()[:16]
    # The test extra includes everything that the main job needs.
    stamps = [HOME / f"installed-{name}-{digest}" for name in (extra, "test")]
    if PYTHON.exists() and any(stamp.exists() for stamp in stamps):
        return
    print(f"Installing floquet_fermi into {HOME}", file=sys.stderr, flush=True)
    if subprocess.run([sys.executable, "-m", "venv", HOME]).returncode:
        sys.exit("Cannot make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    target = f"{ROOT}[{extra}]" if extra else ROOT
    if run("pip", "install", "--quiet", "--no-compile", "--editable", target):
        sys.exit("The installation failed. Mend the cause that pip gave above, and run this again.")
    # pip would compile on one core. Some packages ship files that are not meant to compile.
    run("compileall", "-qq", "-j", "0", HOME, ROOT / "floquet_fermi")
    stamps[0].touch()


def run(module: str, *arguments: object, folder: object = None) -> int:
    """Run a module in the environment, and return its exit status."""
    process = subprocess.Popen([PYTHON, "-m", module, *map(str, arguments)], cwd=folder and str(folder))
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            # It got the same signal, and needs a moment to save its work.
            continue
