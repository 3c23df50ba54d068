"""All that comes before a run's first path: the fits, the plan and the Greeks' bumped markets."""

import time
from collections.abc import Callable

from app.core.stopping import ShouldStop, StoppedError, stoppable
from app.runs.run import Run
from app.schemas.request import PriceRequest

# Work that is about to end is worth waiting for: it gives an estimate, where stopping gives none.
CANCEL_GRACE, TIME_LIMIT_GRACE = 0.3, 1.0  # Seconds.
_LONGEST_GAP = 0.25


class Lasting:
    """A reason to stop that counts once it has held for some seconds of work.

    A long gap between two looks counts for little, as it is most likely a kernel's compilation.
    """

    def __init__(self, should_stop: ShouldStop, seconds: float) -> None:
        self._should_stop, self._left = should_stop, seconds
        self._last_look: float | None = None

    def __call__(self) -> bool:
        if self._should_stop():
            now = time.perf_counter()
            self._left -= min(now - (self._last_look or now), _LONGEST_GAP)
            self._last_look = now
        return self._left <= 0


def after(seconds: float | None) -> ShouldStop:
    """True from so many seconds from now, or never."""
    started = time.perf_counter()
    return lambda: seconds is not None and time.perf_counter() - started >= seconds


def set_up(
    plan: Callable[[], Run], request: PriceRequest, is_cancelled: ShouldStop, is_late: ShouldStop
) -> Run:
    """The run that `plan` makes, ready to sample; or a hurried one, if that takes too long.

    Raises StoppedError if it is cancelled.
    """
    started, too_late = time.perf_counter(), Lasting(is_late, TIME_LIMIT_GRACE)
    with stoppable(Lasting(is_cancelled, CANCEL_GRACE)):
        try:
            with stoppable(too_late):
                return plan().prepared()
        except StoppedError as error:
            if error.reason is not too_late:
                raise
        run = Run.hurried(request).prepared()
    run.planning_seconds = time.perf_counter() - started
    return run
