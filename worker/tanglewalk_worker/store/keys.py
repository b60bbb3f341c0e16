"""API keys. Only their SHA-256 digests are kept; the keys are random, so no salt is needed."""

import hashlib
import re
import secrets
from dataclasses import asdict, dataclass
from datetime import UTC, datetime

import orjson

from tanglewalk import InputError
from tanglewalk_worker.store.connection import FORMAT, Connection
from tanglewalk_worker.store.pieces import PREFIX

KEYS = PREFIX + "keys"
USER_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.@-]{0,63}")


@dataclass(frozen=True)
class Key:
    id: str
    user: str
    created_at: str
    format: int = FORMAT


def digest(secret: str) -> str:
    """The hash under which an API key is kept."""
    return hashlib.sha256(secret.encode()).hexdigest()


def user_of(stored: bytes | None) -> str | None:
    """Whose key this stored record is, if there is one."""
    return None if stored is None else Key(**orjson.loads(stored)).user


class Keys:
    """API keys, of which only hashes are kept."""

    def __init__(self, connection: Connection) -> None:
        self._redis = connection.redis

    def create(self, user: str) -> tuple[Key, str]:
        """The key's record, and the secret, which cannot be read back later."""
        if not USER_NAME.fullmatch(user):
            raise InputError("user", "must be up to 64 letters, digits and _ . @ -")
        secret = "tw_" + secrets.token_urlsafe(32)
        key = Key(digest(secret)[:8], user, datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"))
        self._redis.hset(KEYS, digest(secret), orjson.dumps(asdict(key)))
        return key, secret

    def all(self) -> dict[bytes, Key]:
        """By hash."""
        return {name: Key(**orjson.loads(key)) for name, key in self._redis.hgetall(KEYS).items()}

    def revoke(self, id_or_user: str) -> int:
        """Removes one key, or all of one user's, and says how many that were."""
        doomed = [name for name, key in self.all().items() if id_or_user in (key.id, key.user)]
        return int(self._redis.hdel(KEYS, *doomed)) if doomed else 0
