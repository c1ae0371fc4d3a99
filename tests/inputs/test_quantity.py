"""Every way of writing a law, against SciPy."""

from typing import Annotated

import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import special, stats

import perenne
from perenne.framework.declaration import filled_in
from perenne.framework.doubts import doubts_about
from perenne.framework.validation import parse
from perenne.inputs.quantity import Law, Quantity, actual_mean, mean_of, scaled, with_mean, within
from perenne.probability.laws.parameter_sets import FAMILIES

_GEV = stats.genextreme(-0.2, 25, 4)
WAYS = [
    ({"dist": "normal", "location": 30, "scale": 2}, stats.norm(30, 2)),
    ({"dist": "lognormal", "mu_ln": 3.4, "sigma_ln": 0.25}, stats.lognorm(0.25, scale=np.exp(3.4))),
    ({"dist": "lognormal", "median": 20, "cov": 0.6}, stats.lognorm(np.sqrt(np.log(1.36)), scale=20)),
    ({"dist": "lognormal", "median": 20, "sigma_ln": 0.6}, stats.lognorm(0.6, scale=20)),
    ({"dist": "gumbel", "location": 25, "scale": 4}, stats.gumbel_r(25, 4)),
    ({"dist": "gumbel-min", "location": 50, "scale": 3}, stats.gumbel_l(50, 3)),
    ({"dist": "gev", "location": 25, "scale": 4, "shape": 0.2}, _GEV),
    ({"dist": "gev", "location": 25, "scale": 4, "shape": 0}, stats.gumbel_r(25, 4)),
    ({"dist": "gev", "mean": _GEV.mean(), "cov": _GEV.std() / _GEV.mean(), "shape": 0.2}, _GEV),
    ({"dist": "frechet", "shape": 5, "scale": 20}, stats.invweibull(5, scale=20)),
    ({"dist": "weibull", "shape": 8, "scale": 40}, stats.weibull_min(8, scale=40)),
    ({"dist": "gamma", "shape": 3, "scale": 2.5}, stats.gamma(3, scale=2.5)),
    ({"dist": "gamma", "shape": 3, "rate": 0.4}, stats.gamma(3, scale=2.5)),
    ({"dist": "exponential", "rate": 0.1}, stats.expon(scale=10)),
    ({"dist": "exponential", "scale": 10}, stats.expon(scale=10)),
    ({"dist": "beta", "alpha": 2, "beta": 5, "lower": 10, "upper": 60}, stats.beta(2, 5, 10, 50)),
    ({"dist": "uniform", "lower": 10, "upper": 60}, stats.uniform(10, 50)),
    ({"dist": "triangular", "lower": 30, "mode": 45, "upper": 80}, stats.triang(0.3, 30, 50)),
]
each_way = pytest.mark.parametrize(
    ("given", "reference"), WAYS, ids=["-".join(map(str, [g["dist"], *g])) for g, _ in WAYS]
)
U = np.linspace(-4, 4, 9)


def quantiles(given):
    return Law.model_validate(given).distribution().from_normal(U)


def test_every_family_can_be_named():
    assert Law.model_json_schema()["properties"]["dist"]["enum"] == list(FAMILIES)


@each_way
def test_own_parameters_give_that_law_and_replay(given, reference):
    law = Law.model_validate(given)
    assert quantiles(given) == pytest.approx(reference.ppf(special.ndtr(U)))
    assert (mean_of(law), actual_mean(law), law.spread) == pytest.approx([reference.mean()] * 2 + [reference.std()])
    assert filled_in(law) == given
    assert not list(doubts_about(law))


@each_way
def test_a_law_is_moved_with_its_std_or_cov_held(given, reference):
    mean, std = with_mean(Law.model_validate(given), 1.2 * reference.mean()).distribution().moments()
    keeps_cov = "cov" in given or reference.support() == (0, np.inf)
    assert (mean, std) == pytest.approx((1.2 * reference.mean(), reference.std() * (1.2 if keeps_cov else 1)))


@each_way
def test_a_law_is_converted_to_another_unit(given, reference):
    assert quantiles(scaled(given, 3.5)) == pytest.approx(3.5 * quantiles(given))


