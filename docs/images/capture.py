"""Takes the manual's pictures of the real dashboard. Needs tmux, rsvg-convert and DejaVu.

Run it as `python docs/images/capture.py`.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir
from html import escape
from pathlib import Path

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from thalweg.examples import copy_example

COLUMNS = 120
WIDTH, HEIGHT, MARGIN = 10, 20, 10  # of a cell and of the rim, in pixels
BACKGROUND, FOREGROUND = "#121212", "#dadada"
BRAILLE = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]  # a dot for each bit


def shapes(sign: str, x: int, y: int, colour: str, bold: bool) -> Iterator[str]:
    """A character at a time, for a row of text would drift from the grid."""
    if "\u2800" <= sign <= "\u28ff":
        for bit, (across, down) in enumerate(BRAILLE):
            if ord(sign) >> bit & 1:
                centre = f'cx="{x + 2.5 + 5 * across}" cy="{y + 2.5 + 5 * down}"'
                yield f'<circle {centre} r="1.7" fill="{colour}"/>'
    elif sign != " ":
        weight = 'font-weight="bold"' * bold
        yield f'<text x="{x}" y="{y + 15}" fill="{colour}" {weight}>{escape(sign)}</text>'


def save_picture(screen: str, columns: int, path: Path) -> None:
    """`screen` is text with colour codes."""
    console, grounds, signs = Console(), [], []
    lines = Text.from_ansi(screen.removesuffix("\n")).split(allow_blank=True)
    for row, line in enumerate(lines):
        x, y = MARGIN, MARGIN + row * HEIGHT
        for text, style, _ in line.render(console):
            colours = (style.color, style.bgcolor) if style else (None, None)
            ink, ground = (
                colour.get_truecolor().hex if colour and not colour.is_default else default
                for colour, default in zip(colours, (FOREGROUND, BACKGROUND), strict=True)
            )
            if style and style.reverse:
                ink, ground = ground, ink
            size = f'width="{WIDTH * cell_len(text)}" height="{HEIGHT}"'
            grounds.append(f'<rect x="{x}" y="{y}" {size} fill="{ground}"/>')
            for sign in text:
                signs += shapes(sign, x, y, ink, bool(style and style.bold))
                x += WIDTH * cell_len(sign)
    size = f'width="{2 * MARGIN + columns * WIDTH}" height="{2 * MARGIN + len(lines) * HEIGHT}"'
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="DejaVu Sans Mono" '
        f'font-size="16.6"><rect {size} fill="{BACKGROUND}"/>{"".join(grounds + signs)}</svg>'
    )
    subprocess.run(["rsvg-convert", "--output", path], input=svg.encode(), check=True)


class Terminal:
    """A command in a tmux of its own."""

    def __init__(self, home: str, *words: str, columns: int = COLUMNS, rows: int = 36) -> None:
        self._home, self._columns = tempfile.mkdtemp(dir=home), columns
        command = [sys.executable, "-m", "thalweg", *words]
        self.tmux("new-session", "-d", f"-x{columns}", f"-y{rows}", "-c", home, *command)

    def __enter__(self) -> "Terminal":
        return self

    def __exit__(self, *_: object) -> None:
        self.tmux("send-keys", "C-c")
        time.sleep(3)

    def tmux(self, *words: str) -> str:
        settings = {"THALWEG_HOME": self._home, "COLORTERM": "truecolor", "LANG": "C.UTF-8"}
        command = ["tmux", "-S", f"{self._home}/tmux", "-u", *words]
        return subprocess.check_output(command, text=True, env=os.environ | settings)

    def press(self, keys: str, until: str) -> None:
        """`until` is a pattern for the screen."""
        if keys:
            self.tmux("send-keys", *keys.split())
        while not re.search(until, self.tmux("capture-pane", "-p"), re.DOTALL):
            time.sleep(0.1)

    def take(self, name: str) -> None:
        screen = self.tmux("capture-pane", "-p", "-e", "-N")
        save_picture(screen, self._columns, Path(__file__).with_name(f"{name}.png"))


def take_demo(home: str) -> None:
    with Terminal(home, "demo") as demo:
        demo.press("", until=r" [3-9]\d\d evaluations")
        demo.press("H 2", until="worse.*Every racer is held")
        demo.take("method")
        demo.press("H 1", until=r"1,\d\d\d evaluations.*(racers agree|leader|improving)")
        demo.take("dashboard")
        demo.press("f", until="finished")
        demo.press("3 z z z" + " Right" * 5, until="196.* to 196.*pan")
        demo.take("fit")
        demo.press("4", until="X is the best")
        time.sleep(5)  # it reads the journals a part at a time
        demo.take("parameters")


def take_tutorials(home: str) -> None:
    """The PEST case needs mf6, and the notebook's picture Chromium."""
    for example in ("leaf-river", "modflow"):
        copy_example(example, Path(home, example))
    with Terminal(home, "uncertainty", "leaf-river/problem.toml", rows=30) as study:
        study.press("", until="finished")
        study.press("3 z z z z" + " Right" * 9, until="pan")
        time.sleep(2)
        study.take("band")
    with Terminal(home, "run", "modflow/case.pst", "--pace=5", columns=80, rows=24) as case:
        case.press("", until=r" 3\d evaluations")
        case.take("pest")
    page = (Path(__file__).parents[1] / "tutorials" / "own-model.md").read_text(encoding="utf-8")
    cell, names = page.split("```python\n")[1].split("```")[0], {}
    with chdir(Path(home, "leaf-river")):
        exec(cell, names)
    (shown := Path(home, "result.html")).write_text(names["result"]._repr_html_(), "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--hide-scrollbars"]
    flags += ["--window-size=900,1000", *["--no-sandbox"] * (os.geteuid() == 0)]
    picture = f"--screenshot={Path(__file__).absolute().with_name('notebook.png')}"
    subprocess.run(["chromium", *flags, picture, shown], check=True, capture_output=True)


def take_slow_model(home: str) -> None:
    """It needs swmm-toolkit. A tiny routing step makes SWMM slow."""
    copy_example("swmm", Path(home, "swmm"))
    template = Path(home, "swmm", "street.tpl")
    template.write_text(template.read_text().replace("0:00:30", "0.005"))
    flags = "--method=auto,dds", "--workers=4", "--fill"
    with Terminal(home, "run", "swmm/problem.toml", *flags, columns=100, rows=24) as race:
        race.press("", until=r"[4-9] evaluations.*hour: 3")
        race.take("runs")
        race.press("X y", until="stopped")


def take_batch(home: str) -> None:
    copy_example("french-basins", Path(home, "basins"))
    words = *(f"basins/{m}.toml" for m in ("gr4j", "gr6j", "hbv")), "--each=basins/basins.csv"
    with Terminal(home, "batch", *words, columns=80, rows=28) as batch:
        batch.press("", until=" (9|10)/12")
        batch.take("batch")


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        take_demo(home)
        take_tutorials(home)
        take_slow_model(home)
        take_batch(home)


if __name__ == "__main__":
    main()
