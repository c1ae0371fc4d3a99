"""One job of 1e9 samples on one single-core worker, then on two."""

from benchmarks.measure import on_postgres, seconds, show
from tests.harness import until
from tests.reference import numbers_of, request_of

REQUEST = request_of("chloride-fly-ash", samples=10**9)


def main() -> None:
    times, jobs = [], []
    with on_postgres(workers=0, threads=1) as service:
        for count in (1, 2):
            service.start_worker("--concurrency", "1")
            until(lambda count=count: f'perenne_workers{{queue="long"}} {count}' in service.http.get("/metrics").text)
            times.append(
                seconds(lambda: jobs.append(service.finish(service.submit("chloride-initiation", REQUEST), 3600)))
            )
    same = numbers_of(jobs[0]["result"]) == numbers_of(jobs[1]["result"])
    show(
        "Two workers, times as fast as one",
        times[0] / times[1],
        at_least=1.7,
        note=f"{times[1]:.0f} s; same numbers: {same}",
    )
