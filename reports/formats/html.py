"""A report as one web page, which fetches nothing. Its one script serves the figures."""

import base64
import hashlib
import re
from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files
from pathlib import Path

from ...engine.findings import Table
from ...figures.figure import Figure
from ...sessions.results.result import Result
from ..content.outline import Report, figures_in, outline, report_of
from ..content.repeat import Recipe
from ..content.summary import headline
from . import svg
from .cells import cell_text, clean, label, numeric_columns
from .page_data import page_data

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_IN_A_NOTEBOOK = """
body { margin: 0; padding: 14px 18px; font-size: 14px; }
header { margin-bottom: 10px; }
summary { margin: 12px 0; color: var(--accent); font-weight: 600; cursor: pointer; }
summary { display: list-item; border-bottom: 1px solid var(--rule); }
table { margin: 0; table-layout: auto; color: inherit; }
tbody tr { background: none; }
pre { color: inherit; }
"""


def write_page(result: Result, path: Path) -> None:
    write_report(report_of(result), path)


def write_report(report: Report, path: Path) -> None:
    path.write_text("\n".join(_page(report)) + "\n", encoding="utf-8", newline="")


def fragment(result: Result) -> str:
    """For a notebook: its style reaches nothing else there, and only the answer is unfolded."""
    lines = [f'<div class="thalweg"><style>{_confined(_style())}</style>\n<header>']
    lines += [_tag("p", line) for line in headline(result)]
    lines += ["</header>", *(_tag("p", f"Warning: {text}", "warning") for text in result.warnings)]
    for place, (title, parts) in enumerate(outline(result)):
        unfolded = place == 0 or (any(isinstance(part, Figure) for part in parts) and result.study)
        lines.append(f"<details{' open' * bool(unfolded)}>{_tag('summary', title)}\n<section>")
        lines += [*map(_part, parts), "</section></details>"]
    return "\n".join([*lines, "</div>"])


def _style() -> str:
    return files(__package__).joinpath("page.css").read_text("utf-8")


def _confined(style: str) -> str:
    """The class is doubled to outweigh a notebook's own rules for tables."""

    def within(rule: re.Match[str]) -> str:
        selectors = (re.sub(r"^(?:body|:root)$", "", each.strip()) for each in rule[1].split(","))
        return ", ".join(f"div.thalweg.thalweg {selector}" for selector in selectors) + " {"

    return re.sub(r"(?m)^([^\s{}][^{}\n]*)\{", within, style.partition("@page")[0] + _IN_A_NOTEBOOK)


def _page(report: Report) -> Iterator[str]:
    name, kind, chapters = label(report.name), report.kind.lower(), report.chapters
    script = "\n" + files(__package__).joinpath("page.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"{_POLICY}; script-src 'sha256-{digest}'"  # no other script can run
    yield '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
    yield _tag("title", f"{name}: {kind} report")
    yield f"<style>\n{_style()}</style>"
    yield "</head>\n<body>\n<header>"
    yield _tag("p", f"{kind.capitalize()} report", "kind")
    yield _tag("h1", name)
    yield from (_tag("p", line) for line in report.headline)
    yield "</header>"
    yield from (_tag("p", f"Warning: {warning}", "warning") for warning in report.warnings)
    for title, parts in chapters:
        yield f"{_tag('h2', title)}\n<section>"
        yield from map(_part, parts)
        yield "</section>"
    if figures := figures_in(chapters):
        yield f'<script type="application/json" id="figures">{page_data(figures)}</script>'
        yield f"<script>{script}</script>"
    yield "</body>\n</html>"


def _part(part: str | Table | Figure | Recipe) -> str:
    match part:
        case Table():
            return _table(part)
        case Figure():
            return _figure(part)
        case Recipe(when, command):
            return f'<div class="wide">{_tag("p", when)}{_tag("pre", command)}</div>'
    return _tag("p", part, "wide")


def _table(table: Table) -> str:
    kinds = ["number" * numeric for numeric in numeric_columns(table)]

    def row(tag: str, texts: Iterable[str]) -> str:
        return f"<tr>{''.join(map(_tag, [tag] * len(kinds), texts, kinds))}</tr>"

    head = f"<thead>{row('th', map(label, table.columns))}</thead>" if any(table.columns) else ""
    body = "\n".join(row("td", map(cell_text, cells)) for cells in table.rounded().rows)
    note = _tag("p", table.note, "note") if table.note else ""
    slim = " slim" * (kinds == ["", "number"])
    return (
        f'<div class="table{slim}">{_tag("h3", label(table.title))}\n'
        f"<table>{head}<tbody>\n{body}\n</tbody></table>{note}</div>"
    )


def _figure(figure: Figure) -> str:
    key = "".join(f"<li>{svg.sample(t)}{escape(t.name)}</li>" for t in figure.traces if t.name)
    caption = _tag("figcaption", figure.caption, "note") if figure.caption else ""
    return (
        f'<figure class="{"wide" if figure.wide else "half"}">{_tag("h3", figure.title)}\n'
        f'{svg.draw(figure)}\n<ul class="key">{key}</ul>{caption}</figure>'
    )


def _tag(name: str, text: str, kind: str = "") -> str:
    """Text enters the page through here, and so is never read as markup."""
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(clean(text))}</{name}>"
