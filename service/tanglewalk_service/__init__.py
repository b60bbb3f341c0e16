"""The HTTP service and the `tanglewalk` command. Its interface is the wire and the shell."""

from importlib.metadata import version

__version__ = version("tanglewalk")

__all__ = ["__version__"]
