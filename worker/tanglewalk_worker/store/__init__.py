"""Everything that is kept in Redis. Each change of state is one Lua script, and so atomic."""

from tanglewalk_worker.store.arrays import ArrayRecord, Arrays
from tanglewalk_worker.store.broker import QUEUE_PREFIX, QUEUES, TASK, TIMEOUT, celery_app
from tanglewalk_worker.store.connection import (
    Connection,
    NewerFormatError,
    client_arguments,
    may_pass,
)
from tanglewalk_worker.store.disk import FOR_A_RESULT, FOR_ANYTHING, DiskFullError, require_room
from tanglewalk_worker.store.fitness import why_unfit
from tanglewalk_worker.store.jobs import (
    EVENTS,
    FIELDS,
    Jobs,
    Record,
    Status,
    Verdict,
    decode,
    job_key,
)
from tanglewalk_worker.store.keys import KEYS, Keys, digest, user_of
from tanglewalk_worker.store.pieces import Pieces
from tanglewalk_worker.store.status import (
    BUCKETS,
    Snapshot,
    forget_workers,
    read_status,
    why_unready,
)
from tanglewalk_worker.store.tasks import TaskClaim, Tasks, failure
