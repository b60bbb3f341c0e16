"""`serve`, `api` and `worker`."""

from typing import Annotated

import typer

from tanglewalk_service.cli.shared import DataDir, RedisUrl, plain_errors, settings_from
from tanglewalk_service.hosting import roles

app = typer.Typer()

Host = Annotated[str | None, typer.Option(help="127.0.0.1 by default; any other needs API keys.")]
Port = Annotated[int | None, typer.Option(help="8000 by default; 0 picks a free one.")]
Workers = Annotated[
    int | None, typer.Option(help="Processes for long jobs; by default one a core.")
]


@app.command()
def serve(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    workers: Workers = None,
    redis_url: RedisUrl = None,
) -> None:
    """Run the API, the workers and, without --redis-url, an embedded store."""
    with plain_errors():
        roles.serve(
            settings_from(
                host=host, port=port, data_dir=data_dir, workers=workers, redis_url=redis_url
            )
        )


@app.command()
def api(host: Host = None, port: Port = None, redis_url: RedisUrl = None) -> None:
    """Run the API alone, against an outside Redis."""
    with plain_errors():
        roles.api(settings_from(host=host, port=port, redis_url=redis_url))


@app.command()
def worker(workers: Workers = None, redis_url: RedisUrl = None) -> None:
    """Run workers alone, against an outside Redis."""
    with plain_errors():
        roles.worker(settings_from(workers=workers, redis_url=redis_url))
