"""What a kind of analysis declares. Its route, schema, task, command and report all come from this."""

import re
import time
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from perenne.framework.context import Context
from perenne.framework.doubts import doubts_about
from perenne.framework.figures import Figure
from perenne.framework.results import Result
from perenne.framework.rows import Rows
from perenne.framework.storage import Store
from perenne.framework.validation import parse

Json = dict[str, Any]
Request = TypeVar("Request", bound=BaseModel)

# Work that is expected to take longer than this on one core goes to the long queue.
SHORT_JOB_SECONDS = 2.0
MERGE_SHARE = 0.05
_SHARED_REMARKS = ("unit-converted", "remark-skipped", "cells-without-value")
_DOUBTS_SPELLED_OUT = 2
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")


@dataclass(frozen=True)
class Split(Generic[Request]):
    """Work in parts that any worker may take. Plans and outcomes must survive a trip through JSON.

    The plan depends on the request and the stored data alone, never on the number of workers. With an empty plan,
    `merge` does all the work.
    """

    plan: Callable[[Request, Context], Sequence[Any]]
    part: Callable[[Request, Any, Context], Any]
    merge: Callable[[Request, Iterable[Any], Context], Result]

    def __call__(self, request: Request, context: Context) -> Result:
        return self.run_here(request, self.plan(request, context), context)

    def run_here(self, request: Request, plan: Sequence[Any], context: Context) -> Result:
        if not plan:
            return self.merge(request, (), context)
        step = (1 - MERGE_SHARE) / len(plan)
        outcomes = (self.part(request, spec, context.stage(i * step, (i + 1) * step)) for i, spec in enumerate(plan))
        return self.merge(request, outcomes, context.stage(1 - MERGE_SHARE, 1.0))


@dataclass(frozen=True)
class Analysis(Generic[Request]):
    """`answer` and `figures` read stored JSON, not models, so that old results stay readable."""

    kind: str
    title: str
    method: str
    """A paragraph on the model and the method, for the API's documentation and the report."""
    request: type[Request]
    result: type[Result]
    compute: Callable[[Request, Context], Result]
    example: Json
    answer: Callable[[Json], str]
    """The result in a sentence or two."""
    figures: Callable[[Json, Json], Sequence[Figure]]
    """The plots of a request and its result."""
    main_table: str | None
    """The dotted path of the table that result.csv holds; with none, it holds the single values."""
    headline: str
    """The dotted path of the single value that best sums up a run."""
    seconds: Callable[[Request], float]
    """Roughly how long the work takes on one core."""
    rows: Rows | None = None
    brief: Callable[[Json], Json] | None = None
    """A table for people to read, where the main table would not do."""
    unprinted: Sequence[str] = ()
    """Tables that a report leaves to its plots."""
    user_named: Sequence[str] = ()
    """Fields of the request or the result whose keys the user chose."""
    remarks: Sequence[str] = ()
    """The codes of warnings that only inform. Any other warning puts the answer in doubt, and `verdict` says so."""
    changes: Callable[[Json], Set[str]] | None = None
    """Names what a stored request changes. Jobs of this kind that change the same thing run in the order posted."""
    inner: "Callable[[Json], Analysis[Any]] | None" = None
    """For a kind that runs another: which one, from the result."""

    def validate(self, data: Any, store: Store) -> Request:
        return parse(self.request, data, store)

    def is_long(self, request: Request) -> bool:
        return self.seconds(request) > SHORT_JOB_SECONDS

    def run(self, request: Request, context: Context) -> Json:
        start = time.perf_counter()
        result = self.compute(request, context)
        context.report(1.0)
        return self.finished(request, result, time.perf_counter() - start)

    def finished(self, request: Request, result: Result, seconds: float) -> Json:
        """The result as it is stored, with the doubts about its request first among its warnings."""
        result.provenance.seconds = round(seconds, 4)
        result.warnings = [*doubts_about(request), *result.warnings]
        data = result.model_dump(mode="json")
        return {name: data[name] for name in sorted(data, key=lambda name: name in Result.model_fields)}

    def verdict(self, result: Json) -> str:
        """The answer as people are shown it: followed by the first sentence of each warning that puts it in doubt."""
        remarks = {*_SHARED_REMARKS, *self.remarks, *(self.inner(result).remarks if self.inner else ())}
        reasons: dict[str, str] = {}
        for warning in result["warnings"]:
            if warning["code"] not in remarks:
                reasons.setdefault(warning["code"], _SENTENCE_END.split(warning["message"])[0])
        if not reasons:
            return self.answer(result)
        more = ["See the other warnings too."] * (len(reasons) > _DOUBTS_SPELLED_OUT)
        told = [*list(reasons.values())[:_DOUBTS_SPELLED_OUT], *more]
        return f"{self.answer(result)} This answer is in doubt: {' '.join(told)}"


def filled_in(request: BaseModel) -> Json:
    """The request with its presets, defaults and seed, as JSON that gives the same result again."""
    return request.model_dump(mode="json", exclude_none=True)
