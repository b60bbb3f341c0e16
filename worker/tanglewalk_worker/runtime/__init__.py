"""Celery's workers, and the habits of every process that the service starts."""

from tanglewalk_worker.runtime.logs import configure_logging
from tanglewalk_worker.runtime.process import exit_with_parent, loading
