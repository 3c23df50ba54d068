"""Many requests in one, each answered on its own."""

from typing import Annotated

from pydantic import BaseModel, Field, SkipValidation

from app import limits
from app.errors import InvalidRequestError
from app.schemas.base import Input
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult
from app.schemas.validation import validate

BatchItem = PriceRequest | InvalidRequestError


class BatchRequest(Input):
    """Requests that are priced side by side."""

    # Left as they were sent, to be validated one by one: a bad one must not sink the rest.
    requests: Annotated[list[SkipValidation[PriceRequest]], Field(max_length=limits.MAX_BATCH)] = (
        Field(description="Each is priced as `POST /price` would price it.")
    )


class Priced(BaseModel):
    """The answer to a request that was priced."""

    result: PriceResult = Field(description="As `POST /price` gives it.")


class Refused(BaseModel):
    """The answer to a request that was not."""

    error: Problem = Field(description="Its pointers start at that request.")


class BatchResult(BaseModel):
    """The answers to a batch."""

    results: list[Priced | Refused] = Field(description="In the order of the requests.")


def batch_items(document: object) -> list[BatchItem]:
    """Each request of a batch, or why it is not one. Raises only if the batch itself is wrong."""
    return [read_item(value) for value in validate(BatchRequest, document).requests]


def read_item(value: object) -> BatchItem:
    try:
        return validate(PriceRequest, value)
    except InvalidRequestError as error:
        return error.with_traceback(None)  # Its frames would keep Pydantic's errors alive.
