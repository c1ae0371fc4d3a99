"""The designs that a `custom-design` request allows, with their objective and limit states."""

from collections.abc import Callable, Sequence

import numpy as np

from perenne.analyses.custom.design.request import CustomDesignRequest
from perenne.analyses.custom.problem import limit_state_of
from perenne.errors import AnalysisError
from perenne.framework.context import Context
from perenne.inputs.bounds import DesignVariable
from perenne.inputs.quantity import actual_mean, distribution_of, mean_of, with_mean
from perenne.numerics.arrays import Array, Values
from perenne.probability.laws.distributions import Distribution
from perenne.probability.methods.expression import Expression
from perenne.probability.methods.limit_state import LimitState
from perenne.probability.methods.series_parallel import cut_sets
from perenne.probability.sampling.samplers import child_rng

_CORNERS = ("min", "max", "abs", "where", "compare")
_MOST_GROUPS = 6
_PROBES = 300


class Candidates:
    """A design is a point x of the unit cube, linear in each variable's mean as given.

    The optimiser steers by `parts`. A constraint is one part, unless it has a redundant group in series with something
    else: a group is far safer than its distance says, so it needs a target of its own.
    """

    def __init__(self, request: CustomDesignRequest, context: Context) -> None:
        self.request, self._context, self._share = request, context, 0.0
        self._space, self.dimension, self.used = request.space, request.space.dimension, list[LimitState]()
        self.variables = {
            name: DesignVariable(request.variables.get(name, 0.0), bounds)
            for name, bounds in request.design_variables.items()
        }
        self._lower, self._upper = np.array([[v.lower, v.upper] for v in self.variables.values()]).T
        given = [mean_of(request.variables.get(name, np.nan)) for name in self.variables]
        self.start = np.clip(np.nan_to_num((given - self._lower) / (self._upper - self._lower), nan=0.5), 0, 1)
        self._means = {name: np.float64(actual_mean(quantity)) for name, quantity in request.variables.items()}
        split = [self._parts(whole) if request.method == "auto" else [whole] for whole in request._limit_states]
        self.parts = [part for parts in split for part in parts]
        self.owners = np.repeat(np.arange(len(split)), [len(parts) for parts in split])
        self.has_corners = [any(node.op in _CORNERS for node in part.walk()) for part in self.parts]

    def _parts(self, whole: Expression) -> list[Expression]:
        if not any(node.op in _CORNERS for node in whole.walk()):
            return [whole]
        rng = child_rng(self.request.entropy, 3)
        sample = self._values_at(2 * rng.standard_normal((self.dimension, _PROBES)))(rng.random((8, self.start.size)))
        probe = {
            name: np.broadcast_to(v, (8, _PROBES))[np.arange(_PROBES) % 8, range(_PROBES)] for name, v in sample.items()
        }
        sets = cut_sets(whole, probe)
        groups, members = [Expression("max", s) for s in sets if len(s) > 1], [s[0] for s in sets if len(s) == 1]
        parts = groups + ([Expression("min", members)] if len(members) > 1 else members)
        # A comparison has no slope to steer by, but the margins within it have.
        worth_it = len(parts) > 1 or (parts and whole.is_comparison)
        return parts if worth_it and all(sets) and len(groups) <= _MOST_GROUPS else [whole]

    def _given(self, designs: Array) -> Array:
        return np.clip(self._lower + designs * (self._upper - self._lower), self._lower, self._upper)

    def given(self, x: Array) -> dict[str, float]:
        return dict(zip(self.variables, self._given(x).tolist(), strict=True))

    def design(self, x: Array) -> dict[str, float]:
        return {name: self.variables[name].actual(mean) for name, mean in self.given(x).items()}

    def _moved(self, x: Array) -> dict[str, Distribution]:
        return {name: self.variables[name].law(mean) for name, mean in self.given(x).items()}

    def laws(self, x: Array) -> dict[str, Distribution]:
        return {name: distribution_of(quantity) for name, quantity in self.request.variables.items()} | self._moved(x)

    def objective(self, designs: Array) -> Array:
        means = {
            name: np.array([variable.actual(mean) for mean in given]) if variable.is_truncated else given
            for (name, variable), given in zip(self.variables.items(), self._given(designs).T, strict=True)
        }
        return np.broadcast_to(self.request._objective(self._means | means), len(designs))

    def _values_at(self, u: Array) -> Callable[[Array], dict[str, Values]]:
        """Every variable at these points, with a row per design for those that move."""
        space = self._space
        low, high = (space.with_laws(self._moved(np.full(self.start.size, end))).values(u) for end in (0.0, 1.0))

        def values(designs: Array) -> dict[str, Values]:
            sample = dict(low)
            for column, (name, variable) in enumerate(self.variables.items()):
                if variable.is_linear:
                    sample[name] = low[name] + designs[:, column, None] * (high[name] - low[name])
                else:
                    means, rows = np.unique(self._given(designs)[:, column], return_inverse=True)
                    each = [space.with_laws({name: variable.law(mean)}).values(u, [name])[name] for mean in means]
                    sample[name] = np.vstack(each)[rows]
            return sample

        return values

    def margins_at(self, points: list[Array]) -> Callable[[Array], Array]:
        each = [(part, self._values_at(u), u.shape[1]) for part, u in zip(self.parts, points, strict=True)]

        def margins(designs: Array) -> Array:
            self._context.report(self._share)
            return np.hstack([np.broadcast_to(part(values(designs)), (len(designs), n)) for part, values, n in each])

        return margins

    def limit_states(self, design: Array, expressions: Sequence[Expression] | None = None) -> list[LimitState]:
        """Of the parts, unless other expressions are given."""
        self._share += 0.07 * (0.95 - self._share)
        if self.request.correlations:
            # Nataf's correction depends on the laws, which move with the design.
            variables = self.request.variables
            moved = {name: with_mean(variables.get(name, 0.0), mean) for name, mean in self.given(design).items()}
            try:
                self._space = self.request.space_of(variables | moved)
            except ValueError:
                raise AnalysisError(f"The correlations are impossible at the design {self.design(design)}.") from None
        space, tick = self._space.with_laws(self._moved(design)), self._context.ticker(self._share)
        fresh = [limit_state_of(expression, space, tick) for expression in expressions or self.parts]
        self.used += fresh
        return fresh
