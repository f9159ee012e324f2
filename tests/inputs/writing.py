"""Tables and problems written on the spot. All their data is synthetic."""

import pytest

from thalweg.engine.errors import InputError
from thalweg.inputs.problem_file import read_problem_file
from thalweg.inputs.sections.table import TableOptions
from thalweg.inputs.tables import read_table


def table_of(folder, content, measured=False, **options):
    path = folder / "data.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    table = read_table(path, path.name, TableOptions(**options))
    table.measured = measured
    return table


def plan_of(folder, keys="", model='kind = "gr4j"', **files):
    """`keys` go into [data], whose file is data.csv. Each keyword is a CSV file."""
    for stem, text in files.items():
        (folder / f"{stem}.csv").write_text(text, encoding="utf-8")
    path = folder / "problem.toml"
    path.write_text(f'[model]\n{model}\n[data]\nfile = "data.csv"\n{keys}\n', encoding="utf-8")
    return read_problem_file(path)


def refusal(pattern):
    return pytest.raises(InputError, match=pattern)
