"""The risk at a site: far horizons, rare tanks, and tables in other units."""

import numpy as np
import pytest
from scipy import stats

import perenne
from tests.reference import lognormal, request_of, warning_codes

HAZARD = {"acceleration_g": [0.05, 0.1, 0.3, 0.6], "annual_rate": [0.008, 0.002, 0.00021, 0.00004]}
SOUND = {"ingress.surface_chloride": 0.01, "ingress.critical_chloride": 0.5, "tank.concrete_strength_mpa": 25}


def run(changes=None, datasets=None, **fields):
    request = request_of("tank-moderate-zone-iii", changes, **{"samples": 2000, "hazard": HAZARD} | fields)
    return perenne.run("tank-seismic", request, datasets=datasets)


def test_a_far_horizon_leaves_the_early_risk_as_it_is():
    near, far = (run({"ingress.cover_mm": 20}, times_years=[5, 25, last])["risk"] for last in (100, 10_000))
    for name in ("annual_pf", "lifetime_pf"):
        assert far[name][:2] == pytest.approx(near[name][:2], rel=1e-4)


def test_a_risk_that_rare_tanks_decide_matches_quadrature():
    few, many = (run(SOUND | {"tank.bars_per_m": bars})["fragility_fit"]["median_g"] for bars in (10, 20))
    spread, u = np.sqrt(np.log(1.16)), np.linspace(-8, 8, 2001)
    capacity = few + (many - few) * (14 * np.exp(spread * u - spread**2 / 2) - 10) / 10
    true = np.sum(-np.expm1(-50 * 1e-9 * (capacity / few) ** -40) * stats.norm.pdf(u)) * (u[1] - u[0])
    steep = {"acceleration_g": [few / 1.8, few], "annual_rate": [1e-9 * 1.8**40, 1e-9]}
    asked = {"changes": SOUND | {"tank.bars_per_m": lognormal(14, 0.4)}, "hazard": steep, "times_years": [50]}
    risk = run(**asked, samples=400_000, fragility=None)["risk"]
    assert abs(risk["lifetime_pf"][0] - true) < 3 * risk["lifetime_pf_std_error"][0] < 0.25 * true
    assert any("too rare" in warning["message"] for warning in run(**asked)["warnings"])


def test_a_spectrum_in_g_is_doubted_only_where_its_acceleration_is_replaced():
    table = {"period_s": [0, 0.15, 0.5, 2, 6], "amplification": [0.3, 0.75, 0.75, 0.18, 0.02]}
    spectrum = {"code": "table", "behaviour_factor": 3.5, "ground_acceleration_g": 1, "table": table}
    assert "unit-doubt" not in warning_codes(run(spectrum=spectrum, fragility=None, hazard=None))
    assert "unit-doubt" in warning_codes(run(spectrum=spectrum, fragility=None))
    assert "unit-doubt" in warning_codes(run(spectrum=spectrum, hazard=None))


def test_rates_in_per_cent_give_the_same_risk(tmp_path):
    rows = "".join(f"{g},{100 * rate}\n" for g, rate in zip(*HAZARD.values(), strict=True))
    (tmp_path / "h.csv").write_text(f"Acceleration (g),Rate (%)\n{rows}")
    filed = run(hazard={"dataset_id": "h", "columns": {"annual_rate": "Rate"}}, datasets={"h": tmp_path / "h.csv"})
    assert filed["risk"]["lifetime_pf"] == pytest.approx(run()["risk"]["lifetime_pf"])
