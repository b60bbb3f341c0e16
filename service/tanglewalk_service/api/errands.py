"""What helper processes do. They use the store themselves, so the API holds nothing large."""

import secrets
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from tanglewalk import InputError
from tanglewalk_service.outputs import Export, Finished, produce
from tanglewalk_service.readers.contents import Options
from tanglewalk_worker.base.settings import MB, Config
from tanglewalk_worker.specs.context import Context
from tanglewalk_worker.store import ArrayRecord, Arrays, Connection, Jobs, Verdict


class Submission(NamedTuple):
    body: bytes | Path
    owner: str
    idempotency: str | None
    request_id: str

    def create(self, jobs: Jobs, context: Context, settings: Config) -> tuple[Verdict, str]:
        from tanglewalk_worker.jobs import admit  # only this errand needs the physics

        job = admit(_read(self.body), context, settings, fingerprint=bool(self.idempotency))
        return jobs.create(
            secrets.token_hex(12), self.owner, job, self.idempotency, self.request_id
        )


def submit(settings: Config, submission: Submission) -> tuple[Verdict, str]:
    connection = _connection(settings)
    context = Context(partial(Arrays(connection, settings).load, submission.owner))
    return submission.create(Jobs(connection, settings), context, settings)


def upload(
    settings: Config, owner: str, body: bytes | Path, form: str, options: Options, temporary: bool
) -> ArrayRecord | Verdict:
    from tanglewalk_service.readers.upload import read_body  # h5py is slow to import

    found = read_body(_read(body), form, options, round(settings.max_upload_mb * MB))
    return Arrays(_connection(settings), settings).put(owner, found, temporary)


def export(settings: Config, job: Finished, wanted: Export, to: Path) -> None:
    """Jobs come with their spec and result as they are stored, which may be in pieces."""

    def whole(stored: Finished) -> Finished:
        spec, result = map(_connection(settings).whole, (stored.spec, stored.result))
        if spec is None or result is None:
            raise InputError("id", "this job has just been deleted")
        return replace(stored, spec=spec, result=result)

    to.write_bytes(produce(whole(job), *wanted._replace(over=wanted.over and whole(wanted.over))))


def _read(body: bytes | Path) -> bytes:
    return body if isinstance(body, bytes) else body.read_bytes()


@cache
def _connection(settings: Config) -> Connection:
    return Connection(settings)
