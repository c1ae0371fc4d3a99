"""A deck's row carries the doubts about its inspections and its history."""

from perenne.inputs.inspections import Inspection, inspection_doubts
from perenne.inputs.structure import FORMER_UNIT
from tests.analyses.screening.test_screening import Held, deck, screen

CORE = {"age_years": 35, "depth_mm": 4, "chloride": 2.0, "std": 1.0}


def test_cores_that_are_repeated_too_shallow_and_from_before_a_change_of_unit():
    result, rows = screen([deck("A", inspections=[CORE, CORE], attributes={FORMER_UNIT: "kg_per_m3"})])
    assert rows["A"]["warnings"] == ["unit-doubt", "inspections-repeated", "inspections-unit-changed"]
    assert {warning["code"] for warning in result["warnings"]} >= set(rows["A"]["warnings"])


def test_only_identical_measurements_are_repeats():
    found = [Inspection(**CORE | {"depth_mm": depth}) for depth in (20, 40)] + [
        Inspection(age_years=9, corroding=False)
    ] * 2
    assert not list(inspection_doubts(found))


def test_a_deck_left_behind_under_another_spelling_of_its_state(monkeypatch):
    monkeypatch.setattr(Held, "history_years", lambda _: {("s", "Iowa"): [2020], ("s", "IA"): [2020, 2022]})
    monkeypatch.setattr(Held, "absent_in", lambda *_: set())
    _, rows = screen([deck("A", state="IA"), deck("GONE", state="Iowa")])
    assert [row["warnings"] for row in rows.values()] == [[], ["history-doubt"]]
