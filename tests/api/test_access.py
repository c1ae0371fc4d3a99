"""Keys, loopback-only serving, limits, and what a fuzzer finds."""

import re
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from fastapi.routing import iter_route_contexts

from api.app import create_app
from api.service import Service
from models.database import Database
from perenne.runtime.settings import Settings
from tests.conftest import STACKS
from tests.harness import clean_environment, deployment
from tests.reference import request_of

ROUTE, QUICK = "/v1/analyses/chloride-initiation", request_of("chloride-fly-ash", samples=1000)
OPEN = {"/healthz", "/readyz", "/docs", "/openapi.json", "/sign-in", "/sign-out"}


@pytest.fixture(scope="module", params=STACKS)
def keyed(request, tmp_path_factory):
    limits = {
        "max_body_bytes": 100_000,
        "max_upload_bytes": 200_000,
        "max_live_jobs": 3,
        "max_ages": 300,
        "max_sweep_runs": 6,
    }
    with deployment(request.param, tmp_path_factory.mktemp("keyed"), **limits) as service:
        service.keys = {name: service.add_key(name, "read" if name == "r" else "write") for name in "abr"}
        yield service.start()


def bearer(service, name):
    return {"Authorization": f"Bearer {service.keys[name]}"}


def every_route(tmp_path):
    settings = Settings(data_dir=tmp_path, database_url=None, broker_url=None)
    routes = iter_route_contexts(create_app(Service.of(settings, Database(settings))).routes)
    return [(method, re.sub(r"{\w+}", "x", route.path)) for route in routes for method in (route.methods or ())]


def test_every_route_checks_the_key(keyed, tmp_path):
    routes = [(method, path) for method, path in every_route(tmp_path) if path not in OPEN]
    assert len(routes) > 40
    for method, path in routes:
        for headers in ({}, {"Authorization": "Bearer prn_wrong"}):
            assert keyed.http.request(method, path, headers=headers).status_code == 401, (method, path)
        as_reader = keyed.http.request(method, path, headers=bearer(keyed, "r")).status_code
        assert (as_reader == 403) == (method not in ("GET", "HEAD")), (method, path)


def test_a_job_notes_its_key_and_idempotency_is_per_key(keyed):
    jobs = [
        keyed.http.post(
            ROUTE, json=QUICK, headers=bearer(keyed, name) | {"Idempotency-Key": "same", "Prefer": "wait=60"}
        ).json()
        for name in "aab"
    ]
    assert jobs[0]["id"] == jobs[1]["id"] != jobs[2]["id"]
    assert re.search(rf"{jobs[2]['key_id']} +write .* b$", keyed.cli("keys", "list").stdout, re.MULTILINE)


def test_a_key_is_never_stored_or_logged_and_stops_when_revoked(keyed):
    secret = keyed.cli("keys", "create", "short-lived").stdout.strip()
    headers = {"Authorization": f"Bearer {secret}"}
    assert keyed.http.get("/v1/jobs", headers=headers).status_code == 200
    keyed.http.get(f"/v1/jobs/{secret}?key={secret}", headers={"X-Request-Id": secret})
    keyed.http.get(f"/v1/jobs/{secret}/rows?key={secret}", headers=headers)
    assert keyed.cli("keys", "revoke", "short-lived").returncode == 0
    assert keyed.http.get("/v1/jobs", headers=headers).status_code == 401
    assert not any(secret.encode() in path.read_bytes() for path in keyed.folder.rglob("*") if path.is_file())


def test_a_cookie_is_no_use_to_another_site(keyed):
    with httpx.Client(base_url=keyed.url, trust_env=False) as browser:
        assert (
            "samesite=strict" in browser.post("/sign-in", data={"key": keyed.keys["a"]}).headers["set-cookie"].lower()
        )
        assert browser.get("/v1/jobs").status_code == 200
        assert browser.post(ROUTE, json=QUICK, headers={"Origin": "http://127.0.0.1:1"}).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "bridges.example"},
        {"Host": "127.0.0.1.example"},
        {"Origin": "http://bridges.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"X-Forwarded-For": "127.0.0.1"},
    ],
    ids=str,
)
def test_without_keys_only_this_machine_may_call(service, headers):
    assert service.http.get("/v1/jobs", headers=headers).status_code == 403
    assert service.http.get("/v1/jobs", headers={"Origin": service.url}).status_code == 200


def test_without_keys_no_other_address_is_served(service):
    refused = service.cli("serve", "--host", "0.0.0.0", "--port", "0")
    assert (refused.returncode, "perenne keys create" in refused.stderr) == (1, True)


def test_each_limit_is_named(keyed):
    def detail(route, status, **options):
        reply = keyed.http.post(route, headers=bearer(keyed, "a"), **options)
        assert reply.status_code == status
        return reply.json()["detail"]

    assert "MAX_BODY_BYTES" in detail(ROUTE, 413, content=b" " * 100_001)
    assert "MAX_BODY_BYTES" in detail(ROUTE, 413, content=iter([b" " * 60_000] * 2))
    assert "MAX_UPLOAD_BYTES" in detail("/v1/datasets", 413, content=iter([b"1,2\n" * 30_000] * 2))
    assert "MAX_UPLOAD_BYTES" in detail("/v1/imports", 413, files={"file": b"1" * 200_001})
    assert "MAX_AGES" in detail(ROUTE, 422, json=request_of("chloride-fly-ash", times_years=None, step_years=0.1))
    sweep = {"kind": "chloride-initiation", "request": QUICK, "vary": {"target_beta": [1] * 7}}
    assert "MAX_SWEEP_RUNS" in detail("/v1/analyses/sweep", 422, json=sweep)
    live = [
        keyed.http.post(ROUTE, json=QUICK | {"samples": 10**9}, headers=bearer(keyed, "a")).json() for _ in range(3)
    ]
    assert "MAX_LIVE_JOBS" in detail(ROUTE, 429, json=QUICK)
    assert keyed.http.post(ROUTE, json=QUICK, headers=bearer(keyed, "b")).status_code == 202
    for job in live:
        keyed.http.post(job["links"]["cancel"], headers=bearer(keyed, "a"))


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_and_no_undocumented_reply(stack, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with deployment(stack, tmp_path, max_run_seconds=2) as service:
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            f"{service.start().url}/openapi.json",
            "--checks",
            checks,
        ]
        command += [
            "--phases",
            "examples,fuzzing",
            "--max-examples",
            "12",
            "--seed",
            "1",
            "--suppress-health-check",
            "all",
        ]
        environment = clean_environment() | {"NO_PROXY": "127.0.0.1"}
        found = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900)
        assert found.returncode == 0, found.stdout[-6000:]
        assert all(job["error"]["code"] != "internal-error" for job in service.items("/v1/jobs", status="failed"))
