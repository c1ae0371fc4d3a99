"""Real Perenne processes, and PostgreSQL and Redis servers, for tests and benchmarks."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from pathlib import Path

import httpx
import psutil
import psycopg
import redis
from sqlalchemy import make_url

from models import keys, migrating
from models.database import Database
from perenne.runtime.settings import Settings

PERENNE = str(Path(sys.executable).with_name("perenne"))
ADMIN_URL = os.environ.get("PERENNE_TEST_DATABASE_URL", "postgresql://postgres@127.0.0.1/postgres")
REDIS_URL = os.environ.get("PERENNE_TEST_BROKER_URL", "redis://127.0.0.1:6379/0")


class Missing(Exception):
    """A server or program that the test needs is not on this machine."""


def until(condition, seconds=60, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s"
        time.sleep(pause)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def clean_environment(**settings):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PERENNE_")}
    return kept | {f"PERENNE_{name.upper()}": str(value) for name, value in settings.items()}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """A command in a process group of its own, with its output in a file."""

    def __init__(self, command, folder, **options):
        self.log = Path(folder) / f"{uuid.uuid4().hex[:8]}.log"
        with self.log.open("wb") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self.popen = subprocess.Popen(command, start_new_session=True, **{"cwd": folder} | streams | options)

    def output(self):
        return self.log.read_text(errors="replace")

    def expect(self, pattern, seconds=90):
        until(lambda: re.search(pattern, self.output()) or self.popen.poll() is not None, seconds)
        match = re.search(pattern, self.output())
        assert match, self.output()
        return match

    def family(self):
        root = psutil.Process(self.popen.pid)
        return [root, *root.children(recursive=True)]

    def signal_all(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def stop(self):
        self.popen.terminate()
        return self.popen.wait(30)

    def kill(self):
        if self.popen.poll() is None:
            self.signal_all(signal.SIGKILL)
            self.popen.wait()


class Deployment(ExitStack):
    """Embedded, unless the settings hold a database_url and a broker_url."""

    def __init__(self, folder, command=(PERENNE,), **settings):
        super().__init__()
        self.folder, self.command, self.settings = Path(folder), list(command), settings
        self.embedded, self.port = "database_url" not in settings, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = self.enter_context(httpx.Client(base_url=self.url, timeout=120, trust_env=False))
        self.api, self.workers = None, []

    @cached_property
    def database(self):
        """The service's own database, for a test to look into."""
        own = {name: value for name, value in self.settings.items() if name in Settings.model_fields}
        database = Database(Settings(**{"database_url": None, "data_dir": self.folder / "perenne-data"} | own))
        self.callback(database.close)
        return database

    def spawn(self, *arguments, command=None, **settings):
        environment = clean_environment(**self.settings | settings)
        process = Process([*(command or self.command), *arguments], self.folder, env=environment)
        self.callback(process.kill)
        return process

    def cli(self, *arguments, stdin=None, **settings):
        environment = clean_environment(**self.settings | settings)
        options = {"cwd": self.folder, "capture_output": True, "text": True, "timeout": 300}
        return subprocess.run([*self.command, *map(str, arguments)], env=environment, input=stdin, **options)

    def start_api(self, **options):
        self.api = self.spawn("serve", "--port", str(self.port), **options)
        self.api.expect("Perenne is serving")

    def start_worker(self, *arguments, **settings):
        self.workers.append(self.spawn("worker", *arguments, **settings))
        return self.workers[-1]

    def migrate(self):
        """In this process, which is quicker, unless the command is another installation's."""
        if self.command == [PERENNE]:
            migrating.migrate(self.database)
        else:
            assert (migrated := self.cli("migrate")).returncode == 0, migrated.stderr

    def add_key(self, name, scope="write"):
        """Quicker than the command, for a service that has not yet started."""
        self.migrate()
        with self.database.transaction() as connection:
            return keys.create(connection, name, scope)[1]

    def start(self, workers=1):
        if not self.embedded:
            self.migrate()
            for _ in range(workers):
                self.start_worker()
        self.start_api()
        if workers:
            self.wait_until_ready()
        return self

    def wait_until_ready(self):
        until(lambda: self.http.get("/readyz").status_code == 200)

    def stop(self):
        return [process.stop() for process in (self.api, *self.workers) if process.popen.poll() is None]

    def submit(self, kind, request, **query):
        reply = self.http.post(f"/v1/analyses/{kind}", json=request, params=query)
        assert reply.status_code == 202, reply.text
        return reply.json()

    def job(self, job):
        return self.http.get(job["links"]["self"]).json()

    def finish(self, job, seconds=180):
        def ended():
            found = self.http.get(job["links"]["self"], headers={"Prefer": "wait=5"}).json()
            return found["status"] not in ("queued", "running", 503) and found

        return until(ended, seconds)

    def run(self, kind, request, **query):
        job = self.finish(self.submit(kind, request, **query))
        assert job["status"] == "succeeded", job
        return job

    def items(self, path, **query):
        page = self.http.get(path, params=query).json()
        yield from page["items"]
        while page["next"]:
            page = self.http.get(page["next"]).json()
            yield from page["items"]