def test_bounds_truncate_own_parameters_and_stay_when_the_law_moves():
    law = Law(dist="weibull", shape=3, scale=60, upper=70)
    assert actual_mean(law) == pytest.approx(stats.weibull_min(3, scale=60).expect(ub=70, conditional=True))
    assert with_mean(law, 65).upper == 70
    with pytest.raises(ValueError, match="positive mean"):
        with_mean(law, -1)


def test_a_law_with_no_finite_mean_is_described_by_its_quantiles():
    law, reference = Law(dist="frechet", shape=0.8, scale=10), stats.invweibull(0.8, scale=10)
    assert mean_of(law) == actual_mean(law) == pytest.approx(reference.median())
    assert law.spread == pytest.approx(np.diff(reference.interval(special.erf(0.5**0.5)))[0] / 2)
    assert mean_of(with_mean(law, 30)) == pytest.approx(30)
    above, below = (Law(dist="frechet", shape=0.8, scale=10, **bound) for bound in ({"lower": 20}, {"upper": 90}))
    assert actual_mean(above) == pytest.approx(reference.isf(reference.sf(20) / 2))
    assert actual_mean(below) == pytest.approx(reference.expect(ub=90, conditional=True))


def test_a_truncated_heavy_tail_keeps_its_mean():
    # Above 0.1 the law has lost nothing: F(0.1) is exp(−158).
    assert actual_mean(Law(dist="frechet", shape=1.1, scale=10, lower=0.1)) == pytest.approx(10 * special.gamma(1 / 11))


def test_the_plausible_range_sees_through_own_parameters():
    cover = TypeAdapter(Annotated[Quantity, within(5, 300, "mm")])
    assert cover.validate_python({"dist": "lognormal", "mu_ln": 4, "sigma_ln": 0.2})
    with pytest.raises(ValueError, match="outside the plausible range"):
        cover.validate_python({"dist": "weibull", "shape": 5, "scale": 0.06})


@pytest.mark.parametrize(
    ("given", "field"),
    [
        ({"dist": "lognormal", "mean": 5, "cov": 15}, "cov"),
        ({"dist": "lognormal", "median": 5, "cov": 2}, "cov"),
        ({"dist": "normal", "mean": 5, "cov": 1.5}, "cov"),
        ({"dist": "lognormal", "mu_ln": 30, "sigma_ln": 0.1}, "mu_ln"),
    ],
)
def test_likely_slips_are_doubted(given, field):
    assert [(n.code, n.message.split()[0]) for n in doubts_about(Law.model_validate(given))] == [("unit-doubt", field)]


@pytest.mark.parametrize(
    ("given", "field", "words"),
    [
        ({"dist": "lognormal", "mu_ln": 3}, "sigma_ln", "is required"),
        ({"dist": "lognormal", "mean": 3}, "std", "either std or cov"),
        ({"dist": "lognormal", "mean": 3, "sigma": 1}, "sigma", "a law takes dist"),
        ({"dist": "lognormal", "mean": 3, "sigma_ln": 1}, "sigma_ln", "mu_ln + sigma_ln"),
        ({"dist": "lognormal", "median": 3, "cov": 1e90}, "cov", "at most 100 means"),
        ({"dist": "weibull", "mean": 3, "cov": 0.1, "shape": 2}, "shape", "must be left out"),
        ({"dist": "weibull", "shape": -2, "scale": 1}, "shape", "must be from"),
        ({"dist": "exponential", "mean": 3, "cov": 1}, "cov", "must be left out"),
        ({"dist": "gev", "mean": 3, "std": 1}, "shape", "is required"),
        ({"dist": "gev", "mean": 3, "std": 1, "shape": 0.5}, "shape", "no finite standard deviation"),
        ({"dist": "gev", "location": 3, "scale": 1, "shape": -1, "lower": 5}, "lower", "almost no probability"),
        ({"dist": "frechet", "mean": -3, "std": 1}, "mean", "positive mean"),
        ({"dist": "triangular", "lower": 0, "mode": 3, "upper": 2}, "mode", "must lie between"),
    ],
)
def test_refusals_name_the_field(given, field, words):
    with pytest.raises(perenne.InvalidRequest) as refused:
        parse(Law, given)
    assert words in {error["field"]: error["message"] for error in refused.value.errors}[field]
