"""Admission as a helper process does it, with its own connection to the uploads."""

from functools import cache, partial

from tanglewalk_worker.admission import admit
from tanglewalk_worker.settings import Settings
from tanglewalk_worker.specs.context import Context
from tanglewalk_worker.store.arrays import Arrays
from tanglewalk_worker.store.connection import Connection
from tanglewalk_worker.store.jobs import NewJob


def admit_large(body: bytes, owner: str, settings: Settings, fingerprint: bool) -> NewJob:
    context = Context(partial(_arrays(settings).load, owner))
    return admit(body, context, settings, fingerprint=fingerprint)


@cache
def _arrays(settings: Settings) -> Arrays:
    return Arrays(Connection(settings.redis_url or ""), settings)
