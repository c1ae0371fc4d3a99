"""What holds for every kind of analysis."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import perenne
from perenne.analyses.registry import ANALYSES
from perenne.framework.declaration import filled_in
from perenne.framework.paths import lookup, replaced, table_at
from perenne.framework.storage import Store
from perenne.report.page import render_report
from tests.reference import CASES, assert_expected, case, numbers_of, refusal

IN_PROCESS = [kind for kind in ANALYSES if kind != "inventory-screening"]


@pytest.mark.parametrize("name", CASES)
def test_reference_case(name):
    entry = case(name)
    if "refused" in entry:
        assert any(entry["refused"] in field.split(".") for field in refusal(entry["kind"], entry["request"]))
    else:
        assert_expected(perenne.run(entry["kind"], entry["request"]), entry["expect"])


@pytest.mark.parametrize("kind", IN_PROCESS)
def test_the_filled_in_example_gives_the_same_numbers_on_any_threads(kind):
    analysis, shares = ANALYSES[kind], []
    example = {name: value for name, value in analysis.example.items() if name != "seed"}
    request = filled_in(analysis.validate(example, Store()))
    result = perenne.run(kind, request, threads=1, progress=shares.append)
    assert filled_in(analysis.validate(request, Store())) == request
    assert numbers_of(perenne.run(kind, request, threads=3)) == numbers_of(result)
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert (result["provenance"]["seed"] or 0) < 2**53
    assert 0 <= min(shares) <= max(shares) == shares[-1] == 1
    assert lookup(result, analysis.headline) is not None
    assert len({len(column) for column in table_at(result, analysis.main_table).values()}) == 1
    page = render_report(analysis, request, result, {"finished_at": "2026-01-01T00:00:00"})
    assert "<svg" in page
    assert "http" not in page


def leaves(value, path=""):
    if isinstance(value, dict | list):
        for key, member in value.items() if isinstance(value, dict) else list(enumerate(value))[:2]:
            yield from leaves(member, f"{path}{key}.")
    if path:
        yield path[:-1]


ODD_VALUES = [
    None,
    True,
    "",
    "x",
    "\0",
    "\ud800",
    [],
    {},
    [1],
    0,
    -1,
    1e-300,
    1e300,
    10**400,
    float("nan"),
    float("inf"),
]


@pytest.mark.slow
@pytest.mark.parametrize("kind", IN_PROCESS)
def test_any_odd_value_in_any_field_is_accepted_or_refused_by_name(kind):
    analysis = ANALYSES[kind]
    request = filled_in(analysis.validate(analysis.example, Store()))
    for path in leaves(request):
        for value in ODD_VALUES:
            try:
                checked = analysis.validate(replaced(request, path, value), Store())
            except perenne.InvalidRequest as refused:
                assert all(error["field"] and error["message"].encode() for error in refused.errors)
            else:
                assert analysis.seconds(checked) >= 0
                assert json.dumps(filled_in(checked), allow_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [kind for kind in IN_PROCESS if not kind.endswith("design")])
@settings(max_examples=25)
@given(data=st.data())
def test_a_request_that_is_accepted_gives_an_answer_or_a_reason(kind, data):
    analysis = ANALYSES[kind]
    request = analysis.example | ({"samples": 2000} if "samples" in analysis.example or kind == "tank-seismic" else {})
    numbers = [
        path for path in leaves(request) if isinstance(lookup(request, path), int | float) and "samples" not in path
    ]
    for path in data.draw(st.lists(st.sampled_from(numbers), min_size=1, max_size=2)):
        request = replaced(request, path, lookup(request, path) * data.draw(st.sampled_from([0, 0.01, 0.3, 3, 10, -1])))
    try:
        result = perenne.run(kind, request)
    except perenne.PerenneError as error:
        assert str(error)
    else:
        assert analysis.answer(result)
        assert analysis.figures(request, result)
