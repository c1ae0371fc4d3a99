"""The least that FastAPI and Celery can do, for the load benchmark to compare with."""

import os
from typing import Any

from celery import Celery
from fastapi import FastAPI
from sqlalchemy import create_engine, text

_PREFIX = {"global_keyprefix": os.environ["PERENNE_BROKER_PREFIX"]}

api = FastAPI()
engine = create_engine(os.environ["PERENNE_DATABASE_URL"], pool_size=16)
tasks = Celery(broker=os.environ["PERENNE_BROKER_URL"], backend=os.environ["PERENNE_BROKER_URL"])
tasks.conf.update(broker_transport_options=_PREFIX, result_backend_transport_options=_PREFIX)


@api.get("/v1/jobs/{job_id}")
def read_row(job_id: str) -> dict[str, Any]:
    with engine.connect() as connection:
        return (
            connection.execute(text("SELECT id, kind, status FROM jobs WHERE id = :id"), {"id": job_id}).one()._asdict()
        )


@tasks.task(name="nothing")
def nothing() -> int:
    return 1
