"""The kinds of job, and their admission."""

from tanglewalk_worker.jobs.kinds import KINDS, parse_job

__all__ = ["KINDS", "parse_job"]
