"""What a market is read against, and the warnings that reading it gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from app import limits
from app.core.arrays import Counts, Floats
from app.errors import InvalidRequestError
from app.schemas.result import Notice
from app.trades.dates import Timeline

ROUNDING = 1e-9  # What a matrix or a curve computed elsewhere may be off by.
UNUSUAL_RATE, UNUSUAL_VOLATILITY = 0.5, 3.0


@dataclass
class MarketReading:
    timeline: Timeline
    maturity: float  # The last time at which the trade looks at a price.
    horizon: float  # Its payment. The market must stay within range until then.
    has_time: bool = True  # Without it, quotes whose fit is not at hand are not fitted.

    warnings: list[Notice] = field(default_factory=list)

    def check_variance(self, variance: float, pointer: str) -> None:
        """`variance` is that of the log price at the horizon."""
        if variance > limits.MAX_TOTAL_VARIANCE:
            raise InvalidRequestError(
                pointer,
                f"The total variance over {self.horizon:g} years is {variance:g}, past the limit "
                f"of {limits.MAX_TOTAL_VARIANCE}. For 2%, write 0.02.",
            )

    def warn(self, code: str, message: str, pointer: str | None = None) -> None:
        self.warnings.append(Notice(code=code, message=message, pointer=pointer))

    def warn_of_percentage(self, name: str, values: Floats, unusual: float, pointer: str) -> None:
        """For values that are allowed, but more likely to be percentages typed as spoken.

        One such warning is enough for a market.
        """
        value = max(values.ravel().tolist(), key=abs)
        if abs(value) >= unusual and all(each.code != "unusual_market" for each in self.warnings):
            self.warn(
                "unusual_market",
                f"A {name} of {value:g} was read as {100 * value:g}% a year. "
                f"If {value:g}% was meant, write {value / 100:g}.",
                pointer,
            )


def in_order(values: Floats, pointers: Sequence[str], least_gap: float = 0.0) -> Counts:
    """The indices that sort `values`, of which no two may be the same."""
    order = values.argsort(kind="stable")
    for place in np.flatnonzero(np.diff(values[order]) <= least_gap):
        first, second = pointers[order[place]], pointers[order[place + 1]]
        raise InvalidRequestError(second, f"This is the same as {first}. Keep one of the two.")
    return order
