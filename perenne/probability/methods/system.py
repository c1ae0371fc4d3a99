"""A limit state that is given by an expression, and so knows its branches."""

from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from perenne.numerics.arrays import Array, Sample, Values
from perenne.probability.laws.space import StandardSpace
from perenne.probability.methods.expression import Expression, number
from perenne.probability.methods.leads import leads
from perenne.probability.methods.limit_state import Branch, LimitState
from perenne.probability.methods.margins import ZERO, below_zero
from perenne.probability.methods.series_parallel import CutSet, cut_sets, domains
from perenne.probability.sampling.samplers import child_rng

_PROBE_SPREADS = np.repeat([1.0, 1.6], 64)


class System(LimitState):
    def __init__(self, expression: Expression, space: StandardSpace, tick: Callable[[], None]) -> None:
        super().__init__(lambda u: expression(space.values(u)), space.dimension, tick)
        self._expression, self._space, self._read = expression, space, dict[bool, list[CutSet]]()

    def branches(self, of_survival: bool = False) -> list[Branch]:
        return [self._branch(cut) for cut in self._cuts(of_survival)]

    def leads(self, of_survival: bool = False) -> list[Callable[[Array], Values]]:
        def at(lead: Expression, u: Array) -> Values:
            return lead(self._space.values(u, lead.names))

        whole = self._whole(of_survival)
        explored = [whole, *(Expression("max", cut) if cut[1:] else cut[0] for cut in self._cuts(of_survival))]
        return [partial(at, lead) for lead in leads(whole, self._space, explored)]

    def _whole(self, of_survival: bool) -> Expression:
        return below_zero(ZERO - self._expression) if of_survival else self._expression

    def _cuts(self, of_survival: bool) -> list[CutSet]:
        if of_survival not in self._read:
            # The structure belongs to the problem, so the request's seed has no say in it.
            u = child_rng(0).standard_normal((self.dimension, _PROBE_SPREADS.size)) * _PROBE_SPREADS
            probe, wholes = self._space.values(u), [self._whole(of_survival)]
            wholes += [] if of_survival else domains(self._expression)
            cuts = (cut for whole in wholes for cut in cut_sets(whole, probe, self.tick) if cut and cut != (whole,))
            self._read[of_survival] = [tuple(_scaled(m, probe) for m in cut) if cut[1:] else cut for cut in cuts]
        return self._read[of_survival]

    def _branch(self, cut: CutSet) -> Branch:
        space, basis = self._space.restricted(frozenset().union(*(margin.names for margin in cut)))

        def worst_case(v: Array) -> Values:
            self.evaluations += v.shape[1]
            values = space.values(v)
            # A member that is undefined has failed, but the rest of its group still holds.
            return reduce(np.fmax, (margin(values) for margin in cut))

        return Branch(LimitState(worst_case, space.dimension, self.tick), basis)


def _scaled(margin: Expression, probe: Sample) -> Expression:
    """Over its usual scatter, so that its unit does not decide which of a group is pursued first."""
    finite = np.sort(np.extract(np.isfinite(values := margin(probe)), values))
    scatter = finite[5 * finite.size // 6] - finite[finite.size // 6] if finite.size else 0.0
    return Expression("product", (margin, number(scatter or 1.0)), ("/",))
