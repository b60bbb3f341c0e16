"""The kinds that compute one thing. A new kind is a module here and a member of `SingleJob`."""

from collections.abc import Mapping
from typing import Any, get_args

from pydantic import ValidationError

from tanglewalk import InputError
from tanglewalk_worker.base.wording import advice, quoted
from tanglewalk_worker.jobs.base import Job
from tanglewalk_worker.jobs.continuous import ContinuousJob
from tanglewalk_worker.jobs.design import DesignJob
from tanglewalk_worker.jobs.ensemble import EnsembleJob
from tanglewalk_worker.jobs.line import LineJob
from tanglewalk_worker.jobs.network import NetworkJob
from tanglewalk_worker.jobs.state import StateJob
from tanglewalk_worker.jobs.sweep import SweepJob
from tanglewalk_worker.jobs.tomography import TomographyJob
from tanglewalk_worker.jobs.walk import WalkJob
from tanglewalk_worker.jobs.witness import WitnessJob
from tanglewalk_worker.specs.base import canonical
from tanglewalk_worker.specs.context import Context
from tanglewalk_worker.specs.errors import first_error

SingleJob = (
    WalkJob
    | StateJob
    | NetworkJob
    | ContinuousJob
    | LineJob
    | SweepJob
    | EnsembleJob
    | WitnessJob
    | TomographyJob
    | DesignJob
)


def by_kind(union: Any) -> dict[str, type[Job]]:
    return {get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(union)}


def parsed(request: Any, kinds: Mapping[str, type[Job]], context: Context) -> Job:
    """The job that a decoded JSON request describes, or an `InputError`."""
    if not isinstance(request, dict):
        raise InputError("body", 'must be a JSON object, such as {"kind": "state", …}')
    if "kind" not in request:
        raise InputError("kind", f"is missing; give one of {', '.join(kinds)}")
    kind = canonical(request["kind"])
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError("kind", f"{quoted(kind)} is unknown; {advice(kind, kinds)}")
    try:
        return kinds[kind].model_validate(request | {"kind": kind}, context=context)
    except ValidationError as failure:
        raise first_error(failure) from None
