"""Pricing in the command's own process."""

from threading import Event
from typing import TYPE_CHECKING

from app.cli.pricer import NotStartedError, OnProgress
from app.core.stopping import StoppedError, stoppable
from app.cpus import available_cpus
from app.schemas.book import Book
from app.schemas.book.result import BookResult
from app.schemas.calibration import CalibrationRequest, CalibrationResult
from app.schemas.request import PriceRequest
from app.schemas.result import PriceResult

if TYPE_CHECKING:
    from app.runs.direct import Threads


class LocalPricer:
    """Loads the kernels with the first valid request, so that a typo is reported at once."""

    def __init__(self, thread_count: int | None) -> None:
        self._thread_count = thread_count or available_cpus()
        self._threads: Threads | None = None

    def price(self, request: PriceRequest, stop: Event, on_progress: OnProgress) -> PriceResult:
        from app.runs import direct

        try:
            pool = self._pool()
            return direct.price(request, pool, should_stop=stop.is_set, on_progress=on_progress)
        except StoppedError:
            raise NotStartedError("Interrupted before this request drew a path.") from None

    def price_book(self, book: Book, stop: Event, on_progress: OnProgress) -> BookResult:
        from app.books.direct import price_book

        return price_book(book, self._pool(), should_stop=stop.is_set, on_progress=on_progress)

    def calibrate(self, request: CalibrationRequest, stop: Event) -> CalibrationResult:
        from app.calibration.calibrate import calibrate

        try:
            with stoppable(stop.is_set):
                return calibrate(request)
        except StoppedError:
            raise NotStartedError("Interrupted before the fit had ended.") from None

    def close(self) -> None:
        if self._threads is not None:
            self._threads.close()

    def _pool(self) -> "Threads":
        from app.runs.direct import Threads

        self._threads = self._threads or Threads(self._thread_count)
        return self._threads
