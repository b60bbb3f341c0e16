"""One line format for every process."""

import logging
import sys
import time


def configure_logging(level: str, role: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    formatter = logging.Formatter(
        f"%(asctime)s %(levelname)s {role}[%(process)d] %(message)s", "%Y-%m-%dT%H:%M:%SZ"
    )
    formatter.converter = time.gmtime
    handler.setFormatter(formatter)
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("tanglewalk").setLevel(level.upper())
    # Celery prints a page of traceback for each lost connection; the heartbeat says it in a line.
    logging.getLogger("celery.worker.consumer").setLevel(logging.CRITICAL)
