"""Arithmetic on named arrays, held as a tree of listed operations. Nothing reaches `eval`."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from perenne.numerics.arrays import Sample, Values
from perenne.probability.methods.operators import COMPARISONS, FUNCTIONS, PRODUCTS, SUMS

_ARITHMETIC = SUMS | PRODUCTS


class Expression:
    """A node of the tree. Two are equal when they read the same.

    `op` is "number" or "name", with that as `detail`; "sum", "product" or "compare", with the operators between the
    `args` as `detail`, so that a long sum has no depth; or the name of a function.
    """

    def __init__(self, op: str, args: Sequence["Expression"] = (), detail: Any = None) -> None:
        self.op, self.args, self.detail = op, tuple(args), detail
        self.names: frozenset[str] = frozenset([detail] if op == "name" else ()).union(*(arg.names for arg in args))
        if not args:
            self.text = str(detail)
        elif op in FUNCTIONS:
            self.text = f"{op}({', '.join(arg.text for arg in args)})"
        else:
            rest = "".join(f" {symbol} {arg.text}" for symbol, arg in zip(detail, args[1:], strict=True))
            self.text = f"({args[0].text}{rest})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return self.text

    def __sub__(self, other: "Expression") -> "Expression":
        return Expression("sum", (self, other), ("-",))

    def __call__(self, sample: Sample) -> Values:
        """NaN where it is undefined."""
        with np.errstate(all="ignore"):
            return self._value(sample)

    def _value(self, sample: Sample) -> Values:
        if not self.args:
            return sample[self.detail] if self.op == "name" else self.detail
        values = (arg._value(sample) for arg in self.args)
        if self.op in FUNCTIONS:
            function = FUNCTIONS[self.op][0]
            return reduce(function, values) if self.op in ("min", "max") else function(*values)
        if self.op == "compare":
            # a < b < c means both, as on paper.
            pairs = zip(self.detail, pairwise(values), strict=True)
            return math.prod([COMPARISONS[symbol](*pair) for symbol, pair in pairs])
        total = next(values)
        for symbol, value in zip(self.detail, values, strict=True):
            total = _ARITHMETIC[symbol](total, value)
        return total

    def walk(self) -> Iterator["Expression"]:
        """Every node, each before its arguments."""
        waiting = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.args)

    def replaced(self, old: "Expression", new: "Expression") -> "Expression":
        """The expression with `new` wherever it has `old`."""
        if self == old:
            return new
        if not self.args or old.text not in self.text:
            return self
        return Expression(self.op, [arg.replaced(old, new) for arg in self.args], self.detail)

    @property
    def is_comparison(self) -> bool:
        """Whether it states a condition, and so is 0 where that is false, rather than giving a margin."""
        if self.op == "where":
            if_true, if_false = self.args[1:]
            return if_true.op == "number" and if_true.detail > 0 and if_false == number(0)
        if self.op == "product":
            return bool(self.names) and all(arg.is_comparison for arg in self.args if arg.names)
        if self.op in ("min", "max", "abs") or (self.op == "sum" and "-" not in self.detail):
            return all(arg.is_comparison for arg in self.args)
        return self.op == "compare"


def number(value: float) -> Expression:
    return Expression("number", detail=np.float64(value))
