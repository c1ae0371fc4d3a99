import json

import numpy as np
import pytest
from scipy import special, stats

import perenne
from perenne.analyses.registry import ANALYSES
from perenne.files.json_text import write_json
from perenne.framework.context import Context
from perenne.framework.paths import lookup, replaced
from perenne.framework.storage import Store
from perenne.probability.sampling.samplers import LatinHypercube
from tests.reference import lognormal, normal, numbers_of, refusal, request_of, warning_codes

KIND = "chloride-initiation"
FIXED = {
    "model": "duracrete",
    "cover_mm": 50,
    "diffusion_mm2_per_year": 60,
    "ageing_exponent": 0.3,
    "surface_chloride": 3,
    "critical_chloride": 0.6,
    "environment_factor": 1,
}
MEDIAN = (50**2 / (4 * 60 * 0.0767**0.3 * special.erfcinv(0.2) ** 2)) ** (1 / 0.7)


def run(ingress, **fields):
    return perenne.run(KIND, {"ingress": ingress, "seed": 1, "samples": 200_000} | fields)


@pytest.mark.parametrize("method", ["monte-carlo", "latin-hypercube"])
def test_fixed_inputs_give_the_closed_form(method):
    ages = [0, 0.999 * MEDIAN, 1.001 * MEDIAN]
    result = run(FIXED, samples=100, design_life_years=MEDIAN, times_years=ages, method=method)
    assert result["service_life_years"] == pytest.approx(MEDIAN, rel=1e-6)
    assert result["required_cover_mm"] == pytest.approx(50, abs=0.001)
    assert result["curve"]["pf"] == [0, 0, 1]
    assert result["curve"]["beta"] == [None] * 3
    assert result["curve"]["pf_lower_95"] == result["curve"]["pf_upper_95"] == [0, 0, 1]
    assert "few-failures" not in warning_codes(result)


@pytest.mark.parametrize(("method", "upper"), [("monte-carlo", 0.037), ("latin-hypercube", 0.039)])
def test_only_fixed_inputs_make_no_failure_exact(method, upper):
    fields = {"samples": 100, "times_years": [2], "method": method}
    fixed, sampled = (run(FIXED | {"cover_mm": cover}, **fields) for cover in (50, normal(50, 1)))
    assert "0 % by 2 years, with no sampling error" in ANALYSES[KIND].answer(fixed)
    assert sampled["curve"]["pf_upper_95"][0] == pytest.approx(upper, abs=0.001)
    assert "no failure seen" in ANALYSES[KIND].answer(sampled)


@pytest.mark.parametrize("method", ["latin-hypercube", "monte-carlo", "quasi-monte-carlo"])
def test_lognormal_diffusion_gives_a_lognormal_life(method):
    log_std = np.sqrt(np.log(1.09))
    life = stats.lognorm(log_std / 0.7, scale=MEDIAN * np.exp(log_std**2 / 2 / 0.7))
    result = run(FIXED | {"diffusion_mm2_per_year": lognormal(60, 0.3)}, method=method)
    curve, initiation = result["curve"], result["initiation_time"]
    assert (np.abs(curve["pf"] - life.cdf(curve["time_years"])) <= 4 * np.array(curve["pf_std_error"]) + 2e-5).all()
    assert result["service_life_years"] == pytest.approx(life.ppf(special.ndtr(-1.3)), rel=0.005)
    assert initiation["quantiles"]["time_years"] == pytest.approx(
        life.ppf(initiation["quantiles"]["probability"]), rel=0.012
    )
    assert initiation["fits"]["best"] == "lognormal"
    assert initiation["fits"]["lognormal"]["median_years"] == pytest.approx(life.median(), rel=0.005)
    assert initiation["fits"]["lognormal"]["log_std"] == pytest.approx(log_std / 0.7, rel=0.01)


def test_fits_allow_for_samples_that_never_corrode():
    initiation = run(FIXED | {"surface_chloride": normal(1.0, 0.4), "diffusion_mm2_per_year": 600})["initiation_time"]
    assert initiation["share_never"] == pytest.approx(special.ndtr(-1), abs=0.003)
    assert initiation["quantiles"]["time_years"][-2:] == [None, None]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["latin-hypercube", "monte-carlo", "quasi-monte-carlo"])
