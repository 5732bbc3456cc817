"""Install floquet_fermi and its test tools into .venv, then run ruff, mypy and the tests.

With arguments, only pytest runs, and gets them.
"""

import sys

import environment


def main() -> None:
    environment.prepare("test")
    commands = [
        ["ruff", "check"],
        ["ruff", "format", "--check"],
        ["mypy"],
        ["pytest", "-q", "-n", "auto", "--maxprocesses", "8"],
    ]
    if sys.argv[1:]:
        commands = [["pytest", *sys.argv[1:]]]
    failed = [" ".join(command) for command in commands if environment.run(*command, folder=environment.ROOT)]
    sys.exit(f"Failed: {'; '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
