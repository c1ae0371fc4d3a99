"""Cells that could pass for another number: each is read rightly, or reported."""

import io
import json

import pytest

from perenne.files.inventory.formats import open_inventory
from perenne.files.inventory.options import ImportOptions
from tests import nbi
from tests.nbi import bridge

INFOBRIDGE = (
    "1 - State Name,8 - Structure Number,60 - Substructure Condition Rating,49 - Structure Length (ft.),"
    "52 - Deck Width - Out to Out (ft.)\n"
)


def read(text, **options):
    inventory = open_inventory(io.BytesIO(text.encode()), ImportOptions(**options))
    return list(inventory.records()), [code for code, _ in inventory.notes]


def nbi_text(**items):
    """With empty columns at the end, as older files have."""
    return nbi.delimited([bridge("A", **items)], spare_columns=2).decode().replace(",10,10\r", ",,\r")


def test_a_comma_in_nbi_text_shifts_nothing_when_the_last_cell_is_empty():
    ((found,), _), ((clean,), _) = read(nbi_text(i006A="ASH,CREEK")), read(nbi_text())
    assert found.values == clean.values


@pytest.mark.parametrize(
    ("old", "new", "outcome"),
    [(",053,", ",", "rejected"), (",053,", ",053,0,", "rejected"), (",,\r", "\r", "kept"), (",,\r", ",,,\r", "kept")],
)
def test_an_nbi_row_of_another_length_is_kept_only_if_its_cells_are_in_place(old, new, outcome):
    (found,), _ = read(nbi_text().replace(old, new))
    assert found.outcome == outcome


@pytest.mark.parametrize(
    "written",
    [
        lambda rating: nbi_text(i060=rating),
        lambda rating: f"{INFOBRIDGE}Iowa,A,{rating},100,30\n",
        lambda rating: json.dumps([{"BL01": 27, "BID01": "A", "BC03": rating, "BL05": 45, "BL06": -93}]),
    ],
)
def test_a_federal_rating_is_read_or_reported(written):
    for cell, rating, problems in [("03", 3, 0), ("4-Poor", 4, 0), ("N", None, 0), ("Poor", None, 1), ("10", None, 1)]:
        (found,), _ = read(written(cell))
        assert (found.values["substructure_rating"], len(found.problems)) == (rating, problems)


@pytest.mark.parametrize(
    ("text", "area"),
    [
        (nbi_text(i049="40.125"), 40.125 * 10.2),
        (nbi_text(i049='"1,200"'), 1200 * 10.2),
        (f"{INFOBRIDGE}Iowa,A,7,98.425,30.5\n", 98.425 * 30.5 * 0.3048**2),
        (f"{INFOBRIDGE.replace(',', ';')}Iowa;A;7;1.200;30,5\n", 1200 * 30.5 * 0.3048**2),
    ],
)
def test_three_decimals_are_told_from_thousands_by_the_rest_of_the_row(text, area):
    assert read(text)[0][0].values["deck_area_m2"] == pytest.approx(area, abs=0.01)


@pytest.mark.parametrize(
    ("heading", "cell", "codes"),
    [
        ("culvert_condition", 0, ["rating-scale-doubt"]),
        ("substructure_condition", 2, ["rating-scale-doubt"]),
        ("substructure_condition", 6, []),
        ("daily_traffic (thousands)", 12, ["unit-not-understood"]),
        ("daily_traffic (2019)", 12, []),
    ],
)
def test_one_column_on_another_scale_is_doubted(heading, cell, codes):
    table = f"id,condition,{heading}\n" + "".join(f"B{row},7,{cell}\n" for row in range(10))
    assert read(table, columns={"daily_traffic": heading} if "traffic" in heading else {})[1] == codes


@pytest.mark.parametrize(
    ("cell", "content", "unit"),
    [("1.2 kg/m3", 1.2, "kg_per_m3"), ("350 ppm", 0.035, "percent_concrete"), ("0.12%", 0.12, None)],
)
def test_a_chloride_unit_may_be_written_in_the_cells(cell, content, unit):
    (found,), _ = read(f"id,age,depth,chloride\nA,30,20,{cell}\n", content="inspections", chloride_std=0.1)
    assert (found.values["chloride"], found.values.get("chloride_unit")) == (pytest.approx(content), unit)


def test_a_table_of_corrosion_states_may_have_an_idle_std_column():
    (found,), _ = read("id,age,corroding,std\nA,30,yes,\n", content="inspections")
    assert found.values == {"age_years": 30, "corroding": True}


def test_a_column_that_is_mapped_to_nothing_is_only_an_attribute():
    table = "id,state,length_m,width_m,deck_area_m2,culvert_condition\nA,open,10,5,,2\n"
    (found,), _ = read(table, columns=dict.fromkeys(["state", "length_m", "culvert_condition"], ""))
    assert found.values == {"deck_area_m2": None}
    assert found.attributes == {"state": "open", "length_m": 10, "width_m": 5, "culvert_condition_as_written": 2}
