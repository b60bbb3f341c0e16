"""`keys create`, `keys list` and `keys revoke`. They talk to the store, not to the API."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated

import typer

from tanglewalk import InputError
from tanglewalk_service.cli.shared import DataDir, RedisUrl, plain_errors, settings_from
from tanglewalk_service.hosting.embedded import EmbeddedStore
from tanglewalk_worker.store import Connection, Keys

app = typer.Typer(no_args_is_help=True, help="Manage API keys, on the server's machine.")


@contextmanager
def _keys(data_dir: Path | None, redis_url: str | None) -> Iterator[Keys]:
    with plain_errors():
        settings = settings_from(data_dir=data_dir, redis_url=redis_url)
        outside = nullcontext(Connection(settings)) if settings.redis_url else None
        with outside or EmbeddedStore(settings).reachable() as connection:
            yield Keys(connection)


@app.command()
def create(
    user: Annotated[str, typer.Argument(help="Keys of one name share their jobs.")],
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Make a key and print it, once."""
    with _keys(data_dir, redis_url) as keys:
        key, secret = keys.create(user)
    print(f"Key {key.id} for {key.user}. It cannot be shown again:", file=sys.stderr)
    print(secret)


@app.command("list")
def list_keys(data_dir: DataDir = None, redis_url: RedisUrl = None) -> None:
    """List the keys' ids and users."""
    with _keys(data_dir, redis_url) as keys:
        for key in sorted(keys.all().values(), key=lambda key: key.created_at):
            print(key.id, key.created_at, key.user, sep="  ")


@app.command()
def revoke(
    which: Annotated[str, typer.Argument(help="A key's id, or a user for all their keys.")],
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Make a key stop working at once. Its user's jobs stay."""
    with _keys(data_dir, redis_url) as keys:
        count = keys.revoke(which)
        if not count:
            raise InputError(
                "key", "there is none with this id or user; see `tanglewalk keys list`"
            )
    print(f"Revoked: {count}")
