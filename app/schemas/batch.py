"""Many requests in one, each answered on its own."""

from typing import Annotated

from pydantic import BaseModel, Field, SkipValidation

from app import limits
from app.schemas.base import Input
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult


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
