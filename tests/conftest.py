import gc
import os
from contextlib import ExitStack
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from perenne.runtime.cores import tune_process
from tests.harness import Missing, deployment

# As the command does, and before NumPy loads.
tune_process()

STACKS = ["embedded", "postgres"]
# The longest files go first, so that no core is left to finish one alone.
FIRST = ("tests/api/test_jobs.py", "tests/test_docs.py", "tests/release/", "tests/api/pages/", "tests/worker/")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(FIRST))
    # What was imported for the tests stays, so the collector need not look through it again.
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    return (yield from _skip_what_is_missing())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    return (yield from _skip_what_is_missing())


def _skip_what_is_missing():
    try:
        return (yield)
    except Missing as missing:
        if os.environ.get("PERENNE_TEST_REQUIRE_ALL"):
            raise
        pytest.skip(str(missing))


@pytest.fixture(scope="session")
def service_on(tmp_path_factory):
    """Gives a stack's running service. Each is started when first asked for, and kept for all the tests that follow."""
    with ExitStack() as held:
        yield cache(lambda stack: held.enter_context(deployment(stack, tmp_path_factory.mktemp(stack))).start())


@pytest.fixture(scope="module", params=STACKS)
def service(request, service_on):
    """A running service that tests share, on each stack."""
    return service_on(request.param)


@pytest.fixture(params=STACKS)
def stack(request):
    return request.param
