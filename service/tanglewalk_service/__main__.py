"""The `tanglewalk` command."""

import os

from tanglewalk_worker.base.settings import ONE_THREAD


def main() -> None:
    os.environ.update(ONE_THREAD)  # before NumPy is imported, and as on a worker

    from tanglewalk_service.cli import app

    app(prog_name="tanglewalk")


if __name__ == "__main__":
    main()
