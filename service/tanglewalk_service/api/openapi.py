"""The parts of the API description that FastAPI cannot see, because routes handle raw bytes."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from tanglewalk_service.api.problems import Problem
from tanglewalk_worker.jobs import KINDS

COMPONENTS = "#/components/schemas/"
LONGEST_KEY = 255
_RESULTS = list(dict.fromkeys(kind.Result for kind in KINDS.values()))

SUBMISSION: dict[str, Any] = {
    "parameters": [
        {
            "name": "Idempotency-Key",
            "in": "header",
            "description": "Repeating a request with the same key returns the first job.",
            "schema": {"type": "string", "maxLength": LONGEST_KEY},
        }
    ],
    "requestBody": {
        "required": True,
        "content": {
            "application/json": {
                "schema": {"oneOf": [{"$ref": COMPONENTS + k.__name__} for k in KINDS.values()]},
                "examples": {
                    title: {"summary": f"{name}: {title}", "value": request}
                    for name, kind in KINDS.items()
                    for title, request in kind.examples.items()
                },
            }
        },
    },
}

JOB_REPLY: dict[str, Any] = {
    "description": "The job",
    "content": {"application/json": {"schema": {"$ref": COMPONENTS + "Job"}}},
}


def complete_description(app: FastAPI) -> None:
    generate = app.openapi

    def completed() -> dict[str, Any]:
        if app.openapi_schema is None:
            description = generate()
            models: list[Any] = [*KINDS.values(), *_RESULTS, Problem]
            _, found = models_json_schema(
                [(model, "validation") for model in models], ref_template=COMPONENTS + "{model}"
            )
            schemas = description["components"]["schemas"]
            result = {"anyOf": [{"$ref": COMPONENTS + model.__name__} for model in _RESULTS]}
            properties = schemas["JobSummary"]["properties"] | {"result": result}
            schemas["Job"] = schemas["JobSummary"] | {"title": "Job", "properties": properties}
            schemas |= found["$defs"]
            key = {"type": "http", "scheme": "bearer", "description": "Not needed on loopback."}
            description["components"]["securitySchemes"] = {"key": key}
            description["security"] = [{}, {"key": []}]
        return generate()

    app.openapi = completed  # type: ignore[method-assign]
