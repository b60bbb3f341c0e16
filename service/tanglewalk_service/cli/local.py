"""Computes a job in this process, exactly as a worker would."""

from typing import Any

from tanglewalk import InputError
from tanglewalk.base import Progress
from tanglewalk_service import __version__
from tanglewalk_service.outputs import Finished
from tanglewalk_service.readers.contents import Options
from tanglewalk_worker.base.settings import MB, Settings
from tanglewalk_worker.jobs import computed_here, parse_job
from tanglewalk_worker.specs.context import Context
from tanglewalk_worker.uploads import Stored, Upload


class LocalRun:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._uploads: dict[str, Upload] = {}

    def upload(self, data: bytes, options: Options) -> tuple[str, list[str]]:
        from tanglewalk_service.readers.upload import read_body  # h5py is slow to import

        upload = read_body(data, "", options, round(self._settings.max_upload_mb * MB))
        self._uploads[upload.digest[:32]] = upload
        is_log = upload.description.get("use") == "log"
        return upload.digest[:32], ["log"] if is_log else upload.description["names"]

    def run(self, request: dict[str, Any], progress: Progress) -> Finished:
        context = Context(self._load)
        job = parse_job(request, context)
        result, warnings = computed_here(job, self._settings, progress)
        stored = job.to_json(), result.to_json()
        return Finished(
            "local", job.kind, job.label, __version__, warnings, *stored, context.inputs
        )

    def _load(self, array_id: str) -> Stored:
        if array_id not in self._uploads:
            raise InputError("array", 'names an upload on a server; give {"file": "path"} instead')
        return Stored(self._uploads[array_id].description, self._uploads[array_id].data.get)
