"""The operators and functions that an expression may use.

What is undefined stays NaN through every operation, comparisons included, so it cannot pass for safe.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from perenne.numerics.arrays import Values


def _divide(a: Values, b: Values) -> Values:
    return np.divide(a, b) if np.asarray(b).all() else np.where(b == 0, np.nan, np.divide(a, b))


def _where(condition: Values, if_true: Values, if_false: Values) -> Values:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


def _comparison(compare: np.ufunc) -> Callable[[Values, Values], Values]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))


def _power(base: Values, exponent: Values) -> Values:
    if not getattr(exponent, "ndim", 0) and exponent in (2, 3, 4):
        # pow is slow on negative bases, and these are by far the commonest.
        square = base * base
        return square if exponent == 2 else square * (base if exponent == 3 else square)
    return np.where(np.isnan(base) | np.isnan(exponent), np.nan, np.power(base, exponent))


SUMS = {"+": np.add, "-": np.subtract}
PRODUCTS: dict[str, Any] = {"*": np.multiply, "/": _divide}
COMPARISONS = {
    symbol: _comparison(compare)
    for symbol, compare in zip(
        ("<", "<=", ">", ">=", "==", "!="),
        (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
        strict=True,
    )
}
_SINGLE = ("abs", "sqrt", "exp", "expm1", "log", "log1p", "log10")
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan")
# Each with the least and the most arguments that it takes.
FUNCTIONS: dict[str, tuple[Any, int, float]] = {
    "min": (np.minimum, 2, math.inf),
    "max": (np.maximum, 2, math.inf),
    "where": (_where, 3, 3),
    "pow": (_power, 2, 2),
    **{name: (getattr(np, name), 1, 1) for name in (*_SINGLE, *_TRIGONOMETRIC)},
    "atan2": (np.arctan2, 2, 2),
    "erf": (special.erf, 1, 1),
    "erfc": (special.erfc, 1, 1),
}
SYNONYMS = {"if": "where", "ln": "log"}

# What other tools call the same thing. A near spelling is no guide: asinh is not asin, and log2 is not log.
EQUIVALENTS = {
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "fabs": "abs",
    "iif": "if",
    "ifelse": "if",
    "minimum": "min",
    "maximum": "max",
    "power": "pow",
    "log2": "ln(x) / ln(2)",
}
