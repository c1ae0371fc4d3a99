import numpy as np
import pytest
from scipy import special

import perenne
from perenne.analyses.tank import ANALYSIS
from perenne.framework.paths import lookup
from perenne.physics import pitting
from tests.reference import lognormal, normal, refusal, request_of, warning_codes

KIND = "tank-seismic"
NEVER = {"ingress.surface_chloride": 0.01, "ingress.critical_chloride": 0.5}


def run(changes=None, **fields):
    return perenne.run(KIND, request_of("tank-moderate-zone-iii", changes, **{"samples": 50_000} | fields))


def test_failure_times_and_capacities_are_two_views_of_the_same_samples():
    result = run(
        {"corrosion.corroding_fraction": 0.6, "tank.water_height_m": {"dist": "uniform", "lower": 0, "upper": 5.2}}
    )
    assert result["curve"]["pf"][3] == pytest.approx(result["fragility"]["pf"][3], abs=1e-4)
    assert result["curve"]["pf"][3] > 0.001


def test_the_thresholds_are_where_the_curve_crosses_them():
    ages = run()["thresholds"]["age_years"]
    assert run(times_years=ages)["curve"]["beta"] == pytest.approx([2.9, 1.5], abs=0.02)


def test_a_random_acceleration_gives_the_closed_form():
    fixed = NEVER | {"tank.concrete_strength_mpa": 25}
    capacity = run(fixed)["fragility_fit"]
    result = run(fixed | {"spectrum.zone_acceleration_g": lognormal(0.25, 0.3)}, samples=400_000)
    log_std = np.sqrt(np.log(1.09))
    assert capacity["dispersion"] == 0
    assert result["curve"]["beta"][0] == pytest.approx(
        np.log(capacity["median_g"] / 0.25) / log_std + log_std / 2, abs=0.01
    )
    assert "fails-when-new" in warning_codes(result)


def test_a_lognormal_capacity_gives_its_dispersion_and_cornells_annual_rate():
    # Capacity is inversely proportional to the quality factor once the sloshing mode scales with it too.
    changes = NEVER | {"tank.concrete_strength_mpa": 25, "spectrum.quality_factor": lognormal(1.1, 0.25)}
    result = run(changes, hazard={"acceleration_g": [0.01, 3], "annual_rate": [1e-4 * 0.01**-2.5, 1e-4 * 3**-2.5]})
    fit, risk = result["fragility_fit"], result["risk"]
    assert fit["dispersion"] == pytest.approx(np.sqrt(np.log1p(0.25**2)), rel=0.02)
    assert fit["misfit"] < 0.01
    assert risk["annual_pf"][0] == pytest.approx(
        1e-4 * fit["median_g"] ** -2.5 * np.exp((2.5 * fit["dispersion"]) ** 2 / 2), rel=0.02
    )
    rates = 1e-4 * (fit["median_g"] * np.exp(fit["dispersion"] * special.ndtri(np.linspace(0, 1, 2001)[1:-1]))) ** -2.5
    assert risk["lifetime_pf"][-1] == pytest.approx(np.mean(1 - np.exp(-100 * rates)), rel=0.02)


def test_an_empty_tank_is_one_mass_on_a_cantilever():
    nominal = run({"tank.water_height_m": 0})["nominal"]
    mass = 110 + 33 / 140 * 2.5 * np.pi / 4 * (5.4**2 - 25) * 14.5
    period = 2 * np.pi * np.sqrt(mass * 16.5**3 / (3 * 11e6 * 25 ** (1 / 3) * np.pi / 64 * (5.4**4 - 625)))
    assert nominal["impulsive_period_s"] == pytest.approx(period)
    assert nominal["base_moment_knm"] == pytest.approx(mass * 9.81 * 16.5 * nominal["impulsive_acceleration_g"])
    assert (nominal["sloshing_period_s"], nominal["sloshing_moment_knm"]) == (None, 0)


def test_eurocode_and_a_users_table_take_each_modes_own_damping():
    shared = {"ground_acceleration_g": 0.2, "behaviour_factor": 2}
    code = run(spectrum=shared | {"code": "eurocode8", "ground_type": "C"})["nominal"]
    assert code["impulsive_acceleration_g"] == pytest.approx(0.2 * 1.15 * 2.5 / 2)
    assert code["sloshing_acceleration_g"] == pytest.approx(
        0.2 * 1.15 * 2.5 * np.sqrt(10 / 5.5) * 1.2 / code["sloshing_period_s"] ** 2
    )
    table = run(
        spectrum=shared
        | {"code": "table", "table": {"period_s": [0, 9], "amplification": [2, 2]}, "damping_percent": 10}
    )
    assert table["nominal"]["impulsive_acceleration_g"] == pytest.approx(0.2 * np.sqrt(10 / 15))
    assert table["nominal"]["sloshing_acceleration_g"] == pytest.approx(0.4 * np.sqrt(10 / 5.5))
    assert table["acceleration_parameter"] == "ground_acceleration_g"


