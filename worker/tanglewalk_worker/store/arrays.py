"""Uploads in the store."""

import hashlib
from dataclasses import dataclass
from typing import Any

import orjson

from tanglewalk import InputError
from tanglewalk_worker.base.settings import MB, Config
from tanglewalk_worker.store.connection import FORMAT, Connection, check_format
from tanglewalk_worker.store.jobs import Verdict
from tanglewalk_worker.store.pieces import PREFIX
from tanglewalk_worker.uploads import GONE, ReadUpload, Stored

TEMPORARY_MS = 3_600_000


@dataclass(frozen=True)
class ArrayRecord:
    """Times are milliseconds since 1970; `expires_at` is 0 for never."""

    id: str
    description: dict[str, Any]
    created_at: int
    expires_at: int


class Arrays:
    """The uploads of all users."""

    def __init__(self, connection: Connection, settings: Config) -> None:
        self._run = connection.run
        self._redis = connection.redis
        self._settings = settings
        self._whole = connection.whole

    def put(self, owner: str, upload: ReadUpload, temporary: bool = False) -> ArrayRecord | Verdict:
        """Store an upload, or say why not."""
        array_id = hashlib.sha256(f"{owner} {upload.digest}".encode()).hexdigest()[:32]
        description = orjson.dumps(upload.description)
        size = len(description) + sum(map(len, upload.data.values()))
        data = (item for name, npy in upload.data.items() for item in (f"data:{name}", npy))
        retention = TEMPORARY_MS if temporary else self._settings.retention_ms
        quota = round(self._settings.max_stored_mb * MB)
        fields = ("format", FORMAT, "description", description, *data)
        verdict = self._run("put_array", array_id, owner, retention, size, quota, *fields)
        record = self.get(array_id, owner) if verdict == b"stored" else None
        return record or ("full" if verdict == b"full" else "too_much")

    def get(self, array_id: str, owner: str) -> ArrayRecord | None:
        """An upload's description, or None if this owner has no such upload."""
        names = ("owner", "format", "description", "created_at", "expires_at")
        held_by, version, description, created, expires = self._redis.hmget(_key(array_id), names)
        if held_by != owner.encode() or (description := self._whole(description)) is None:
            return None
        check_format(version)
        return ArrayRecord(array_id, orjson.loads(description), int(created), int(expires))

    def newest(self, owner: str, limit: int) -> list[ArrayRecord]:
        """The descriptions of this owner's latest uploads."""
        ids = self._redis.zrevrange(f"{PREFIX}user:{owner}:arrays", 0, limit - 1)
        return [record for array_id in ids if (record := self.get(array_id.decode(), owner))]

    def delete(self, array_id: str, owner: str) -> int | None:
        """The number of jobs that keep it from being deleted; None if there is no such array."""
        users = int(self._run("delete_array", array_id, owner))
        return None if users < 0 else users

    def load(self, owner: str, array_id: str) -> Stored:
        """An upload as a job reads it, or an `InputError` if it is gone."""
        record = self.get(array_id, owner)
        if record is None:
            raise InputError("array", GONE)
        return Stored(
            record.description,
            lambda name: self._whole(self._redis.hget(_key(array_id), f"data:{name}")),
        )


def _key(array_id: str) -> str:
    return f"{PREFIX}array:{array_id}"
