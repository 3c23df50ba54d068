"""What a contract is read against, and what is learnt in reading it."""

from dataclasses import dataclass, field
from datetime import date
from typing import TypedDict

import numpy as np

from app.core.arrays import Floats
from app.errors import InvalidRequestError
from app.schemas.result import Notice
from app.trades.dates import Timeline
from app.trades.observations import Observations


class Life(TypedDict):
    maturity: float
    payment: float


@dataclass
class Reading:
    timeline: Timeline
    spots: list[float]
    maturity: float  # Negative once it has expired.
    payment: float
    names: list[str | None]  # Of the assets.
    plain_past: bool = False  # See `DateRule.dates_with_plain_past`.

    upcoming: Observations = field(default_factory=lambda: Observations(np.empty(0)))
    past_count: int = 0
    strike: float | None = None  # For a contract that does not hold its own.
    days: dict[float, date] = field(default_factory=dict)  # The dates of some times.
    warnings: list[Notice] = field(default_factory=list)

    def life(self, *, needs_final_price: bool = True) -> Life:
        """The fields that every contract has."""
        if self.maturity < 0 and needs_final_price:
            raise InvalidRequestError(
                "/option/maturity",
                "The option has expired, and its payoff depends on the price then. Set the "
                "maturity to 0 and the spot to that price, and keep the payment as it is.",
            )
        return {"maturity": max(self.maturity, 0.0), "payment": self.payment}

    def per_asset(self, given: list[float] | None, name: str, default: list[float]) -> Floats:
        values = given or default
        if len(values) != len(self.spots):
            raise InvalidRequestError(
                f"/option/{name}",
                f'"{name}" needs one number for each asset of the model: {len(self.spots)}, '
                f"not {len(given or [])}.",
            )
        return np.array(values)

    def require_one_asset(self, what: str) -> None:
        if len(self.spots) > 1:
            raise InvalidRequestError(
                "/model/assets", f"{what} is on one asset, but the model has {len(self.spots)}."
            )

    def show(self, schedule: Observations, past_count: int) -> None:
        """Makes this the schedule that the result's terms show."""
        self.past_count, self.upcoming = past_count, schedule.after(past_count)
        self.days |= zip(schedule.times.tolist(), schedule.dates or [], strict=False)

    def warn(self, code: str, message: str, pointer: str) -> None:
        self.warnings.append(Notice(code=code, message=message, pointer=pointer))
