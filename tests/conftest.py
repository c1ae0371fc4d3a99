import os

# As the command does, and before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from tests.harness import Missing, deployment

STACKS = ["embedded", "postgres"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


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


@pytest.fixture(scope="session", params=STACKS)
def service(request, tmp_path_factory):
    """A running service that tests share, on each stack."""
    with deployment(request.param, tmp_path_factory.mktemp(request.param)) as running:
        yield running.start()


@pytest.fixture(params=STACKS)
def stack(request):
    return request.param
