import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from perenne.physics import bending, pitting


def test_published_shares():
    assert pitting.share_left(np.array([0, 0.25, 0.5, 25 / 32, 1, 3])) == pytest.approx(
        [1, 0.888348, 0.608998, 0.215743, 0, 0], abs=1e-6
    )


@given(st.floats(0.001, 0.999))
def test_one_expression_equals_val_and_melcherss_two_branches(p):
    a = 2 * p * np.sqrt(1 - p * p)
    first = (2 * np.arcsin(min(a, 1)) / 4 - a * abs(0.5 - p * p)) / 2
    second = (2 * np.arcsin(a / (2 * p)) * p * p - a * p * p) / 2
    left = np.pi / 4 - first - second if p <= 2**-0.5 else first - second
    assert pitting.share_left(p) == pytest.approx(left / (np.pi / 4), abs=1e-7)
    assert pitting.depth_ratio_at(pitting.share_left(p)) == pytest.approx(p, abs=1e-5)


@pytest.mark.parametrize("years", [0, 0.3, 1, 2.5, 40, 900])
def test_liu_weyers_exposure_is_the_integral_of_its_rate(years):
    exact = integrate.quad(lambda t: np.exp(2.24 * max(t, 1) ** -0.215), 0, years, points=[1] if years > 1 else None)[0]
    assert pitting.liu_weyers_exposure(years) == pytest.approx(exact, rel=1e-5)
    assert pitting.liu_weyers_years(exact) == pytest.approx(years, rel=1e-5)


@given(st.floats(0, 2e7), st.floats(0, 1))
def test_losing_steel_never_adds_strength(force, share):
    assert bending.resisting_moment(share * force, 300, 450, 30) <= bending.resisting_moment(force, 300, 450, 30) + 1e-9
