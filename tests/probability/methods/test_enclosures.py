import numpy as np
import pytest
from scipy import stats

from perenne.probability.methods.enclosures import Interval, enclose
from perenne.probability.methods.operators import FUNCTIONS
from perenne.probability.methods.parser import parse_expression
from perenne.probability.time_variant.entries import beyond_only_first

CALLS = [f"{name}({', '.join(['x', 'y', 'x * y'][:least])})" for name, (_, least, _) in FUNCTIONS.items()]
OTHERS = ["x * y", "x / y", "x - y", "x^2", "x^3", "x^-1", "x^-2", "2^x", "x^0.5", "x < y", "0 <= x < y", "x != y"]


@pytest.mark.parametrize("text", [*CALLS, *OTHERS, "if(x > 1, y, -x)", "c * x + min(x, y, c)"])
def test_the_bounds_hold_every_value_and_close_in_on_it(text):
    expression, rng = parse_expression(text, "xyc"), np.random.default_rng(0)
    start, widths, fixed = 2 * rng.standard_normal((2, 400)), rng.exponential(1.5, (2, 400)), {"c": np.float64(-0.5)}

    def bounds(scale):
        ranges = {name: Interval(a, a + scale * w) for name, a, w in zip("xy", start, widths, strict=True)}
        return enclose(expression, fixed, ranges)

    low, high = bounds(1.0)
    values = expression(
        fixed | dict(zip("xy", start[:, None] + widths[:, None] * rng.random((2, 50, 400)), strict=True))
    )
    assert (np.isnan(low) | ((low - 1e-12 <= values) & (values <= high + 1e-12))).all()
    at_start = expression(fixed | dict(zip("xy", start, strict=True)))
    for end in bounds(1e-12):
        assert end == pytest.approx(at_start, rel=1e-5, abs=1e-9, nan_ok=True)


def test_the_chance_of_one_half_space_without_another():
    for first, second, rho in [(1, 2, 0.5), (2, -1, -0.3), (0, 1, 0.9), (-1, -2, 0.2), (3, 3, 0.99)]:
        exact = stats.multivariate_normal(cov=[[1, -rho], [-rho, 1]], abseps=1e-9, seed=0).cdf([-first, second])
        assert beyond_only_first(first, second, rho) == pytest.approx(exact, rel=1e-3)
    assert beyond_only_first(6.0, 7.0, 1.0) == pytest.approx(stats.norm.sf(6) - stats.norm.sf(7), rel=1e-6)
