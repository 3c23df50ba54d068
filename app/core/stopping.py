"""A way to stop long work from outside, without passing a flag through every call.

Whatever may take long calls `allow_stop` every few milliseconds. Whoever wants to be able to stop
it runs it under `stoppable`. Stopping raises, so it can lose work but never change a digit.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

ShouldStop = Callable[[], bool]

_REASONS: ContextVar[tuple[ShouldStop, ...]] = ContextVar("reasons to stop", default=())


class StoppedError(Exception):
    """The work was told to stop before it had anything to give."""

    def __init__(self, reason: ShouldStop) -> None:
        super().__init__("The work was stopped.")
        self.reason = reason


@contextmanager
def stoppable(should_stop: ShouldStop) -> Iterator[None]:
    """These nest: the work stops for any reason in force."""
    token = _REASONS.set((*_REASONS.get(), should_stop))
    try:
        yield
    finally:
        _REASONS.reset(token)


def allow_stop() -> None:
    for reason in _REASONS.get():
        if reason():
            raise StoppedError(reason)
