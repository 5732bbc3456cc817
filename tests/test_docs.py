"""Runs the examples of each page in order, in an empty folder.

A ``python`` block is run, as a doctest if it has prompts. A ``toml`` block that starts with
``# NAME.toml`` is saved under that name. In an ``sh`` block, the lines that start with
``floquet-fermi`` are run. A ``console`` block needs more than a test has, and is not run.
"""

import doctest
import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import floquet_fermi as ff
from floquet_fermi.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("results/**/*.md"))]
BLOCK = re.compile(r"^```(python|toml|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "toml" and (name := re.match(r"# (\S+\.toml)\n", text)):
            Path(name[1]).write_text(text, encoding="utf-8")
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("floquet-fermi"):
                    with pytest.raises(SystemExit) as stop:
                        main(shlex.split(line, comments=True)[1:])
                    assert stop.value.code == 0, line
        elif language == "python" and ">>>" in text:
            test = doctest.DocTestParser().get_doctest(text, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_site_builds_without_a_warning(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts" / "manual.py", "--out", tmp_path], check=True)
    reference = (tmp_path / "docs" / "reference.html").read_text(encoding="utf-8")
    missing = [name for name in ff.__all__ if f'floquet_fermi.{name}"' not in reference]
    assert [name for name in missing if not inspect.ismodule(getattr(ff, name))] == []


def test_the_notebook_runs_in_a_fresh_kernel_and_shows_its_pictures(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=None)
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("image/png" in data for data in shown) == 4
    assert any("XI -> XX" in data.get("text/plain", "") for data in shown)


def public_callables():
    for package in (ff, ff.calculus, ff.bosonization, ff.lattice, ff.simulation):
        for name in package.__all__:
            if callable(thing := getattr(package, name)):
                yield name, thing


@pytest.mark.parametrize(
    ("name", "thing"), list(public_callables()), ids=lambda value: value if value == str(value) else ""
)
def test_every_public_name_has_a_docstring_with_its_arguments(name, thing):
    text = inspect.getdoc(thing)
    assert text and not text.startswith(f"{name}(")
    if inspect.isfunction(thing):
        assert [each for each in inspect.signature(thing).parameters if f"{each}:" not in text] == []