def test_a_shaft_that_fails_when_new_is_an_answer():
    result = run({"tank.bars_per_m": 4})
    assert (result["curve"]["pf"][0], result["service_life_years"]) == (1, 0)
    assert {"fails-when-new", "given-the-earthquake"} <= set(warning_codes(result))


def test_chloride_in_another_unit_is_converted():
    in_percent = {
        "ingress.chloride_unit": "percent_binder",
        "ingress.surface_chloride.mean": 0.875,
        "ingress.critical_chloride.mean": 0.12,
    }
    assert run(in_percent | {"ingress.binder_kg_per_m3": 400})["curve"]["pf"] == pytest.approx(
        run()["curve"]["pf"], abs=1e-4
    )


def test_a_sweep_gives_the_fragility_at_several_ages():
    request = request_of("tank-moderate-zone-iii", samples=5000)
    table = perenne.run(
        "sweep",
        {"kind": KIND, "request": request, "vary": {"fragility.age_years": [25, 100]}, "rows_from": "fragility"},
    )["table"]
    assert table["fragility.pf"][3::4] == pytest.approx([0.0136, 0.462], abs=0.02)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"tank.shaft_inner_diameter_m": 5.4}, "tank.shaft_inner_diameter_m"),
        ({"tank.shaft_inner_diameter_m": 5.3}, "ingress.cover_mm"),
        ({"tank.water_height_m": -1}, "tank.water_height_m"),
        ({"tank.container_mass_t": 110_000}, "tank.container_mass_t"),
        ({"ingress.chloride_unit": "percent_binder"}, "ingress.binder_kg_per_m3"),
        ({"spectrum.zone_acceleration_g": 2.94}, "spectrum.zone_acceleration_g"),
        ({"spectrum.damping_percent": 0.05}, "spectrum.damping_percent"),
        ({"spectrum.zone": "I"}, "spectrum.zone"),
        ({"hazard": {"acceleration_g": [0.1, 0.2], "annual_rate": [0.001, 0.01]}}, "hazard.annual_rate.1"),
    ],
)
def test_refusals(changes, field):
    assert field in refusal(KIND, request_of("tank-moderate-zone-iii", changes))


def table(amplification, periods=(0, 0.2, 0.6, 1, 2, 4), acceleration=0.3):
    shape = {"period_s": list(periods), "amplification": list(amplification)}
    return {"code": "table", "ground_acceleration_g": acceleration, "behaviour_factor": 2, "table": shape}


SHAPE = np.array([1.15, 2.875, 2.875, 1.725, 0.8625, 0.2156])


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"spectrum": table(SHAPE)}, None),
        ({"spectrum": table(SHAPE * 0.3, acceleration=1), "fragility": None}, None),
        ({"hazard": ANALYSIS.example["hazard"]}, None),
        ({"spectrum": table(SHAPE * 0.3)}, "spectrum.table.amplification"),
        ({"spectrum": table(SHAPE * 0.6)}, "spectrum.table.amplification"),
        ({"spectrum": table(SHAPE[1:] * 0.3, (0.2, 0.6, 1, 2, 4))}, "spectrum.table.amplification"),
        ({"spectrum": table(SHAPE * 0.2 * 9.81)}, "spectrum.table.amplification"),
        ({"spectrum": table(SHAPE[::-1], (0.25, 0.5, 1, 1.67, 5, 33))}, "spectrum.table.period_s"),
        ({"spectrum.zone_acceleration_g": 1.6}, "spectrum.zone_acceleration_g"),
        ({"fragility.accelerations_g": [1.2, 2, 2.5, 3]}, "fragility.accelerations_g"),
        ({"hazard": {"acceleration_g": [1, 2.9, 5.9], "annual_rate": [0.02, 0.0021, 0.0004]}}, "hazard"),
        ({"hazard": {"acceleration_g": [0.1, 0.3, 0.6], "annual_rate": [0.63, 0.1, 0.02]}}, "hazard"),
        ({"tank.container_mass_t": 1080}, "tank.container_mass_t"),
        ({"tank.container_centroid_m": 16.5}, "tank.container_centroid_m"),
        ({"tank.water_height_m": 19.45}, "tank.water_height_m"),
        ({"tank.shaft_inner_diameter_m": 0.2}, "tank.shaft_inner_diameter_m"),
        ({"tank.bars_per_m": 0.7}, "tank.bars_per_m"),
        ({"tank.concrete_strength_mpa": 250}, "tank.concrete_strength_mpa"),
    ],
)
def test_likely_slips_are_doubted_by_name(changes, field):
    doubts = [w["message"].split()[0] for w in run(changes, samples=200)["warnings"] if w["code"] == "unit-doubt"]
    assert doubts == ([field] if field else [])


