"""The days on which a market publishes no price: the `holidays` package's, corrected.

The corrections and the years of doubt come from setting each calendar, from 2015 to 2035, beside
those of exchange_calendars 4.13.4, pandas_market_calendars 5.5.0 and QuantLib 1.44.
"""

import warnings
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import TYPE_CHECKING

from app.schemas.spelling import find_name, nearest, quote

if TYPE_CHECKING:
    from holidays import HolidayBase

_SATURDAY = 5
_COMMON = ("NYSE", "NASDAQ", "CME", "NYMEX", "COMEX", "LSE", "TARGET", "EURONEXT", "XETRA")
_ALIASES = {
    "TARGET": "XECB",
    "TARGET2": "XECB",
    "NASDAQ": "XNAS",
    "EURONEXT": "ENX",
    "XETRA": "XETR",
    "SIFMA": "XSIF",
    "ICE": "IFEU",
    "ICE Europe": "IFEU",
    "XTKS": "XJPX",
    "XOSE": "XJPX",
    "NYMEX": "XNYM",
    "COMEX": "XNYM",
    "XCEC": "XNYM",
    "CBOT": "XNYM",
    "XCBT": "XNYM",
}

# Calendars that the package lacks, and the one that each is made from.
_DERIVED = {"XNYM": "XCME", "ANBIMA": "BVMF"}
# Days of mourning on which Chicago's equity markets closed and its commodity markets did not.
_COMMODITIES_SETTLED = {date(2018, 12, 5), date(2025, 1, 9)}
# Elections, typhoons and other closures at short notice.
_INDIA = "2019-04-29 2019-10-21 2024-01-22 2024-05-20 2024-11-20"
_ALSO_CLOSED = {
    "XBOM": _INDIA,
    "XNSE": _INDIA,
    "XMAD": "2021-12-24 2021-12-31",
    "XTAI": "2019-08-09 2019-09-30 2023-08-03 2024-07-24 2024-07-25 2024-10-02 2024-10-03",
}

# Before these years the sources disagree.
_FIRST_SURE_YEAR = {
    "BVMF": 2022,
    "XATH": 2026,
    "XDFM": 2027,
    "XMIL": 2023,
    "XNYM": 2015,
    "XSAU": 2026,
    "XTAI": 2019,
}
# After these the package has estimates or gaps, as holidays follow the moon or a yearly decree.
_LAST_SURE_YEAR = {
    **dict.fromkeys(("DSMD", "XBKK", "XBOM", "XBUD", "XBUE", "XDFM", "XIDX", "XKAR"), 2026),
    **dict.fromkeys(("XKLS", "XMUS", "XNSE", "XPHS", "XSAU", "XSHE", "XSHG", "XSTC"), 2026),
    **dict.fromkeys(("XIST", "XKRX", "XTAI"), 2026),
    "XSES": 2027,
    "XHKG": 2028,
}

SHARED_NAMES = {
    "ICE": 'ICE Futures Europe, which settles on most US holidays. Write "IFEU" for it, or '
    '"NYMEX" for a market that does not',
    "TSE": 'Tokyo. Write "XJPX" for it, or "XTSE" for Toronto',
    "OSE": 'Osaka. Write "XJPX" for it, or "XOSL" for Oslo',
}


def read_calendar_name(value: str) -> str:
    """The name as we spell it. Raises ValueError if there is no such calendar."""
    if name := find_name(value, _names()):
        return name
    # Short codes that differ by a letter are different markets, so only a word is corrected.
    if len(value.strip()) > 4 and (meant := nearest(value, _COMMON)):
        raise ValueError(f'{quote(value)} is not known here. Did you mean "{meant}"?')
    raise ValueError(
        f"There is no calendar {quote(value)}. Give a market identifier such as XLON, or one of "
        f'{", ".join(_COMMON)}; or list the closed days under "holidays".'
    )


def exchange_of(name: str) -> str:
    """The one code that all of an exchange's names share."""
    name = _ALIASES.get(name, name)
    if name in _DERIVED:
        return name
    listed = _listed(name)
    return str(listed.subdiv if listed.market == "ENX" and listed.subdiv else listed.market)


def listed_years(exchange: str) -> range:
    listed = _listed(exchange)
    return range(listed.start_year, listed.end_year + 1)


def sure_years(exchange: str) -> range:
    """The listed years for which there is no reason to doubt the list."""
    years = listed_years(exchange)
    last = _LAST_SURE_YEAR.get(exchange, years[-1])
    return range(_FIRST_SURE_YEAR.get(exchange, years[0]), last + 1)


@lru_cache(maxsize=2048)
def closures(exchange: str, year: int) -> frozenset[date]:
    """The days without a published price, weekends included."""
    closed = set(listed_closures(exchange, year))
    closed.update(map(date.fromisoformat, _ALSO_CLOSED.get(exchange, "").split()))
    if exchange in ("XCME", "XNYM"):  # Globex trades on US holidays, but nothing settles.
        closed |= listed_closures("XNYS", year)
    if exchange == "XNYM":
        closed -= _COMMODITIES_SETTLED
    if exchange == "XTAI" and year >= 2019:  # The country makes up for holidays on Saturdays.
        closed.update(day for day in days_of(year) if day.weekday() >= _SATURDAY)
    if exchange == "ANBIMA":  # Banks open on the exchange's own holidays at the year's end.
        ends = (date(year, 12, number) for number in (24, 29, 30, 31))
        closed.difference_update(day for day in ends if day.weekday() < _SATURDAY)
    return frozenset(closed)


@lru_cache(maxsize=2048)
def listed_closures(exchange: str, year: int) -> frozenset[date]:
    """The same, as the package has them. Some exchanges' weekends start on Friday."""
    listed = _listed(exchange, year)
    return frozenset(day for day in days_of(year) if not listed.is_working_day(day))


def days_of(year: int) -> list[date]:
    first = date(year, 1, 1)
    return [first + timedelta(days) for days in range((date(year + 1, 1, 1) - first).days)]


# `holidays` is imported on first use: most requests need no calendar, and start-up time matters.


@cache
def _names() -> frozenset[str]:
    import holidays

    return frozenset((*holidays.list_supported_financial(), *_ALIASES, *_DERIVED))


@lru_cache(maxsize=256)
def _listed(exchange: str, year: int | None = None) -> "HolidayBase":
    import holidays

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Of years past its tables: see `sure_years`.
        return holidays.financial_holidays(_DERIVED.get(exchange, exchange), years=year)
