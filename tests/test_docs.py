"""The commands and code that the docs show are run, page by page, in an empty folder."""

import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PAGES = [
    ROOT / "README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
    ROOT / "CHANGELOG.md",
    ROOT / "CONTRIBUTING.md",
]
# A block whose first line is a comment with a file's name, such as "# model.py", is that file.
BLOCK = re.compile(r"^```(\w+)\n(?:# ([\w./-]+\.\w+)\n)?(.*?)^```", re.DOTALL | re.MULTILINE)
RUNNERS = {"sh": ["bash", "-euc"], "python": [sys.executable, "-c"]}


def blocks(page):
    return [
        b
        for b in BLOCK.findall(page.read_text(encoding="utf-8"))
        if b[1] or b[0] in (*RUNNERS, "output")
    ]


def is_among(line, printed):
    """Numbers may differ by 2%, as they can between machines."""

    def pieces(text):
        return re.findall(r"-?\d+(?:\.\d+)?|[^\W\d]+", text)

    def agree(one, other):
        numbers = one[-1].isdigit() and other[-1].isdigit()
        return math.isclose(float(one), float(other), rel_tol=0.02) if numbers else one == other

    wanted, found = pieces(line), pieces(printed)
    starts = range(len(found) - len(wanted) + 1)
    return any(all(map(agree, wanted, found[start : start + len(wanted)])) for start in starts)


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_what_a_page_shows_works(page, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    if "`mf6` on `PATH`, for instance" in page.read_text(encoding="utf-8") and not shutil.which(
        "mf6"
    ):
        pytest.skip("MODFLOW 6 is not installed")
    printed = ""
    for language, file, code in blocks(page):
        if language == "output":
            for line in code.splitlines():
                assert is_among(line, printed), line + printed
            continue
        if file:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(code, encoding="utf-8")
            continue
        done = subprocess.run(
            [*RUNNERS[language], code],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, code + done.stdout + done.stderr
        printed = done.stdout


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    """Each link within the project, as a path and an anchor."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target.name}#{anchor}"


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    listed = {target for target, _ in links(index)}
    assert set(index.parent.rglob("*.md")) - listed == {index}
