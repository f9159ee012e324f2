"""Data flows one way through the folders, and heavy libraries load only where they are used."""

import ast
import subprocess
import sys

import pytest

from tests.support import ROOT

MAY_IMPORT = {
    "engine": set(),
    "models": {"engine"},
    "inputs": {"engine", "models"},
    "sessions": {"engine"},
    "tui": {"sessions", "engine"},
    "reports": {"sessions", "engine"},
    "thalweg": {"engine", "models", "inputs", "sessions", "tui", "reports"},
}


def folders_imported_by(path):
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
        for name in names:
            if name[0] == "thalweg":
                yield name[1] if name[1:] and name[1] in {*MAY_IMPORT, "cli"} else "thalweg"


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_a_folder_imports_only_what_it_may(folder):
    for path in (ROOT / folder).rglob("*.py"):
        if path.name != "__main__.py":
            assert set(folders_imported_by(path)) <= MAY_IMPORT[folder] | {folder}, path


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("thalweg.cli.app", {"numpy", "pydantic", "rich.console", "textual", "anyio"}),
        ("thalweg.sessions.result", {"numba", "pydantic", "scipy", "textual"}),
        ("thalweg._minimize", {"numba", "pydantic", "scipy", "textual", "distributed"}),
    ],
)
def test_heavy_libraries_are_not_loaded_early(module, unwanted):
    code = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-P", "-c", code], text=True).split()
    assert not unwanted & set(loaded)
