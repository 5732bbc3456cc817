"""Install the committed project as users do, each time into an empty environment outside the checkout.

A wheel and a git URL each run the main job without extras. Then the tests run on
the oldest versions of the dependencies that pyproject.toml allows.
"""

import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MAIN_JOB = [
    "check square-octagon",
    "synth hexagonal --direction x+y+z -p 0.001 -o memory.stim",
    "memory square-octagon --distance 3 -p 0.005,0.01 --poisoning 0.001 --max-shots 2000 --out out",
]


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


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(scratch, "git", "clone", ROOT, "clone")
        run(scratch, sys.executable, "-m", "pip", "wheel", "--no-deps", "./clone")
        [wheel] = scratch.glob("*.whl")
        for label, source in (("wheel", wheel), ("git", f"git+{ROOT.as_uri()}")):
            command = install(scratch / label, source) / "floquet-fermi"
            for job in MAIN_JOB:
                run(scratch / label, command, *job.split())
            assert (scratch / label / "out" / "error-rates.png").exists()
            assert ".[hyperedge]" in run(
                scratch / label, command, "memory", "toric", "--decoder", "tesseract", status=2
            )
        project = tomllib.loads((scratch / "clone" / "pyproject.toml").read_text())["project"]
        extras = [needs for extra, needs in project["optional-dependencies"].items() if extra != "test"]
        oldest = [need.replace(">=", "==") for needs in (project["dependencies"], *extras) for need in needs]
        tools = install(scratch / "oldest", "../clone[test]", *oldest)
        print(run(scratch / "clone", tools / "python", "-m", "pytest", "-q", "-n", "auto").splitlines()[-1])
    print("Every installation works.")


if __name__ == "__main__":
    main()
