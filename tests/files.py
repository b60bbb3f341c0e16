"""Files on their way to a field or a job, with no server."""

from tanglewalk_service.readers.contents import Options
from tanglewalk_service.readers.upload import read_body
from tanglewalk_worker.specs.arrays import Reader
from tanglewalk_worker.specs.context import Context
from tanglewalk_worker.uploads.stored import Stored
from tests.requests import computed

FILE = {"array": "file"}


def uploaded(data, limit=10**7, **options):
    data = data if isinstance(data, bytes) else data.encode()
    upload = read_body(data, "", Options(**options), limit)
    return Stored(upload.description, upload.data.get)


def holding(data, **options):
    """A context in which every upload is this file."""
    stored = uploaded(data, **options)
    return Context(lambda _: stored)


def values(data, pick=None, field="", **options):
    """What a field gets, with a row or a column as a vector."""
    found, _ = Reader().values(FILE | (pick or {}), holding(data, **options), field)
    return found.ravel() if 1 in found.shape else found


def measured(data, pick=None, options=None, field="counts", **fields):
    request = {"kind": "state", field: FILE | (pick or {}), "resamples": 100} | fields
    if field != "counts":
        del request["resamples"]
    return computed(request, holding(data, **(options or {})))
