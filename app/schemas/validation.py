"""From JSON values to requests, or to errors that say what to change and where."""

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.errors import Fault, InvalidRequestError
from app.schemas.base import MAX_FAULTS
from app.schemas.decoding import Repeated
from app.schemas.spelling import quote

M = TypeVar("M", bound=BaseModel)

# Pydantic's messages speak of Python types, and do not quote the value.
_DETAILS = {
    "value_error": "{error}",
    "missing": "{key} is required.",
    "greater_than": "Must be above {gt:,.16g}, not {value}.",
    "greater_than_equal": "Must be at least {ge:,.16g}, not {value}.",
    "less_than_equal": "{value} is past the limit of {le:,.16g}.",
    "too_long": "The list is past the limit of {max_length:,} items.",
    "too_short": "The list cannot be empty.",
    "list_type": "Expected a list, not {value}.",
    "model_type": "Expected an object, not {value}.",
    "string_too_long": "The text is past the limit of {max_length:,} letters.",
    "string_unicode": "The text has half of a surrogate pair. Remove it.",
    "string_type": "Expected text, not {value}.",
}


def validate(model: type[M], value: object) -> M:
    """`value` as a `model`, or an InvalidRequestError."""
    try:
        return model.model_validate(value)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False), value) from None


def invalid_request(
    errors: Iterable[Mapping[str, Any]], document: object = None
) -> InvalidRequestError:
    """Pydantic's errors about `document` as one of ours."""
    first, *others = [Fault(_pointer(e["loc"]), _detail(e, document)) for e in errors][:MAX_FAULTS]
    return InvalidRequestError(*first, others=others)


def _pointer(path: Iterable[str | int]) -> str:
    return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in path)


def _detail(error: Mapping[str, Any], document: object) -> str:
    key = quote(error["loc"][-1]) if error["loc"] else ""
    if _is_repeated(error, document):
        return f"The key {key} is given twice. Keep one."
    if error["type"] not in _DETAILS:
        return f"{error['msg']}."
    value = error["input"]
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        value = int(value)
    return _DETAILS[error["type"]].format(key=key, value=quote(value), **error.get("ctx", {}))


def _is_repeated(error: Mapping[str, Any], document: Any) -> bool:
    try:
        value = reduce(lambda parent, part: parent[part], error["loc"], document)
    except (LookupError, TypeError):
        value = error["input"]
    return isinstance(value, Repeated)
