"""Small batches of synthetic basins."""

from pathlib import Path

from tests.inputs.records import record
from tests.support import rows_of
from thalweg.sessions.session import Session

PROBLEM = """
model = {{ kind = "{kind}" }}
data = {{ file = "{{id}}.csv", observed = "flow", warmup = 30, validation = 0.3 }}
objective = {{ criterion = "nse" }}
"""


def write_basins(folder, names=("007", "b", "c"), kinds=("gr4j", "hymod")):
    """Gives the problem files and the table."""
    for seed, name in enumerate(names):
        record(seed).to_csv(folder / f"{name}.csv")
    for kind in kinds:
        (folder / f"{kind}.toml").write_text(PROBLEM.format(kind=kind))
    (folder / "basins.csv").write_text("\n".join(["id", *names, ""]))
    return [folder / f"{kind}.toml" for kind in kinds], folder / "basins.csv"


def history(folder):
    session = Session(Path(folder))
    return [rows_of(session.blocks(racer)) for racer in range(len(session.entries()))]


def histories(folder):
    members = Path(folder) / "members"
    found = sorted(path.parent for path in members.rglob("session.json"))
    assert found
    return {path.relative_to(members).as_posix(): history(path) for path in found}
