"""Runs one step of a job: claim it, compute under a lease, and record how it ended."""

import json
import logging
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from sqlalchemy import Connection

from models import inspections, jobs, steps
from models.database import UNAVAILABLE, Database
from models.storage import JobStore
from perenne.analyses.registry import JOB_KINDS
from perenne.errors import AnalysisError, InvalidRequest
from perenne.files.json_text import write_json
from perenne.framework.context import Context
from perenne.framework.declaration import Split
from perenne.runtime import logs
from perenne.runtime.limits import limits
from perenne.runtime.settings import Settings
from worker.broker import Broker
from worker.lease import Lease, OutOfTime, ShuttingDown

# Takes a connection and the seconds not yet charged, and gives the tickets to publish.
Ending = Callable[..., list[steps.Ticket]]
_PATIENCE_SECONDS = 60

log = logging.getLogger("perenne.worker")


class _NotItsTurn(Exception):
    """Undoes a claim."""


def _waits_its_turn(connection: Connection, claim: steps.Claim) -> bool:
    if (changes := JOB_KINDS[claim.kind].changes) is None:
        return False
    own, earlier = (
        changes(json.loads(claim.request)),
        jobs.earlier_live_requests(connection, claim.job_number, claim.kind),
    )
    return any(own & changes(json.loads(request)) for request in earlier)


class Runner:
    def __init__(self, settings: Settings, closing: Callable[[], bool]) -> None:
        self._settings, self._closing = settings, closing
        self._database, self._broker = Database(settings), Broker(settings)

    def run(self, step_id: int) -> None:
        """Whatever goes wrong here, the step stays in the table, and the sweeper will hand it out again."""
        try:
            with self._database.transaction() as connection:
                claim = steps.claim(connection, step_id, self._settings.lease_seconds)
                if claim and _waits_its_turn(connection, claim):
                    raise _NotItsTurn
            if claim:
                logs.job_id.set(claim.job_id)
                self._run_claimed(claim)
        except _NotItsTurn:
            log.debug("Left queued behind an earlier job of its kind.")
        except steps.NotHeld:
            log.info("Stopped: the job has ended, or another worker has this step.")
        except UNAVAILABLE as error:
            log.warning("The database is unavailable: %s", logs.cause(error))
        finally:
            logs.job_id.set(None)

    def _run_claimed(self, claim: steps.Claim) -> None:
        fields = {"kind": claim.kind, "stage": claim.stage, "step": claim.step_id, "attempt": claim.attempt}
        log.info("Started", extra={"fields": fields})
        lease = Lease(self._database, claim, self._settings.lease_seconds, self._closing)
        with lease, JobStore(self._database, claim) as store:
            ending = self._work(claim, store, Context(lease.report, self._settings.threads, store))
            tickets = self._record(partial(ending, claim=claim, seconds=lease.uncharged_seconds()), store)
        self._broker.publish(tickets)
        log.info("Finished", extra={"fields": fields})

    def _work(self, claim: steps.Claim, store: JobStore, context: Context) -> Ending:
        try:
            return self._compute(claim, context)
        except (steps.NotHeld, *UNAVAILABLE):
            raise
        except (ShuttingDown, SystemExit):
            ending: Ending = steps.release
        except OutOfTime:
            message = f"The job ran for too many seconds; {limits().exceeded('max_run_seconds')}."
            ending = partial(steps.fail, code="time-limit", message=message)
        except InvalidRequest as error:
            ending = partial(steps.fail, code="invalid-input", message=str(error))
        except AnalysisError as error:
            ending = partial(steps.fail, code="no-answer", message=str(error))
        except Exception as error:
            log.exception("The job raised an error.")
            message = f"Perenne failed with {type(error).__name__}; the worker's log has the details."
            ending = partial(steps.fail, code="internal-error", message=message)
        store.discard()
        return ending

    def _compute(self, claim: steps.Claim, context: Context) -> Ending:
        start = time.perf_counter()
        context.report(0.0)
        analysis = JOB_KINDS[claim.kind]
        request, work = analysis.validate(json.loads(claim.request), context.store), analysis.compute
        earlier_seconds = 0.0
        if not isinstance(work, Split):
            result = work(request, context)
        elif claim.stage == steps.PART:
            outcome = work.part(request, json.loads(claim.spec or "null"), context)
            return partial(steps.finish_part, outcome=write_json(outcome))
        elif claim.stage == steps.MERGE:
            with self._database.read() as connection:
                earlier_seconds = getattr(jobs.get(connection, claim.job_id), "seconds", 0.0)
            result = work.merge(request, self._outcomes(claim), context)
        else:
            plan = work.plan(request, context.stage(0, 0))
            if len(plan) > 1 and analysis.is_long(request):
                return partial(steps.split, specs=[write_json(spec) for spec in plan])
            result = work.run_here(request, plan, context)
        if claim.structure_id:
            with self._database.read() as connection:
                result.warnings += inspections.doubts_for_tag(connection, claim.structure_id, json.loads(claim.request))
        seconds = earlier_seconds + time.perf_counter() - start
        finished = analysis.finished(request, result, seconds)
        finished["warnings"][:0] = context.store.reading_doubts()
        return partial(steps.succeed, result=write_json(finished))

    def _outcomes(self, claim: steps.Claim) -> Iterator[Any]:
        with self._database.read() as connection:
            for step_id in steps.part_ids(connection, claim.job_id):
                yield json.loads(steps.outcome(connection, step_id))

    def _record(self, ending: Callable[[Connection], list[steps.Ticket]], store: JobStore) -> list[steps.Ticket]:
        """Waits out a restart of the database, unless the work's own writes were lost with the connection."""
        give_up = time.monotonic() + (0 if store.has_written else _PATIENCE_SECONDS)
        while True:
            try:
                with store.committing() as connection:
                    return ending(connection)
            except UNAVAILABLE:
                if time.monotonic() >= give_up or self._closing():
                    raise
                time.sleep(0.5)
