"""Formulas of numbers, names, + - * / ** and brackets. They are parsed, never executed."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from samcge_model.engine.expressions import Constant, Expression
from samcge_model.errors import ModelError

LONGEST_FORMULA = 20_000  # characters
DEEPEST_FORMULA = 60  # brackets, signs, powers and factors within one another

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S"
)


def parse_formula(text: str, look_up: Callable[[str], Expression]) -> Expression:
    if len(text) > LONGEST_FORMULA:
        raise ModelError(f"the formula is longer than the limit of {LONGEST_FORMULA:,} characters")
    parser = _Parser(text, look_up)
    expression = parser.sum(0)
    if parser.tokens:
        raise parser.unexpected()
    return expression


class _Parser:
    def __init__(self, text: str, look_up: Callable[[str], Expression]) -> None:
        self.tokens = list(_TOKEN.finditer(text))[::-1]
        self._look_up = look_up

    def _take(self, *symbols: str) -> str | None:
        return self.tokens.pop()[0] if self.tokens and self.tokens[-1][0] in symbols else None

    def unexpected(self) -> ModelError:
        token = self.tokens[-1] if self.tokens else None
        found = (
            f"has an unexpected {token[0]!r} at character {token.start() + 1}" if token else "ends too early"
        )
        return ModelError(f"the formula {found}; use only numbers, names, + - * / ** and brackets")

    def sum(self, depth: int) -> Expression:
        result = self._product(depth)
        while symbol := self._take("+", "-"):
            term = self._product(depth)
            result = result + term if symbol == "+" else result - term
        return result

    def _product(self, depth: int) -> Expression:
        result = self._factor(depth)
        while symbol := self._take("*", "/"):
            depth += 1
            factor = self._factor(depth)
            result = result * factor if symbol == "*" else result / factor
        return result

    def _factor(self, depth: int) -> Expression:
        if depth > DEEPEST_FORMULA:
            raise ModelError(f"the formula nests deeper than the limit of {DEEPEST_FORMULA}")
        if sign := self._take("+", "-"):
            factor = self._factor(depth + 1)
            return -factor if sign == "-" else factor
        base = self._atom(depth)
        return base ** self._factor(depth + 1) if self._take("**") else base

    def _atom(self, depth: int) -> Expression:
        if self._take("("):
            inner = self.sum(depth + 1)
            if not self._take(")"):
                raise self.unexpected()
            return inner
        if not self.tokens or self.tokens[-1].lastgroup is None:
            raise self.unexpected()
        token = self.tokens.pop()
        if token.lastgroup == "name":
            return self._look_up(token[0])
        if not math.isfinite(float(token[0])):
            raise ModelError(f"{token[0]} is not a finite number")
        return Constant(float(token[0]))
