"""Install the committed project as users do, each time into an empty environment outside the checkout.

installs:  a wheel and a git URL each run the main jobs, without extras.
oldest:    the tests run on the oldest versions of the dependencies that pyproject.toml allows.
platforms: the test command's dependencies resolve, as wheels, on other systems and versions of Python.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
JOBS = [
    "check square-octagon",
    "synth hexagonal --direction x+y+z -p 0.001 -o memory.stim",
    "memory square-octagon --distance 3 -p 0.005,0.01 --poisoning 0.001 --max-shots 2000 --out out",
    "check square-octagon --blocks cnot --basis z",
    "synth square-octagon --shape patch -o patch.fstim",
    "annotate patch.fstim -o annotated.fstim",
    "view annotated.fstim -o patch.html",
]
PLATFORMS = [
    ("x86_64-manylinux_2_35", "3.14"),
    ("x86_64-pc-windows-msvc", "3.11"),
    ("x86_64-pc-windows-msvc", "3.14"),
    ("x86_64-apple-darwin", "3.11"),
    ("x86_64-apple-darwin", "3.14"),
    ("aarch64-apple-darwin", "3.14"),
]
# These come as source only, but are plain Python and need no compiler.
PLAIN_PYTHON = ["sinter"]


def run(folder, *words, status=0):
    print("$", *words, flush=True)
    result = subprocess.run(
        list(map(str, words)), cwd=folder, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    if result.returncode != status:
        sys.exit(f"{result.stdout}\nThat exited with {result.returncode}, not {status}.")
    return result.stdout


def install(folder, *requirements):
    folder.mkdir()
    run(folder, sys.executable, "-m", "venv", "venv")
    tools = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    run(folder, tools / "python", "-m", "pip", "install", "--no-compile", *requirements)
    return tools


def installs(scratch):
    run(scratch, sys.executable, "-m", "pip", "wheel", "--no-deps", "./clone")
    [wheel] = scratch.glob("*.whl")
    for label, source in (("wheel", wheel), ("git", f"git+{(scratch / 'clone').as_uri()}")):
        folder = scratch / label
        command = install(folder, source) / "floquet-fermi"
        for job in JOBS:
            run(folder, command, *job.split())
        assert (folder / "out" / "error-rates.png").exists() and (folder / "patch.html").exists()
        assert ".[hyperedge]" in run(folder, command, "memory", "toric", "--decoder", "tesseract", status=2)


def oldest(scratch):
    project = tomllib.loads((scratch / "clone" / "pyproject.toml").read_text())["project"]
    extras = [needs for extra, needs in project["optional-dependencies"].items() if extra != "test"]
    pinned = [need.replace(">=", "==") for needs in (project["dependencies"], *extras) for need in needs]
    tools = install(scratch / "oldest", "../clone[test]", *pinned)
    print(run(scratch / "clone", tools / "python", "-m", "pytest", "-q", "-n", "auto").splitlines()[-1])


def platforms(scratch):
    os.environ.setdefault("MACOSX_DEPLOYMENT_TARGET", "14.0")
    resolve = [install(scratch / "resolver", "uv") / "uv", "pip", "compile", "pyproject.toml", "--extra=test"]
    resolve += ["--only-binary=:all:", *(f"--no-binary={name}" for name in PLAIN_PYTHON)]
    for platform, python in PLATFORMS:
        run(scratch / "clone", *resolve, f"--python-platform={platform}", f"--python-version={python}")


def main() -> None:
    trials = {trial.__name__: trial for trial in (installs, oldest, platforms)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", choices=trials, help="run just this one")
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as name:
        run(name, "git", "clone", ROOT, "clone")
        for trial in [trials[only]] if only else trials.values():
            trial(Path(name))
    print("Every installation works.")


if __name__ == "__main__":
    main()
