"""Data flows one way through the folders, and heavy libraries load only where they are used."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "engine": set(),
    "models": {"engine"},
    "inputs": {"engine", "models"},
    "sessions": {"engine"},
    "figures": {"sessions", "engine"},
    "tui": {"figures", "sessions", "engine"},
    "reports": {"figures", "sessions", "engine"},
    "thalweg": {"engine", "models", "inputs", "sessions", "tui", "reports"},
}


ENGINE_ORDER = [
    "system",
    "problem",
    "methods",
    "studies",
    "evaluators",
    "race",
    "diagnosis",
    "stages",
]
SYSTEM_CALLS = re.compile(
    r"fcntl|os\.(fork|killpg|setsid|fsync|register_at_fork|sched_|posix_)|Popen\(|start_new_session"
)


def names_imported_by(path):
    package = ["thalweg", *path.relative_to(ROOT).parts[:-1]]
    package = package[1:] if package[1:2] == ["thalweg"] else package
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            names = [alias.name.split(".") for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else []
            module = node.module.split(".") if node.module else []
            names = [[*base, *module, alias.name] for alias in node.names]
        else:
            continue
        yield from (name[1:] for name in names if name[0] == "thalweg")


def folders_imported_by(path):
    for name in names_imported_by(path):
        yield name[0] if name and name[0] in {*MAY_IMPORT, "cli"} else "thalweg"


@pytest.mark.parametrize("path", sorted(ROOT.glob("engine/**/*.py")), ids=lambda path: path.stem)
def test_imports_run_one_way_inside_the_engine(path):
    """Its loose files, such as errors.py, come before every folder."""
    own = path.relative_to(ROOT).parts[1]
    later = ENGINE_ORDER[ENGINE_ORDER.index(own) + 1 :] if own[-3:] != ".py" else ENGINE_ORDER
    assert not {name[1] for name in names_imported_by(path)} & set(later)


def file_of(name):
    """The module that a dotted name is, or is in."""
    stem = ROOT.joinpath(*name)
    found = [path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()]
    return found[0] if found else file_of(name[:-1])


@pytest.mark.parametrize("top", ["engine", "inputs"])
def test_no_files_or_folders_import_each_other_in_a_circle(top):
    """Imports within functions count too. A circle raises CycleError, which lists it."""
    links = [
        (path.relative_to(ROOT).parts, file_of(name).relative_to(ROOT).parts)
        for path in (ROOT / top).rglob("*.py")
        for name in names_imported_by(path)
    ]
    assert links
    for depth in (2, 3, None):
        order = TopologicalSorter()
        for importer, imported in links:
            if importer[:depth] != imported[:depth]:
                order.add(importer[:depth], imported[:depth])
        order.prepare()


def test_only_one_folder_calls_on_the_operating_system():
    paths = [path for folder in [*MAY_IMPORT, "cli"] for path in (ROOT / folder).rglob("*.py")]
    callers = {path.parent for path in paths if SYSTEM_CALLS.search(path.read_text())}
    assert callers == {ROOT / "engine" / "system"}
    assert not [path for path in paths if re.search(r"asyncio[.\w]*\._", path.read_text())]


def test_minimize_needs_neither_fcntl_nor_fork():
    code = (
        "import os, sys; sys.modules['fcntl'] = None; del os.fork, os.register_at_fork, os.killpg;"
        "import thalweg; print(thalweg.minimize(lambda x: x[0] ** 2, [(-1, 2)], budget=99).fun)"
    )
    assert float(subprocess.check_output([sys.executable, "-P", "-c", code])) < 1e-9


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    for path in (ROOT / folder).rglob("*.py"):
        if path.name != "__main__.py":
            assert set(folders_imported_by(path)) <= MAY_IMPORT[folder] | {folder}, path


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("thalweg.cli.app", {"numpy", "pydantic", "rich.console", "textual", "anyio"}),
        ("thalweg.sessions.results.result", {"numba", "pydantic", "scipy", "textual"}),
        ("thalweg._api.minimize", {"numba", "pydantic", "scipy", "textual", "distributed"}),
    ],
)
def test_heavy_libraries_are_not_loaded_early(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert not unwanted & set(loaded)
