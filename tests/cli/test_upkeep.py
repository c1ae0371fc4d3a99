"""`perenne backup`, restoring on either database, and `perenne prune`."""

import sqlite3
import subprocess
from contextlib import closing
from datetime import UTC, datetime

import pytest
from sqlalchemy import func, insert, select, update
from typer.testing import CliRunner

from cli.main import app
from models import jobs
from models.schema.job_tables import job_files, job_rows
from models.schema.job_tables import jobs as job_table
from perenne.errors import InvalidRequest, PerenneError
from tests import nbi
from tests.harness import deployment, program
from tests.reference import request_of

JOB = "chloride-initiation", request_of("chloride-fly-ash", samples=1000)


def command(*arguments, **settings):
    environment = {f"PERENNE_{name.upper()}": str(value) for name, value in ({"database_url": ""} | settings).items()}
    return CliRunner().invoke(app, list(map(str, arguments)), env=environment, catch_exceptions=False).stdout


@pytest.fixture(autouse=True)
def _leave_logging_alone(monkeypatch):
    monkeypatch.setattr("perenne.runtime.logs.configure", lambda _: None)


@pytest.mark.slow
def test_a_backup_of_a_running_service_restores_everything_and_finishes_what_was_waiting(stack, tmp_path):
    def contents(service):
        paths = ("/v1/structures", "/v1/datasets", screening["links"]["rows"], screening["links"]["result"])
        return [service.http.get(path).raise_for_status().text.replace(service.url, "") for path in paths]

    (copy := tmp_path / "copy").mkdir()
    with deployment(stack, tmp_path) as first, deployment(stack, copy) as second:
        key = {"Authorization": f"Bearer {first.start().cli('keys', 'create', 'kept').stdout.strip()}"}
        first.http.headers.update(key)
        first.finish(first.http.post("/v1/imports?source=kept", content=nbi.delimited(nbi.many(30))).json())
        first.http.post("/v1/datasets", content=b"a,b\n1,2\n").raise_for_status()
        screening = first.run("inventory-screening", {"filter": {"source": "kept"}, "seed": 1})
        for process in first.workers[0].family() if first.workers else first.api.family()[1:]:
            process.suspend()
        waiting = first.submit(*JOB)
        if first.embedded:
            assert first.cli("backup", copy / "perenne-data").returncode == 0
        else:
            dump = tmp_path / "perenne.dump"
            subprocess.run([program("pg_dump"), "-Fc", "-f", dump, first.settings["database_url"]], check=True)
            subprocess.run([program("pg_restore"), "-d", second.settings["database_url"], dump], check=True)
        later = first.submit(*JOB)

        assert second.start().http.get("/v1/jobs").status_code == 401
        second.http.headers.update(key)
        assert contents(second) == contents(first)
        assert second.finish({"links": {"self": f"/v1/jobs/{waiting['id']}"}})["status"] == "succeeded"
        assert second.http.get(f"/v1/jobs/{later['id']}").status_code == 404
        second.run(*JOB)


def test_a_backup_holds_what_was_committed_and_changes_nothing(tmp_path):
    with closing(sqlite3.connect(tmp_path / "perenne.db")) as live:
        live.executescript("PRAGMA journal_mode=WAL; CREATE TABLE notes (n); INSERT INTO notes VALUES (1)")
        live.execute("INSERT INTO notes VALUES (2)")
        (tmp_path / "perenne.db").chmod(0o600)
        command("backup", tmp_path / "a/b%20?", data_dir=tmp_path)
        assert live.execute("SELECT name FROM sqlite_master").fetchall() == [("notes",)]
    (file,) = (tmp_path / "a/b%20?").iterdir()
    assert (file.name, file.stat().st_mode & 0o777) == ("perenne.db", 0o600)
    with closing(sqlite3.connect(file)) as copy:
        assert copy.execute("SELECT * FROM notes").fetchall() == [(1,)]


def test_a_backup_that_cannot_be_made_says_why_and_leaves_nothing(tmp_path):
    (tmp_path / "perenne.db").write_bytes(b"damaged" * 100)
    for target, settings, reason in [
        ("new", {"data_dir": tmp_path / "mistyped"}, "no Perenne data"),
        ("new", {"database_url": "postgresql://unused"}, "pg_dump"),
        (".", {"data_dir": tmp_path}, "in use"),
        ("perenne.db", {"data_dir": tmp_path}, "in use"),
        ("new", {"data_dir": tmp_path}, "No backup"),
    ]:
        with pytest.raises(PerenneError, match=reason):
            command("backup", tmp_path / target, **settings)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["perenne.db"]


def add_job(connection, label, status, ended_on):
    job_id = jobs.create(connection, jobs.Submission("inventory-import", "{}", "short", "", label, file=[b"file"]))
    times = {
        "created_at": datetime(2000, 1, 1, tzinfo=UTC),
        "finished_at": ended_on and datetime.fromisoformat(ended_on),
    }
    connection.execute(update(job_table).where(job_table.c.id == job_id).values(status=status, **times))
    connection.execute(insert(job_rows).values(job_number=jobs.get(connection, job_id).number, position=0, content="1"))


def test_prune_removes_only_what_ended_before_the_date_and_a_dry_run_nothing(stack, tmp_path):
    def left():
        with service.database.read() as connection:
            counts = {connection.scalar(select(func.count()).select_from(table)) for table in (job_rows, job_files)}
            labels = set(connection.scalars(select(job_table.c.label)))
        assert counts == {len(labels)}
        return labels

    with deployment(stack, tmp_path, data_dir=tmp_path) as service:
        service.migrate()
        with service.database.transaction() as connection:
            for status in ("succeeded", "failed", "cancelled"):
                add_job(connection, status, status, "2020-05-31T23:59:59Z")
            for status in ("queued", "running"):
                add_job(connection, status, status, None)
            add_job(connection, "on the day", "succeeded", "2020-06-01T00:00Z")

        def prune(*options):
            return command("prune", "--before", *options, **service.settings)

        assert prune("2020-06-01", "--dry-run").startswith("Would remove 3 jobs")
        assert prune("2020-06-01T01:00+02:00").startswith("Removed 0 jobs")
        assert len(left()) == 6
        assert prune("2020-06-01").split()[-2:] == ["3", "inventory-import"]
        assert left() == {"queued", "running", "on the day"}
        assert prune("2999-01-01").startswith("Removed 1 job ")
        assert left() == {"queued", "running"}


@pytest.mark.parametrize("date", ["01/02/2030", "2030", "yesterday", "2030-02-30", "0001-01-01T00:00+05:00"])
def test_prune_guesses_no_date(date, tmp_path):
    with pytest.raises(InvalidRequest, match="--before"):
        command("prune", "--before", date, data_dir=tmp_path)
