"""Format 1 of a stored book job. Names and fields may be added, but never changed or removed.

Its workflows have names of their own, which release 1.0.0 neither lists, runs nor prunes. Its input
is a `BookSubmission`, its output a `BookOutput`, and its events a `Report` and a `BookCheckpoint`.
"""

import base64
import hashlib
import json
import re
import zlib
from typing import Any, Literal, Self

from dbos import WorkflowStatus
from pydantic import BaseModel
from pydantic_core import from_json

from app.books.ledger import seed_for
from app.schemas.book import Book
from app.schemas.book.result import Total
from app.schemas.decoding import parse
from app.schemas.job import BookSummary
from app.schemas.result import Progress
from app.version import VERSION

_START_LETTERS = 4096


def packed(text: str) -> str:
    return base64.b64encode(zlib.compress(text.encode(), 1)).decode()


def unpacked(text: str, *, whole: bool = True) -> str:
    try:
        if not whole:
            return zlib.decompressobj().decompress(base64.b64decode(text)).decode(errors="ignore")
        return zlib.decompress(base64.b64decode(text)).decode()
    except zlib.error as error:
        raise ValueError(f"A record is damaged: {error}") from None


class BookSubmission(BaseModel):
    format: Literal[1] = 1
    release: str  # An earlier one might take a trade that it does not know for a bad one.
    summary: BookSummary
    digest: str  # Of the request, whatever the order of its keys, to recognize a retry.
    request: str  # Its JSON, with the seed, packed.

    @classmethod
    def new(cls, book: Book) -> Self:
        summary = BookSummary(
            trades=len(book),
            markets=len(book.request.markets),
            scenarios=len(book.request.scenarios),
            seed=seed_for(book),
        )
        ordered = json.dumps(book.document, sort_keys=True, default=lambda _: None)
        digest = hashlib.sha256(ordered.encode()).hexdigest()
        request = packed(book.text(summary.seed))
        return cls(release=VERSION, summary=summary, digest=digest, request=request)

    @classmethod
    def of(cls, job: WorkflowStatus) -> Self:
        if not isinstance(job.input, dict):  # DBOS gives the text that it could not decode.
            raise TypeError("The job's input is damaged.")
        return cls.model_validate(job.input["args"][0])

    @property
    def is_from_later_release(self) -> bool:
        theirs, ours = ([*map(int, re.findall(r"\d+", v)[:3])] for v in (self.release, VERSION))
        return theirs > ours

    def book(self) -> Book:
        return Book.of(parse(unpacked(self.request)))


class BookCheckpoint(BaseModel):
    """Any release can show `ledger`, but only the same algorithm may go on from it."""

    algorithm: int
    ledger: str  # Its JSON, packed.
    elapsed_seconds: float
    restarted: bool = False  # Whether it replaced the ledger of an earlier algorithm.


class BookOutput(BaseModel):
    progress: Progress
    result: str  # The JSON of a `BookResult`, packed.

    @property
    def total(self) -> Total:
        """It stands at the start of the result, so the rest need not be unpacked."""
        start = unpacked(self.result[:_START_LETTERS], whole=False)[:_START_LETTERS]
        return Total.model_validate(from_json(start, allow_partial=True)["total"])


class Pieces(BaseModel):
    """The input of a book's batch."""

    job_id: str
    digest: str
    seed: int
    pieces: list[Any]


class Outcomes(BaseModel):
    """Its output."""

    outcomes: list[Any]
    seconds: float
