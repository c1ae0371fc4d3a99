"""What a sweep's answer, warnings and plots say of its runs."""

import pytest

import perenne
from perenne.analyses.registry import ANALYSES

SWEEP = ANALYSES["sweep"]


def sweep(kind, vary, changes=None, **fields):
    request = ANALYSES[kind].example | (changes or {})
    return perenne.run("sweep", {"kind": kind, "request": request, "vary": vary} | fields)


def test_fragility_curves_are_drawn_against_the_acceleration():
    changes = {"samples": 2000, "hazard": None, "fragility": {"accelerations_g": [0.2, 0.4]}}
    result = sweep("tank-seismic", {"fragility.age_years": [0, 50]}, changes, rows_from="fragility")
    assert [list(series.x) for series in SWEEP.figures({}, result)[0].series] == [[0.2, 0.4]] * 2


def test_a_result_named_like_a_varied_input_is_kept_and_an_infeasible_one_doubted():
    bounds = {"As": {"lower": 500, "upper": 600}, "d": {"lower": 300, "upper": 400}}
    result = sweep("custom-design", {"objective": ["As + d"]}, {"design_variables": bounds})
    assert result["table"]["objective"][0] == "As + d"
    assert result["table"]["result.objective"][0] == pytest.approx(1000, rel=1e-3)
    assert "from 1000" in SWEEP.verdict(result)
    assert "in doubt: All runs: No design" in SWEEP.verdict(result)


def test_the_answer_keeps_the_label_not_for_design():
    assert "NOT FOR DESIGN" in SWEEP.verdict(sweep("frp-design-factors", {"strength_cov": [0.05, 0.1]}))


def test_only_warnings_that_differ_in_their_figures_are_folded():
    slips = {"target_beta": 0.001, "mean_strength_mpa": 2.8, "design_life_years": 1200}
    result = sweep("frp-design-factors", {"climate.temperature_c": [50, 51, 52, 53, 54]}, slips)
    doubts = [warning["message"] for warning in result["warnings"] if warning["code"] == "unit-doubt"]
    assert [sum(name in doubt for doubt in doubts) for name in (*slips, "temperature_c", "Likewise")] == [1, 1, 1, 3, 1]
