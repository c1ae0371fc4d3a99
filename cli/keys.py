"""`perenne keys`. These commands work on the database itself, so they need no key."""

import sys
import time
from typing import Annotated, Literal

import typer

from cli.serving import DataDir, opened
from perenne.errors import PerenneError

app = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use it.")],
    scope: Annotated[Literal["read", "write"], typer.Option(help="A write key may also read.")] = "write",
    data_dir: DataDir = None,
) -> None:
    """Print a new key, once. From the first key on, every caller needs one."""
    from models import keys

    if not name.isprintable() or not 0 < len(name) <= 200:
        raise PerenneError("A key's name must be 1 to 200 printable characters.")
    with opened(data_dir) as (_, database), database.transaction() as connection:
        key_id, secret = keys.create(connection, name, scope)
    time.sleep(keys.REFRESH_SECONDS)
    print(f"Key {key_id} may {scope}. Keep it now; it cannot be shown again.", file=sys.stderr)
    print(secret)


@app.command("list")
def list_keys(data_dir: DataDir = None) -> None:
    """Show every key's id, scope, date, state and name."""
    from models import keys

    with opened(data_dir) as (_, database), database.read() as connection:
        for key in keys.every(connection):
            state = "revoked" if key.revoked_at else "active"
            print(f"{key.id}  {key.scope:5}  {key.created_at:%Y-%m-%d}  {state:7}  {key.name}")


@app.command()
def revoke(key: Annotated[str, typer.Argument(help="Its id, or its name.")], data_dir: DataDir = None) -> None:
    """Stop a key from working. It is refused by the time this returns."""
    from models import keys

    with opened(data_dir) as (_, database), database.transaction() as connection:
        found = [row.id for row in keys.every(connection) if row.id == key or (row.name == key and not row.revoked_at)]
        if len(found) != 1:
            raise PerenneError(f"{len(found)} keys match; give an id from `perenne keys list`.")
        keys.revoke(connection, found[0])
    time.sleep(keys.REFRESH_SECONDS)
    print(f"Key {found[0]} is revoked.")
