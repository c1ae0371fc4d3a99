"""The terms of an expression that may hide a failure region, whatever arithmetic stands around them.

Wide samples hit a region that is like a half-space. Any other, such as a corner or a ball, lies where some term nears
an end of its range that they seldom reach. If the margin does not follow that term on the way, as behind a steep
exponential or under a root, only chains that follow the term itself will get there.
"""

from collections.abc import Callable, Iterator
from functools import cache, cached_property, lru_cache
from itertools import islice

import numpy as np

from perenne.numerics.arrays import Array, Sample
from perenne.probability.laws.space import StandardSpace
from perenne.probability.methods.enclosures import Interval, enclose
from perenne.probability.methods.expression import Expression, number
from perenne.probability.sampling.samplers import child_rng

_PROBES, _WIDE_SPREAD, _REACH = 256, 15.0, 8.0
# Nearly half the wide points lie beyond a half-space's tenth centile, and a quarter beyond that of two at once.
_SELDOM = 0.3
# The rank correlation from which a margin goes where the term does.
_FOLLOWS = 0.95
_MOST_LEADS = 64
_MONOTONE = ("sum", "product", "exp", "expm1", "log", "log1p", "log10", "sqrt", "sinh", "tanh", "atan", "erf", "erfc")
_STRAIGHT = ("sum", "product", "min", "max", "abs", "where", "compare")
_CORE = Expression("name", detail="·")


def leads(whole: Expression, space: StandardSpace, explored: list[Expression]) -> list[Expression]:
    """Terms that no `explored` margin follows. Each falls towards what it may hide."""
    with np.errstate(all="ignore"):
        return list(islice(_Search(whole, space, explored).leads(), _MOST_LEADS))


@lru_cache(maxsize=8)
def _points(dimension: int) -> Array:
    """Plain points, and then as many wide ones. What they show belongs to the problem, so no seed has a say in it."""
    u = child_rng(0).standard_normal((dimension, _PROBES))
    return np.hstack([u, np.clip(_WIDE_SPREAD * u, -_REACH, _REACH)])


class _Search:
    def __init__(self, whole: Expression, space: StandardSpace, explored: list[Expression]) -> None:
        self._whole, self._space, self._explored, self._random = whole, space, explored, set(space.names)
        self._values: Callable[[Expression], Array] = cache(lambda node: node(self._probe))

    def leads(self) -> Iterator[Expression]:
        settled = {(margin, 0) for margin in self._explored}
        for parent, term, core, is_bent in self._terms():
            plain, wide = self._ordered(core), self._values(core)[_PROBES:]
            for side, beyond in enumerate((wide < plain[_PROBES // 10], wide > plain[-_PROBES // 10])):
                if np.count_nonzero(beyond) > _SELDOM * _PROBES or (core, side) in settled:
                    continue
                end = enclose(core, self._probe, self._ranges)[side]
                moved = Interval.spanning(plain[_PROBES // 2], end)
                # A quick test first: a term that cannot move its sum further than that usually goes hides nothing.
                if parent.op == "sum" and np.ptp(self._bounds(term, core, moved)) <= self._scatter(parent):
                    continue
                settled.add((core, side))
                # Behind a curve, a margin that follows the usual values may turn away from the rare ones.
                if (is_bent or not self._is_followed(core)) and self._harms(core, moved, end):
                    yield number(0) - core if side else core

    def _terms(self) -> Iterator[tuple[Expression, Expression, Expression, bool]]:
        """Each term's parent, itself, its core, and whether a curved function stands anywhere around that.

        The core is the term without the functions that only keep or reverse its order, and may round it flat.
        """
        waiting = [(_CORE, self._whole, False)]
        while waiting:
            parent, term, is_bent = waiting.pop()
            core = term
            while len(inner := [arg for arg in core.args if not arg.names.isdisjoint(self._random)]) == 1 and (
                core.op in _MONOTONE or (core.op == "pow" and inner[0] is core.args[1])
            ):
                core, is_bent = inner[0], is_bent or core.op not in _STRAIGHT
            if inner:
                yield parent, term, core, is_bent
                waiting += [(core, arg, is_bent or core.op not in _STRAIGHT) for arg in reversed(inner)]

    def _harms(self, core: Expression, moved: Interval, end: float) -> bool:
        """Whether it can make a safe point fail, or lower the usual margin by more than its scatter."""
        margin = self._values(self._whole)[:_PROBES]
        # The bounds trust an `if` to keep a root defined, which the value at the end does not.
        at_end = self._whole.replaced(core, number(end))(self._probe)
        least = np.broadcast_to(np.minimum(self._bounds(self._whole, core, moved).low, at_end), 2 * _PROBES)[:_PROBES]
        return bool(((margin > 0) & ~(least > 0)).any() or np.mean(margin - least > self._scatter(self._whole)) > 0.5)

    def _is_followed(self, core: Expression) -> bool:
        return bool((np.abs(self._ranks_explored @ self._ranks(core)) > _FOLLOWS).any())

    def _bounds(self, node: Expression, core: Expression, moved: Interval) -> Interval:
        return enclose(node.replaced(core, _CORE), self._probe, {_CORE.detail: moved})

    def _ordered(self, node: Expression) -> Array:
        return np.sort(self._values(node)[:_PROBES])

    def _scatter(self, node: Expression) -> float:
        """About two standard deviations."""
        ordered = self._ordered(node)
        return float(ordered[-_PROBES // 6] - ordered[_PROBES // 6])

    def _ranks(self, node: Expression) -> Array:
        """Centred and of unit length, so that the product of two is their rank correlation."""
        ranks = np.searchsorted(self._ordered(node), self._values(node)[:_PROBES])
        return (centred := ranks - ranks.mean()) / np.linalg.norm(centred)

    @cached_property
    def _ranks_explored(self) -> Array:
        return np.array([self._ranks(margin) for margin in self._explored if margin.names & self._random])

    @cached_property
    def _probe(self) -> Sample:
        return self._space.values(_points(self._space.dimension))

    @cached_property
    def _ranges(self) -> dict[str, Interval]:
        return {name: Interval(self._probe[name].min(), self._probe[name].max()) for name in self._random}
