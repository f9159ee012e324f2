"""Every key, once. The bindings, the footer, the help and the palette are all made from these."""

from typing import NamedTuple

from textual.binding import Binding, BindingType

_SHOWN_AS = {
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "home": "Home",
    "end": "End",
    "escape": "Esc",
    "enter": "Enter",
    "space": "Space",
    "tab": "Tab",
    "shift+tab": "Shift-Tab",
    "ctrl+c": "Ctrl-C",
    "ctrl+p": "Ctrl-P",
}


class Key(NamedTuple):
    #: Separated by spaces. The first is the one to advertise.
    keys: str
    action: str
    meaning: str
    #: For the footer. Neighbours with the same word share it.
    word: str = ""

    @property
    def shown(self) -> list[str]:
        return [_SHOWN_AS.get(key, key) for key in self.keys.split()]


PAGES = ("Race", "Method", "Fit", "Parameters", "Log", "Sessions")

EVERYWHERE = (
    *(
        Key(str(number), f"app.show('{page}')", f"Go to the {page} screen")
        for number, page in enumerate(PAGES, 1)
    ),
    Key("tab", "app.turn(1)", "Go to the next screen"),
    Key("shift+tab", "app.turn(-1)", "Go to the screen before"),
    Key("?", "app.help", "Show every key", "help"),
    Key(": ctrl+p", "app.command_palette", "Find an action by name"),
    Key("q", "app.quit", "Leave, and choose whether the run goes on", "leave"),
    Key("ctrl+c", "app.interrupt", "Pause the run and leave"),
)
MOVING = (
    Key("up k", "move(-1)", "Select the racer or the line above", "select"),
    Key("down j", "move(1)", "Select the racer or the line below", "select"),
    Key("pageup", "move(-10)", "Move ten up"),
    Key("pagedown", "move(10)", "Move ten down"),
    Key("home", "move(-1000000)", "Move to the first"),
    Key("end", "move(1000000)", "Move to the last"),
)
CONTROL = (
    Key("p space", "pause", "Pause the run, or resume it", "pause"),
    Key("u", "under_way", "Show the model runs under way, or the race again", "runs"),
    Key("-", "pace(-1)", "Slow the run down", "pace"),
    Key("+ =", "pace(1)", "Speed the run up", "pace"),
    Key("f", "full_speed", "Run at full speed", "full speed"),
    Key("n", "step(False)", "Step the selected racer by one iteration", "step"),
    Key("N", "step(True)", "Step every racer by one iteration"),
    Key("h", "hold(False)", "Hold the selected racer, or let it go on", "hold"),
    Key("H", "hold(True)", "Hold every racer, or let them go on"),
    Key("x", "stop(False)", "Stop the selected racer"),
    Key("X", "stop(True)", "Stop the race, and keep its best result", "stop"),
    Key("b", "budget", "Raise the budget", "budget"),
    Key("g", "give_up", "Give up the selected model run, or the oldest", "give up"),
    Key("w", "workers", "Change the number of workers", "workers"),
    Key("F", "fill", "Widen the racers to fill the workers"),
    Key("A", "add", "Add a racer, afresh or from the best run", "add racer"),
    Key("W", "widen", "Widen a bound, and go on in a new session"),
)
#: In place of the first screen's own, while that shows the runs under way.
OF_RUNS = (Key("enter", "output", "Follow what the selected run prints", "output"),)
REPLAY = (
    Key("r", "replay", "Replay a race that is not running, or end the replay", "replay"),
    Key("space p", "play", "Play the replay, or halt it", "play"),
    Key("left", "scrub(-0.02)", "Go back in the replay", "scrub"),
    Key("right", "scrub(0.02)", "Go forward in the replay", "scrub"),
    Key(",", "nudge(-1)", "Go back one evaluation"),
    Key(".", "nudge(1)", "Go forward one evaluation"),
)
OF_PAGE = {
    "Race": (
        Key("l", "log_values", "Draw convergence on a log or a linear scale", "log"),
        Key("L", "log_effort", "Draw evaluations or time on a log or a linear scale"),
        Key("t", "by_time", "Draw convergence against time or evaluations", "time"),
        Key("[", "parameters(-1)", "Show the parameters before"),
        Key("]", "parameters(1)", "Show further parameters"),
    ),
    "Method": (
        Key("a", "axis(0)", "Put the next parameter across", "axes"),
        Key("s", "axis(1)", "Put the next parameter upright", "axes"),
        Key("z", "zoom", "Zoom in on the points, or show the whole range", "zoom"),
        Key("[ left", "columns(-1)", "Show the table's columns before"),
        Key("] right", "columns(1)", "Show the table's further columns"),
        Key("{", "rows(-1)", "Show the table's rows before"),
        Key("}", "rows(1)", "Show the table's further rows"),
    ),
    "Fit": (
        Key("z", "zoom(0.5)", "Zoom in on the record", "zoom"),
        Key("Z", "zoom(2)", "Zoom out of the record", "zoom"),
        Key("[ left", "pan(-1)", "Move to an earlier part of the record", "pan"),
        Key("] right", "pan(1)", "Move to a later part of the record", "pan"),
        Key("l", "log_values", "Draw the fit on a log or a linear scale", "log"),
        Key("s", "series(1)", "Show the next observed series", "series"),
        Key("S", "series(-1)", "Show the observed series before"),
        Key("o", "overall", "Show the best fit of all, or the selected racer's", "overall"),
    ),
    "Parameters": (
        Key("[ left", "turn(-1)", "Plot the parameters before", "more"),
        Key("] right", "turn(1)", "Plot further parameters", "more"),
        Key("l", "log_values", "Draw the dotty plots on a log or a linear scale", "log"),
    ),
    "Log": (),
    "Sessions": (
        Key("enter", "attach", "Open the session", "open"),
        Key("p", "pause", "Pause the session, or resume and open it", "resume"),
        Key("m space", "mark", "Mark the session, or unmark it", "mark"),
        Key("c", "compare", "Compare the marked sessions, or one session's racers", "compare"),
        Key("/", "filter", "List only the sessions that match a word", "filter"),
    ),
    "Batch": (
        Key("enter", "attach", "Open the member", "open"),
        Key("p space", "pause", "Pause the batch, or resume it", "pause"),
        Key("s", "order", "List the members in another order", "order"),
        Key("escape", "sessions", "Go to the list of all sessions", "sessions"),
    ),
}
#: In a study, the first screen is the study's own.
OF_STUDY = (
    Key("[ left", "pair(-1)", "Draw the front of the two criteria before", "criteria"),
    Key("] right", "pair(1)", "Draw the front of the next two criteria", "criteria"),
)
CLOSING = (Key("escape q", "close", "Go back", "back"),)


def keys_of_pages(is_study: bool) -> dict[str, tuple[Key, ...]]:
    return OF_PAGE | ({"Race": OF_STUDY} if is_study else {})


def title_of(page: str, is_study: bool) -> str:
    return "Study" if is_study and page == "Race" else page


def bindings(*keys: Key) -> list[BindingType]:
    """With priority, each key is dealt with before the next is routed, as a burst of them needs."""
    pairs = (("comma" if each == "," else each, key) for key in keys for each in key.keys.split())
    return [Binding(each, k.action, k.meaning, show=False, priority=True) for each, k in pairs]
