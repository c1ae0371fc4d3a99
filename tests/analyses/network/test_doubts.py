"""Histories and tables that give a plausible wrong forecast must say so, and sound ones must not."""

import numpy as np
import pytest

from perenne.files.inventory.years import overtaken_states
from tests.histories import history_of, run_with_rows, simulated


def warned(histories=None, kind="condition-forecast", **request):
    result, _ = run_with_rows(kind, request, histories)
    return " ".join(f"{warning['code']}: {warning['message']}" for warning in result["warnings"])


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda deck, early: {"substructure": deck}, None),
        (lambda deck, early: {"deck": np.repeat(deck[early], 2)}, "has 0 ratings that fell"),
        (lambda deck, early: {"deck": np.where(early, deck // 2, deck)}, "ratings that rose"),
        (lambda deck, early: {"substructure": np.where(early, np.nan, deck)}, "no substructure ratings in 2018"),
    ],
)
def test_a_copied_rescaled_or_partial_year_is_doubted(spoil, words):
    history = simulated(400, [2018, 2021])
    said = warned({"MN": history | spoil(history["deck"], history["year"] == 2018)})
    assert words in said if words else not said


def test_a_fit_to_a_handful_of_ratings_admits_that_it_is_borrowed():
    assert "mostly those of five US states" in warned({"MN": simulated(10, [2018, 2021])})


def test_a_structure_that_is_gone_under_another_spelling_of_its_state_is_named():
    gone, standing = ({"identifier": name, "year": year, "deck": 3} for name, year in (("GONE", 2020), ("A", 2022)))
    assert "GONE may be gone" in warned({"Iowa": history_of(gone), "IA": history_of(standing)})
    assert "may be gone" not in warned({"MN": history_of(gone), "IA": history_of(standing)})
    assert overtaken_states({("a", None): 2020, ("a", "IA"): 2022, ("b", "ia"): 2020}) == {("a", None)}


def test_a_rating_from_before_a_replacement_is_pointed_out():
    old = {"identifier": "A", "year": 2020, "deck": 2, "year_built": 1950}
    replaced = {"identifier": "A", "year": 2022, "year_built": 2021}
    assert "old-ratings: The ratings of A date from before" in warned({"MN": history_of(old, replaced)})


def test_a_table_on_a_scale_of_five_is_doubted():
    table = {"identifier": list("ABCDEFGHIJ"), "rating": [1, 2, 3, 4, 5] * 2}
    assert "rating-scale-doubt" in warned(structures=table)


def test_a_critical_structure_with_no_area_is_named_in_a_plan():
    table = {"identifier": ["A", "B"], "rating": [7, 1], "deck_area_m2": [100, None]}
    assert "No work is planned on B" in warned(kind="repair-plan", structures=table, budgets=[1e6])
