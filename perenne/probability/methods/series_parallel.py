"""The series and parallel structure of a limit state, read from its expression.

`min`, `max`, `abs`, `if` and comparisons each choose between alternatives. Putting each alternative in the place of
the choice, wherever in the arithmetic it stands, leaves smooth margins and the logic that joins them.
"""

from collections import Counter, deque
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from perenne.numerics.arrays import Array, Sample
from perenne.probability.methods.expression import Expression, number
from perenne.probability.methods.margins import ONE, ZERO, Margins, below_zero, contradict

CutSet = tuple[Expression, ...]

# A split may not take the cut sets past this number or this length of text, unless it is the first.
_MOST_CUT_SETS, _MOST_CHARACTERS = 128, 100_000
_MOST_AT_FIRST = 1000
_MOST_SPLITS = 600
# The choices in a sum multiply. With this many more to come, a few of them resolved would be no help.
_TOO_MANY_SHARED = 8
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def cut_sets(expression: Expression, probe: Sample, tick: Callable[[], None] = lambda: None) -> list[CutSet]:
    """The expression fails where all the margins of any one cut set are at or below zero.

    `probe` holds typical values of the names, which show whether a choice raises or lowers the expression; a name with
    a single value is a constant. Past the limits above, margins are left with some of their choices unresolved.
    """
    splitter = _Splitter(probe)
    alternatives, simplified = cache(splitter.alternatives), splitter.simplified(expression)
    if alternatives(simplified) is None:
        return [(expression,)]
    waiting, done = deque[CutSet]([(simplified,)]), list[CutSet]()
    while waiting and alternatives.cache_info().misses < _MOST_SPLITS:
        tick()
        cut = waiting.popleft()
        margin = next((margin for margin in cut if alternatives(margin) is not None), None)
        others = [other for other in cut if other != margin]
        split = [tuple(dict.fromkeys([*others, *more])) for more in (alternatives(margin) if margin else None) or []]
        after = [*done, *waiting, *split]
        if done or waiting:
            fits = len(after) <= _MOST_CUT_SETS and sum(len(m.text) for new in after for m in new) <= _MOST_CHARACTERS
        else:
            fits = len(after) <= _MOST_AT_FIRST
        if margin is None or not (fits or len(split) <= 1):
            done.append(cut)
        else:
            waiting += _minimal(split, [*done, *waiting])
    return _minimal(sorted([*done, *waiting], key=len), [])


def domains(expression: Expression) -> list[Expression]:
    """Margins that fail where a root, a power, a logarithm or an arc leaves the expression undefined."""
    margins = []
    for node in expression.walk():
        is_root = node.op == "pow" and not (node.args[1].op == "number" and node.args[1].detail.is_integer())
        if is_root or node.op in ("sqrt", "log", "log10"):
            margins.append(node.args[0])
        elif node.op == "log1p":
            margins.append(node.args[0] - number(-1))
        elif node.op in ("asin", "acos"):
            margins += [node.args[0] - number(-1), ONE - node.args[0]]
    return [below_zero(margin) for margin in dict.fromkeys(margins) if margin.names]


def _minimal(cuts: list[CutSet], known: list[CutSet]) -> list[CutSet]:
    """Without those that hold the whole of an earlier one, and so add no way to fail."""
    earlier, kept = [set(cut) for cut in known], []
    for cut in cuts:
        if not any(map((members := set(cut)).issuperset, earlier)):
            earlier.append(members)
            kept.append(cut)
    return kept


def _where_true(left: Expression, symbol: str, right: Expression) -> list[CutSet]:
    less, more = left - right, right - left
    by_symbol: dict[str, list[CutSet]] = {
        "<=": [(less,)],
        ">=": [(more,)],
        "<": [(below_zero(less),)],
        ">": [(below_zero(more),)],
        "==": [(less, more)],
        "!=": [(below_zero(less),), (below_zero(more),)],
    }
    return by_symbol[symbol]


def _options(node: Expression) -> tuple[tuple[Expression, ...], bool]:
    """What a node chooses between by size, if it does, and whether it takes the least."""
    if node.op == "sqrt" and node.args[0].op == "pow" and node.args[0].args[1] == number(2):
        node = Expression("abs", node.args[0].args[:1])
    if node.op == "abs":
        return (node.args[0], ZERO - node.args[0]), False
    if (
        node.op == "where"
        and (test := node.args[0]).op == "compare"
        and test.detail in (("<",), ("<=",), (">",), (">=",))
    ):
        same = set(test.args) == set(node.args[1:])
        return test.args if same else (), ("<" in test.detail[0]) == (test.args[0] == node.args[1])
    return node.args if node.op in ("min", "max") else (), node.op == "min"


