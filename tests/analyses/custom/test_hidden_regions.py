"""Failure regions that no slope points to, each beside a plain member and with its exact probability."""

import pytest
from scipy import special, stats

import perenne
from perenne.analyses.custom.reliability import ANALYSIS
from tests.reference import normal, warning_codes

NAMES = [f"x{i}" for i in range(10)]
VARIABLES = dict.fromkeys([*NAMES, "y"], normal(0, 1))
MEMBER = "(4.3 - y)", special.ndtr(-4.3)
REGIONS = {
    "ball": (f"({' + '.join(f'{x}^2' for x in NAMES[:8])} - 0.3)", stats.chi2.cdf(0.3, 8)),
    "group": (f"(0.45 - min({', '.join(NAMES)}))", special.ndtr(-0.45) ** 10),
    "tests": (f"(0.5 - {' * '.join(f'({x} > 0.45)' for x in NAMES)})", special.ndtr(-0.45) ** 10),
    "slab": ("((x0 - 3)^2 - 4e-6)", special.ndtr(3.002) - special.ndtr(2.998)),
}


def problem(form, region):
    (a, of_a), (b, of_b) = MEMBER, REGIONS[region]
    return {"variables": VARIABLES, "limit_state": form.format(a=a, b=b), "seed": 1}, of_a + of_b - of_a * of_b


@pytest.mark.parametrize(
    ("form", "region"),
    [
        ("1 - exp(-20 * {a}) - exp(-1000 * {b})", "ball"),
        ("tanh(1000 * {a}) + tanh(1000 * {b}) - 1", "ball"),
        ("{a} + 50 * {b} - sqrt(({a} - 50 * {b})^2 + 1e-20)", "group"),
        ("{a} + 0.001 * sqrt({b})", "group"),
        ("{a} + 0.001 * sqrt({b})", "tests"),
        ("{a} * (1 + 1e-6 * log({b})^2)", "ball"),
        ("if(y > -9, {a} + 0.001 * {b}^0.3, 1)", "ball"),
    ],
)
def test_auto_finds_a_region_behind_smooth_or_undefined_arithmetic(form, region):
    request, pf = problem(form, region)
    result = perenne.run("custom-reliability", request | {"target_cov": 0.05})
    assert result["pf"] == pytest.approx(pf, abs=3.5 * result["pf_std_error"])
    assert result["converged"]


def test_a_hidden_way_to_survive_is_found_too():
    request, survival = problem("exp(-20 * {a}) + exp(-1000 * {b}) - 1", "ball")
    assert 1 - perenne.run("custom-reliability", request | {"target_cov": 0.05})["pf"] == pytest.approx(survival, 0.18)


def test_a_hidden_region_too_thin_to_sample_is_right_or_in_doubt():
    request, pf = problem("{a} + 0.001 * sqrt({b})", "slab")
    result = perenne.run("custom-reliability", request | {"max_evaluations": 100_000})
    assert result["pf"] == pytest.approx(pf, rel=0.07) or "not-converged" in warning_codes(result)


@pytest.mark.parametrize("limit_state", ["3 - y + 0.1 * (x0 - x1)^2", "9 - y - sqrt((x0 + 4)^2 + (x1 + 4)^2)"])
def test_an_ordinary_margin_has_no_term_to_follow(limit_state):
    result = perenne.run("custom-reliability", {"variables": VARIABLES, "limit_state": limit_state, "seed": 1})
    assert not any(step.startswith("Terms") for step in result["steps"])


@pytest.mark.parametrize(
    ("limit_state", "exact"),
    [
        (f"min({MEMBER[0]}, 50 * {REGIONS['group'][0]})", problem("", "group")[1]),
        (f"5 - y - 0.08 * {REGIONS['ball'][0]}", stats.chi2(8).expect(lambda q: special.ndtr(0.08 * (q - 0.3) - 5))),
    ],
)
def test_phi2_says_when_the_truth_is_outside_its_bounds(limit_state, exact):
    request = {"variables": VARIABLES, "limit_state": limit_state, "times_years": [1], "seed": 1}
    result = perenne.run("custom-time-variant", request)
    assert result["curve"]["pf_upper_bound"][0] < exact / 2
    assert "poor-approximation" in warning_codes(result)


@pytest.mark.parametrize("test", ["t - 20.123 == 0", "12 * t == 241", "t == T"])
def test_a_load_at_one_exact_age_is_found_however_it_is_written(test):
    variables = {"R": normal(4, 1), "T": normal(20.123, 0)}
    request = {"variables": variables, "limit_state": f"R - 2 * ({test})", "times_years": [50], "seed": 1}
    assert perenne.run("custom-time-variant", request)["curve"]["pf"][0] == pytest.approx(special.ndtr(-2), rel=0.01)


def test_rare_survival_is_not_lost_when_the_survey_overstates_it():
    # With this seed, four of the survey's 800 plain samples survive, and none of the next 2,048.
    request = {"variables": {"x": normal(0, 1), "y": normal(0, 1)}, "limit_state": "x - 3.2334", "seed": 279}
    assert perenne.run("custom-reliability", request)["beta"] == pytest.approx(-3.2334, abs=0.02)
    counted = perenne.run("custom-reliability", request | {"method": "monte-carlo"})
    assert "that of survival is below 0.187 %" in ANALYSIS.answer(counted)


def test_form_is_doubted_where_sampling_sees_no_failure():
    request = {"variables": {"x": normal(0, 1)}, "limit_state": "max(x + 1, 1e-9)", "method": "form", "seed": 1}
    assert {"poor-approximation", "not-converged"} & set(warning_codes(perenne.run("custom-reliability", request)))
