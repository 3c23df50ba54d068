"""Business days: those of one or more exchanges, less any listed holidays."""

from bisect import bisect_left
from calendar import monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from app.errors import InvalidRequestError
from app.schemas.result import Notice
from app.trades import exchanges

DAY = timedelta(days=1)
_SATURDAY = 5


@dataclass(frozen=True)
class Calendar:
    """With no exchange, the weekend is Saturday and Sunday."""

    exchanges: tuple[str, ...] = ()
    holidays: frozenset[date] = frozenset()
    corrected: bool = True

    def is_open(self, day: date) -> bool:
        if day in self.holidays:
            return False
        if not self.exchanges:
            return day.weekday() < _SATURDAY
        closures = exchanges.closures if self.corrected else exchanges.listed_closures
        return not any(day in closures(exchange, day.year) for exchange in self.exchanges)

    def ends_month(self, day: date) -> bool:
        """Whether no business day follows `day` in its month."""
        return not any(map(self.is_open, every(DAY, day + DAY, month_end(day))))

    def count(self, start: date, end: date) -> int:
        """The business days from `start` up to, but not including, `end`."""
        whole_years = sum(len(_open_days(self, year)) for year in range(start.year, end.year))
        before = [bisect_left(_open_days(self, day.year), day) for day in (start, end)]
        return whole_years + before[1] - before[0]


def read_calendar(
    given: str | list[str] | None, pointer: str, first: date, last: date, holidays: Iterable[date]
) -> tuple[Calendar, list[Notice]]:
    """The calendar named at `pointer`, and what to beware of from `first` to `last`."""
    names = {f"{pointer}/{index}": name for index, name in enumerate(given or [])}
    found: list[str] = []
    warnings: list[Notice] = []
    for at, written in ({pointer: given} if isinstance(given, str) else names).items():
        try:
            name = exchanges.read_calendar_name(written)
        except ValueError as error:
            raise InvalidRequestError(at, str(error)) from None
        found.append(exchange := exchanges.exchange_of(name))
        _check_listed(exchange, at, first.year, last.year)
        warnings += _warnings(name, exchange, first.year, last.year, at)
    return Calendar(tuple(sorted(set(found))), frozenset(holidays)), warnings


def every(step: timedelta, start: date, end: date) -> list[date]:
    return [start + index * step for index in range((end - start) // step + 1)]


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or that month's last if it is shorter."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    last = month_end(date(year, month + 1, 1))
    return last.replace(day=min(day.day, last.day))


@lru_cache(maxsize=512)
def _open_days(calendar: Calendar, year: int) -> list[date]:
    return list(filter(calendar.is_open, exchanges.days_of(year)))


def _check_listed(exchange: str, pointer: str, *years: int) -> None:
    listed = exchanges.listed_years(exchange)
    for year in years:
        if year not in listed:
            raise InvalidRequestError(
                pointer,
                f"The holidays of {exchange} are known from {listed[0]} to {listed[-1]}, not for "
                f'{year}. Remove "calendar" and list them under "holidays".',
            )


def _warnings(name: str, exchange: str, first: int, last: int, pointer: str) -> Iterable[Notice]:
    if name in exchanges.SHARED_NAMES:
        message = f'The calendar "{name}" was read as {exchanges.SHARED_NAMES[name]}.'
        yield Notice(code="ambiguous_calendar", message=message, pointer=pointer)
    sure = exchanges.sure_years(exchange)
    if doubtful := [year for year in range(first, last + 1) if year not in sure]:
        years = f"{doubtful[0]} to {doubtful[-1]}" if doubtful[1:] else doubtful[0]
        yield Notice(
            code="uncertain_calendar",
            message=f"The holidays of {name} for {years} may be estimated, wrong or missing. "
            'Check "terms.fixing_dates" against the exchange\'s own list, and add what is missing '
            'under "holidays".',
            pointer=pointer,
        )
