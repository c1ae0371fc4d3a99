"""API keys. Only a digest is stored; a key has 256 random bits, so a fast hash is enough."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, Row, insert, select, update

from models.schema.column_types import now
from models.schema.key_tables import api_keys

# A service rereads the keys this often.
REFRESH_SECONDS = 0.5


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def create(connection: Connection, name: str, scope: str) -> tuple[str, str]:
    """The new key's id and its secret, which is not kept."""
    key_id, secret = secrets.token_hex(4), f"prn_{secrets.token_urlsafe(32)}"
    values = {"id": key_id, "name": name, "scope": scope, "digest": digest(secret), "created_at": now()}
    connection.execute(insert(api_keys), values)
    return key_id, secret


def every(connection: Connection) -> Sequence[Row[Any]]:
    return connection.execute(select(api_keys).order_by(api_keys.c.created_at)).all()


def revoke(connection: Connection, key_id: str) -> None:
    live = (api_keys.c.id == key_id) & api_keys.c.revoked_at.is_(None)
    connection.execute(update(api_keys).where(live).values(revoked_at=now()))
