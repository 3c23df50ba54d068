"""A trade's past fixings, by time and asset."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping

from app.errors import InvalidRequestError
from app.schemas.times import read_time
from app.trades.reading import Reading
from app.trades.schedules import ROUNDING

_SAME = ROUNDING / 10  # Yesterday can be as little as ROUNDING before today.


class History:
    def __init__(self, given: Mapping[str, float | list[float | None]], reading: Reading) -> None:
        self._reading, assets, rows = reading, len(reading.spots), []
        self.used: set[float] = set()
        for key, value in given.items():
            pointer = "/option/past_fixings/" + key.replace("~", "~0").replace("/", "~1")
            prices = value if isinstance(value, list) else [value]
            if len(prices) != assets:
                raise InvalidRequestError(
                    pointer,
                    f"Give one price for each asset of the model: {assets}, not {len(prices)}.",
                )
            when = read_time(key)
            time = reading.timeline.observed(when, pointer)
            if time > 0 and reading.timeline.years(when, pointer) > 0:
                raise InvalidRequestError(pointer, "This is after valuation. Remove it.")
            rows.append((time, key, prices))
        self._rows = sorted(rows, key=lambda row: row[0])
        self._times = [time for time, *_ in self._rows]
        self._has_warned = False

    def at(self, time: float, asset: int) -> float | None:
        """None if the time is not past, and has no fixing."""
        found = self._within(time, time, asset)
        if len(set(found.values())) > 1:
            raise LookupError(
                f"{' and '.join(found)} are one time, but their fixings differ. Keep one, or use "
                "a day count that tells them apart."
            )
        if not found and time < 0:
            day = self._reading.days.get(time) or f"{time:.10g} years"
            of_asset = f" of asset {asset}" * (len(self._reading.spots) > 1)
            raise LookupError(f'The price{of_asset} at {day} is past. Add it to "past_fixings".')
        return next(iter(found.values()), None)

    def between(self, start: float, end: float, asset: int) -> list[float]:
        """The fixings that stand for the past part of a continuous window."""
        found = self._within(start, end, asset)
        if start < 0 and not found:
            raise LookupError(
                'Some of this window is past. Add its lowest and highest prices to "past_fixings", '
                "each on its date."
            )
        if start < 0 and start < end and not self._has_warned:
            self._has_warned = True
            self._reading.warn(
                "past_monitoring",
                'Some of a continuous window is past, and "past_fixings" stand for it. Make sure '
                "that they include its lowest and highest prices.",
                "/option/past_fixings",
            )
        return list(found.values())

    def known(self, start: float, end: float, asset: int) -> list[float]:
        """Whatever fixings there are from one time to another."""
        return list(self._within(start, end, asset).values())

    def _within(self, start: float, end: float, asset: int) -> dict[str, float]:
        first, last = (
            bisect_left(self._times, start - _SAME),
            bisect_right(self._times, end + _SAME),
        )
        self.used.update(self._times[first:last])
        rows = self._rows[first:last]
        return {key: price for _, key, prices in rows if (price := prices[asset]) is not None}
