"""Results as files and as plots."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from tanglewalk_service.api.backend import backend_of
from tanglewalk_service.api.problems import ProblemError, documented
from tanglewalk_service.api.views import Parameters, json_response
from tanglewalk_service.formats import DATA_TYPES, PLOT_TYPES, Finished
from tanglewalk_worker.specs.base import names

router = APIRouter(prefix="/v1/jobs/{id}", tags=["Results"], responses=documented(404, 409))

DataFormat = Literal["json", "csv", "npz", "mat"]
PlotFormat = Literal["png", "svg", "pdf"]


class ResultQuery(Parameters):
    format: Annotated[DataFormat, names(DataFormat)] = "json"
    table: str | None = None
    """For CSV, which holds one table: its name. By default the main one."""


class PlotQuery(Parameters):
    format: Annotated[PlotFormat, names(PlotFormat)] = "png"


@router.get("/result", responses={200: {"content": {kind: {} for kind in DATA_TYPES.values()}}})
async def get_result(request: Request, id: str, query: Annotated[ResultQuery, Query()]) -> Response:
    """The result at full precision. CSV, NPZ and MAT also hold the spec and the version."""
    job = await _finished(request, id)
    if query.format == "json":
        return json_response(job.result)
    writing = "tanglewalk_service.writers:write"
    data = await backend_of(request).helpers.run(
        request.state.user, "result", writing, job, query.format, query.table
    )
    name = {"Content-Disposition": f'attachment; filename="{job.kind}-{job.id}.{query.format}"'}
    return Response(data, headers=name, media_type=DATA_TYPES[query.format])


@router.get(
    "/plot",
    response_class=Response,
    responses={200: {"content": {kind: {} for kind in PLOT_TYPES.values()}}},
)
async def get_plot(request: Request, id: str, query: Annotated[PlotQuery, Query()]) -> Response:
    """A figure of the result."""
    job = await _finished(request, id)
    drawing = "tanglewalk_service.plots:draw"
    data = await backend_of(request).helpers.run(
        request.state.user, "result", drawing, job, query.format
    )
    name = {"Content-Disposition": f'inline; filename="{job.kind}-{job.id}.{query.format}"'}
    return Response(data, headers=name, media_type=PLOT_TYPES[query.format])


async def _finished(request: Request, job_id: str) -> Finished:
    record, (spec, result) = await backend_of(request).read(request, job_id, "spec", "result")
    if record.status != "succeeded":
        cure = record.error["detail"] if record.error else "only a job that has succeeded has one"
        raise ProblemError(
            409, f"There is no result, as the job's status is {record.status}: {cure}"
        )
    return Finished(
        record.id,
        record.kind,
        record.label,
        record.version,
        record.warnings,
        spec,
        result,
        record.inputs,
    )
