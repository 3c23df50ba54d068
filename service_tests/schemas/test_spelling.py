from contextlib import suppress
from copy import deepcopy
from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.schemas import spelling
from app.schemas.spelling import read_count, read_date, read_flag, read_fraction, read_number
from app.schemas.times import read_time, write_time

MARCH_4 = date(2025, 3, 4)


@pytest.mark.parametrize(
    ("read", "written", "meant"),
    [
        (read_number, " 50 ", 50),
        (read_number, "\uff15\uff10", 50),
        (read_number, "+.5", 0.5),
        (read_number, "1E-3", 0.001),
        (read_number, "42.125", 42.125),
        (read_number, "\u22120.01", -0.01),
        (read_number, "0,05", 0.05),
        (read_number, "0,125", 0.125),
        (read_number, "1234,567", 1234.567),
        (read_number, "1,234.5", 1234.5),
        (read_number, "1.234,5", 1234.5),
        (read_number, "1\u202f234,5", 1234.5),
        (read_number, "1'234.5", 1234.5),
        (read_number, "1,000,000", 1e6),
        (read_number, "1.000.000", 1e6),
        (read_fraction, "1.1%", 0.011),
        (read_fraction, "-0,5 %", -0.005),
        (read_count, 1e6, 10**6),
        (read_count, "1e6", 10**6),
        (read_count, "100,000", 10**5),
        (read_count, 2**53 - 1, 2**53 - 1),
        (read_flag, " TRUE", True),
        (read_flag, "False", False),
        (read_date, " 2025/3/4 ", MARCH_4),
        (read_date, "2025.03.04", MARCH_4),
        (read_date, "20250304", MARCH_4),
        (read_date, "2025-03-04T00:00:00.000Z", MARCH_4),
        (read_date, "04-Mar-2025", MARCH_4),
        (read_date, "04MAR2025", MARCH_4),
        (read_time, "4mar2025", MARCH_4),
        (read_time, "6M", 0.5),
        (read_time, "1y 6m", 1.5),
        (read_time, "2.5 years", 2.5),
        (read_time, "2W", 14 / 365),
        (read_time, "-73d", -0.2),
        (read_time, "2025-03-04T00:00:00Z", MARCH_4),
        (read_time, "4 Mar 2025 9:30", datetime(2025, 3, 4, 9, 30)),
        (read_time, "2025-03-04T16:00:00-05:00", datetime(2025, 3, 4, 21, tzinfo=UTC)),
        (read_date, "March 4th, 2025", MARCH_4),
        (read_date, "4 August 2025", date(2025, 8, 4)),
        (read_date, "13/04/2025", date(2025, 4, 13)),
        (read_date, "04/13/2025", date(2025, 4, 13)),
        (read_date, "04.04.2025", date(2025, 4, 4)),
    ],
)
def test_what_has_one_reading_is_read(read, written, meant):
    assert read(written) == meant


@pytest.mark.parametrize(
    ("read", "written", "advice"),
    [
        (read_number, "1,250", "1250 or 1.250"),
        (read_number, "1,23,4", "1234.5"),
        (read_number, "10\u00b2", "1234.5"),
        (read_number, "100%", "no meaning here"),
        (read_number, "1e999", "finite"),
        (read_number, "nan", "Expected a number"),
        (read_number, "", "Expected a number"),
        (read_number, None, "not null"),
        (read_fraction, "5%%", "Expected a number"),
        (read_count, "100.000", "100000 or 100.000"),
        (read_count, 2.5, "whole number"),
        (read_count, True, "not true"),
        (read_flag, 1, "true or false"),
        (read_date, "03/04/2025", '"2025-03-04" for 4 March or "2025-04-03" for 3 April'),
        (read_date, "25/03/04", "2025-03-04"),
        (read_date, "2025-02-30", "not a date"),
        (read_date, "2025-13-04", "not a date"),
        (read_date, "2025-03-04T16:30:00", "no time of day"),
        (read_date, 45720, "not a date"),
        (read_time, "04MAR25", "not a date"),
        (read_time, "0.1Y", "whole number of months"),
        (read_time, "101Y", "limit of 100 years"),
        (read_time, "2025-03-04T25:00", "00:00 to 23:59"),
        (read_time, "03/04/2025 10:00", "two ways"),
    ],
)
def test_what_has_two_or_none_is_refused_with_advice(read, written, advice):
    with pytest.raises(ValueError, match=advice):
        read(written)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text() | st.text("0123456789.,-/ %eE'"))
def test_any_text_is_read_or_refused(text):
    for read in (read_number, read_fraction, read_count, read_date):
        with suppress(ValueError):
            value = read(text)
            assert read(value) == value


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.from_regex(r"-?(\d{1,3}[YMWD]){1,2}|2025-03-04T\d\d:[0-5]0(Z|[+-]\d\d:30)?", fullmatch=True)
)
def test_a_time_is_written_back_as_it_is_read(text):
    with suppress(ValueError):
        time = read_time(text)
        assert repr(read_time(write_time(time))) == repr(time) == repr(deepcopy(time))


def test_a_quoted_value_is_short_and_printable():
    quoted = spelling.quote("\x1b[2J\ud800" + "x" * 10_000)
    assert quoted.isprintable()
    assert len(quoted) < 100
