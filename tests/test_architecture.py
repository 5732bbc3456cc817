"""The order of imports that docs/architecture.md describes, and the names that are promised."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import floquet_fermi

PACKAGE = Path(floquet_fermi.__file__).parent
ORDER = [
    *("errors", "files", "validation", "progress", "figures"),
    *("algebra", "calculus", "lattice", "bosonization"),
    *("circuit", "simulation"),
    *("export", "error_models", "sampling", "analysis"),
    *("schedule", "slicing", "torus", "blocks", "annotation", "local_encoding"),
    *("experiments", "plotting", "viewer", "cli"),
]
# A public method that hands over to a helper of its own, which needs the method's class.
HANDOVERS = {
    "algebra.monomial": ["to_diagram"],
    "calculus.diagram": [
        *("to_array", "entry", "equals", "rename", "compose", "matches", "rewrite", "simplify"),
        *("simplify_steps", "draw", "to_tikz", "_repr_png_", "to_pyzx", "from_pyzx", "__matmul__", "__add__"),
    ],
    "calculus.node": ["array"],
    "lattice.lattice": ["to_diagram"],
    "circuit.operation": ["to_diagram"],
    "circuit.circuit": ["save", "to_stim", "with_noise", "without_noise", "to_diagram"],
    "analysis.statistics": ["load", "save", "report", "to_dict"],
    "schedule.schedule": ["load", "save", "to_diagram"],
    "blocks.graph": ["load", "from_dict"],
    "blocks.patch": ["load", "save"],
    "experiments.experiment": ["to_sinter_task"],
}


def module_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_of(path): path for path in PACKAGE.rglob("*.py") if not path.stem.startswith("__")}
MODULES |= {module_of(path): path for path in PACKAGE.glob("*/**/__init__.py")}


def imports(node, where=None):
    """Each module of ours that the code imports, with the function that does so. Types alone do not count."""
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        where = "TYPE_CHECKING"
    elif isinstance(node, ast.FunctionDef):
        where = where or node.name
    elif isinstance(node, ast.Import | ast.ImportFrom):
        assert not getattr(node, "level", 0), "imports are absolute"
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for name in (prefix + alias.name for alias in node.names):
            if name.startswith("floquet_fermi.") and name != "floquet_fermi.__version__":
                name = name.removeprefix("floquet_fermi.")
                yield (name if name in MODULES else name.rpartition(".")[0]), where
    for child in ast.iter_child_nodes(node):
        yield from imports(child, where)


IMPORTS = [
    (module, imported, where)
    for module, path in MODULES.items()
    for imported, where in imports(ast.parse(path.read_text(encoding="utf-8")))
]


def floor(module):
    return ORDER.index(module.partition(".")[0])


def is_handover(module, where):
    return where in HANDOVERS.get(module, ())


def test_packages_import_only_those_before_them():
    assert {module.partition(".")[0] for module in MODULES} == set(ORDER)
    upward = [
        (module, imported, where)
        for module, imported, where in IMPORTS
        if floor(imported) > floor(module) and not is_handover(module, where)
        if not (where == "TYPE_CHECKING" and module in HANDOVERS)
    ]
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    graph = nx.DiGraph(
        (module, imported)
        for module, imported, where in IMPORTS
        if where != "TYPE_CHECKING" and not is_handover(module, where)
    )
    assert [sorted(circle) for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def test_every_handover_is_a_public_method_that_imports():
    listed = {(module, method) for module, methods in HANDOVERS.items() for method in methods}
    assert listed <= {(module, where) for module, _, where in IMPORTS}
    assert not [method for _, method in listed if method.startswith("_") and not method.endswith("_")]


def test_nothing_read_can_be_evaluated_or_unpickled():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert not (isinstance(node, ast.Name) and node.id in ("eval", "exec")), path
            assert not (isinstance(node, ast.keyword) and node.arg == "allow_pickle"), path


@pytest.mark.parametrize("package", ["", ".calculus", ".bosonization", ".simulation", ".lattice"])
def test_every_public_name_exists_and_is_documented(package):
    module = importlib.import_module("floquet_fermi" + package)
    manual = "".join(page.read_text(encoding="utf-8") for page in (PACKAGE.parent / "docs").rglob("*.md"))
    for name in module.__all__:
        assert hasattr(module, name) and name in manual, name


def test_help_and_synth_load_no_heavy_library():
    code = (
        "import sys, floquet_fermi.cli; assert 'numpy' not in sys.modules;"
        "import floquet_fermi as ff; ff.Experiment(ff.derive('toric', size=(2, 2)), periods=1).to_stim();"
        "print({'matplotlib', 'scipy', 'networkx', 'sinter', 'pymatching'} & set(sys.modules));"
        "ff.calculus.Diagram"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=PACKAGE.parent, text=True) == "set()\n"
