"""Cells that are not under their headings: in files joined end to end, and after a comma inside a number."""

import io

import pytest

from perenne.files.tables.options import ReadOptions
from perenne.files.tables.table import as_json, read_table
from tests import nbi
from tests.files.inventory.test_misreadings import nbi_text, read
from tests.nbi import bridge

NBI = nbi.delimited([bridge("A", i058=8, i059=3)]).decode()
INFOBRIDGE = "1 - State Name,8 - Structure Number,58 - Deck Condition Rating,60 - Substructure Rating\nIowa,A,8,3\n"
OWN = "id,year_built,year_reconstructed,condition,culvert_condition\nA,1960,1990,8,6\n"


def table(text):
    found = read_table(io.BytesIO(text.encode()), ReadOptions())
    return {name: as_json(values) for name, values in found.values.items()}, found.warnings


def rearranged(text, change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


def kept(text):
    return [(record.identifier, record.values) for record in read(text)[0] if record.outcome == "kept"]


@pytest.mark.parametrize("first", [NBI, INFOBRIDGE, OWN], ids=["nbi", "infobridge", "own"])
@pytest.mark.parametrize(
    "change",
    [
        lambda cells: cells[::-1],
        lambda cells: [*cells[:-2], cells[-1], cells[-2]],
        lambda cells: [
            {"DECK_COND_058": "SUPERSTRUCTURE_COND_059", "SUPERSTRUCTURE_COND_059": "DECK_COND_058"}.get(c, c)
            for c in cells
        ],
        lambda cells: ["extra", *cells],
    ],
)
def test_each_joined_inventory_is_read_by_its_own_header(first, change):
    second = rearranged(first.replace(",A,", ",B,").replace("\nA,", "\nB,"), change)
    assert kept(first + second + first) == kept(first) + kept(second) + kept(first)


@pytest.mark.parametrize("first", [NBI, INFOBRIDGE, OWN], ids=["nbi", "infobridge", "own"])
def test_a_header_counts_when_the_file_before_it_has_no_last_line_end(first):
    row = first.splitlines()[1]
    second = rearranged(first, lambda cells: cells[::-1])
    assert kept(f"{first}{row}\n{row}{second}") == kept(first) * 3


def test_the_rows_of_a_joined_nbi_file_that_lacks_an_item_are_rejected():
    *_, last = read(NBI + NBI.replace("DECK_COND_058", "OTHER"))[0]
    assert (last.outcome, last.problems) == ("rejected", [(None, "the header on line 3 lacks items 058")])


@pytest.mark.parametrize("units", ["", "-,-,mm,%\n"])
def test_a_joined_dataset_is_read_by_its_own_header(units):
    first = f"core,face,depth,chloride\n{units}A,top,5,1.5\nA,top,15,0.5\n"
    values, warnings = table(first + rearranged(first + "B,top,25,0.25\n", lambda cells: cells[::-1]))
    assert (values["depth"], values["chloride"], warnings) == ([5, 15, 5, 15, 25], [1.5, 0.5, 1.5, 0.5, 0.25], [])


@pytest.mark.parametrize(
    "text",
    [
        "id,year_built,length (m)\nA,1960,30\nid,year_built,length (ft)\nB,1970,100\n",
        "id,year_built,length\n-,-,m\nA,1960,30\nid,year_built,length\n-,-,ft\nB,1970,100\n",
        "id,year_built,length\nA,1960,30\nID,YEAR_BUILT\nB,1970\n",
    ],
)
def test_a_joined_column_in_another_unit_is_left_empty_with_a_warning(text):
    records, codes = read(text)
    assert [(found.values["year_built"], found.attributes["length_m"]) for found in records] == [
        (1960, 30),
        (1970, None),
    ]
    assert codes == ["joined-columns-differ"]


def test_a_row_that_only_shares_words_with_the_header_is_data():
    assert table("id,steel,concrete\nA,steel,concrete\nB,,concrete\n")[0]["id"] == ["A", "B"]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("depth,chloride,std\n5,2,6,\n15,1,9,\n", 2),
        ("depth,chloride,std\n5,3,\n15,1,9,\n", 3),
        ("depth,chloride,std,by,\n5,3,,,\n15,1,9,,,\n", 3),
        ("length,traffic,trucks\n5.5,900,\n7.5,1,200,\n", 3),
        ("depth,chloride,remarks\n5,3\n15,1,9\n", 3),
        ("depth,chloride,std\n5,2.6,1,\n15,2,1,\n", None),
        ("depth,chloride,std\n5,2,6\n15,1,\n", None),
        ("depth;chloride;std\n5;2;6;\n15;1;9;\n", None),
    ],
)
def test_a_comma_that_may_have_split_a_number_is_reported(text, line):
    found = [(warning["code"], f"line {line}" in warning["message"]) for warning in table(text)[1]]
    assert found == [("split-number", True)] * bool(line)


def test_an_inventory_reports_a_split_number_too():
    assert read("id,length,width,daily_traffic\nA,30,10,\nB,30,5,10,\n")[1] == ["split-number"]
    assert [record.outcome for record in read(nbi_text(i049="40,5"))[0]] == ["rejected"]
