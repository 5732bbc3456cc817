"""The virtual environment in .venv that the README's commands run in. This needs only a stock Python."""

import hashlib
import os
import shutil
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
    target = f"{ROOT}[{extra}]" if extra else str(ROOT)
    uv = shutil.which("uv")
    if uv is None or not _installed_by_uv(uv, target):
        _install_by_pip(target)
    stamps[0].touch()


def _installed_by_uv(uv: str, target: str) -> bool:
    """uv takes a quarter of pip's time. But it does not read pip's settings, so it may find no index."""
    commands = [
        [uv, "venv", "--quiet", "--seed", "--allow-existing", "--python", sys.executable, HOME],
        [uv, "pip", "install", "--quiet", "--python", PYTHON, "--editable", target],
    ]
    for command in commands:
        if subprocess.run(command).returncode:
            print("uv could not install it. Trying pip.", file=sys.stderr, flush=True)
            return False
    return True


def _install_by_pip(target: str) -> None:
    if subprocess.run([sys.executable, "-m", "venv", HOME]).returncode:
        sys.exit("Cannot make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    if run("pip", "install", "--quiet", "--no-compile", "--editable", target):
        sys.exit("The installation failed. Mend the cause that pip gave above, and run this again.")


def start(module: str, *arguments: object, folder: object = None) -> subprocess.Popen[bytes]:
    """Start a module in the environment."""
    # Nothing was compiled at installation, so Python must be let to keep what it compiles on first use.
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    command = [PYTHON, "-m", module, *map(str, arguments)]
    return subprocess.Popen(command, cwd=folder and str(folder), env=settings)


def finish(process: subprocess.Popen[bytes]) -> int:
    """Wait for it, and return its exit status."""
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:
            # It got the same signal, and needs a moment to save its work.
            continue


def run(module: str, *arguments: object, folder: object = None) -> int:
    return finish(start(module, *arguments, folder=folder))
