"""Reads the text of an expression into its tree, and points at any fault."""

import math
import re
from collections.abc import Callable, Collection
from typing import NamedTuple, NoReturn

from perenne.probability.methods.expression import Expression, number
from perenne.probability.methods.operators import COMPARISONS, EQUIVALENTS, FUNCTIONS, PRODUCTS, SUMS, SYNONYMS

MAX_LENGTH = 20_000
MAX_DEPTH = 64

_CALLABLE = [*FUNCTIONS, *SYNONYMS]
# These, like the synonyms, are functions only before a bracket, as stored requests may have variables so named.
RESERVED = {*FUNCTIONS, "pi"} - {"pow", "log1p", "expm1"}
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|(?P<name>{NAME.pattern})|(?P<symbol>\*\*|[<>=!]=|\S)"
)


class _Token(NamedTuple):
    kind: str | None
    text: str
    position: int


def parse_expression(text: str, names: Collection[str]) -> Expression:
    """Raises ValueError with a message that points at the fault."""
    if len(text) > MAX_LENGTH:
        raise ValueError(f"has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    parser = _Parser(text, names)
    root = parser.comparison()
    if parser.token.kind:
        parser.fail("expected an operator")
    return root


def _function_hint(name: str) -> str:
    same = name.lower() if name.lower() in _CALLABLE else EQUIVALENTS.get(name.lower())
    if same == "log":
        return "write ln or log for the natural logarithm, and log10 for the decimal one"
    return f"write {same}" if same else f"the functions are {', '.join(sorted(_CALLABLE))}"


def _name_hint(name: str, known: Collection[str]) -> str:
    """Only a name spelt with the same letters is offered: T11 is no slip for T1, nor fy for fc."""
    if name == "e":
        return "add it to the variables, or write exp(1) for Euler's number"
    letters = name.replace("_", "").casefold()
    same = [other for other in (*known, "pi") if other.replace("_", "").casefold() == letters]
    if len(same) == 1 and len(letters) > 1:
        return f"did you mean {same[0]}?"
    return f"add it to the variables; the names are {', '.join(list(known)[:40])}"


class _Parser:
    """Recursive descent, one method per level of precedence."""

    def __init__(self, text: str, names: Collection[str]) -> None:
        self._text, self._names, self._depth = text, names, 0
        found = _TOKEN.finditer(text.replace("−", "-"))
        self._tokens = iter([*(_Token(m.lastgroup, m[0], m.start()) for m in found), _Token(None, "", len(text))])
        self.token = next(self._tokens)

    def fail(self, message: str, at: _Token | None = None) -> NoReturn:
        token = at or self.token
        start, end = token.position, token.position + len(token.text)
        marked = f"{self._text[max(0, start - 25) : start]}»{token.text[:40]}«{self._text[end : end + 15]}"
        raise ValueError(f"{message} at character {start + 1}: {marked}")

    def _take(self) -> _Token:
        taken, self.token = self.token, next(self._tokens, self.token)
        return taken

    def _expect(self, symbol: str) -> None:
        if self.token.text != symbol:
            self.fail(f"expected {symbol}")
        self._take()

    def _level(self, op: str, symbols: Collection[str], operand: Callable[[], Expression]) -> Expression:
        operands, between = [operand()], []
        while self.token.text in symbols:
            between.append(self._take().text)
            operands.append(operand())
        return Expression(op, operands, tuple(between)) if between else operands[0]

    def comparison(self) -> Expression:
        return self._level("compare", COMPARISONS, self._sum)

    def _sum(self) -> Expression:
        return self._level("sum", SUMS, self._product)

    def _product(self) -> Expression:
        return self._level("product", PRODUCTS, self._signed)

    def _signed(self) -> Expression:
        """A power binds tighter than a sign on its left, and groups to the right: -x^2 is -(x^2)."""
        self._depth += 1
        if self._depth > MAX_DEPTH:
            self.fail(f"is nested too deeply (the limit is {MAX_DEPTH})")
        if self.token.text in SUMS:
            node = number(0) - self._signed() if self._take().text == "-" else self._signed()
        else:
            node = self._atom()
            if self.token.text in ("**", "^"):
                self._take()
                node = Expression("pow", (node, self._signed()))
        self._depth -= 1
        return node

    def _atom(self) -> Expression:
        token = self._take()
        if token.kind == "number" or token.text == "pi":
            value = math.pi if token.text == "pi" else float(token.text)
            if not math.isfinite(value):
                self.fail("the number is too large", token)
            return number(value)
        if token.text == "(":
            inner = self.comparison()
            self._expect(")")
            return inner
        if token.kind != "name":
            self.fail("expected a number, a name or (", token)
        called, known = self.token.text == "(", token.text in self._names
        if token.text in _CALLABLE and (called or not known):
            return self._call(token)
        if called and not known:
            self.fail(f"unknown function {token.text[:40]} ({_function_hint(token.text)})", token)
        if not known:
            self.fail(f"unknown name {token.text[:40]} ({_name_hint(token.text, self._names)})", token)
        return Expression("name", detail=token.text)

    def _call(self, name: _Token) -> Expression:
        op = SYNONYMS.get(name.text, name.text)
        _, least, most = FUNCTIONS[op]
        self._expect("(")
        arguments = [self.comparison()]
        while self.token.text == ",":
            self._take()
            arguments.append(self.comparison())
        self._expect(")")
        if not least <= len(arguments) <= most:
            self.fail(
                f"{name.text} takes {least}{' or more' if most > least else ''}, not {len(arguments)} arguments", name
            )
        return Expression(op, arguments)
