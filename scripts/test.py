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
        ["pytest", "-q", "-n", "auto", "--maxprocesses", "8", "--dist", "worksteal"],
    ]
    if sys.argv[1:]:
        commands = [["pytest", *sys.argv[1:]]]
    # They run side by side, since mypy alone would leave the other cores idle.
    running = {
        " ".join(command): environment.start(*command, folder=environment.ROOT) for command in commands
    }
    failed = [command for command, process in running.items() if environment.finish(process)]
    sys.exit(f"Failed: {'; '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
