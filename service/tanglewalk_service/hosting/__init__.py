"""Starting, supervising and stopping the service's processes."""


class StartError(Exception):
    """The service cannot start. The message says why, and what to do."""
