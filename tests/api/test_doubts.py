"""What is known about a file or a structure reaches the answer that depends on it."""

from collections import Counter

import pytest
from typer.testing import CliRunner

import perenne
from api.pages import structure as structure_page
from cli.main import app
from models import importing, inspections, structures
from models.schema.structure_tables import structure_years
from tests.files.inventory.test_misreadings import read
from tests.inventories import created, new_source, stored

CORE = {"age_years": 30, "depth_mm": 25, "chloride": 0.9, "std": 0.2}
CHAIN = {"A": (2020, "A", None), "B": (2023, "B", "A"), "C": (2025, "C", "B")}


def test_a_single_deck_warns_that_its_cores_are_in_a_former_unit(service, monkeypatch):
    structure = created(service, new_source(), "A", state="MN", year_built=1980, inspections=[CORE])
    here, codes = structure["links"]["self"], ["inspections-unit-changed"]
    service.http.patch(here, json={"ingress": {"chloride_unit": "kg_per_m3"}}).raise_for_status()
    request = service.http.get(f"{here}/request").json()
    converted = request | {"inspections": [CORE | {"chloride": 3.2}]}
    with service.database.read() as connection:
        row = structures.get(connection, structure["id"])
        due = [inspections.doubts_for_tag(connection, row.id, one) for one in (request, converted)]
    assert [[notice.code for notice in notices] for notices in due] == [codes, []]

    # The curve and its plot take seconds, and are not at issue.
    curve = {name: [0] for name in ("time_years", "pf", "pf_lower_95", "pf_upper_95")}
    cached = {"curve": curve, "prior_curve": None, "warnings": []}
    monkeypatch.setattr(structure_page, "_corrosion", lambda _: cached)
    monkeypatch.setattr(structure_page, "drawings", lambda *_: [])
    shown = structure_page._corrosion_section(row, "metric")["result"]["warnings"]
    assert ([warning["code"] for warning in shown], cached["warnings"]) == (codes, [])


def test_a_result_tells_the_doubts_about_the_columns_that_it_used(service, tmp_path):
    text = "depth_mm,chloride,std,spare\n5,2,6,1,\n15,1.9,,#DIV/0!\n25,1.1,,1\n35,0.6,,1\n45,0.3,,1\nTotal,6.5,,\n"
    (path := tmp_path / "core.csv").write_text(text)
    uploaded = service.http.post("/v1/datasets", content=text, params={"name": "core"}).json()
    here, there = ({"profile": {"dataset_id": name}, "exposure_years": 22} for name in ("core", uploaded["id"]))
    local = perenne.run("chloride-profile-fit", here, datasets={"core": path})["warnings"]
    assert local == service.run("chloride-profile-fit", there)["result"]["warnings"]
    codes = {warning["code"] for warning in local}
    assert codes & {warning["code"] for warning in uploaded["warnings"]} == {"split-number", "remark-skipped"}


def merged(service, *files):
    """The counts, and the years of each structure, after files of (year, identifier, former identifier)."""
    source, counts, years = new_source(), Counter(), {}
    with service.database.begin_long_transaction() as connection:
        for rows in files:
            records = [
                {"source": source, "identifier": new, "year": year, "previous": old, "attributes": {}}
                for year, new, old in rows
            ]
            counts += importing.merge(connection, ["condition"], records, recent_work_only=False)
        for row in connection.execute(structure_years.select().where(structure_years.c.source == source)):
            years.setdefault(row.identifier, set()).add(row.year)
    return [key for key in counts if key.startswith("unmerged")], years


@pytest.mark.parametrize("order", ["ABC", "BAC", "BCA", "CBA"])
def test_a_chain_of_renumberings_is_one_history(service, order):
    assert merged(service, *([CHAIN[name]] for name in order)) == ([], {"C": {2020, 2023, 2025}})


def test_a_chain_may_come_in_one_archive(service):
    assert merged(service, CHAIN.values()) == ([], {"C": {2020, 2023, 2025}})


def test_a_link_between_two_stored_structures_is_reported(service):
    assert merged(service, *([CHAIN[name]] for name in "ACB")) == (
        ["unmerged A and C"],
        {"A": {2020}, "C": {2023, 2025}},
    )
    assert merged(service, [CHAIN["B"]], [(2025, "C", "A")])[0] == ["unmerged B and C"]


def test_a_number_that_is_free_again_does_not_extend_a_chain(service):
    files = [(2020, "X", None)], [CHAIN["C"]], [(2026, "C", None), (2026, "B", "X")]
    assert merged(service, *files) == ([], {"B": {2020, 2026}, "C": {2025, 2026}})


@pytest.mark.parametrize("federal", [2, 200])
def test_each_source_in_an_export_is_judged_on_its_own_scale(federal):
    rows = [("nbi", 7)] * federal + [("city", 85), ("city", 7)]
    text = "id,source,identifier,condition,attributes\n" + "".join(
        f'x,{source},B{row},{mark},"{{""substructure_condition"":{mark}}}"\n' for row, (source, mark) in enumerate(rows)
    )
    records, codes = read(text)
    found = {(one.source, one.values["deck_rating"], one.values["substructure_rating"]) for one in records}
    assert (found, codes) == ({("nbi", 7, 7), ("city", None, None)}, ["not-nbi-ratings"])


def test_the_command_unmaps_a_column(service, tmp_path):
    (path := tmp_path / "own.csv").write_text("id,state,year_built\nA,open,1980\n")
    options = ["--column", "state=", "--source", source := new_source(), "--url", service.url, "--json"]
    assert CliRunner().invoke(app, ["import", str(path), *options]).exit_code == 0
    found = stored(service, source)["A"]
    assert (found["state"], found["attributes"], found["year_built"]) == (None, {"state": "open"}, 1980)
