"""One line format for every process."""

import logging
import sys
import time


def configure_logging(level: str, role: str) -> None:
    """One line for each entry on standard error, with the time in UTC and the process's role."""
    handler = logging.StreamHandler(sys.stderr)
    formatter = logging.Formatter(
        f"%(asctime)s %(levelname)s {role}[%(process)d] %(message)s", "%Y-%m-%dT%H:%M:%SZ"
    )
    formatter.converter = time.gmtime
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("tanglewalk").setLevel(level.upper())
    # Celery prints a traceback for each lost connection or process; both are told in a line anyway.
    for name in ("celery.worker.consumer", "celery.worker.request"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
