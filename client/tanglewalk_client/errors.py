"""What can go wrong. Messages are the server's own wherever it gave one."""

from tanglewalk_client.replies import Job


class TanglewalkError(Exception):
    """The base of the client's errors."""


class UnreachableError(TanglewalkError):
    """The server did not answer, even after retries."""


class RefusedError(TanglewalkError):
    """The server refused a request. `field` names what was wrong, if one field was."""

    def __init__(self, detail: str, status: int = 0, field: str = "") -> None:
        super().__init__(detail)
        self.status = status
        self.field = field


class UnsupportedError(RefusedError, TypeError):
    """A field holds an object that cannot be sent."""

    def __init__(self, field: str, reason: str) -> None:
        super().__init__(f"{field}: {reason}", field=field)
        self.args = (field, reason)

    def __str__(self) -> str:
        return ": ".join(self.args)


class JobWarning(UserWarning):
    """What the server says you should know before quoting a result."""


class JobError(TanglewalkError):
    """A job failed or was cancelled."""

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"job {self.job.id} {self.job.status}: {self.job.error}".removesuffix(": ")
