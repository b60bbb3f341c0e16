"""Serves the API on a listening socket. As a module, it takes that socket's file descriptor."""

import socket
import sys
from contextlib import suppress
from types import FrameType

from tanglewalk_worker.base.settings import Config
from tanglewalk_worker.runtime import configure_logging, exit_with_parent, loading

DRAIN_SECONDS = 3
OPEN_FILES = 10_240


def serve_api(settings: Config, listener: socket.socket) -> None:
    import resource  # Windows has none, and must get as far as saying so

    with suppress(ValueError, OSError):  # each waiting client holds a socket
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (min(most, OPEN_FILES) if most > 0 else OPEN_FILES, most)
        )
    with loading():  # the supervisor and the helpers import this module too, and need none of it
        import uvicorn

        from tanglewalk_service.api.app import create_app

        app = create_app(settings)

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            app.state.backend.notifier.close()
            super().handle_exit(sig, frame)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=DRAIN_SECONDS,
    )
    Server(config).run([listener])


if __name__ == "__main__":
    exit_with_parent()
    inherited = Config()
    configure_logging(inherited.log_level, "api")
    serve_api(inherited, socket.socket(fileno=int(sys.argv[1])))
