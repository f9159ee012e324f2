"""Reads a formula by precedence climbing, straight into postfix steps."""

import math
from typing import NamedTuple

from ...engine.errors import InputError, suggest
from ...engine.text import count, one_line
from .expression import Expression, Step
from .operations import COMPARISONS, FUNCTIONS, NEGATE, OPERATORS, POWER, REPEATED, SQUARE
from .tokens import Token, fault, tokens_of

MOST_CHARACTERS = 10_000
MOST_DEPTH = 64

_OR, _AND, _COMPARISON, _SUM, _PRODUCT, _POWER = range(6)
_PRECEDENCE = dict.fromkeys(COMPARISONS, _COMPARISON) | {
    "or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT, "^": _POWER,
}  # fmt: skip
_CLOSING = {"(": ")", "[": "]"}


class Relation(NamedTuple):
    """Expressions with a sign such as = or <= between each two. A bare expression has no sign."""

    sides: list[Expression]
    signs: list[str]


def parse(text: str) -> Relation:
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"it is too long: {len(text):,} characters, and the limit is {MOST_CHARACTERS:,}.",
            "Write so large a model in Python.",
        )
    if not text.strip():
        raise InputError("it is empty.")
    return _Parser(text).relation()


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._ahead = list(tokens_of(text))[::-1]
        self._steps: list[Step] = []
        self._bases: list[str] = []

    def relation(self) -> Relation:
        sides, signs = [self._side()], []
        while sign := self._take("=", *COMPARISONS):
            signs.append(sign)
            sides.append(self._side())
        if self._next.kind != "end":
            raise self._unexpected()
        return Relation(sides, signs)

    def _side(self) -> Expression:
        start, self._steps, self._bases = self._next.start, [], []
        self._expression(_SUM, 0)
        text = one_line(self._text[start : self._next.start])
        return Expression(text, tuple(self._steps), tuple(self._bases))

    def _expression(self, loosest: int, depth: int) -> None:
        """An operand, and all that is joined to it by operators no looser than `loosest`."""
        self._operand(depth)
        while self._next.kind == "sign" and _PRECEDENCE.get(self._next.text, -1) >= loosest:
            sign = self._ahead.pop().text
            if sign == "^":
                self._exponent(depth)
                continue
            self._expression(_PRECEDENCE[sign] + 1, depth)
            self._steps.append(OPERATORS[sign])
            if sign in COMPARISONS and self._next.text in COMPARISONS:
                raise self._fault(self._next, "join two tests with 'and': a < x and x < b.")

    def _exponent(self, depth: int) -> None:
        steps = self._steps
        if isinstance(steps[-1], str):
            self._bases.append(steps[-1])
        self._expression(_POWER, depth + 1)
        if isinstance(steps[-1], float) and steps[-1] == 2:
            steps[-1] = SQUARE
        else:
            steps.append(POWER)

    def _operand(self, depth: int) -> None:
        token = self._next
        if depth > MOST_DEPTH:
            raise self._fault(
                token, f"it is nested too deeply: the limit is {MOST_DEPTH} levels. Simplify it."
            )
        if sign := self._take("+", "-"):
            self._expression(_POWER, depth + 1)  # so -x^2 is -(x^2)
            self._steps += [NEGATE] * (sign == "-")
        elif self._take(*_CLOSING):
            self._expression(_OR, depth + 1)
            self._close(token)
        elif token.kind == "number":
            if math.isinf(value := float(self._ahead.pop().text)):
                raise self._fault(token, "this number is too large: the limit is about 1e308.")
            self._steps.append(value)
        elif token.kind == "name":
            self._name(self._ahead.pop(), depth)
        else:
            raise self._fault(token, "a number, a name or a bracket is missing here.")

    def _name(self, name: Token, depth: int) -> None:
        opening = self._next
        if not self._take(*_CLOSING):
            self._steps.append(name.text)
            return
        if name.text not in FUNCTIONS:
            product = f"To multiply, write {name.text:.40}*(...)."
            hint = suggest(name.text, FUNCTIONS)
            raise self._fault(name, f"there is no function '{name.text:.40}'. {product} {hint}")
        function, arguments = FUNCTIONS[name.text], 0
        while not arguments or self._take(","):
            self._expression(_OR, depth + 1)
            arguments += 1
            if name.text in REPEATED and arguments > 2:
                self._steps.append(function)
        self._close(opening)
        if arguments < function.arity or (arguments > function.arity and name.text not in REPEATED):
            wanted = count(function.arity, "argument") + " or more" * (name.text in REPEATED)
            raise self._fault(name, f"{name.text} takes {wanted}, not {arguments}.")
        self._steps.append(function)

    def _close(self, opening: Token) -> None:
        closing = _CLOSING[opening.text]
        if self._take(closing):
            return
        if self._next.kind == "end" or self._next.text in _CLOSING.values():
            raise self._fault(opening, f"this '{opening.text}' is never closed. Add a '{closing}'.")
        raise self._unexpected()

    @property
    def _next(self) -> Token:
        return self._ahead[-1]

    def _take(self, *signs: str) -> str | None:
        found = self._next.kind == "sign" and self._next.text in signs
        return self._ahead.pop().text if found else None

    def _unexpected(self) -> InputError:
        token = self._next
        if token.kind != "sign" or token.text in _CLOSING:
            cause = f"an operator is missing before '{token.text:.40}'. To multiply, write *."
        elif token.text in _CLOSING.values():
            cause = f"this '{token.text}' closes nothing. Remove it, or open a bracket."
        elif token.text == ",":
            cause = "a comma can only separate a function's arguments. Write decimals like 1.5."
        elif token.text == "=":
            cause = "'=' cannot stand inside brackets. To test for equality, write ==."
        else:
            cause = f"'{token.text}' can only join tests inside brackets, as in where(...)."
        return self._fault(token, cause)

    def _fault(self, token: Token, cause: str) -> InputError:
        return fault(self._text, token.start, cause)
