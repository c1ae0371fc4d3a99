from concurrent.futures import ThreadPoolExecutor

import pytest

from models import inspections
from perenne import Client, InvalidRequest, ServiceError
from tests.inventories import counts, created, imported, new_source, post_import, screened, stored, warnings

CORE = {"depth_mm": 25, "chloride": 0.9, "std": 0.2}


@pytest.fixture
def client(service):
    with Client(service.url) as connected:
        yield connected


def test_findings_are_added_and_removed_one_at_a_time(service, client):
    first = {"age_years": 10, "corroding": False}
    structure = created(service, new_source(), "A", year_built=1980, inspections=[first])
    wanted = structure["id"]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda age: client.add_inspection(wanted, CORE | {"age_years": age}), range(20, 28)))
    dated = client.add_inspection(wanted, CORE | {"date": "2020-07-02"})
    listed = list(service.items(structure["links"]["inspections"], limit=3))
    assert (len({found["id"] for found in listed}), listed[-1]) == (10, dated)
    assert dated["age_years"] == pytest.approx(40.5, abs=0.01)

    # A corrected year moves the dated age, and a list that is sent back keeps its ids.
    client.update_structure(wanted, {"year_built": 1970, "inspections": client.structure(wanted)["inspections"]})
    assert service.http.get(dated["links"]["self"]).json()["age_years"] == pytest.approx(50.5, abs=0.01)
    client.delete_inspection(wanted, listed[1]["id"])
    assert [found["id"] for found in client.inspections(wanted)] == [found["id"] for found in [listed[0], *listed[2:]]]
    assert service.http.delete(listed[1]["links"]["self"]).status_code == 404
    assert client.structure(wanted)["inspections"][0] == first


def test_a_retry_stores_a_finding_once(service):
    path = created(service, new_source(), "A")["links"]["inspections"]
    first, again, other = (
        service.http.post(path, json=CORE | {"age_years": age}, headers={"Idempotency-Key": "k"}) for age in (5, 5, 6)
    )
    assert (first.status_code, again.json(), other.status_code) == (201, first.json(), 422)
    assert service.http.get(path).json()["total"] == 1


def test_a_finding_that_cannot_be_right_is_refused(service, client):
    sound = [{"date": "2010-01-01", "corroding": False}]
    wanted = created(service, new_source(), "A", year_built=1980, inspections=sound)["id"]
    for finding, field in [
        (CORE, "age_years"),
        (CORE | {"date": "1979-12-31"}, "date"),
        (CORE | {"date": "2199-01-01"}, "date"),
        (CORE | {"date": "01/02/2020"}, "date"),
        (CORE | {"date": "2020-01-01", "age_years": 10}, "age_years"),
        (CORE | {"age_years": 10, "chloride": 900}, "chloride"),
        ({"age_years": 20, "corroding": True}, "corroding"),
    ]:
        with pytest.raises(InvalidRequest) as refusal:
            client.add_inspection(wanted, finding)
        assert refusal.value.errors[0]["field"] == field
    assert len(list(client.inspections(wanted))) == 1


def test_a_stale_edit_changes_nothing(service, client):
    wanted = created(service, source := new_source(), "A", year_built=1980)["id"]
    seen, here = client.structure(wanted), f"/v1/structures/{wanted}"
    edited = client.update_structure(wanted, {"name": "first"}, etag=f"W/{seen['etag']}")
    with pytest.raises(ServiceError) as stale:
        client.update_structure(wanted, {"name": "second"}, etag=seen["etag"])
    old = {"If-Match": seen["etag"]}
    others = (
        service.http.delete(here, headers=old),
        service.http.post(f"{here}/inspections", json=CORE | {"age_years": 1}, headers=old),
    )
    assert [stale.value.status, *(reply.status_code for reply in others)] == [412] * 3
    assert client.structure(wanted) == edited
    imported(service, "id,daily_traffic\nA,10\n", source)
    assert service.http.patch(here, json={}, headers={"If-Match": edited["etag"]}).status_code == 412
    assert service.http.patch(here, json={}, headers={"If-Match": "*"}).status_code == 200


def test_a_table_gives_many_structures_their_cores_once(service):
    source = new_source()
    created(service, source, "007", year_built=1980, ingress={"chloride_unit": "kg_per_m3"})
    created(service, source, "B", year_built=1990, ingress={"binder_kg_per_m3": 400})
    table = (
        "Bridge;Date;Depth (cm);Chloride (kg/m³);Corroding\n7;25.06.2020;2,5;2,4;\n7;25.06.2020;2,5;2,4;\n"
        "B;01.07.2021;1-2;2;\nB;01.07.2021;;;no\nC;01.07.2021;1;2;\nB;01.07.1950;1;2;\n"
    )
    options = {"content": "inspections", "chloride_std": 0.4}
    job = imported(service, table, source, **options)
    assert (counts(job), job["result"]["problems"]["field"]) == ([4, 0, 0, 0, 2], ["identifier", "date"])
    assert counts(imported(service, table, source, **options)) == [0, 0, 4, 0, 2]
    found = {
        name: [[one.get(key) for key in ("date", *CORE, "corroding")] for one in structure["inspections"]]
        for name, structure in stored(service, source).items()
    }
    assert found == {
        "007": [["2020-06-25", 25, 2.4, 0.4, None]] * 2,
        "B": [["2021-07-01", 15, 0.5, 0.1, None], ["2021-07-01", None, None, None, False]],
    }
    unclear = post_import(service, "id,age,depth,chloride (%),std\nB,1,2,3,4\n", content="inspections")
    assert unclear.json()["errors"][0]["field"] == "units.chloride"
    assert "assumed-chloride-unit" in warnings(imported(service, "id,age,depth,cl\nB,9,9,1\n", source, **options))


def test_a_structures_request_takes_its_cores_and_a_screenings_rules(service, client):
    structure = created(service, source := new_source(), "A", state="MN", year_built=1980)
    job, rows = screened(service, source, rules=[{"ingress": {"cover_mm": 45}}])
    request = client.structure_request(structure["id"], screening=job["id"])
    curve = client.run("chloride-initiation", request | {"method": "integration"})["curve"]["pf"]
    assert (request["ingress"]["cover_mm"], curve[45]) == (45, pytest.approx(rows["A"]["pf_now"], abs=2e-4))

    client.add_inspection(structure["id"], CORE | {"date": "2020-01-01"})
    with_core = client.structure_request(structure["id"])
    assert with_core["inspections"] == [CORE | {"age_years": 40}]
    with service.database.read() as connection:
        notices = [inspections.doubts_for_tag(connection, structure["id"], one) for one in (request, with_core, {})]
    assert [[notice.code for notice in found] for found in notices] == [["inspections-left-out"], [], []]
