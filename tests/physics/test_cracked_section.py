import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from perenne.physics import cracked_section as section
from perenne.physics.cracked_section import Layer, Shape


@given(st.floats(100, 600), st.floats(0.5, 1), st.floats(0.5, 1), st.sampled_from([0.0, 1.0, 2.5]))
def test_a_damaged_state_is_in_equilibrium_and_gives_its_damage_back(flange, steel, modulus, tension):
    shape, sound = Shape(2000, flange, 500, 1400), [Layer(12_000, 1270), Layer(2000, 60)]
    layers = [Layer(steel * layer.area, layer.depth) for layer in sound]
    axis, curvature = section.elastic_state(shape, layers, 25_000 * modulus, 2e5, tension, 2.4e9)

    depth = (np.arange(280_000) + 0.5) / 200
    stress = 25_000 * modulus * curvature * (depth - axis)
    forces = np.where(stress > tension, 0, stress) * np.where(depth < flange, 2000, 500) / 200
    bars = np.array([2e5 * curvature * (layer.depth - axis) * layer.area for layer in layers])
    assert forces.sum() + bars.sum() == pytest.approx(0, abs=1e-4 * bars[0])
    assert forces @ depth + bars @ [1270, 60] == pytest.approx(2.4e9, rel=1e-4)

    lost, found = section.damage(shape, sound, [6 / 7, 1 / 7], 2e5, tension, 2.4e9, axis, curvature)
    assert (1 - lost / 14_000, found / 25_000) == pytest.approx((steel, modulus), abs=1e-6)


def test_the_ultimate_moment_of_a_singly_reinforced_rectangle():
    force = 1500 * 400
    expected = force * (550 - force / (0.805 * 30 * 300) / 2)
    assert section.ultimate_moment(Shape(300, 0, 300, 600), [Layer(1500, 550)], 2e5, 400, 30) == pytest.approx(expected)


def test_saenz_keeps_the_strength_to_the_peak_and_then_softens():
    strength = section.saenz_strength(np.array([30_000.0, 30_000, 15_000]), np.array([0.001, 0.002, 0.004]), 30, 0.002)
    assert strength == pytest.approx([30, 30, 60 / 3])
    assert section.strength_from_modulus(section.modulus_from_strength(35, 2400), 2400) == pytest.approx(35)
