"""Measurements. Every figure is a ratio of two things timed in the same run."""

import os

from tanglewalk_worker.base.settings import ONE_THREAD

os.environ.update(ONE_THREAD)
