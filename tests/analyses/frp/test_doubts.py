"""Tests and moments that give a believable answer on the unsafe side."""

import numpy as np
import pytest

import perenne
from perenne.analyses.registry import ANALYSES
from tests.synthetic import campaign, cured_then_declining, true_retention

BEAM = ANALYSES["frp-strengthening"]
NATURAL_IN_KPA = {"temperature_c": [15], "humidity_percent": [70], "time_days": [365], "value": [150_000]}


def dips_then_peaks(days, temperature_c, _):
    return 1 + 0.12 * (1 - np.exp(-days / 150)) - (0.024 + 0.0002 * temperature_c) * np.log1p(days)


@pytest.mark.parametrize(
    ("law", "fields", "expected"),
    [
        (true_retention, {"initial_value": 200}, set()),
        (cured_then_declining, {"post_cure": True}, set()),
        (true_retention, {"initial_value": 170}, {"unit-doubt", "poor-fit"}),
        (true_retention, {"natural": NATURAL_IN_KPA}, {"unit-doubt"}),
        (lambda days, celsius, _: 1 - 2.5e-6 * celsius * days, {}, {"extrapolation"}),
        (lambda days, celsius, humidity: true_retention(days, 60 - abs(celsius - 40), humidity), {}, {"poor-fit"}),
        (dips_then_peaks, {"post_cure": True}, {"loss-before-peak"}),
    ],
    ids=["sound", "cured", "guaranteed-value", "natural-in-kpa", "steady-loss", "not-eyring", "low-peak"],
)
def test_tests_that_the_law_cannot_stand_for_are_doubted(law, fields, expected):
    result = perenne.run("frp-ageing-fit", {"tests": campaign(law, 0, 0.01), "post_cure": False} | fields)
    assert {warning["code"] for warning in result["warnings"]} - set(ANALYSES["frp-ageing-fit"].remarks) == expected


def test_a_required_moment_under_the_unfactored_loads_is_doubted():
    result = perenne.run(BEAM.kind, BEAM.example | {"required_moment_knm": 96})
    assert "in doubt: required_moment_knm is under the unfactored D + L, 395.0" in BEAM.verdict(result)


def test_too_many_plies_are_not_told_to_be_too_few():
    asked = BEAM.example | {"frp": BEAM.example["frp"] | {"plies": 10}, "required_moment_knm": 605}
    assert "not enough for the required 605.0 kN·m; use fewer" in BEAM.answer(perenne.run(BEAM.kind, asked))
