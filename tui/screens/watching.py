"""What the screens of one session share: the selected racer, the advice and the replay."""

from collections.abc import Sequence
from functools import partial

from ..advice import Words, advice, troubles
from ..drawings.chrome import scrubber
from ..drawings.leaderboard import racer_strip
from ..keys import CONTROL, MOVING, OF_PAGE, REPLAY, Key, bindings
from ..widgets.lines import Drawing, Size
from ..widgets.panel import Panel
from .controls import ControlPage


class SessionPage(ControlPage):
    """A subclass binds `keys_of` its tab, since Textual does not merge the bindings of one key."""

    def keys(self) -> Sequence[Key]:
        own = OF_PAGE[self.TAB]
        if self.watched.replay:
            return (*REPLAY, *MOVING, *own)
        if self.TAB == "Race":
            return (CONTROL[0], *MOVING, *CONTROL[1:], *REPLAY, *own)
        return (CONTROL[0], *MOVING, *own, *CONTROL[1:], *REPLAY)

    def word_for(self, key: Key) -> str:
        racer = self.moment.selected
        opposites = {
            "pause": (not self.moment.running, "resume"),
            "hold": (racer is not None and racer.held, "go on"),
            "play": (self.watched.playing, "halt"),
            "replay": (self.watched.replay is not None, "end replay"),
        }
        turned, opposite = opposites.get(key.word, (False, ""))
        return opposite if turned else key.word

    def remark(self) -> Words:
        return advice(self.moment)

    def alarm(self) -> Words | None:
        return troubles(self.moment)

    def message(self, size: Size) -> Drawing:
        if self.watched.replay and not self.dashboard.news:
            return scrubber(self.watched, size)
        return super().message(size)

    def strip(self) -> Panel:
        return Panel(lambda size: racer_strip(self.moment, size), "racers", framed=False)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "replay":
            made = any(standing.progress.evaluations for standing in self.watched.live.standings)
            return made and not self.moment.running
        if action in ("play", "scrub", "nudge", "seek"):
            return self.watched.replay is not None
        return super().check_action(action, parameters)

    def action_move(self, rows: int) -> None:
        self.watched.move_selection(rows)

    def action_select(self, index: int) -> None:
        self.watched.select(index)

    def action_replay(self) -> None:
        if self.watched.replay:
            self.watched.end_replay()
        else:
            self.watched.playing = True
            self.watched.seek(1)

    def action_play(self) -> None:
        watched = self.watched
        watched.playing = not watched.playing
        if watched.replay and watched.position == watched.replay.length:
            watched.seek(1)

    def action_seek(self, position: int) -> None:
        self.watched.playing = False
        self.watched.seek(position)

    def action_nudge(self, evaluations: int) -> None:
        self.action_seek(self.watched.position + evaluations)

    def action_scrub(self, share: float) -> None:
        assert self.watched.replay is not None
        self.action_nudge(round(share * self.watched.replay.length) or (1 if share > 0 else -1))


#: The replay's keys come first: they apply only during one, and otherwise let the key through.
keys_of = partial(bindings, *REPLAY, *CONTROL, *MOVING)
