"""Celery's workers, and the habits of every process that the service starts."""
