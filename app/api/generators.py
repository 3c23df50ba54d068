"""Restates the OpenAPI document in the forms that client generators read rightly.

Each rule holds for any schema, and none changes which values are valid. docs/clients.md names the
generators.
"""

import json
from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI

Node = dict[str, Any]


def install(app: FastAPI) -> None:
    """Call it after all that adds to the document."""
    generate = app.openapi

    def openapi() -> Node:
        if app.openapi_schema is None:
            app.openapi_schema = restated(generate())
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]  # FastAPI's documented way.


def restated(original: Node) -> Node:
    document: Node = json.loads(json.dumps(original))  # A copy in which no two places share a node.
    models = document["components"]["schemas"]
    for model in list(models.values()):
        _refer_to_models(model, models)
    for model in models.values():
        for schema in _within(model):
            # A title names the generated class, and two fields of one name would then collide.
            schema.pop("title", None)
            _constants_as_enums(schema)
    for name in _request_models(document):
        for field in models[name].get("properties", {}).values():
            _default_as_prose(field)
    return document


def _within(schema: Node) -> Iterator[Node]:
    """Every schema written inside this one."""
    inner = [
        *schema.get("properties", {}).values(),
        *schema.get("patternProperties", {}).values(),
        *(each for key in ("anyOf", "oneOf", "allOf") for each in schema.get(key, [])),
        *(schema.get(key) for key in ("items", "additionalProperties")),
    ]
    for each in inner:
        if isinstance(each, dict):
            yield each
            yield from _within(each)


def _request_models(document: Node) -> set[str]:
    """The names of the models that a request's body can hold."""
    waiting = [
        content.get("schema", {})
        for path in document["paths"].values()
        for operation in path.values()
        for content in operation.get("requestBody", {}).get("content", {}).values()
    ]
    names = set()
    while waiting:
        schema = waiting.pop()
        for each in (schema, *_within(schema)):
            name = each.get("$ref", "").rpartition("/")[2]
            if name and name not in names:
                names.add(name)
                waiting.append(document["components"]["schemas"][name])
    return names


def _refer_to_models(model: Node, models: Node) -> None:
    """Pydantic writes a model out in full under `SkipValidation`, which makes a second class."""
    for schema in _within(model):
        if "properties" in schema and "title" in schema:
            name, written = schema["title"], schema.copy()
            schema.clear()
            schema["$ref"] = f"#/components/schemas/{name}"
            if name not in models:
                models[name] = written
                _refer_to_models(written, models)


def _constants_as_enums(schema: Node) -> None:
    """The Python client raises at a union's constant before it has tried the other members."""
    for member in schema.get("anyOf", []):
        if "const" in member:
            member["enum"] = [member.pop("const")]


def _default_as_prose(field: Node) -> None:
    """TypeScript takes a field with a `default` as required, and the Python client sends it.

    The value moves to `x-default`, where the workbench reads it, and into the description.
    """
    default = field.pop("default", None)
    if default in (None, [], {}):
        return
    field["x-default"] = default
    description = field.get("description", "")
    if "default" not in description.lower():
        written = default if isinstance(default, str) else json.dumps(default)
        field["description"] = f"{description} By default, `{written}`.".lstrip()
