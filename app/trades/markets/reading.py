"""What a market is read against, and the warnings that reading it gives."""

from dataclasses import dataclass, field

from app.core.arrays import Floats
from app.schemas.result import Notice
from app.trades.dates import Timeline

ROUNDING = 1e-9  # What a matrix or a curve computed elsewhere may be off by.
UNUSUAL_RATE, UNUSUAL_VOLATILITY = 0.5, 3.0


@dataclass
class MarketReading:
    timeline: Timeline
    maturity: float  # The last time at which the trade looks at a price.
    horizon: float  # Its payment. The market must stay within range until then.

    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code=code, message=message))

    def warn_of_percentage(self, name: str, values: Floats, unusual: float) -> None:
        """For values that are allowed, but more likely to be percentages typed as spoken.

        One such warning is enough for a market.
        """
        value = max(values.min(), values.max(), key=abs)
        if abs(value) >= unusual and all(each.code != "unusual_market" for each in self.warnings):
            self.warn(
                "unusual_market",
                f"A {name} of {value:g} was read as {100 * value:g}% a year. "
                f"If {value:g}% was meant, write {value / 100:g}.",
            )
