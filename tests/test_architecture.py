"""The order of imports that docs/architecture.md describes, and the names that are promised."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import floquet_fermi

PACKAGE = Path(floquet_fermi.__file__).parent
BASE = {"errors", "files"}
MAY_IMPORT = {
    "errors": set(),
    "files": set(),
    "algebra": set(),
    "calculus": {"algebra"},
    "lattice": {"algebra", "calculus"},
    "circuit": {"algebra"},
    "slicing": {"algebra", "calculus", "lattice", "circuit"},
    "detectors": {"algebra", "calculus", "lattice", "circuit", "slicing"},
    "bosonization": {"algebra", "calculus", "circuit"},
    "simulation": {"algebra", "calculus", "circuit"},
}
MAY_IMPORT["experiments"] = set(MAY_IMPORT)
MAY_IMPORT["plotting"] = set(MAY_IMPORT)
MAY_IMPORT["cli"] = {*MAY_IMPORT, "__version__"}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for words in ((prefix + alias.name).split(".") for alias in node.names):
                if words[0] == "floquet_fermi":
                    yield words[1]


def test_packages_import_only_those_before_them():
    seen = set()
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        if part not in ("__init__", "__main__"):
            seen.add(part)
            assert set(imported_parts(path)) <= {part, *BASE, *MAY_IMPORT[part]}, path
    assert seen == set(MAY_IMPORT)


def test_nothing_read_can_be_evaluated_or_unpickled():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert not (isinstance(node, ast.Name) and node.id in ("eval", "exec")), path
            assert not (isinstance(node, ast.keyword) and node.arg == "allow_pickle"), path


@pytest.mark.parametrize("package", ["", ".calculus", ".bosonization", ".simulation", ".lattice"])
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module("floquet_fermi" + package)
    manual = "".join(page.read_text(encoding="utf-8") for page in (PACKAGE.parent / "docs").glob("*.md"))
    for name in module.__all__:
        assert hasattr(module, name) and name in manual, name


def test_help_and_synth_load_no_heavy_library():
    code = (
        "import sys, floquet_fermi.cli; assert 'numpy' not in sys.modules;"
        "import floquet_fermi as ff; ff.Experiment(ff.derive('toric', size=(2, 2)), periods=1).to_stim();"
        "print({'matplotlib', 'scipy', 'networkx', 'sinter', 'pymatching'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=PACKAGE.parent, text=True) == "set()\n"
