"""The HTTP service and the `tanglewalk` command; and `LocalClient`, which needs neither."""

from importlib.metadata import version
from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from tanglewalk_service.local import LocalClient

__version__ = version("tanglewalk")

# Only on first use, because the command must limit the threads before NumPy is loaded.
__getattr__ = lazy_loader.attach(__name__, submod_attrs={"local": ["LocalClient"]})[0]

__all__ = ["LocalClient", "__version__"]