@contextmanager
def shared_servers():
    """Settings for a new database and key space on this machine's PostgreSQL and Redis."""
    name = f"perenne_test_{uuid.uuid4().hex[:12]}"
    try:
        broker = redis.Redis.from_url(REDIS_URL, socket_connect_timeout=2)
        broker.ping()
        admin = psycopg.connect(ADMIN_URL, autocommit=True, connect_timeout=2)
        admin.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
    except (redis.RedisError, psycopg.Error) as error:
        raise Missing(f"PostgreSQL and Redis are needed: {error}") from None
    try:
        url = make_url(ADMIN_URL).set(database=name).render_as_string(hide_password=False)
        yield {"database_url": url, "broker_url": REDIS_URL, "broker_prefix": f"{name}:"}
    finally:
        with admin, broker:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
            for key in broker.scan_iter(f"{name}:*"):
                broker.delete(key)


@contextmanager
def deployment(stack, folder, **settings):
    """Not yet started. `stack` is "embedded" or "postgres"."""
    with ExitStack() as held:
        servers = held.enter_context(shared_servers()) if stack == "postgres" else {}
        yield held.enter_context(Deployment(folder, **servers | settings))


def program(name, *other_places):
    found = shutil.which(name) or next((str(p) for place in other_places for p in sorted(Path("/").glob(place))), None)
    if found is None:
        raise Missing(f"{name} is not installed")
    return found


class OwnRedis(ExitStack):
    """A server that a test may kill; it keeps nothing."""

    def __init__(self, folder, *options):
        super().__init__()
        self.folder, self.port, self._options = folder, free_port(), options
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        command = [program("redis-server"), "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = Process([*command, *map(str, self._options)], self.folder)
        self.callback(self.process.kill)
        self.process.expect("Ready to accept")


class OwnPostgres(ExitStack):
    """A server that a test may crash."""

    def __init__(self):
        super().__init__()
        self._bin = Path(program("pg_ctl", "usr/lib/postgresql/*/bin/pg_ctl")).resolve().parent
        self._folder, self.port = self.enter_context(tempfile.TemporaryDirectory()), free_port()
        # PostgreSQL refuses to run as root.
        self._user = "postgres" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self.url = f"postgresql://perenne@127.0.0.1:{self.port}/postgres"
        self._run("initdb", "--auth=trust", "--username=perenne", "--encoding=UTF8", "--no-sync")
        self.callback(self.crash, check=False)
        self.start()

    def _run(self, name, *arguments, check=True):
        command = [self._bin / name, "-D", f"{self._folder}/data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=check, capture_output=True, timeout=120)

    def start(self):
        options = f"-p {self.port} -k {self._folder} -c listen_addresses=127.0.0.1 -c fsync=off"
        self._run("pg_ctl", "-w", "-l", f"{self._folder}/log", "-o", options, "start")

    def crash(self, check=True):
        self._run("pg_ctl", "-w", "-m", "immediate", "stop", check=check)


class OwnPgBouncer(ExitStack):
    """In transaction mode, before the database at `url`. Successive transactions get different server connections."""

    def __init__(self, folder, url):
        super().__init__()
        binary, server, port = program("pgbouncer", "usr/sbin/pgbouncer"), make_url(url), free_port()
        self.url = server.set(host="127.0.0.1", port=port).render_as_string(hide_password=False)
        parts = server.translate_connect_args(database="dbname", username="user")
        settings = Path(self.enter_context(tempfile.TemporaryDirectory())) / "pgbouncer.ini"
        settings.write_text(
            f"[databases]\n{server.database} = {' '.join(f'{name}={value}' for name, value in parts.items())}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
            "pool_mode = transaction\nserver_round_robin = 1\n"
        )
        # It refuses to run as root.
        if user := "nobody" if os.geteuid() == 0 else None:
            shutil.chown(settings.parent, user)
        process = Process([binary, settings], folder, user=user, cwd=settings.parent)
        self.callback(process.kill)
        process.expect("process up")
