"""The API's socket, which outlives restarts of the process that serves it."""

import errno
import ipaddress
import socket

from tanglewalk_service.hosting import StartError
from tanglewalk_worker.base.settings import Config


def listen(settings: Config) -> socket.socket:
    host = settings.host
    port = settings.port
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartError(
                f"Port {port} is taken on {host}. Stop what uses it, or choose another with --port."
            ) from None
        raise StartError(
            f"Cannot listen on {host}:{port} ({error}); see --host and --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
