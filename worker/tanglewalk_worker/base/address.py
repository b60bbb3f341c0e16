"""Where Redis is. The URL is read here and nowhere else, and no message repeats any of it."""

import re
import ssl
from typing import Any
from urllib.parse import quote, unquote

SCHEMES = ("redis://", "rediss://", "unix://")


def connection_arguments(url: str) -> dict[str, Any]:
    """What redis-py's connections take. A password may hold any sign, escaped or not.

    >>> found = connection_arguments("redis://ada:a;b/c@d@lab:6380?db=3")
    >>> [found[name] for name in ("username", "password", "host", "port", "db")]
    ['ada', 'a;b/c@d', 'lab', 6380, 3]
    """
    import redis  # slow to import, and every command reads the settings

    if not url.startswith(SCHEMES):
        raise ValueError("must begin with redis://, rediss:// or unix://")
    scheme, _, rest = url.partition("://")
    login, _, place = rest.rpartition("@")
    if rest.startswith("/") or re.search(r"[?&](?:password|username)=", login):
        login = ""
        place = rest
    user, colon, password = (quote(unquote(text), safe=":") for text in login.partition(":"))
    try:
        found: dict[str, Any] = redis.connection.parse_url(  # type: ignore[no-untyped-call]
            f"{scheme}://{user}{colon}{password}{'@' * bool(login)}{place.replace('#', '%23')}"
        )
        kind = found.setdefault("connection_class", redis.Connection)
        if scheme == "rediss":
            found.setdefault("ssl_cert_reqs", ssl.CERT_REQUIRED)
        kind(**{name: value for name, value in found.items() if name != "connection_class"})
    except (ValueError, TypeError, redis.RedisError):
        raise ValueError(
            "cannot be read; write redis://USER:PASSWORD@HOST:PORT/DATABASE or unix:///PATH, with "
            "only redis-py's connection options after a ?"
        ) from None
    return found
