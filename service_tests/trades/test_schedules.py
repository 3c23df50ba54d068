"""Day counts, schedules and calendars. Expected dates are read off a 2025 wall calendar."""

from datetime import date

import pytest

from app.trades.dates import Timeline
from service_tests.support.edits import refusal, trade


@pytest.mark.parametrize(
    ("day_count", "start", "end", "years"),
    [
        ("ACT/365F", "2024-01-01", "2025-01-01", 366 / 365),
        ("ACT/360", "2025-01-01", "2025-04-01", 90 / 360),
        ("ACT/365.25", "2024-01-01", "2028-01-01", 4),
        ("ACT/ACT", "2003-11-01", "2004-05-01", 61 / 365 + 121 / 366),
        ("30/360", "2025-01-31", "2025-03-31", 60 / 360),
        ("30/360", "2025-02-28", "2025-03-31", 33 / 360),
        ("30E/360", "2025-02-28", "2025-03-31", 32 / 360),
        ("30/360 US", "2025-02-28", "2025-03-31", 30 / 360),
        ("30/360 US", "2024-02-29", "2025-02-28", 1),
        ("30/360 US", "2025-01-15", "2025-03-31", 76 / 360),
        ("30E/360 ISDA", "2025-02-28", "2025-03-31", 30 / 360),
        ("30E/360 ISDA", "2024-08-31", "2025-02-28", 180 / 360),
        ("BUS/252", "2024-12-27", "2025-01-06", 6 / 252),
    ],
)
def test_day_counts(day_count, start, end, years):
    start, end = date.fromisoformat(start), date.fromisoformat(end)
    assert Timeline(start, day_count).years(end, "") == pytest.approx(years, rel=1e-14)
    assert Timeline(end, day_count).years(start, "") == pytest.approx(-years, rel=1e-14)


def test_isda_leaves_a_maturity_at_the_end_of_february_where_it_is():
    request = {"option": {"maturity": "2025-02-28"}, "valuation_date": "2024-08-31"}
    assert trade(**request, day_count="30E/360 (ISDA)").terms.maturity == 178 / 360


def test_bus_252_counts_brazils_days_unless_told_otherwise():
    """Brazil has Carnival on 3 and 4 March, and New York has 17 February."""
    request = {"valuation_date": "2025-02-03", "day_count": "bus/252"}
    option = {"maturity": "2025-03-31"}
    assert trade(**request, option=option).terms.maturity == 38 / 252
    assert trade(**request, option=option, day_count_calendar="NYSE").terms.maturity == 39 / 252
    assert refusal(day_count_calendar="NYSE").pointer == "/day_count_calendar"

    option["fixings"] = DAILY | {"calendar": "NYSE"}
    assert '"day_count_calendar"' in trade(**request, option=option).warnings[0].message


def test_yesterday_is_past_under_every_day_count():
    assert Timeline(date(2025, 1, 31), "30/360").years(date(2025, 1, 30), "") < 0


@pytest.mark.parametrize(
    ("fixings", "times"),
    [
        (4, [0.25, 0.5, 0.75, 1]),
        ([1, "2.5e-1", 0], [0, 0.25, 1]),
        ([0.5, 1 + 1e-12], [0.5, 1]),
        (["2025-03-15", 0.1], [0.1, 0.2]),
        ({"start": 0, "end": 1, "count": 3}, [0, 0.5, 1]),
        ({"start": 1, "end": 1, "count": 1}, [1]),
        ({"start": "2025-01-01", "end": "2026-01-01", "count": 3}, [0, 0.5, 1]),
    ],
)
def test_schedules_in_years(fixings, times):
    terms = trade(option={"fixings": fixings}, valuation_date="2025-01-01").terms
    assert terms.fixing_times == times
    assert terms.fixing_dates is None


def test_a_count_ends_on_the_maturity_to_the_last_bit():
    assert 0.1 * 3 / 3 != 0.1
    assert trade(option={"maturity": 0.1, "fixings": 3}).terms.fixing_times[-1] == 0.1


def scheduled(start, end, maturity="2025-12-31", **rule):
    fixings = {"start": f"2025-{start}", "end": f"2025-{end}", **rule}
    return trade(option={"maturity": maturity, "fixings": fixings}, valuation_date="2025-01-01")


def dates(*ends, **rule):
    return " ".join(f"{day:%m-%d}" for day in scheduled(*ends, **rule).terms.fixing_dates)


def test_a_count_between_dates_gives_dates_if_it_can():
    assert dates("03-01", "03-21", count=3) == "03-01 03-11 03-21"


@pytest.mark.parametrize(
    ("closed", "expected"),
    [
        ({}, "04-17 04-18 04-21 04-22"),
        ({"holidays": ["2025-04-21"]}, "04-17 04-18 04-22"),
        ({"calendar": "nyse"}, "04-17 04-21 04-22"),  # Good Friday.
        ({"calendar": "TARGET"}, "04-17 04-22"),  # And Easter Monday.
        ({"calendar": "XNYS", "holidays": ["2025-04-17"]}, "04-21 04-22"),
        ({"calendar": "XSAU"}, "04-17 04-20 04-21 04-22"),  # Riyadh trades on Sundays.
    ],
)
def test_daily_means_business_days(closed, expected):
    assert dates("04-17", "04-22", frequency="daily", **closed) == expected


