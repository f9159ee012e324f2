"""Every key."""

from collections.abc import Sequence
from itertools import zip_longest

from ..keys import (
    CONTROL,
    EVERYWHERE,
    MOVING,
    OF_PAGE,
    OF_RUNS,
    PAGES,
    REPLAY,
    Key,
    bindings,
    keys_of_pages,
    title_of,
)
from ..widgets.lines import Line, padded, section, span
from ..widgets.look import ACCENT
from ..widgets.panel import Reader
from .dialogs import Reading

_COLUMN = 68


class Help(Reading):
    BINDINGS = bindings(Key("?", "close", ""))

    def __init__(self, current: str, is_study: bool = False) -> None:
        super().__init__(Reader("Keys", self._write, "Esc goes back"))
        self._current, self._is_study = current, is_study

    def _write(self, width: int) -> list[Line]:
        titles = {page: title_of(page, self._is_study) for page in OF_PAGE}
        own = keys_of_pages(self._is_study)
        screens = Key(f"1-{len(PAGES)}", "", ", ".join(titles[page] for page in PAGES))
        groups = {
            "Control": CONTROL,
            f"{titles[self._current]} screen": own[self._current],
            "Everywhere": (screens, *EVERYWHERE[len(PAGES) :], *MOVING),
            "Runs under way": OF_RUNS,
            "Replay": REPLAY,
        } | {f"{titles[page]} screen": keys for page, keys in own.items()}
        count = max(1, width // _COLUMN)
        blocks = [_block(title, keys, width // count - 2) for title, keys in groups.items()]
        columns: list[list[Line]] = [[] for _ in range(count)]
        for block in blocks:
            min(columns, key=len).extend(block)
        return [
            [part for line in row for part in padded(line or [], width // count)]
            for row in zip_longest(*columns)
        ]


def _block(title: str, keys: Sequence[Key], width: int) -> list[Line]:
    lines = [span(f"{' '.join(key.shown):<11}", ACCENT) + span(key.meaning) for key in keys]
    return section(title, lines, width)
