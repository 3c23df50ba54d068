"""Request bodies: read within limits, validated, and described in the OpenAPI schema.

FastAPI's own reader takes a body of any size before it checks the API key, and keeps the last of
two equal keys. So a route takes `PriceBody` or its like, and describes it with
`openapi_extra=PRICE_BODY`.
"""

from collections.abc import AsyncGenerator, Callable
from typing import Annotated, Any, NamedTuple, TypeVar

from fastapi import Depends, FastAPI, Request
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema
from starlette.concurrency import run_in_threadpool
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect

from app import limits
from app.errors import InvalidRequestError, MalformedJsonError, UnsupportedMediaTypeError
from app.schemas.batch import BatchItem, BatchRequest, batch_items
from app.schemas.book import EXAMPLE_BOOK, Book, BookRequest
from app.schemas.book.result import BookResult
from app.schemas.book.sources import PARTS, PartName
from app.schemas.calibration import EXAMPLE_CALIBRATION, CalibrationRequest
from app.schemas.decoding import check_size, decode
from app.schemas.examples import TITLES, example
from app.schemas.paste import EXAMPLE_PASTE, Paste
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.spelling import quote, suggest
from app.schemas.validation import validate

T = TypeVar("T")

_REF = "#/components/schemas/{model}"
_INLINE_BYTES = 4096  # Parsing this much takes about as long as handing it to a thread.


class BookFiles(NamedTuple):
    files: list[tuple[PartName | None, str, bytes]]  # Each with its part, if given, and its name.
    book: bytes | None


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


async def _paste_body(request: Request) -> Paste:
    return await _parse(request, lambda data: validate(Paste, decode(data)))


async def _result_body(request: Request) -> bytes:
    _check_is_json(request)
    return await _read(request, is_result=True)


async def _files_body(request: Request) -> BookFiles:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        raise UnsupportedMediaTypeError("Send a form, as `curl -F files=@trades.csv` does.")
    data, most = await _read(request), limits.MAX_BOOK_FILES

    async def stream() -> AsyncGenerator[bytes, None]:
        yield data

    parser = MultiPartParser(
        request.headers, stream(), max_files=most, max_fields=most, max_part_size=len(data)
    )
    parser.spool_max_size = len(data)  # It is in memory already.
    try:
        form = await parser.parse()
    except MultiPartException as error:
        raise InvalidRequestError("", f"The form cannot be read. {error.message}") from None
    parts: dict[str, PartName | None] = {"files": None, "book": None} | {p: p for p in PARTS}
    files, book = [], None
    for key, item in form.multi_items():
        if key not in parts:
            raise InvalidRequestError("", f"Unknown field {quote(key)}. {suggest(key, parts)}")
        name = key if isinstance(item, str) else item.filename or key
        content = item.encode() if isinstance(item, str) else await item.read()
        if key == "book":
            book = content
        elif content or name != key:  # Swagger UI sends a field that was left empty.
            files.append((parts[key], name, content))
    await form.close()
    return BookFiles(files, book or None)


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


async def _read(request: Request, *, is_result: bool = False) -> bytes:
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise UnsupportedMediaTypeError("Send the body uncompressed, with no Content-Encoding.")
    check_size(int(request.headers.get("content-length", 0)), is_result=is_result)
    data = bytearray()
    try:
        async for chunk in request.stream():
            check_size(len(data) + len(chunk), is_result=is_result)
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
                        Paste,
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
FilesBody = Annotated[BookFiles, Depends(_files_body)]
PasteBody = Annotated[Paste, Depends(_paste_body)]
ResultBody = Annotated[bytes, Depends(_result_body)]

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
PASTE_BODY = _describe(Paste, {"curve": {"value": EXAMPLE_PASTE}})
RESULT_BODY = _describe(BookResult, {})

_BYTES = {"type": "string", "format": "binary"}
_FORM: dict[str, Any] = {
    "files": {
        "type": "array",
        "items": _BYTES,
        "maxItems": limits.MAX_BOOK_FILES,
        "description": "Each gives whatever parts it holds.",
    },
    "book": _BYTES | {"description": "The request so far, as JSON. The files replace its parts."},
}
_FORM |= dict.fromkeys(PARTS, _BYTES | {"description": "A file to read this part alone from."})
FILE_BODY = {
    "requestBody": {"required": True, "content": {"application/octet-stream": {"schema": _BYTES}}}
}
FILES_BODY = {
    "requestBody": {
        "required": True,
        "content": {"multipart/form-data": {"schema": {"type": "object", "properties": _FORM}}},
    }
}
