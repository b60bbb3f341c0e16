"""Writes `tanglewalk_client/kinds.py` from `docs/openapi.json`. A test keeps the two in step."""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent
TARGET = FOLDER / "tanglewalk_client/kinds.py"
HEAD = '''"""A function for each kind of job, so that an editor can complete and check its fields.

Each returns a request for `Client.run`. This file is written by `client/write_kinds.py`.
"""

# fmt: off
# ruff: noqa: E501
from collections.abc import Sequence
from typing import Any, Literal


def _request(kind: str, fields: dict[str, Any]) -> dict[str, Any]:
    return {"kind": kind} | {name: value for name, value in fields.items() if value is not None}
'''
SCALARS = {"integer": "int", "number": "float | str", "string": "str", "boolean": "bool"}


def annotation(schema: dict[str, Any]) -> str:
    """Arrays and objects come in too many forms, other libraries' among them, to be typed."""
    members = [one for one in schema.get("anyOf", [schema]) if one.get("type") != "null"]
    if "enum" in members[0] and len(members) == 1:
        return f"Literal[{json.dumps(members[0]['enum'])[1:-1]}]"
    if "enum" in members[0].get("items", {}) and len(members) == 1:
        return f"Sequence[{annotation(members[0]['items'])}]"
    kinds = {one.get("type") for one in members}
    if kinds == {"number", "string"}:
        return SCALARS["number"]
    return SCALARS.get(kinds.pop(), "Any") if len(kinds) == 1 else "Any"


def function(schema: dict[str, Any]) -> Iterator[str]:
    fields = dict(schema["properties"])
    kind = fields.pop("kind")["const"]
    yield from ["", "", f"def {kind}(", "    *,"]
    for name in sorted(fields, key=lambda name: name not in schema["required"]):
        own = annotation(fields[name])
        optional = " = None" if own == "Any" else " | None = None"
        yield f"    {name}: {own}{optional * (name not in schema['required'])},"
    yield from [") -> dict[str, Any]:", f'    """{schema["description"]}', "", "    Args:"]
    for name, field in fields.items():
        if "description" in field:
            yield textwrap.TextWrapper(100, " " * 8, " " * 12).fill(
                f"{name}: {field['description']}"
            )
    yield from ['    """', f'    return _request("{kind}", locals())']


def source(description: dict[str, Any]) -> str:
    body = description["paths"]["/v1/jobs"]["post"]["requestBody"]["content"]["application/json"]
    names = [one["$ref"].rpartition("/")[2] for one in body["schema"]["oneOf"]]
    lines = [
        line for name in names for line in function(description["components"]["schemas"][name])
    ]
    return HEAD + "\n".join(lines) + "\n"


if __name__ == "__main__":
    TARGET.write_text(
        source(json.loads((FOLDER.parent / "docs/openapi.json").read_text("utf-8"))), "utf-8"
    )
