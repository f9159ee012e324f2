"""Just enough of the shell's grammar to find the programs and files in a PEST command line."""

import re
import shlex
from collections.abc import Callable, Iterator

_TOKEN = re.compile(
    r"""(?P<redirect>\d*[<>]+&?)|(?P<end>[;&|(]+)|(?:"[^"]*"|'[^']*'|[^\s;&|()<>"'])+"""
)
_PLAIN = re.compile(r"""(["'])(?P<quoted>[^"'$`]+)\1|[^"'$`*?=]+""")
_PREFIX = re.compile(r"(exec|time|command)$|\w+=")
_BUILT_INS = {"echo", "exit", "set", "ulimit", "umask", "unset", "trap", "wait", ":", "[", "!"}
# After a command with one of these, only the shell can tell what a word stands for.
_TURNS = {"cd", "pushd", ".", "source", "module", "export", "eval", "for", "if", "while", "{"}

#: A word's place in its command, from 0; None for the file after < or >.
Place = int | None


def plain_word(text: str) -> str | None:
    """The word without its quotes, unless the shell would make more of it."""
    found = _PLAIN.fullmatch(text)
    return found and (found["quoted"] or text)


def with_words_changed(line: str, change: Callable[[str, Place], str]) -> str:
    """All that `change` leaves as it is stays exactly as it was written."""
    pieces, done = [], 0
    for token, place in _words(line):
        if (word := plain_word(token[0])) and (changed := change(word, place)) != word:
            pieces += [line[done : token.start()], shlex.quote(changed)]
            done = token.end()
    return "".join(pieces) + line[done:]


def _words(line: str) -> Iterator[tuple[re.Match[str], Place]]:
    place, is_redirected, has_turned = 0, False, False
    for token in _TOKEN.finditer(line):
        text = token[0]
        if token["end"] and has_turned:
            return
        if token["end"]:
            place = 0
        elif is_redirected:
            yield token, None
        elif place == 0 and _PREFIX.match(text):
            if text.startswith("PATH="):
                return
        elif not token["redirect"]:
            has_turned |= place == 0 and text in _TURNS
            if place or text not in _TURNS | _BUILT_INS:
                yield token, place
            place += 1
        is_redirected = bool(token["redirect"])
