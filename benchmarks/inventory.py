"""An invented inventory of 620,000 bridges, imported into PostgreSQL and screened."""

import csv
import io
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import psycopg

import perenne
from benchmarks.measure import on_postgres, race, seconds, show
from tests import nbi
from tests.harness import Deployment
from tests.reference import request_of

BRIDGES = 620_000
_SPARE_COLUMNS = 100
_ALL_DIFFERENT = 2000


def _baseline(service: Deployment, content: bytes) -> None:
    for _ in csv.reader(io.StringIO(content.decode())):
        pass
    columns = ", ".join(f"c{i} text" for i in range(len(nbi.ITEMS) + _SPARE_COLUMNS))
    with psycopg.connect(service.settings["database_url"]) as connection:
        connection.execute(f"CREATE TABLE baseline ({columns})")
        with connection.cursor().copy("COPY baseline FROM STDIN (FORMAT csv, HEADER)") as copy:
            copy.write(content)


def _watch_memory(service: Deployment, peaks: list[float], done: threading.Event) -> None:
    while not done.wait(0.3):
        for process in (*service.api.family(), *service.workers[0].family()):
            with suppress(OSError, IndexError, psutil.Error):
                peaks.append(int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1000)


def _at_size(service: Deployment, count: int) -> dict[str, Any]:
    content, found = nbi.delimited(nbi.many(count), _SPARE_COLUMNS), {}
    found["baseline"] = seconds(lambda: _baseline(service, content))
    file = io.BytesIO(content)
    found["import"] = seconds(lambda: service.finish(service.http.post("/v1/imports", content=file).json(), 3600))
    assert service.http.get("/v1/structures").json()["total"] == count
    found["screen"] = seconds(
        lambda: found.update(job=service.finish(service.submit("inventory-screening", {"seed": 1}), 3600))
    )
    rows = found["job"]["links"]["rows"]
    pages = ("/v1/structures", "/v1/structures?state=WY&min_year_built=1990", rows, f"{rows}?sort=-pf_now")
    found["pages"] = race(*(lambda page=page: service.http.get(page).raise_for_status() for page in pages), rounds=3)
    return found


def main() -> None:
    with on_postgres() as service:
        tenth = _at_size(service, BRIDGES // 10)
        for i in range(_ALL_DIFFERENT):
            own = {"cover_mm": {"dist": "lognormal", "mean": 40 + i / 100, "std": 10}}
            service.http.post(
                "/v1/structures",
                json={"source": "own", "identifier": str(i), "state": "MN", "year_built": 1980, "ingress": own},
            )
        different = seconds(lambda: service.run("inventory-screening", {"filter": {"source": "own"}})) / _ALL_DIFFERENT
    with on_postgres() as service:
        peaks: list[float] = []
        threading.Thread(target=_watch_memory, args=(service, peaks, done := threading.Event()), daemon=True).start()
        whole = _at_size(service, BRIDGES)
        done.set()
        with service.http.stream("GET", f"/v1/jobs/{whole['job']['id']}/result.csv") as reply:
            rows = csv.DictReader(reply.iter_lines())
            error = max(float(row[name] or 0) for row in rows for name in ("pf_now_std_error", "pf_horizon_std_error"))
    (single,) = race(lambda: perenne.run("chloride-initiation", request_of("chloride-fly-ash")))
    show(
        "Import over COPY plus a Python parse",
        whole["import"] / whole["baseline"],
        under=4,
        note=f"{whole['import']:.0f} s",
    )
    each = whole["screen"] / whole["job"]["result"]["screened"]
    show(
        "Screening, times as fast per deck as a million-sample job",
        single / each,
        at_least=100,
        note=f"{whole['screen']:.0f} s",
    )
    show("The same when every deck has its own cover", single / different, note=f"{1 / different:.0f} decks a second")
    show("Largest standard error", error, under=0.005)
    for step in ("import", "screen"):
        show(f"Time to {step} over that for a tenth", whole[step] / tenth[step], under=12)
    show("MB in the largest process", max(peaks), under=1000)
    for name, took in zip(
        ("structures", "filtered structures", "the ranking", "rows sorted by Pf"), whole["pages"], strict=True
    ):
        show(f"Milliseconds for a page of {name}", 1000 * took)
