"""The little of MATLAB that case files use: tables, and arithmetic on their columns. Nothing is executed."""

import operator
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_TEXT = r"""(?<![\w)\].'])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_LEXEME = re.compile(rf"{_TEXT}|[%#][^\n]*|\.\.\.[^\n]*\n|[\[\](){{}}]|[;,\n]")
_TOKEN = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z]\w*(?:\.[A-Za-z]\w*)*|\.?[*/^]|\S)")
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {"sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos}
_FUNCTIONS |= {"tan": np.tan, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": operator.pow}
CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}

Names = dict[str, np.ndarray]  # every value has two dimensions


class UnknownError(Exception):
    """A statement that is more than a table or plain arithmetic."""


def statements(text: str) -> Iterator[tuple[int, str]]:
    """Each with its line, without comments, and with its strings emptied."""
    text = re.sub(r"(?ms)^[ \t]*%\{[ \t]*$.*?(^[ \t]*%\}[ \t]*$|\Z)", lambda block: "\n" * block[0].count("\n"), text)
    parts: list[str] = []
    depth, last, line, first = 0, 0, 1, 1
    for found in _LEXEME.finditer(text + "\n"):
        mark = found[0]
        parts.append(text[last : found.start()])
        last, line = found.end(), line + mark.endswith("\n")
        depth += (mark in "[({") - (mark in "])}")
        if mark in ";,\n" and depth <= 0:
            if statement := "".join(parts).strip():
                yield first, statement
            parts, first = [], line
        else:
            parts.append(" " if mark[0] in "%#." else "''" if mark[0] in "'\"" else mark)
    if depth > 0:
        yield first, "".join(parts).strip()


def names_in(expression: str) -> set[str]:
    return set(re.findall(r"(?<![\w.])[A-Za-z][\w.]*", expression)) - _FUNCTIONS.keys()


def evaluate(expression: str, names: Names) -> np.ndarray:
    if table := re.fullmatch(r"\[([^\[\]]*)\]", expression.strip()):
        return _table(table[1], names)
    parser = _Parser(expression, names)
    value = parser.sum()
    parser.expect("")
    return value


def assign(target: str, value: np.ndarray, names: Names) -> None:
    parser = _Parser(target, names)
    name = parser.take()
    if not name[:1].isalpha():
        raise UnknownError
    if parser.peek() != "(":
        parser.expect("")
        names[name] = value.copy()
        return
    index = parser.index(name)
    parser.expect("")
    if value.size != 1 and value.shape != names[name][index].shape:
        raise UnknownError
    names[name][index] = value


def _table(body: str, names: Names) -> np.ndarray:
    def number(cell: str) -> float:
        try:
            return float(cell)
        except ValueError:
            return float(evaluate(cell, names).item())

    rows = [cells for row in re.split(r"[;\n]", body) if (cells := row.replace(",", " ").split())]
    for at, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise UnknownError(f"row {at + 1} of this table has {len(row)} values, but its first has {len(rows[0])}")
    return np.array([[number(cell) for cell in row] for row in rows], ndmin=2)


class _Parser:
    def __init__(self, text: str, names: Names) -> None:
        self.tokens, self.names = _TOKEN.findall(text)[::-1], names
        self.size = 0  # what `end` stands for

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self) -> str:
        return self.tokens.pop() if self.tokens else ""

    def expect(self, token: str) -> None:
        if self.take() != token:
            raise UnknownError

    def _chain(self, signs: tuple[str, ...], operand: Callable[[], np.ndarray]) -> np.ndarray:
        value = operand()
        while self.peek() in signs:
            sign, other = self.take(), operand()
            is_algebra = {"*": min(value.size, other.size), "/": other.size, "^": max(value.size, other.size)}
            if is_algebra.get(sign, 1) > 1 or (min(value.size, other.size) > 1 and value.shape != other.shape):
                raise UnknownError
            value = _OPERATORS[sign[-1]](value, other)
        return value

    def sum(self) -> np.ndarray:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/", ".*", "./"), self._power))

    def _power(self) -> np.ndarray:
        if self.peek() in ("+", "-"):
            return self._power() if self.take() == "+" else -self._power()
        return self._chain(("^", ".^"), self._atom)

    def _atom(self) -> np.ndarray:
        token = self.take()
        if token == "-":  # As in 10^-3.
            return -self._atom()
        if token in self.names:
            return self.names[token][self.index(token)] if self.peek() == "(" else self.names[token]
        if token == "(" or (token in _FUNCTIONS and self.take() == "("):
            value = self.sum()
            self.expect(")")
            return _FUNCTIONS[token](value) if token != "(" else value
        if token == "end" and self.size:
            return np.full((1, 1), float(self.size))
        if re.match(r"\.?\d", token):
            return np.full((1, 1), float(token))
        raise UnknownError

    def index(self, name: str) -> tuple[np.ndarray, ...]:
        if name not in self.names:
            raise UnknownError
        self.expect("(")
        found = []
        for size, closing in zip(self.names[name].shape, ",)", strict=True):
            found.append(self._places(size))
            self.expect(closing)
        return np.ix_(*found)

    def _places(self, size: int) -> np.ndarray:
        self.size = size
        if self.peek() == ":":
            self.take()
            return np.arange(size)
        if self.peek() == "[":
            self.take()
            parts = []
            while self.peek() != "]":
                parts.append(self._atom().ravel())
                if self.peek() == ",":
                    self.take()
            self.take()
            places = np.concatenate(parts)
        else:
            places = self.sum().ravel()
            if self.peek() == ":":
                self.take()
                places = np.arange(max(places.item(), 0), min(self.sum().item(), size + 1) + 1)
        if ((places < 1) | (places > size) | (places % 1 != 0)).any():
            raise UnknownError
        return places.astype(int) - 1
