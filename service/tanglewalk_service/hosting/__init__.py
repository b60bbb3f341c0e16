"""Starting, supervising and stopping the service's processes."""

import sys


class StartError(Exception):
    """The service cannot start. The message says why, and what to do."""


def require_unix() -> None:
    if sys.platform == "win32":
        raise StartError(
            "The server needs Linux or macOS. On Windows, run it in WSL2 or with Docker; the "
            "client and `tanglewalk submit` work as they are."
        )
