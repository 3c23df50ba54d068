"""An error as RFC 9457 writes it."""

from http import HTTPStatus
from typing import Self

from pydantic import BaseModel, Field

from app.errors import InvalidRequestError, NeymanError


class FieldError(BaseModel):
    """One thing to change in the request."""

    pointer: str = Field(description="A JSON pointer (RFC 6901) to it; empty for the whole.")
    detail: str = Field(description="What is wrong there, and what to write instead.")
    place: str | None = Field(
        default=None,
        exclude_if=lambda place: place is None,
        description="Its file, row and column. Absent unless a book's `sources` tell.",
    )


class Problem(BaseModel):
    """Why a request was not answered."""

    type: str = Field(default="about:blank", description="Always `about:blank`; see `code`.")
    title: str = Field(description="The name of the HTTP status.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description="A stable name for programs.")
    detail: str = Field(description="What happened, for people.")
    errors: list[FieldError] = Field(
        default=[], fail_fast=True, description="For a 422, what to change."
    )

    @classmethod
    def of(cls, error: Exception) -> Self:
        """The problem to show for `error`. An unforeseen one gives nothing of itself away."""
        if not isinstance(error, NeymanError):
            error = NeymanError("The service failed unexpectedly. Its log says why.")
        errors = []
        if isinstance(error, InvalidRequestError):
            for pointer, detail in error.faults:
                place = error.places.get(pointer)
                errors.append(FieldError(pointer=pointer, detail=detail, place=place))
        return cls(
            title=HTTPStatus(error.status).phrase,
            status=error.status,
            code=error.code,
            detail=error.detail,
            errors=errors,
        )