def test_stated_errors_match_the_scatter_over_seeds(method):
    request = request_of("chloride-fly-ash", samples=8192, method=method, times_years=[10, 100])
    results = [perenne.run(KIND, request | {"seed": seed}) for seed in range(250)]
    for value, error in [
        ("curve.pf", "curve.pf_std_error"),
        ("curve.beta", "curve.beta_std_error"),
        ("service_life_years", "service_life_std_error_years"),
        ("required_cover_mm", "required_cover_std_error_mm"),
    ]:
        scatter = np.std([lookup(result, value) for result in results], axis=0, ddof=1)
        stated = np.sqrt(np.mean(np.square([lookup(result, error) for result in results]), axis=0))
        # A standard deviation from 250 values is itself uncertain by 4.5 %.
        assert stated / scatter == pytest.approx(1, abs=0.16), value


def test_service_life_does_not_depend_on_the_ages_asked_for():
    lives = {
        perenne.run(KIND, request_of("chloride-fly-ash", samples=50_000, times_years=t))["service_life_years"]
        for t in ([1], [46, 47], None)
    }
    assert len(lives) == 1


@pytest.mark.parametrize(
    "cover",
    [
        normal(60, 8),
        lognormal(60, 0.15),
        {"dist": "beta", "mean": 60, "std": 8, "lower": 0, "upper": 200},
        normal(60, 8) | {"lower": 50},
    ],
    ids=str,
)
def test_the_required_cover_meets_the_target_when_put_back(cover):
    request = request_of("chloride-fly-ash", {"ingress.cover_mm": cover}, samples=300_000, times_years=[100])
    result = perenne.run(KIND, request)
    needed = result["required_cover_before_truncation_mm"] or result["required_cover_mm"]
    again = perenne.run(KIND, replaced(request, "ingress.cover_mm.mean", needed) | {"seed": 2})
    assert again["curve"]["beta"][0] == pytest.approx(1.3, abs=0.012)


@pytest.mark.parametrize("method", ["latin-hypercube", "integration"])
def test_a_truncated_cover_is_reported_by_the_mean_that_is_built(method):
    request = request_of("chloride-fly-ash", {"ingress.cover_mm": normal(60, 10) | {"upper": 75}}, method=method)
    result = perenne.run(KIND, request)
    given = result["required_cover_before_truncation_mm"]
    assert result["required_cover_mm"] == pytest.approx(stats.truncnorm(-np.inf, 7.5 - given / 10, given, 10).mean())
    assert result["required_cover_mm"] < 75 < given
    assert "truncated-cover" in warning_codes(result)


def test_a_cover_held_up_by_its_lower_bound_is_not_called_any_cover():
    result = run(FIXED | {"cover_mm": normal(120, 30) | {"lower": 110}}, samples=1000)
    assert 110 < result["required_cover_mm"] < 120


def test_parts_that_went_through_json_add_up_to_the_whole(monkeypatch):
    analysis, request = ANALYSES[KIND], request_of("chloride-fly-ash", samples=20_000)
    whole = perenne.run(KIND, request)
    monkeypatch.setattr(LatinHypercube, "blocks_per_part", 24)
    checked, split = analysis.validate(request, Store()), analysis.compute
    parts = [json.loads(write_json(split.part(checked, spec, Context()))) for spec in split.plan(checked, Context())]
    assert len(parts) == 3
    assert numbers_of(analysis.finished(checked, split.merge(checked, parts, Context()), 0)) == numbers_of(whole)


def test_a_cover_that_its_law_cannot_reach_is_null_with_a_warning():
    cover = {"dist": "beta", "mean": 40, "std": 4, "lower": 20, "upper": 60}
    result = perenne.run(KIND, request_of("chloride-thesis", {"ingress.cover_mm": cover}, samples=10_000))
    assert result["required_cover_mm"] is None
    assert "cover-unreachable" in warning_codes(result)


