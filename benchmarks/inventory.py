"""An invented inventory of 620,000 bridges, imported into PostgreSQL, listed and screened."""

import csv
import io
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
import psycopg

import perenne
from benchmarks.measure import race, show
from tests import nbi
from tests.harness import Deployment, deployment
from tests.reference import request_of

BRIDGES = 620_000
_SPARE_COLUMNS = 100
_OWN_COVERS = """UPDATE structures SET ingress = json_build_object('cover_mm', json_build_object(
    'dist', 'lognormal', 'mean', 35 + 45 * random(), 'std', 6 + 6 * random()))"""
_FILTERS = (
    "state=WY&min_year_built=1990",
    "state=MN&min_year_built=1990",
    "min_daily_traffic=30000&max_year_built=1960",
    "max_lowest_rating=4",
    "deck_type=timber",
    "deck_type=timber&min_year_built=1990",
    "bbox=-94,45,-93,46",
    "search=N00123",
    "sort=-daily_traffic",
)


class Meter:
    """The time, processor time and memory that the service and its PostgreSQL connections take."""

    def __init__(self, service: Deployment, connection: psycopg.Connection[Any]) -> None:
        self._service, self._connection, self.megabytes = service, connection, 0.0
        self._used: dict[int, float] = {}

    def used(self) -> float:
        own = [*self._service.api.family(), *self._service.workers[0].family()]
        backends = self._connection.execute("SELECT pid FROM pg_stat_activity WHERE datname = current_database()")
        for pid in [*(process.pid for process in own), *(pid for (pid,) in backends)]:
            with suppress(OSError, IndexError, psutil.Error):
                self._used[pid] = sum(psutil.Process(pid).cpu_times()[:2])
                peak = int(Path(f"/proc/{pid}/status").read_text("ascii").split("VmHWM:")[1].split()[0]) / 1000
                self.megabytes = max(self.megabytes, peak * any(pid == process.pid for process in own))
        return sum(self._used.values())

    def __call__(self, work: Callable[[], Any]) -> tuple[float, float]:
        """Seconds on the clock, and of processor time."""
        before, start = self.used(), time.perf_counter()
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(work)
            # A connection's time is lost when it closes, so it is read as the work goes on.
            while wait([running], 0.5).not_done:
                self.used()
        running.result()
        return time.perf_counter() - start, self.used() - before


def _baseline(connection: psycopg.Connection[Any], content: bytes) -> float:
    """The processor time of splitting the file in Python and copying it into a bare table."""
    backend = psutil.Process(connection.info.backend_pid)
    start = time.process_time() + sum(backend.cpu_times()[:2])
    for _ in csv.reader(io.StringIO(content.decode())):
        pass
    columns = ", ".join(f"c{i} text" for i in range(len(nbi.ITEMS) + _SPARE_COLUMNS))
    connection.execute(f"CREATE TABLE baseline ({columns})")
    with connection.cursor().copy("COPY baseline FROM STDIN (FORMAT csv, HEADER)") as copy:
        copy.write(content)
    return time.process_time() + sum(backend.cpu_times()[:2]) - start


def _pages(service: Deployment, meter: Meter, state: str) -> None:
    pages = [f"/v1/structures?{query}" for query in ("", *_FILTERS)]
    calls = (lambda page=page: [service.http.get(page).raise_for_status() for _ in range(2)] for page in pages)
    plain, *others = race(*calls, rounds=3, clock=meter.used)
    for query, took in zip(_FILTERS, others, strict=True):
        under, note = None if "sort" in query else 2, f"{500 * took:.0f} ms against {500 * plain:.0f} ms"
        show(f"A page of {query} over a plain page, {state}", took / plain, under=under, note=note)


def _screen(service: Deployment, meter: Meter, single: float, what: str, at_least: float | None = None) -> float:
    jobs = []
    clock, used = meter(lambda: jobs.append(service.finish(service.submit("inventory-screening", {"seed": 1}), 3600)))
    decks = jobs[0]["result"]["screened"]
    for kind, took in (("processor time", used), ("the clock", clock)):
        note = f"{took:.0f} s for {decks:,} decks, against {single:.3f} s"
        show(
            f"Screening {what}, times as fast per deck as one job, by {kind}",
            single * decks / took,
            at_least,
            note=note,
        )
    forecast = jobs[0]["result"]["forecast"]
    show("Mean stated error of Pf", forecast["std_error_m2"][-1] / jobs[0]["result"]["deck_area_m2"], under=0.001)
    return used


def at_size(count: int) -> tuple[float, float]:
    """The processor time of the import, and of screening decks that all differ."""
    print(f"With {count:,} bridges:")
    with (
        tempfile.TemporaryDirectory() as folder,
        deployment("postgres", folder) as service,
        psycopg.connect(service.settings["database_url"], autocommit=True) as connection,
    ):
        # The time of PostgreSQL's helper processes would go unmeasured.
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET max_parallel_workers_per_gather = 0")
        service.start()
        meter, content = Meter(service, connection), nbi.delimited(nbi.many(count), _SPARE_COLUMNS)
        baseline = _baseline(connection, content)
        file = io.BytesIO(content)
        clock, importing = meter(
            lambda: service.finish(service.http.post("/v1/imports?year=2025", content=file).json(), 3600)
        )
        assert service.http.get("/v1/structures").json()["total"] == count
        note = f"{importing:.0f} s of processor time, {clock:.0f} s on the clock"
        show("Import with a year, over COPY plus a Python parse", importing / baseline, under=4, note=note)
        _pages(service, meter, "just after the import")
        connection.execute("VACUUM structures")
        _pages(service, meter, "once vacuumed")
        request = request_of("chloride-fly-ash", method="monte-carlo")
        (single,) = race(lambda: perenne.run("chloride-initiation", request, threads=1), clock=time.process_time)
        _screen(service, meter, single, "on built-in inputs")
        connection.execute(_OWN_COVERS)
        connection.execute("VACUUM structures")
        screening = _screen(service, meter, single, "decks that all differ", at_least=1500)
        show("MB in the largest process", meter.megabytes, under=1000)
    return importing, screening


def main() -> None:
    for step, tenth, whole in zip(("import", "screen"), at_size(BRIDGES // 10), at_size(BRIDGES), strict=True):
        show(f"Processor time to {step} over that for a tenth", whole / tenth, under=12)
