import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import update

from models import migrating
from models.schema.column_types import metadata
from models.schema.job_tables import jobs
from tests.harness import deployment
from tests.reference import request_of


@pytest.fixture
def empty(stack, tmp_path):
    with deployment(stack, tmp_path) as service:
        yield service


def test_migrating_an_empty_database_gives_the_models_schema(empty):
    migrating.migrate(empty.database)
    migrating.migrate(empty.database)
    with empty.database.read() as connection:
        assert compare_metadata(MigrationContext.configure(connection, opts={"compare_type": True}), metadata) == []


def test_a_newer_schema_is_refused(empty):
    migrating.migrate(empty.database)
    with empty.database.transaction() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    for command in (["serve", "--port", "0"], ["migrate"]):
        refused = empty.cli(*command)
        assert (refused.returncode, "newer" in refused.stderr) == (1, True)


def test_a_result_is_served_as_stored_whatever_the_models_now_say(service):
    job = service.run("chloride-initiation", request_of("chloride-fly-ash", samples=1000))
    old = '{"curve": {"time_years": [1.50], "renamed_since": [0]}}'
    with service.database.transaction() as connection:
        connection.execute(
            update(jobs).where(jobs.c.id == job["id"]).values(result=old, request='{"dropped_since": 1}')
        )
    assert service.http.get(job["links"]["result"]).text == old
    assert service.http.get(job["links"]["request"]).json() == {"dropped_since": 1}
    assert service.http.get(job["links"]["csv"]).text.split() == ["time_years,renamed_since", "1.5,0"]
    service.http.delete(job["links"]["self"])
