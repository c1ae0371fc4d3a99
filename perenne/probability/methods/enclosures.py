"""Interval arithmetic: bounds that hold an expression's every value while some of its names move within ranges.

The bounds may be too wide, by an amount that shrinks with the ranges. NaN means that it may be undefined there.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from perenne.numerics.arrays import Sample, Values
from perenne.probability.laws.distributions import Distribution
from perenne.probability.methods.expression import Expression
from perenne.probability.methods.operators import FUNCTIONS

# A variable lies further out than this with a probability of 2e-19.
_REACH = np.array([-9.0, 9.0])


class Interval(NamedTuple):
    low: Values
    high: Values

    @classmethod
    def spanning(cls, *values: Values) -> "Interval":
        return cls(reduce(np.minimum, values), reduce(np.maximum, values))

    def unless(self, undefined: Values) -> "Interval":
        return Interval(*(np.where(undefined, np.nan, end) for end in self)) if np.any(undefined) else self


def enclose(expression: Expression, fixed: Sample, ranges: Mapping[str, Interval]) -> Interval:
    def bounds(node: Expression, guarded: bool) -> Interval:
        if node.names.isdisjoint(ranges):
            value = node(fixed)
            return Interval(value, value)
        if node.op == "name":
            return ranges[node.detail]
        # A test is taken to keep its branches within their domains, as in where(t > T, sqrt(t - T), 0).
        operands = [bounds(operand, guarded or node.op == "where") for operand in node.args]
        if guarded and (node.op in _OF_POSITIVES or (node.op == "pow" and not _is_whole(operands[1]))):
            low, high = operands[0]
            operands[0] = Interval(np.where(high >= 0, np.maximum(low, 0.0), low), high)
        return _apply(node, operands)

    with np.errstate(all="ignore"):
        return bounds(expression, False)


def cannot_fail(expression: Expression, laws: Mapping[str, Distribution], fixed: Sample) -> Values:
    """True where the expression is proved to stay above zero, which a search that finds no failure does not show."""
    ranges = {name: Interval(*law.from_normal(_REACH)) for name, law in laws.items()}
    return enclose(expression, fixed, ranges).low > 0


def _apply(node: Expression, operands: list[Interval]) -> Interval:
    if node.op in ("sum", "product"):
        total = operands[0]
        for symbol, operand in zip(node.detail, operands[1:], strict=True):
            total = RULES[symbol](total, operand)
        return total
    if node.op == "compare":
        tests = (_compare(symbol, *pair) for symbol, pair in zip(node.detail, pairwise(operands), strict=True))
        return reduce(_times, tests)
    return RULES[node.op](*operands)


def _times(a: Interval, b: Interval) -> Interval:
    if a.low is a.high:
        a, b = b, a
    return Interval.spanning(*(x * y for x in a for y in (b[:1] if b.low is b.high else b)))


def _over(a: Interval, b: Interval) -> Interval:
    return _times(a, Interval(1 / b.high, 1 / b.low)).unless((b.low <= 0) & (b.high >= 0))


def _is_whole(a: Interval) -> bool:
    return bool(np.all((a.low == a.high) & (a.low == np.round(a.low))))


def _power(base: Interval, exponent: Interval) -> Interval:
    """The extremes lie at the corners, or where the base is zero."""
    bases = (*base, np.clip(0.0, *base))
    found = Interval.spanning(*(np.power(x, y) for x in bases for y in exponent))
    return found.unless((base.low < 0) & ((exponent.low < exponent.high) | ((exponent.low < 0) & (base.high >= 0))))


def _compare(symbol: str, a: Interval, b: Interval) -> Interval:
    least, most = a.low - b.high, a.high - b.low
    if symbol in ("==", "!="):
        always, ever = (least == 0) & (most == 0), (least <= 0) & (most >= 0)
        found = Interval(1.0 * always, 1.0 * ever) if symbol == "==" else Interval(1.0 * ~ever, 1.0 * ~always)
    else:
        test = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}[symbol]
        found = Interval.spanning(1.0 * test(least, 0), 1.0 * test(most, 0))
    return found.unless(np.isnan(least) | np.isnan(most))


def _where(test: Interval, if_true: Interval, if_false: Interval) -> Interval:
    always, never = (test.low > 0) | (test.high < 0), (test.low == 0) & (test.high == 0)
    either = np.minimum(if_true.low, if_false.low), np.maximum(if_true.high, if_false.high)
    ends = (np.where(always, a, np.where(never, b, c)) for a, b, c in zip(if_true, if_false, either, strict=True))
    return Interval(*ends).unless(np.isnan(test.low) | np.isnan(test.high))


def _reaches(a: Interval, angle: float, period: float = 2 * math.pi) -> Values:
    return np.floor((a.high - angle) / period) >= np.ceil((a.low - angle) / period)


def _wave(function: np.ufunc, crest: float) -> Callable[[Interval], Interval]:
    def rule(a: Interval) -> Interval:
        low, high = Interval.spanning(*map(function, a))
        return Interval(np.where(_reaches(a, crest + math.pi), -1.0, low), np.where(_reaches(a, crest), 1.0, high))

    return rule


def _angle(y: Interval, x: Interval) -> Interval:
    low, high = Interval.spanning(*(np.arctan2(a, b) for a in y for b in x))
    wraps = (x.low <= 0) & (y.low <= 0) & (y.high >= 0)
    return Interval(np.where(wraps, -math.pi, low), np.where(wraps, math.pi, high))


def _monotone(name: str) -> Callable[[Interval], Interval]:
    return lambda a: Interval.spanning(*map(FUNCTIONS[name][0], a))


def _even(function: np.ufunc) -> Callable[[Interval], Interval]:
    return lambda a: Interval.spanning(*map(function, (*a, np.clip(0.0, *a))))


def _endwise(function: np.ufunc) -> Callable[..., Interval]:
    return lambda *operands: Interval(*(reduce(function, ends) for ends in zip(*operands, strict=True)))


_OF_POSITIVES = ("sqrt", "log", "log10")
_MONOTONE = (*_OF_POSITIVES, "exp", "expm1", "log1p", "sinh", "tanh", "asin", "acos", "atan", "erf", "erfc")
RULES: dict[str, Callable[..., Interval]] = {name: _monotone(name) for name in _MONOTONE} | {
    "+": _endwise(np.add),
    "-": lambda a, b: Interval(a.low - b.high, a.high - b.low),
    "*": _times,
    "/": _over,
    "pow": _power,
    "min": _endwise(np.minimum),
    "max": _endwise(np.maximum),
    "where": _where,
    "abs": _even(np.abs),
    "cosh": _even(np.cosh),
    "sin": _wave(np.sin, math.pi / 2),
    "cos": _wave(np.cos, 0.0),
    "tan": lambda a: Interval.spanning(*map(np.tan, a)).unless(_reaches(a, math.pi / 2, math.pi)),
    "atan2": _angle,
}