def test_a_closed_day_rolls_forward_without_moving_the_later_ones():
    assert dates("04-11", "04-30", frequency="weekly", calendar="NYSE") == "04-11 04-21 04-25"
    assert dates("01-15", "04-15", frequency="monthly") == "01-15 02-17 03-17 04-15"


def test_it_rolls_back_rather_than_leave_the_month_or_the_contract():
    assert dates("01-31", "06-15", frequency="monthly") == "01-31 02-28 03-31 04-30 05-30"
    assert dates("01-15", "02-15", "2025-02-15", frequency="monthly") == "01-15 02-14"


def test_month_end_to_month_end_is_month_ends():
    assert dates("02-28", "04-30", frequency="monthly") == "02-28 03-31 04-30"
    assert dates("02-28", "04-28", frequency="monthly") == "02-28 03-28 04-28"


def test_a_months_last_business_day_is_its_end():
    assert dates("03-31", "05-30", frequency="monthly") == "03-31 04-30 05-30"
    assert dates("05-30", "08-29", frequency="monthly") == "05-30 06-30 07-31 08-29"
    assert dates("02-28", "08-29", frequency="quarterly") == "02-28 05-30 08-29"


def test_month_ends_can_be_asked_for_or_declined():
    assert dates("02-28", "04-15", frequency="monthly", end_of_month=True) == "02-28 03-31"
    assert dates("02-28", "04-30", frequency="monthly", end_of_month=False) == "02-28 03-28 04-28"


def test_a_date_that_rolls_back_onto_the_end_is_kept():
    assert dates("01-15", "02-14", "2025-02-14", frequency="monthly") == "01-15 02-14"
    good_friday = {"frequency": "weekly", "calendar": "NYSE"}
    assert dates("04-11", "04-17", "2025-04-17", **good_friday) == "04-11 04-17"


def test_an_end_that_just_misses_a_date_warns():
    (warning,) = scheduled("01-15", "04-14", frequency="monthly").warnings
    assert warning.code == "schedule_ends_early"
    assert "2025-04-15" in warning.message
    assert not scheduled("01-15", "04-30", frequency="monthly").warnings


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [
        ("quarterly", "01-15 04-15 07-15 10-15"),
        ("Semi-Annually", "01-15 07-15"),
        ("annual", "01-15"),
    ],
)
def test_longer_frequencies(frequency, expected):
    assert dates("01-15", "12-15", frequency=frequency) == expected


@pytest.mark.parametrize(
    ("roll", "saturday_first", "saturday_last"),
    [
        ("following", "03-03", "06-02"),
        ("Modified Following", "03-03", "05-30"),
        ("preceding", "02-28", "05-30"),
        ("modified_preceding", "03-03", "05-30"),
        ("unadjusted", "03-01", "05-31"),
    ],
)
def test_roll_conventions(roll, saturday_first, saturday_last):
    assert dates("03-01", "03-01", frequency="monthly", roll=roll) == saturday_first
    assert dates("05-31", "05-31", frequency="monthly", roll=roll) == saturday_last


DAILY = {"start": "2025-03-03", "end": "2025-03-07", "frequency": "daily"}


@pytest.mark.parametrize(
    ("fixings", "below", "advice"),
    [
        ([0.5, 1.5], "", "1.5 years, which is after the maturity"),
        (["2026-06-01"], "", "2026-06-01, which is after the maturity"),
        ([], "", "no fixing"),
        (["2200-01-01"], "/0", "100 years"),
        ({"start": 1, "end": 0.5, "count": 2}, "/end", "before it starts"),
        ({"start": 0, "end": 1, "count": 1}, "/count", "both ends"),
        (DAILY | {"end": "2025-03-02"}, "/end", "before it starts"),
        (DAILY | {"start": "2025-03-08", "end": "2025-03-09"}, "", "no business day"),
        (DAILY | {"end": "2120-01-01"}, "", "limit of 20,000"),
        (DAILY | {"calendar": "NYSEE"}, "/calendar", 'Did you mean "NYSE"'),
        (DAILY | {"calendar": ["NYSE", "LME"]}, "/calendar/1", "no calendar"),
        (DAILY | {"end_of_month": True}, "/end_of_month", "no month ends"),
        (DAILY | {"frequency": "monthly", "end_of_month": True}, "/start", "close its month"),
        (DAILY | {"calendar": "ECB", "start": "1990-01-01"}, "/calendar", "not for 1990"),
    ],
)
def test_a_schedule_that_cannot_be_meant_is_refused(fixings, below, advice):
    fault = refusal(option={"fixings": fixings}, valuation_date="2025-01-01")
    assert fault.pointer == f"/option/fixings{below}"
    assert advice in fault.detail


def test_a_date_needs_a_valuation_date():
    fault = refusal(option={"maturity": "2026-01-01"})
    assert fault.pointer == "/valuation_date"
    assert "/option/maturity" in fault.detail
