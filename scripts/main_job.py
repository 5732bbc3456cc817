"""Install floquet_fermi into .venv, then derive, check and sample a Floquet code."""

import argparse
import sys
from pathlib import Path

import environment

PAPER = ["square-octagon", "--direction", "x+y"]
# The distances of the README's threshold. With these few shots, p must reach far enough for the curves to
# part clearly on both sides. For another code, memory looks for the crossing.
PAPER_SWEEP = ["--distance", "5,7,9", "-p", "0.009,0.01,0.011,0.012,0.013,0.015", "--max-shots", "3000"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lattice", nargs="?", default="square-octagon", help="a built-in name or a file")
    parser.add_argument("--direction", default="x+y", help="the direction of time (default: x+y)")
    parser.add_argument("--out", type=Path, default=Path("out"), help="the folder for results (default: out)")
    # argparse would take a direction such as -1,1,0 for an option.
    words = sys.argv[1:]
    if "--direction" in words[:-1]:
        k = words.index("--direction")
        words[k : k + 2] = ["=".join(words[k : k + 2])]
    options = parser.parse_args(words)
    environment.prepare()
    code = [options.lattice, "--direction", options.direction]
    sweep = PAPER_SWEEP if code == PAPER else []
    # The basis all tests every observable, so its threshold is that of the code.
    for command in (
        ["check", *code],
        ["memory", *code, "--basis", "all", *sweep, "--seed", 0, "--out", options.out],
        ["synth", *code, "-p", "0.001", "-o", options.out / "memory.stim"],
    ):
        print("\n$ floquet-fermi", *command, flush=True)
        if status := environment.run("floquet_fermi", *command):
            sys.exit(status)


if __name__ == "__main__":
    main()
