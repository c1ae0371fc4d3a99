import numpy as np
import pytest

from perenne.analyses.custom.reliability.request import ReliabilityRequest
from perenne.probability.methods.parser import parse_expression
from perenne.probability.methods.series_parallel import cut_sets
from tests.random_systems import random_system

RNG = np.random.default_rng(0)
PROBE = {name: RNG.normal(2, 1, 200) for name in "abcdef"} | {"k": RNG.lognormal(0, 0.2, 200), "two": np.float64(2)}
WIDE = {name: RNG.normal(0.5, 3, 5000) for name in "abcdef"} | {"k": RNG.lognormal(0, 1, 5000), "two": np.float64(2)}


def assert_same_failures(expression, cuts, sample):
    fails = np.zeros(len(expression(sample)), bool)
    for cut in cuts:
        fails |= np.all([margin(sample) <= 0 for margin in cut], axis=0)
    assert (fails == (expression(sample) <= 0)).all()


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("a * b - c", [1]),
        ("min(a, max(b, c, d) - e)", [1, 3]),
        ("k * (a - max(b, c)) / two", [1, 1]),
        ("a - min(b, c)", [2]),
        ("exp(min(a, b)) + min(c, d) - 3", [1, 1, 1, 1]),
        ("max(min(a, b), min(a, c))", [1, 2]),
        ("3 - abs(a - b)", [1, 1]),
        ("sqrt((a - b)^2) - 1", [2]),
        ("(a + max(b, c) - abs(a - max(b, c))) / 2", [1, 2]),
        ("if(a < b, a, b)", [1, 1]),
        ("if(a < b, b, a)", [2]),
        ("if(a > 0, b, c)", [2, 2]),
        ("if(max(a, b) < 0, -1, c)", [1, 2]),
        ("if(0 < a < 1, -1, 1)", [2]),
        ("if(two > 3, a, b)", [1]),
        ("1.5 - (a < 0) - (b < 0) - (c < 0)", [2, 2, 2]),
        ("if((a < 0) + (b < 0) + (c < 0) >= 2, -1, 1)", [2, 2, 2]),
        ("if((a < 0) * (b < 0), -1, c)", [1, 2]),
        ("1 - 9 * (a < -1) * (b < -1) * (c < -1)", [3]),
        ("if(a < -1, if(b < -1, if(c < -1, -1, 1), 1), 1)", [3]),
        ("(a - 1) * (b - 1)", [2, 2]),
        ("1 + (a - 2) * min(b, c)", [2, 2]),
        ("min(1, 2 + (a > 0))", []),
    ],
)
def test_cut_sets_are_few_and_fail_where_the_expression_does(text, sizes):
    expression = parse_expression(text, PROBE)
    cuts = cut_sets(expression, PROBE)
    assert sorted(map(len, cuts)) == sizes
    assert_same_failures(expression, cuts, WIDE)


@pytest.mark.parametrize("seed", range(25))
def test_random_systems_keep_their_failure_domain(seed):
    request, rng = ReliabilityRequest.model_validate(random_system(seed)[0]), np.random.default_rng(seed)
    probe, wide = (
        request.space.values(rng.normal(*law, (request.space.dimension, 500))) for law in [(0, 1.3), (-1, 2)]
    )
    assert_same_failures(request._expression, cut_sets(request._expression, probe), wide)


@pytest.mark.parametrize(("terms", "count"), [(8, 128), (12, 1), (300, 1)])
def test_a_sum_of_many_choices_is_resolved_in_part_or_not_at_all(terms, count):
    text = " - ".join([str(3 * terms), *(f"abs({'abcdef'[i % 6]} - {i / terms:.3f}1)" for i in range(terms))])
    expression = parse_expression(text, PROBE)
    cuts = cut_sets(expression, PROBE)
    assert len(cuts) == count
    assert_same_failures(expression, cuts, WIDE)


def test_many_small_choices_do_not_hide_a_system():
    small = " + ".join(f"abs(f - {i})" for i in range(9))
    cuts = cut_sets(parse_expression(f"min(a - 1, 2 * max(b, c, d) - e - 1) + 0.01 * ({small})", PROBE), PROBE)
    assert [bool(cut[0].names & {"b"}) for cut in cuts] == [False, True]
