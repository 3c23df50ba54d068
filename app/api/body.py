"""Request bodies: read within limits, validated, and described in the OpenAPI schema.

FastAPI's own reader takes a body of any size before it checks the API key, and keeps the last of
two equal keys. So a route takes `PriceBody` or its like, and describes it with
`openapi_extra=PRICE_BODY`.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import Depends, FastAPI, Request
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from app.errors import MalformedJsonError, UnsupportedMediaTypeError
from app.schemas.batch import BatchItem, BatchRequest, batch_items
from app.schemas.book import EXAMPLE_BOOK, Book, BookRequest
from app.schemas.calibration import EXAMPLE_CALIBRATION, CalibrationRequest
from app.schemas.decoding import check_size, decode
from app.schemas.examples import TITLES, example
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.spelling import quote
from app.schemas.validation import validate

T = TypeVar("T")

_REF = "#/components/schemas/{model}"
_INLINE_BYTES = 4096  # Parsing this much takes about as long as handing it to a thread.


async def _price_body(request: Request) -> PriceRequest:
    return await _parse(request, lambda data: validate(PriceRequest, decode(data)))


async def _batch_body(request: Request) -> list[BatchItem]:
    return await _parse(request, lambda data: batch_items(decode(data)))


async def _book_body(request: Request) -> Book:
    return await _parse(request, Book.read)


async def _calibration_body(request: Request) -> CalibrationRequest:
    return await _parse(request, lambda data: validate(CalibrationRequest, decode(data)))


async def _file_body(request: Request) -> bytes:
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise UnsupportedMediaTypeError("Send the file's own bytes as the body, not a form.")
    return await _read(request)


async def _parse(request: Request, parse: Callable[[bytes], T]) -> T:
    _check_is_json(request)
    data = await _read(request)
    return parse(data) if len(data) <= _INLINE_BYTES else await run_in_threadpool(parse, data)


def _check_is_json(request: Request) -> None:
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type != "application/json" and not media_type.endswith("+json"):
        raise UnsupportedMediaTypeError(
            f"The Content-Type header is {quote(media_type) if media_type else 'missing'}. "
            "Send JSON with the header Content-Type: application/json."
        )


async def _read(request: Request) -> bytes:
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise UnsupportedMediaTypeError("Send the body uncompressed, with no Content-Encoding.")
    check_size(int(request.headers.get("content-length", 0)))
    data = bytearray()
    try:
        async for chunk in request.stream():
            check_size(len(data) + len(chunk))
            data += chunk
    except ClientDisconnect:
        raise MalformedJsonError("", "The connection closed before the body ended.") from None
    return bytes(data)


def _describe(model: type[BaseModel], examples: dict[str, Any]) -> dict[str, Any]:
    content = {"schema": {"$ref": _REF.format(model=model.__name__)}, "examples": examples}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}


def install(app: FastAPI) -> None:
    """Adds to the app's schema the models that bodies and problems refer to."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            _, models = models_json_schema(
                [
                    (model, "validation")
                    for model in (
                        PriceRequest,
                        BatchRequest,
                        BookRequest,
                        CalibrationRequest,
                        Problem,
                    )
                ],
                ref_template=_REF,
            )
            schema = generate()
            schema.setdefault("components", {}).setdefault("schemas", {}).update(models["$defs"])
            app.openapi_schema = schema
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]  # FastAPI's documented way.


PriceBody = Annotated[PriceRequest, Depends(_price_body)]
BatchBody = Annotated[list[BatchItem], Depends(_batch_body)]
BookBody = Annotated[Book, Depends(_book_body)]
CalibrationBody = Annotated[CalibrationRequest, Depends(_calibration_body)]
FileBody = Annotated[bytes, Depends(_file_body)]

PRICE_BODY = _describe(
    PriceRequest,
    {name: {"summary": title, "value": example(name)} for name, title in TITLES.items()},
)
BATCH_BODY = _describe(
    BatchRequest,
    {"two-trades": {"value": {"requests": [example("asian"), example("barrier")]}}},
)
BOOK_BODY = _describe(BookRequest, {"three-trades": {"value": EXAMPLE_BOOK}})
CALIBRATION_BODY = _describe(CalibrationRequest, {"heston": {"value": EXAMPLE_CALIBRATION}})
FILE_BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
