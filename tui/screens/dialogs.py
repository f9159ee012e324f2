"""What lies over a screen: questions to the user, and text to scroll through."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.screen import ModalScreen
from textual.widgets import Input

from ...engine.errors import InputError
from ..keys import CLOSING, MOVING, Key, bindings
from ..widgets.lines import Drawing, Line, Size, Target, heading, span, wrapped
from ..widgets.look import ACCENT, BAD, MUTED
from ..widgets.panel import Panel, Reader

_TEXT_WIDTH = 60  # the stylesheet's width of a dialog, less its frame


class Choice(NamedTuple):
    keys: str
    meaning: str
    deed: Callable[[], object] | None = None


class Question(ModalScreen[None]):
    def __init__(self, title: str, text: str, choices: Sequence[Choice]) -> None:
        super().__init__()
        self._choices = choices
        lines: list[Line] = [[], *wrapped(text, _TEXT_WIDTH), []]
        targets = []
        for place, choice in enumerate(choices):
            targets.append(Target(len(lines), range(_TEXT_WIDTH), f"choose({place})"))
            keys = " or ".join(Key(choice.keys, "", "").shown)
            lines.append(span(f"{keys:<13}", ACCENT, bold=True) + span(choice.meaning))
        self._drawing = Drawing(lines, heading(title), targets=targets)

    def compose(self) -> ComposeResult:
        panel = Panel(lambda _: self._drawing, "dialog")
        panel.styles.height = len(self._drawing.lines) + 3
        yield panel

    def on_key(self, event: events.Key) -> None:
        for place, choice in enumerate(self._choices):
            if event.key in choice.keys.split():
                event.stop()
                self.action_choose(place)

    def action_choose(self, place: int) -> None:
        if self.is_active:
            self.dismiss()
            if deed := self._choices[place].deed:
                deed()


class Reading(ModalScreen[None]):
    BINDINGS = bindings(*MOVING, *CLOSING)

    def __init__(self, reader: Reader) -> None:
        super().__init__()
        self.reader = reader

    def compose(self) -> ComposeResult:
        yield self.reader

    def follow(self) -> None:
        """Called at each poll."""

    def action_move(self, rows: int) -> None:
        self.reader.move(rows)

    def on_mouse_scroll_up(self) -> None:
        self.reader.move(-1)

    def on_mouse_scroll_down(self) -> None:
        self.reader.move(1)

    def action_close(self) -> None:
        if self.is_active:
            self.dismiss()


class Prompt(ModalScreen[None]):
    """`accept` may refuse the answer with an InputError, whose message is then shown."""

    BINDINGS = bindings(Key("escape", "close", "Go back"))

    def __init__(self, title: str, text: str, value: str, accept: Callable[[str], None]) -> None:
        super().__init__()
        self._heading, self._text, self._value, self._accept = heading(title), text, value, accept
        self._objection = ""

    def compose(self) -> ComposeResult:
        field = Input(self._value, compact=True)
        field.cursor_blink = False
        yield Container(Panel(self._draw, "dialog"), field, id="prompt")

    def on_mount(self) -> None:
        self.set_focus(self.query_one(Input))  # at once, for keys that were typed ahead

    def on_input_submitted(self, event: Input.Submitted) -> None:
        try:
            self._accept(event.value)
        except InputError as error:
            self._objection = str(error)
            self.query_one(Panel).redraw()
        else:
            self.action_close()

    def action_close(self) -> None:
        if self.is_active:
            self.dismiss()

    def _draw(self, size: Size) -> Drawing:
        lines = [[], span(self._text), [], span(self._objection, BAD)]
        return Drawing(lines, self._heading, span("Enter accepts · Esc goes back", MUTED))
