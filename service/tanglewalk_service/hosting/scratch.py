"""Folders for temporary files and caches, on a host where the usual ones cannot be written."""

import os
import tempfile

from platformdirs import user_cache_path

from tanglewalk_worker.base.host import is_writable
from tanglewalk_worker.base.settings import Config


def arrange_scratch(settings: Config) -> None:
    """Points the variables that this process and its children obey at folders that serve."""
    spare = settings.data_dir.expanduser() / "scratch"
    if not is_writable(user_cache_path("tanglewalk")) and is_writable(spare):
        os.environ.update(XDG_CACHE_HOME=str(spare), MPLCONFIGDIR=str(spare / "matplotlib"))
    try:
        tempfile.gettempdir()
    except FileNotFoundError:  # in a read-only container, shared memory can still be written
        os.environ["TMPDIR"] = str(spare if is_writable(spare) else "/dev/shm")
