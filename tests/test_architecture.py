"""The shape that docs/architecture.md describes."""

import ast
import graphlib
import inspect
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import metapop_dash as mp
from metapop_dash.analysis.declarations import ANALYSES, flags_of, question_named

PACKAGE = Path(mp.__file__).parent
# From the bottom up. A module may import its own floor and those below.
FLOORS = [
    "parallel",
    "model",
    "tables",
    "scenarios",
    "engine",
    "analysis.options",
    "analysis.declarations",
    "analysis.machinery",
    "analysis.methods",
    "analysis.questions",
    "figures",
    "files",
    "prose",
    "studies",
    "store",
    "catalog",
    "api",
    "dashboard.hosting",
    "dashboard.state",
    "dashboard.computing",
    "dashboard.controls",
    "dashboard.views",
    "dashboard.report",
    "dashboard.page",
    "dashboard.server",
    "cli",
    "__main__",
]


def name_of(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for path in PACKAGE.rglob("*.py") if name_of(path) != "__init__"}


def imported_by(path):
    """Also inside functions, and for type checking alone."""
    package = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = [*package[: len(package) - node.level + 1], *filter(None, [node.module])]
            for alias in node.names:
                inner = ".".join([*source, alias.name])
                yield inner if inner in MODULES else ".".join(source)


IMPORTS = {name: set(imported_by(path)) for name, path in MODULES.items()}


def floor_of(module):
    floors = [i for i, floor in enumerate(FLOORS) if f"{module}.".startswith(f"{floor}.")]
    return floors[0] if floors else -1


def test_no_import_runs_upward():
    assert [
        (name, other)
        for name, others in IMPORTS.items()
        for other in others
        if floor_of(other) > floor_of(name)
    ] == []


def test_no_imports_form_a_circle():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= set(MODULES)


def test_the_model_reads_no_files():
    for name, path in MODULES.items():
        if name.startswith("model"):
            assert "storage" not in IMPORTS[name] and "pathlib" not in path.read_text("utf-8")


@pytest.mark.parametrize("name", ANALYSES)
def test_an_analysis_is_found_under_its_name(name):
    declared, function = ANALYSES[name], getattr(question_named(name), name)
    assert name in mp.__all__ and getattr(mp, name) is function
    arguments = inspect.signature(function).parameters
    if declared.summary and name not in ("sweep", "uncertainty"):
        assert {option.name for option in flags_of(name)} == set(list(arguments)[1:]) - {"progress"}
    if name != "sweep":
        figures = import_module(f"metapop_dash.figures.analyses.{name}")
        assert callable(figures.chart) and hasattr(figures, "swept") == bool(declared.sweep)
    if declared.sweep:
        taken = list(inspect.signature(question_named(name).plan).parameters)
        assert taken == ["scenario", *(option.name for option in declared.sweep.options)]
    views = [own for view, own in IMPORTS.items() if view.startswith("dashboard.views.")]
    assert f"dashboard.views.{name}" in MODULES or any(
        f"analysis.questions.{name}" in own for own in views
    )


def test_the_commands_flags_need_no_heavy_import():
    program = "import sys, metapop_dash.cli as c; c.parser(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"
