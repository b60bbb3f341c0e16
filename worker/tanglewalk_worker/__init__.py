"""Job kinds, the Redis store and the Celery workers. All of it is internal to the service."""

from importlib.metadata import version

__version__ = version("tanglewalk")

__all__ = ["__version__"]
