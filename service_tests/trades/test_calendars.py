"""A fixing calendar means the days with a published price.

The closures are those of exchange_calendars 4.13.4, and for Chicago those of `CME_TradeDate` in
pandas_market_calendars 5.5.0.
"""

from datetime import date

import holidays
import pytest

from app.trades import exchanges
from service_tests.support.edits import refusal, trade


def on(calendar, start, end, frequency="daily", today=None, **option):
    fixings = {"start": start, "end": end, "frequency": frequency, "calendar": calendar}
    option = {"maturity": end, "fixings": fixings} | option
    return {"option": option, "valuation_date": today or start}


def days(request):
    return [day.day for day in trade(**request).terms.fixing_dates]


def codes(request):
    return [warning.code for warning in trade(**request).warnings]


@pytest.mark.parametrize("calendar", ["CME", "xcme", "NYMEX", "COMEX"])
def test_chicago_does_not_fix_on_us_holidays(calendar):
    dates = trade(**on(calendar, "2027-01-01", "2027-12-31")).terms.fixing_dates
    closed = [f"{d:%m-%d}" for d in exchanges.days_of(2027) if d.weekday() < 5 and d not in dates]
    assert " ".join(closed) == "01-01 01-18 02-15 03-26 05-31 06-18 07-05 09-06 11-25 12-24"


@pytest.mark.parametrize(
    ("calendar", "start", "end", "expected"),
    [
        ("XTAI", "2024-02-15", "2024-02-19", [15, 16, 19]),
        ("TWSE", "2024-07-23", "2024-07-26", [23, 26]),
        ("XBOM", "2024-01-19", "2024-01-23", [19, 23]),
        ("NSE", "2024-11-19", "2024-11-21", [19, 21]),
        ("XTKS", "2027-02-10", "2027-02-12", [10, 12]),
        ("XOSL", "2027-05-14", "2027-05-18", [14, 18]),
        ("CME", "2025-01-08", "2025-01-10", [8, 10]),
        ("NYMEX", "2025-01-08", "2025-01-10", [8, 9, 10]),
        (["NYSE", "LSE"], "2027-08-27", "2027-09-07", [27, 31, 1, 2, 3, 7]),
    ],
)
def test_closures(calendar, start, end, expected):
    assert days(on(calendar, start, end)) == expected
    assert codes(on(calendar, start, end)) == []


@pytest.mark.filterwarnings("error")
def test_a_year_that_a_calendar_does_not_know_is_priced_and_warns():
    (warning,) = trade(**on(["NYSE", "BSE"], "2036-01-02", "2036-01-31")).warnings
    assert warning.code == "uncertain_calendar"
    assert "BSE for 2036 " in warning.message


def test_no_coming_year_is_trusted_that_the_package_only_estimates():
    for exchange in set(map(exchanges.exchange_of, holidays.list_supported_financial())):
        years = [year for year in (2027, 2030, 2040) if year in exchanges.sure_years(exchange)]
        names = holidays.financial_holidays(exchange, years=years, language="en_US").values()
        assert not any("estimated" in name for name in names), exchange


def test_a_name_that_two_markets_share_says_which_was_read():
    (warning,) = trade(**on("ice", "2027-05-28", "2027-06-01")).warnings
    assert "ICE Futures Europe" in warning.message
    assert codes(on("IFEU", "2027-05-28", "2027-06-01")) == []


def test_a_value_for_a_holiday_is_left_out():
    history = {"2027-05-28": 40, "2027-05-31": 99, "2027-06-01": 44}
    request = on("CME", "2027-05-28", "2027-06-04", today="2027-06-02", past_fixings=history)
    assert trade(**request).terms.accrued_average == 42
    assert codes(request) == ["unused_past_fixings"]


def test_a_history_that_fixed_on_a_holiday_is_kept_and_the_dates_to_come_are_right():
    """The Mondays 31 May and 5 July are both holidays."""
    history = {"2027-05-24": 40, "2027-05-31": 44}
    request = on("CME", "2027-05-24", "2027-07-12", "weekly", "2027-06-03", past_fixings=history)
    assert trade(**request).terms.accrued_average == 42
    assert days(request) == [7, 14, 21, 28, 6, 12]
    assert codes(request) == ["uncorrected_schedule"]

    del history["2027-05-31"]
    assert "Missing: 2027-05-28." in refusal(**request).detail


def test_a_schedule_of_one_holiday_is_still_priced():
    request = on("CME", "2027-05-31", "2027-05-31", today="2027-05-03")
    assert trade(**request).terms.fixing_dates == [date(2027, 5, 31)]
    assert codes(request) == ["uncorrected_schedule"]
