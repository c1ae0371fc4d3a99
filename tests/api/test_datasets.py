import asyncio
import gzip
import io
import threading

import pytest

from api.table_readers import in_turn
from perenne.files.tables.pieces import PIECE_ROWS
from tests.reference import assert_expected, case


def as_csv(table, delimiter=","):
    rows = [list(table), *zip(*table.values(), strict=True)]
    return "".join(delimiter.join(map(str, row)) + "\r\n" for row in rows)


@pytest.mark.parametrize(
    ("name", "field"),
    [("monitoring-series", "series"), ("inspection-profile-fit", "profile"), ("frp-fit-decline", "tests")],
)
def test_a_case_from_an_uploaded_file_keeps_that_file_as_long_as_the_job(service, name, field):
    entry = case(name)
    renamed = {f"Logger {column.upper()}": values for column, values in entry["request"][field].items()}
    content = ("Export\r\n" + as_csv(renamed, ";").replace(".", ",")).encode("utf-16")
    dataset = service.http.post("/v1/datasets", files={"file": ("relevé.csv", content)}).json()
    assert (dataset["name"], dataset["rows"]) == ("relevé.csv", len(next(iter(renamed.values()))))
    reference = {"dataset_id": dataset["id"], "columns": dict(zip(entry["request"][field], renamed, strict=True))}
    job = service.run(entry["kind"], entry["request"] | {field: reference})
    assert_expected(job["result"], entry["expect"])

    here = dataset["links"]["self"]
    assert job["id"] in service.http.delete(here).json()["detail"]
    service.http.delete(job["links"]["self"])
    assert (service.http.delete(here).status_code, service.http.get(here).status_code) == (204, 404)


def test_the_answer_shows_the_table_as_read(service):
    reply = service.http.post(
        "/v1/datasets?date_order=mdy", content="When,Depth (cm),Site\n01/02/2024,1.5,A\n01/03/2024,,B\n"
    )
    dataset = reply.json()
    assert (reply.status_code, reply.headers["location"]) == (201, dataset["links"]["self"])
    assert [(c["name"], c["type"], c["unit"]) for c in dataset["columns"]] == [
        ("when", "time", None),
        ("depth_cm", "number", "cm"),
        ("site", "text", None),
    ]
    assert dataset["preview"]["depth_cm"] == [1.5, None]
    assert list(service.items(dataset["links"]["rows"], limit=1))[1] == {
        "when": "2024-01-03T00:00:00Z",
        "depth_cm": None,
        "site": "B",
    }
    assert dataset in service.items("/v1/datasets", limit=2)


def test_faults_in_a_dataset_are_found_before_queueing_and_name_their_line(service):
    def errors(content, **reference):
        dataset = service.http.post("/v1/datasets", content=content).json()
        request = {"profile": {"dataset_id": dataset["id"]} | reference, "exposure_years": 10}
        reply = service.http.post("/v1/analyses/chloride-profile-fit", json=request)
        return {error["field"]: error["message"] for error in reply.json()["errors"]}

    assert "line 4" in errors("depth_mm,chloride\n5,2\n\n15,-1\n25,0.5\n")["profile.columns.chloride"]
    assert "'<0.1'" in errors("depth_mm,chloride\n5,2\n15,1\n25,<0.1\n")["profile.columns.chloride"]
    assert "cl" in errors("depth_mm,cl\n5,2\n")["profile.columns.chloride"]
    assert "profile.dataset_id" in errors("a,b\n1,2\n", dataset_id="gone")


def test_an_idempotency_key_stands_for_one_upload(service):
    first, again, other = (
        service.http.post("/v1/datasets", content=content, headers={"Idempotency-Key": "one upload"})
        for content in ("a,b\n1,2\n", "a,b\n1,2\n", "a,b\n1,3\n")
    )
    assert first.json() == again.json() == service.http.get(first.headers["location"]).json()
    assert (other.status_code, other.json()["errors"][0]["field"]) == (422, "Idempotency-Key")


def test_a_large_packed_table_is_stored_in_pieces_and_paged_across_them(service):
    count = PIECE_ROWS + 50
    content = gzip.compress(("n,name\n" + "".join(f"{n},é{n}\n" for n in range(count))).encode(), 1)
    dataset = service.http.post("/v1/datasets", content=content).json()
    assert dataset["rows"] == count
    rows = list(service.items(dataset["links"]["rows"], cursor=PIECE_ROWS - 10, limit=25))
    assert rows == [{"n": n, "name": f"é{n}"} for n in range(PIECE_ROWS - 10, count)]
    assert service.http.get(dataset["links"]["rows"], params={"cursor": 2 * count}).json()["items"] == []


def test_a_refusal_comes_back_from_the_reading_process(service):
    reply = service.http.post("/v1/datasets?delimiter=semicolon", content=gzip.compress(b"a;b\nx;1,234\ny;2,345\n"))
    assert (reply.status_code, reply.json()["errors"][0]["field"]) == (422, "decimal")


def test_large_uploads_take_turns_and_a_small_one_passes_them():
    events, small_done = [], threading.Event()

    def large():
        events.append("start")
        assert small_done.wait(30)
        events.append("end")

    async def upload_all():
        await asyncio.gather(
            *(in_turn(io.BytesIO(bytes(2**20)), large) for _ in range(3)), in_turn(io.BytesIO(b"a"), small_done.set)
        )

    asyncio.run(upload_all())
    assert events == ["start", "end"] * 3
