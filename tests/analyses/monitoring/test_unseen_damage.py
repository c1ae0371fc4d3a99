"""Damage that the trend cannot count must not read as `ok`. A loss of a fifth of the steel leaves a β of 1.87."""

import re

import numpy as np
import pytest

import perenne
from tests.analyses.monitoring.test_faults import BOTTOM, KIND, TEMPERATURE, TOP, record, run, taken
from tests.reference import warning_codes
from tests.synthetic import CURVED_LOSSES, gauge_record, monitoring_request


def broken(row, days=400, per_day=2):
    return gauge_record(0, days, per_day, steel=lambda share: 1 - 0.2 * (np.arange(share.size) >= row % share.size))


def stated_beta(result, code):
    (message,) = (warning["message"] for warning in result["warnings"] if warning["code"] == code)
    return float(re.search(r"would be (\d\.\d+)", message)[1])


@pytest.mark.parametrize(("per_day", "rows"), [(2, 4), (48, 60)])
def test_damage_in_the_last_readings_is_told_with_its_beta(per_day, rows):
    result = run(broken(-rows, per_day=per_day))
    assert (result["state"], stated_beta(result, "jump-at-the-end")) == ("warning", pytest.approx(1.87, abs=0.05))


def test_damage_just_after_the_first_readings_is_told_with_its_beta():
    result = run(broken(8))
    assert (result["state"], stated_beta(result, "step-hides-loss")) == ("unknown", pytest.approx(1.87, abs=0.05))


def test_a_steep_end_is_no_burst():
    update = run(gauge_record(1, 400, 0.2, steel=lambda share: 1 - 0.15 * CURVED_LOSSES["late start"](share)))["update"]
    assert abs(update["steel_ratio"] - 0.85) < 1.96 * update["steel_ratio_std_error"]


@pytest.mark.parametrize(
    ("days", "kept"), [(400, np.r_[0:300, 799]), (1500, np.r_[0:800, 2998:3000]), (1500, np.r_[0:2, 2200:3000])]
)
def test_a_few_readings_beyond_a_long_gap_leave_the_state_unknown(days, kept):
    result = run(taken(broken(days, days), kept))
    assert result["state"] == "unknown"
    assert "record-cut-short" in warning_codes(result)


@pytest.mark.parametrize(("rows", "state"), [(20, "ok"), (200, "unknown")])
def test_only_a_short_fault_in_mid_record_leaves_a_sound_girder_ok(rows, state):
    sound = record(0)
    sound[BOTTOM][300 : 300 + rows] = 7999
    assert run(sound)["state"] == state


def test_a_gauge_that_is_zeroed_in_a_long_gap_does_not_heal_the_girder():
    rows = record()
    rows[BOTTOM][650:] -= 90
    result = run(taken(rows, np.r_[0:350, 650:800]))
    assert result["state"] == "unknown"
    assert "step-hides-loss" in warning_codes(result)


@pytest.mark.parametrize("stopped", [True, False], ids=["stopped", "blank"])
def test_a_clock_that_gives_no_more_times_leaves_the_state_unknown(stopped):
    rows = record()
    times = np.datetime_as_string(rows["time"]).tolist()
    result = run_with_times(rows, times[:200] + [times[200] if stopped else None] * 600)
    assert result["state"] == "unknown"
    assert "record-cut-short" in warning_codes(result)


def run_with_times(rows, times):
    request = monitoring_request(rows)
    request["series"]["time"] = times
    return perenne.run(KIND, request)


@pytest.mark.parametrize(("sensor", "first", "noise"), [(BOTTOM, 0, 3), (BOTTOM, 100, 3), (TEMPERATURE, 240, 0.2)])
def test_a_sensor_that_gives_only_noise_is_loose(sensor, first, noise):
    rows = record()
    rows[sensor][first:] = rows[sensor][first] + np.random.default_rng(0).normal(0, noise, 800 - first)
    result = run(rows)
    assert result["state"] == "unknown"
    assert "loose-sensor" in warning_codes(result)


def test_one_gauge_logged_twice_is_not_ok():
    rows = record()
    assert run(rows | {BOTTOM: rows[TOP]})["state"] == "unknown"


def test_gauges_that_are_compensated_for_temperature_are_not_loose():
    rows = record(0)
    result = run(rows | {name: rows[name] - slope * rows[TEMPERATURE] for name, slope in ((TOP, 7), (BOTTOM, 5.5))})
    assert (result["state"], result["warnings"]) == ("ok", [])
