"""Progress on the terminal, and results on it or in files."""

import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import Progress

from tanglewalk import InputError
from tanglewalk_client import Client, Job, JobWarning
from tanglewalk_service.cli.shared import printable
from tanglewalk_service.outputs import DATA_TYPES, PLOT_TYPES, Finished

EXTENSIONS = [*DATA_TYPES, *PLOT_TYPES]

Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help=f"A file ending in {', '.join(EXTENSIONS)}. Repeatable.",
    ),
]
TableName = Annotated[str | None, typer.Option(help="Which table a CSV file gets.")]
Producer = Callable[[str, str | None], bytes]


def check_outputs(paths: Sequence[Path] | None) -> None:
    """Before the job runs, so that no result is lost to a slip in a file name."""
    for path in paths or ():
        if path.suffix[1:].lower() not in EXTENSIONS:
            raise InputError("--output", f"{path} must end in one of {', '.join(EXTENSIONS)}")
        if not path.parent.is_dir() or path.is_dir():
            raise InputError("--output", f"{path} is not a file in an existing folder")


def deliver(
    produce: Producer, job: Job | Finished, paths: Sequence[Path] | None, table: str | None
) -> None:
    """Write each file, or else the JSON to standard output."""
    for sentence in job.inputs:
        print(printable(sentence), file=sys.stderr)
    for warning in job.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)
    if not paths:
        print(produce("json", None).decode())
    for path in paths or ():
        extension = path.suffix[1:].lower()
        path.write_bytes(produce(extension, table if extension == "csv" else None))
        print(f"Wrote {path}", file=sys.stderr)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1)
        yield lambda fraction: bar.update(task, completed=fraction)


def await_and_deliver(
    client: Client, job: Job | str, paths: Sequence[Path] | None, table: str | None
) -> None:
    job_id = job if isinstance(job, str) else job.id
    try:
        quietly = warnings.catch_warnings(action="ignore", category=JobWarning)  # printed below
        with progress_bar("Computing") as report, quietly:
            ended = client.wait(job, progress=lambda state: report(state.progress))
    except KeyboardInterrupt:
        print(f"The job goes on: `tanglewalk result {job_id}` or `cancel` it.", file=sys.stderr)
        raise typer.Exit(130) from None
    deliver(lambda kind, name: client.download(ended, kind, table=name), ended, paths, table)
