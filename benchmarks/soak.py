"""2,000 jobs while processes and servers are killed at random. It starts its own PostgreSQL and Redis."""

import random
import tempfile
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import psutil

import perenne
from benchmarks.measure import show
from tests.harness import Deployment, OwnPostgres, OwnRedis
from tests.reference import numbers_of, request_of

JOBS = 2000
KIND = "chloride-initiation"
_DIFFERENT = 100
_MOST_FAULTS = 300


def _request(number: int) -> dict[str, Any]:
    """A few are large enough to be split into parts."""
    return request_of("chloride-fly-ash", samples=21_000_000 if number % 500 == 0 else 50_000, seed=number % _DIFFERENT)


def _break_things(service: Deployment, postgres: OwnPostgres, broker: OwnRedis, done: threading.Event) -> Counter[str]:
    rng, faults = random.Random(0), Counter[str]()
    while not done.wait(rng.uniform(0.5, 3)) and faults.total() < _MOST_FAULTS:
        (fault,) = rng.choices(["child", "worker", "api", "redis", "postgres"], [6, 1, 1, 1, 1])
        faults[fault] += 1
        if fault == "child":
            with suppress(psutil.Error, IndexError):
                rng.choice(rng.choice(service.workers).family()[1:]).kill()
        elif fault == "worker":
            service.workers.pop(rng.randrange(2)).kill()
            service.start_worker("--concurrency", "1")
        elif fault == "api":
            service.api.kill()
            service.start_api()
        elif fault == "redis":
            broker.process.kill()
            broker.start()
        else:
            postgres.crash()
            postgres.start()
    return faults


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, OwnPostgres() as postgres, OwnRedis(folder) as broker:
        settings = {"database_url": postgres.url, "broker_url": broker.url, "lease_seconds": 5, "threads": 1}
        with Deployment(folder, **settings) as service, perenne.Client(service.url, retry_seconds=120) as client:
            service.start(workers=0)
            for _ in range(2):
                service.start_worker("--concurrency", "1")

            def see_through(number: int) -> dict[str, Any] | None:
                job = client.submit(KIND, _request(number), label=str(number))
                with suppress(perenne.JobFailed, TimeoutError):
                    return client.wait(job["id"], timeout=600)
                return client.job(job["id"])

            with ThreadPoolExecutor(13) as pool:
                faults = pool.submit(_break_things, service, postgres, broker, done := threading.Event())
                try:
                    seen = list(pool.map(see_through, range(JOBS)))
                finally:
                    done.set()
            stored = list(client.jobs(limit=1000))
            rewritten = sum(client.job(job["id"]) != job for job in seen)
            metrics = [line.split() for line in service.http.get("/metrics").text.splitlines()]

    def total(metric: str) -> float:
        return sum(float(line[-1]) for line in metrics if line[0].startswith(metric))

    requests = {str(_request(number)): _request(number) for number in range(JOBS)}
    truth = {key: numbers_of(perenne.run(KIND, request)) for key, request in requests.items()}
    statuses = Counter(job["status"] for job in seen)
    print(
        f"Faults: {dict(faults.result())}; steps rerun: {total('perenne_job_retries_total'):.0f}; jobs: "
        f"{dict(statuses)}"
    )
    show("Lost", JOBS - statuses["succeeded"] - statuses["failed"], under=1)
    show("Doubled", max(len(stored), total("perenne_jobs_ended_total")) - JOBS + rewritten, under=1)
    show(
        "Wrong",
        sum(bool(job["result"]) and numbers_of(job["result"]) != truth[str(_request(n))] for n, job in enumerate(seen)),
        under=1,
    )
