"""`python -m tanglewalk_worker QUEUE`, which `tanglewalk worker` and `tanglewalk serve` start."""

import os
import sys

from tanglewalk_worker.base.settings import ONE_THREAD
from tanglewalk_worker.runtime import exit_with_parent

if __name__ == "__main__":
    exit_with_parent()
    os.environ.update(ONE_THREAD)  # before NumPy is imported

    from tanglewalk_worker.runtime.node import run_node

    run_node(sys.argv[1])
