"""The errors that a user can be shown. Each has an HTTP status and a stable code."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Fault(NamedTuple):
    """One thing wrong with a request, and the JSON pointer to where it stands."""

    pointer: str
    detail: str


class NeymanError(Exception):
    """The root of the tree. A subclass sets `status` and `code`."""

    status = 500
    code = "internal_error"

    def __init__(self, detail: str, *, headers: Mapping[str, str] | None = None) -> None:
        super().__init__(detail)
        self.detail = detail
        self.headers = dict(headers or {})


class InvalidRequestError(NeymanError):
    """The request cannot be priced as it is written."""

    status = 422
    code = "invalid_request"

    def __init__(self, pointer: str, detail: str, *, others: Sequence[Fault] = ()) -> None:
        super().__init__(f"{pointer}: {detail}" if pointer else detail)
        self.pointer = pointer
        self.faults = [Fault(pointer, detail), *others]
        self.places: dict[str, str | None] = {}  # By pointer, where in a file that stood.


class MalformedJsonError(InvalidRequestError):
    code = "malformed_json"


class UnauthorizedError(NeymanError):
    status = 401
    code = "unauthorized"


class NotFoundError(NeymanError):
    status = 404
    code = "not_found"


class ConflictError(NeymanError):
    status = 409
    code = "conflict"


class BodyTooLargeError(NeymanError):
    status = 413
    code = "body_too_large"


class UnsupportedMediaTypeError(NeymanError):
    status = 415
    code = "unsupported_media_type"


class TryLaterError(NeymanError):
    """Nothing is wrong with the request, and sending it again may work."""

    def __init__(self, detail: str, *, retry_after: int = 1) -> None:
        super().__init__(detail, headers={"Retry-After": str(retry_after)})


class BusyError(TryLaterError):
    status = 429
    code = "busy"


class UnavailableError(TryLaterError):
    status = 503
    code = "unavailable"