def test_the_nominal_tank_has_the_mean_that_is_left_after_truncation():
    nominal = run({"tank.water_height_m": normal(5, 1) | {"upper": 5}}, samples=200)["nominal"]
    assert nominal["water_mass_t"] == pytest.approx(np.pi * 4.1**2 * (5 - np.sqrt(2 / np.pi)), rel=1e-4)


@pytest.mark.parametrize(
    ("path", "low", "high"),
    [
        ("spectrum.zone_acceleration_g", 0.22, 0.32),
        ("spectrum.behaviour_factor", 4.5, 3.3),
        ("spectrum.damping_percent", 12, 9),
        ("tank.bars_per_m", 20, 13),
        ("tank.container_mass_t", 70, 120),
        ("tank.water_height_m", 3.5, 5.1),
        ("ingress.cover_mm.mean", 70, 30),
        ("corrosion.temperature_c", 10, 30),
        ("corrosion.corroding_fraction", 0.2, 1),
    ],
)
def test_pf_rises_steadily_with_age_and_with_each_harm(path, low, high):
    scatter = {"spectrum.quality_factor": lognormal(1.1, 0.1)}
    curves = np.array(
        [run(scatter | {path: x}, samples=4000, fragility=None)["curve"]["pf"] for x in np.linspace(low, high, 7)]
    )
    assert np.diff(curves, axis=1).min() >= 0
    assert 0 <= np.diff(curves, axis=0).min() <= np.diff(curves, axis=0).max() < 0.25
    assert curves[-1, -1] > curves[0, -1] + 0.02


WILD = {
    "tank.water_height_m": normal(2, 3),
    "tank.shaft_outer_diameter_m": normal(5.4, 0.3),
    "tank.concrete_strength_mpa": normal(25, 12),
    "tank.bars_per_m": normal(14, 7),
    "ingress.surface_chloride": normal(3, 2),
    "spectrum.quality_factor": normal(1.1, 0.6),
}
NO_SIZE = {"tank.shaft_height_m": normal(14, 8), "tank.inner_diameter_m": normal(8, 5)}


@pytest.mark.parametrize("changes", [{}, WILD, WILD | NO_SIZE], ids=["plain", "beyond-physics", "sizes-near-zero"])
def test_the_hypercube_in_single_precision_agrees_with_plain_sampling(changes):
    quick, plain = (run(changes, hazard=ANALYSIS.example["hazard"], method=method) for method in (None, "monte-carlo"))
    assert quick["provenance"]["method"] == "latin-hypercube"
    for path in ("curve.pf", "fragility.pf", "risk.annual_pf", "risk.lifetime_pf"):
        errors = np.hypot(lookup(quick, f"{path}_std_error"), lookup(plain, f"{path}_std_error"))
        assert (np.abs(np.subtract(lookup(quick, path), lookup(plain, path))) <= 4 * errors).all(), path


@pytest.mark.slow
def test_the_hypercubes_stated_errors_match_its_scatter():
    request = {name: value for name, value in ANALYSIS.example.items() if name != "fragility"}
    results = [perenne.run(KIND, request | {"samples": 2048, "seed": seed}, threads=1) for seed in range(200)]
    for path, error in (
        ("service_life_years", "service_life_std_error_years"),
        *((name, f"{name}_std_error") for name in ("curve.pf", "risk.annual_pf", "risk.lifetime_pf")),
    ):
        values, errors = (np.array([np.ravel(lookup(r, name))[-1] for r in results]) for name in (path, error))
        held = np.mean(np.abs(values - values.mean()) <= 1.96 * errors)
        # Three standard errors of a share among 200.
        assert held == pytest.approx(0.95, abs=0.045), path


def test_a_tank_with_life_365_ingress_fails_its_pitting_time_after_corrosion_starts():
    ingress = request_of("life365-silica-fume")["ingress"]
    started = perenne.run("chloride-initiation", {"ingress": ingress, "samples": 1000})["service_life_years"]
    corrosion = {"current_ua_per_cm2": 2, "pitting_factor": 5}
    result = run(
        {"tank.concrete_strength_mpa": 25},
        ingress=ingress,
        corrosion=corrosion,
        samples=1000,
        hazard=ANALYSIS.example["hazard"],
    )
    left = result["nominal"]["required_steel_mm2_per_m"] / result["nominal"]["provided_steel_mm2_per_m"]
    pit_mm = 0.0116 * 2 * 5 * (result["service_life_years"] - started)
    assert pitting.share_left(pit_mm / 16) == pytest.approx(left, abs=0.003)