def test_monthly_temperatures_equal_the_temperature_with_their_mean_factor():
    months = [-8, -6, 0, 7, 14, 20, 23, 22, 16, 9, 1, -6]
    kelvin = -4800 / np.log(np.mean(np.exp(-4800 / (np.array(months) + 273.15))))
    ingress = request_of("chloride-fly-ash")["ingress"] | {"temperature_coefficient_k": 4800, "temperature_c": None}
    seasonal, steady = (
        run(ingress | {"monthly_temperatures_c": months}),
        run(ingress | {"temperature_c": kelvin - 273.15}),
    )
    assert seasonal["curve"]["pf"] == pytest.approx(steady["curve"]["pf"], abs=1e-5)


def test_a_negative_tail_is_counted_and_named():
    result = run(FIXED | {"critical_chloride": normal(0.6, 0.19)}, times_years=[0])
    assert result["curve"]["pf"][0] == pytest.approx(special.ndtr(-0.6 / 0.19), rel=0.25)
    assert "critical_chloride" in result["warnings"][0]["message"]


def test_two_negative_factors_do_not_make_a_positive_diffusion():
    result = run(FIXED | {"environment_factor": normal(1, 1), "curing_factor": normal(1, 1)})
    assert result["initiation_time"]["share_never"] == pytest.approx(1 - special.ndtr(1) ** 2, abs=0.004)


def test_sobol_indices_rank_the_inputs():
    ingress = FIXED | {"diffusion_mm2_per_year": lognormal(60, 0.5), "curing_factor": lognormal(1, 0.2)}
    variances = np.log([1.25, 1.04])
    age = MEDIAN * np.exp(variances.sum() / 2 / 0.7)
    indices = run(ingress, sensitivity={"age_years": age})["sensitivity"]["indices"]
    assert indices["variable"] == ["diffusion_mm2_per_year", "curing_factor"]
    # For the sign of a sum of normals, by Sheppard's formula.
    assert indices["first_order"] == pytest.approx(2 / np.pi * np.arcsin(variances / variances.sum()), abs=0.01)


def test_the_climates_that_the_thesis_found_alike_differ():
    pf = [
        perenne.run(KIND, request_of("chloride-thesis", {"ingress.temperature_c": t}, times_years=[50]))["curve"]["pf"][
            0
        ]
        for t in (-1.5, 27)
    ]
    assert pf == pytest.approx([0.58, 0.94], abs=0.01)


@pytest.mark.parametrize(
    ("path", "value", "field", "hint"),
    [
        ("ingress.cover_mm", 0.06, "ingress.cover_mm", "millimetres"),
        ("ingress.diffusion_mm2_per_year", 9e-12, "ingress.diffusion_mm2_per_year", "m²/s"),
        ("ingress.temperature_c.mean", 68, "ingress.temperature_c", "Fahrenheit"),
        ("ingress.convection_depth_mm", 0.0089, "ingress.convection_depth_mm", "millimetres"),
        ("ingress.diffusion_mm2_per_year.cov", 20, "ingress.diffusion_mm2_per_year.cov", "percentage"),
        ("ingress.surface_chloride", 3000, "ingress.surface_chloride", "chloride_unit"),
        ("ingress.cover_mm.cov", 0.1, "ingress.cover_mm.std", "either"),
        ("ingress.cover_mm.dist", "gauss", "ingress.cover_mm.dist", "normal"),
        ("ingress.cover_mm", "60", "ingress.cover_mm", "number"),
        ("ingress.cover_mm", True, "ingress.cover_mm", "number"),
        ("ingress.cover_mm", normal(60, 1) | {"lower": 200}, "ingress.cover_mm.lower", "no probability"),
        ("ingress.cover", 60, "ingress.cover", "cover_mm"),
        ("ingress.model", "fick", "ingress.model", "fib34"),
        ("ingress.model", "duracrete", "ingress.temperature_c", "fib34"),
        ("ingress.monthly_temperatures_c", [10] * 12, "ingress.temperature_c", "either"),
        ("times_years", [5, 1], "times_years.1", "rise"),
        ("step_years", 2, "step_years", "either"),
        ("samples", 10**12, "samples", "PERENNE_MAX_SAMPLES"),
        ("target_beta", 6, "samples", "cannot resolve"),
    ],
)
def test_refusals_name_the_field_and_the_remedy(path, value, field, hint):
    assert hint in refusal(KIND, request_of("chloride-fly-ash", {path: value}))[field]
