"""From the bytes of a body or a file to JSON values, within limits."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from app import limits
from app.errors import (
    BodyTooLargeError,
    Fault,
    InvalidRequestError,
    MalformedJsonError,
    NeymanError,
)
from app.schemas.spelling import printable


class Repeated:
    """Stands for the values of a key that an object has twice.

    No field accepts it, so validation finds it and knows its place; and in a batch it spoils only
    its own request.
    """


def check_size(size: int, *, is_result: bool = False) -> None:
    if size > (most := limits.MAX_RESULT_BYTES if is_result else limits.MAX_BODY_BYTES):
        raise BodyTooLargeError(
            f"The body is past the limit of {most:,} bytes. "
            "Split a batch, or write long schedules as rules."
        )


def decode(data: bytes, *, is_result: bool = False) -> Any:
    """The JSON value in `data`, which is UTF-8, -16 or -32, with or without a byte-order mark.

    NaN and infinities pass as floats, for validation to refuse where they stand.
    """
    check_size(len(data), is_result=is_result)
    text, most = _text(data), limits.MAX_RESULT_VALUES if is_result else limits.MAX_VALUES
    if sum(map(text.count, ",[{")) > most:
        raise BodyTooLargeError(f"The body is past the limit of {most:,} values.")
    try:
        value = _DECODER.decode(text)
    except json.JSONDecodeError as error:
        raise MalformedJsonError("", _explain(error)) from None
    except RecursionError:
        raise _too_deep() from None
    _check_nesting(value)
    return value


def parse(text: str) -> Any:
    """As `decode`, for JSON of our own writing, which is within the limits."""
    return _DECODER.decode(text)


@contextmanager
def in_file(name: str, within: str = "") -> Iterator[None]:
    """Any error from within says which file it is in."""
    try:
        yield
    except NeymanError as error:
        faults = getattr(error, "faults", [Fault("", error.detail)])
        start = printable(name + within)
        first, *others = [Fault("", f"{start}: {fault.detail}") for fault in faults]
        raise InvalidRequestError(*first, others=others) from None


def is_json(name: str, data: bytes) -> bool:
    start = data[:400].decode(json.detect_encoding(data), errors="ignore").lstrip("\ufeff \t\r\n")
    looks_so = start.startswith("{") or "".join(start.split()).startswith(("[{", "[]"))
    return looks_so or name.lower().endswith(".json")


def _text(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        # Some tools add a byte-order mark to a text that has one; DOS ends a file with Ctrl-Z.
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        name = encoding.upper().removesuffix("-SIG")
        raise MalformedJsonError(
            "", f"Line {line} is not valid {name}. Save the request in the UTF-8 encoding."
        ) from None


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members: dict[str, object] = {}
    for key, value in pairs:
        members[key] = Repeated() if key in members else value
    return members


def _integer(digits: str) -> int | float:
    # A long one is too large for any field, and `int` would be slow or refuse it.
    return int(digits) if len(digits) < 20 else float(digits)


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_int=_integer)


def _check_nesting(value: object) -> None:
    level = [value]
    for _ in range(limits.MAX_NESTING + 1):
        containers = [item for item in level if isinstance(item, list | dict)]
        if not containers:
            return
        level = [item for c in containers for item in (c.values() if isinstance(c, dict) else c)]
    raise _too_deep()


def _too_deep() -> InvalidRequestError:
    return InvalidRequestError("", f"The nesting is past the limit of {limits.MAX_NESTING} levels.")


def _explain(error: json.JSONDecodeError) -> str:
    if not error.doc.strip():
        return "The request is empty. Send a JSON object with an option and a model."
    if "trailing comma" in error.msg:  # Python 3.13 points at the comma, and others at the bracket.
        bracket = len(error.doc) - len(error.doc[error.pos + 1 :].lstrip())
        error = json.JSONDecodeError(error.msg, error.doc, bracket)
    return f"Not valid JSON at line {error.lineno}, column {error.colno}. {_cause(error)}"


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip()[-2:], error.doc[error.pos :][:8]
    if not after:
        return "The text ends before the request does."
    if after[0] in "'\u2018\u2019\u201c\u201d\u201e":
        return 'Keys and text take straight double quotes: "call".'
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments."
    if after.startswith("```"):
        return "Remove the Markdown fence around the request."
    if after[0].isspace():
        return f"Replace the special space U+{ord(after[0]):04X} with a plain one."
    if after[0] == "%":
        return 'Write 5% as 0.05, or in quotes: "5%".'
    if before.endswith(",") and after[0] in "]}":
        return "Remove the comma before the closing bracket."
    if before.endswith(",") and before[0].isdigit() and after[0].isdigit():
        return "Numbers take a decimal point and no commas: 0.05, 1000000."
    if error.msg == "Extra data":
        return "More text follows the request. Several requests go in a list."
    return f"{error.msg.removesuffix(' at')}."
