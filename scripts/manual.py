"""Build the manual into build/site. A broken link or docstring is an error. Needs the docs extra."""

import argparse
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

ROOT = Path(__file__).resolve().parent.parent
FRONT_PAGE = '<!doctype html><meta http-equiv="refresh" content="0; url=docs/index.html">\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "build" / "site", help="the folder to write to")
    out = parser.parse_args().out
    status = build_main(
        ["--fail-on-warning", "--quiet", "--conf-dir", str(ROOT / "docs"), str(ROOT), str(out)]
    )
    if status:
        sys.exit(status)
    (out / "index.html").write_text(FRONT_PAGE, encoding="utf-8")
    print(out / "index.html")


if __name__ == "__main__":
    main()
