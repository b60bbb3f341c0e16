"""Files that have been read, and how a field of a job takes its values from one."""

from tanglewalk_worker.uploads.keys import find_keys
from tanglewalk_worker.uploads.logs import evident_use, meanings, take_log, take_walk
from tanglewalk_worker.uploads.picking import (
    Pick,
    Taken,
    from_table,
    matching,
    paired,
    table_of,
    take,
    take_text,
)
from tanglewalk_worker.uploads.roles import named_columns, role
from tanglewalk_worker.uploads.stored import (
    GONE,
    WHOLE,
    Loader,
    ReadUpload,
    Stored,
    no_uploads,
    npy,
    packed,
)
from tanglewalk_worker.uploads.table import LONGEST_LABEL, Columns, FileTable
