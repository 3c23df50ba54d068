"""What the commands ask of a pricer, whether it runs in their process or on a server."""

from collections.abc import Callable
from threading import Event
from typing import Protocol

from app.errors import NeymanError
from app.schemas.book import Book
from app.schemas.book.result import BookResult
from app.schemas.calibration import CalibrationRequest, CalibrationResult
from app.schemas.problem import Problem
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult, Progress

Answer = PriceResult | Problem
OnProgress = Callable[[Progress], None]


class Pricer(Protocol):
    def price(self, request: PriceRequest, stop: Event, on_progress: OnProgress) -> Answer:
        """Once `stop` is set, it answers soon with the estimate so far."""

    def price_book(self, book: Book, stop: Event, on_progress: OnProgress) -> BookResult | Problem:
        """Likewise."""

    def calibrate(self, request: CalibrationRequest, stop: Event) -> CalibrationResult | Problem:
        """Once `stop` is set, it may give up."""

    def close(self) -> None: ...


class NotStartedError(NeymanError):
    status = 503
    code = "interrupted"
