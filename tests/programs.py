"""Small outside programs for tests, as shell scripts, and ways to see what they leave behind."""

import json
import subprocess

import numpy as np

from thalweg.inputs.problem_file import read_problem_file

#: Gives k itself.
ECHO = "cat in.txt > out.txt"
#: Gives (k - 3)².
BOWL = "awk '{ printf \"%.17g\", ($1 - 3) ^ 2 }' in.txt > out.txt"


def write_files(folder, files):
    """A text that begins with #! is made executable."""
    for name, text in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        if path.read_bytes().startswith(b"#!"):
            path.chmod(0o755)


def write_problem(home, script=ECHO, texts=None, k="min = 0, max = 10", more="", **keys):
    """`texts` are further files. `keys` are those of [model]; None leaves one out."""
    usual = {"command": ["sh", "run.sh"], "templates": {"in.tpl": "in.txt"}, "output": "out.txt"}
    model = [f"{key} = {_toml(v)}" for key, v in (usual | keys).items() if v is not None]
    problem = ["[model]", 'kind = "command"', *model, "[parameters]", f"k = {{ {k} }}", more]
    own = {"problem.toml": "\n".join(problem), "run.sh": script, "in.tpl": "{{k}}\n"}
    write_files(home, own | (texts or {}))
    return home / "problem.toml"


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {_toml(item)}' for key, item in value.items()) + "}"
    return json.dumps(value, default=str)


def program_problem(home, *arguments, **keywords):
    return read_problem_file(write_problem(home, *arguments, **keywords)).problem


def failure_of(problem, *point):
    return problem.run_model(np.array([point], dtype=float)).failures[0]


def pids_in(path):
    return [int(word) for word in path.read_text().split()] if path.exists() else []


def is_alive(pid):
    """A zombie is not: in a container, nothing may ever reap it."""
    listing = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return listing.stdout.strip()[:1] not in ("", "Z")


def contents_of(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
