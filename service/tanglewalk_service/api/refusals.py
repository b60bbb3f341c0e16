"""Why the store would not take a job or an array, as a problem for the user."""

from tanglewalk_service.api.problems import ProblemError, store_is_full
from tanglewalk_worker.base.settings import MB, Config
from tanglewalk_worker.base.wording import size
from tanglewalk_worker.store import Verdict


def refusal(verdict: Verdict, settings: Config) -> ProblemError:
    if verdict == "conflict":
        return ProblemError(
            409, "was used for a different request; send a new one", "Idempotency-Key"
        )
    if verdict == "no_array":
        return ProblemError(422, "has just been deleted; upload the file again", "array")
    if verdict == "full":
        return store_is_full()
    if verdict == "too_many":
        detail = f"You have {settings.max_queued_jobs} unfinished jobs, the limit; wait or cancel"
        return ProblemError(429, detail, headers={"Retry-After": "5"})
    limit = size(settings.max_stored_mb * MB)
    return ProblemError(429, f"This would pass your {limit} of storage; delete jobs or arrays")
