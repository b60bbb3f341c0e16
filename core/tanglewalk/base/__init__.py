"""What every subject uses: arrays, partitions, progress, statistics and the unit of effort."""

from tanglewalk.base.arrays import (
    InputError,
    one_for_each,
    require_finite,
    require_non_negative,
    require_non_zero,
)
from tanglewalk.base.effort import ASTRONOMICAL, Effort
from tanglewalk.base.partition import Partition, part_labels, part_sizes
from tanglewalk.base.progress import Progress, portion, silent
