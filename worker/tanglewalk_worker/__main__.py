"""`python -m tanglewalk_worker QUEUE`, which `tanglewalk worker` and `tanglewalk serve` start."""

import os
import sys

from tanglewalk_worker.process import exit_with_parent
from tanglewalk_worker.settings import ONE_THREAD

if __name__ == "__main__":
    exit_with_parent()
    os.environ.update(ONE_THREAD)  # before NumPy is imported

    from tanglewalk_worker.node import run_node

    run_node(sys.argv[1])