class _Splitter(Margins):
    def alternatives(self, margin: Expression) -> list[CutSet] | None:
        """The cut sets of a margin with its outermost choice resolved; None if it has none, or too many."""
        if (fails := self.fails(margin)) is not None:
            return [()] if fails else []
        if margin.op == "product" and len(factors := [arg for arg in margin.args if self.varies(arg)]) > 1:
            return self._possible(self._by_sign(margin, factors[0]))
        if (node := max(self._choices(margin), key=lambda node: len(node.text), default=None)) is None:
            return None
        cuts = self._possible(self._by_size(margin, node) if _options(node)[0] else self._by_test(margin, node))
        inside, margins = set(node.walk()), {member for cut in cuts for member in cut if self.fails(member) is None}
        # Only choices of a like size count, so that small terms beside a whole system do not keep it from being read.
        peers = (c for member in margins for c in self._choices(member) if 2 * len(c.text) > len(node.text))
        uses = Counter(peer for peer in peers if peer not in inside)
        return cuts if sum(count > 1 for count in uses.values()) < _TOO_MANY_SHARED else None

    def _possible(self, cuts: list[CutSet]) -> list[CutSet]:
        simple = (tuple(self.simplified(member) for member in cut) for cut in cuts)
        return [cut for cut in simple if all(self.fails(member) is not False for member in cut) and not contradict(cut)]

    def _choices(self, margin: Expression) -> list[Expression]:
        choices = (node for node in margin.walk() if node.op in ("where", "compare") or _options(node)[0])
        return list(filter(self.varies, dict.fromkeys(choices)))

    def _changes(self, margin: Expression, variants: list[Expression]) -> Array:
        """How each variant differs from the margin over the probe, with rounding errors taken for 0."""
        value = margin(self.probe)
        sizes = np.abs(np.extract(np.isfinite(value), value))
        with np.errstate(invalid="ignore"):
            changes = np.array([variant(self.probe) - value for variant in variants])
        return np.where(np.abs(changes) > (1e-7 * sizes.mean() if sizes.size else 0.0), changes, 0.0)

    @staticmethod
    def _by_sign(product: Expression, factor: Expression) -> list[CutSet]:
        place = product.args.index(factor)
        rest = Expression("product", (*product.args[:place], ONE, *product.args[place + 1 :]), product.detail)
        negated = Expression("product", (*product.args[:place], number(-1), *product.args[place + 1 :]), product.detail)
        return [(ZERO - factor, rest), (factor, negated)]

    def _by_size(self, margin: Expression, node: Expression) -> list[CutSet]:
        options, takes_least = _options(node)
        variants = [margin.replaced(node, option) for option in options]
        changes = self._changes(margin, variants)
        raises, lowers = (changes > 0).any(), (changes < 0).any()
        if raises != lowers and changes.any(axis=0).mean() > 0.5:
            return [(variant,) for variant in variants] if raises else [tuple(variants)]
        # The choice cuts both ways, or hides from the probe, so each variant holds only where its option is chosen.
        return [
            (variant, *(own - other if takes_least else other - own for other in options if other != own))
            for variant, own in zip(variants, options, strict=True)
        ]

    def _by_test(self, margin: Expression, node: Expression) -> list[CutSet]:
        test, *outcomes = node.args if node.op == "where" else (node, ONE, ZERO)
        test = test if test.op == "compare" else Expression("compare", (test, ZERO), ("!=",))
        if_true, if_false = (margin.replaced(node, outcome) for outcome in outcomes)
        holds, fails = [CutSet()], list[CutSet]()
        for symbol, (left, right) in zip(test.detail, pairwise(test.args), strict=True):
            holds = [(*cut, *more) for cut in holds[:_MOST_CUT_SETS] for more in _where_true(left, symbol, right)]
            fails += _where_true(left, _OPPOSITE[symbol], right)
        # Where one outcome is always the worse, the other fails whatever the test says, and needs no condition.
        if self._is_worse(if_true, if_false):
            fails = [()]
        elif self._is_worse(if_false, if_true):
            holds = [()]
        return [*((*cut, if_true) for cut in holds), *((*cut, if_false) for cut in fails)]

    def _is_worse(self, margin: Expression, other: Expression) -> bool:
        return bool(self.fails(self.simplified(margin)) or self.fails(self.simplified(margin - other)))
