"""Tenors, times of day, and times that are likely to be slips."""

from datetime import date

import pytest

from app.schemas.request import PriceRequest
from app.schemas.validation import validate
from service_tests.support.edits import curve, edited, refusal, trade

HOUR = 1 / (24 * 365)


def test_a_tenor_is_a_date_if_there_is_one_to_count_from():
    assert trade(option={"maturity": "6M"}).terms.maturity == 0.5
    assert trade(option={"maturity": "90D"}, day_count="ACT/360").terms.maturity == 0.25
    dated = trade(option={"maturity": "6M", "fixings": ["1W", "6M"]}, valuation_date="2025-08-31")
    assert dated.terms.fixing_dates == [date(2025, 9, 7), date(2026, 2, 28)]
    assert dated.terms.maturity == 181 / 365


def test_a_rule_may_run_between_tenors():
    option = {"maturity": "1Y", "fixings": {"start": "6M", "end": "1Y", "frequency": "quarterly"}}
    dates = trade(option=option, valuation_date="2025-01-15").terms.fixing_dates
    assert dates == [date(2025, 7, 15), date(2025, 10, 15), date(2026, 1, 15)]
    assert refusal(option=option).pointer == "/valuation_date"


@pytest.mark.filterwarnings("error")
def test_tenors_and_times_of_day_survive_being_stored():
    option = {"maturity": "2026-03-04 16:00-05:00", "fixings": ["18m", "2w", 0.5, "2026-03-04"]}
    changes = {"model": {"rate": curve(("6M", 0.01))}, "valuation_date": "2025-03-04T09:30Z"}
    stored = validate(PriceRequest, edited(option=option, **changes)).model_dump(mode="json")
    assert stored["option"]["fixings"] == ["1Y6M", "14D", 0.5, "2026-03-04"]
    assert stored["option"]["maturity"] == "2026-03-04T16:00:00-05:00"
    assert stored["model"]["rate"][0]["time"] == "6M"
    assert validate(PriceRequest, stored).model_dump(mode="json") == stored


@pytest.mark.parametrize(
    ("now", "expiry", "hours", "warns"),
    [
        ("2025-03-04T10:00", "2025-03-04T16:00", 6, False),
        ("2025-03-04T17:00", "2025-03-05T10:00", 17, False),
        ("2025-03-05T01:00Z", "2025-03-04T22:30-05:00", 2.5, False),
        ("2025-03-04", "2025-03-04T16:00", 16, True),
        ("2025-03-04T10:00", "2025-03-05", 24, True),
    ],
)
def test_a_time_of_day_counts(now, expiry, hours, warns):
    resolved = trade("european", option={"maturity": expiry}, valuation_date=now)
    assert resolved.terms.maturity == pytest.approx(hours * HOUR, rel=1e-12)
    assert [warning.code for warning in resolved.warnings] == ["time_of_day_assumed"] * warns


def test_dates_fix_at_the_expirys_time_of_day():
    option = {"maturity": "2025-03-05T16:00", "fixings": ["2025-03-04", "2025-03-05"]}
    model = {"rate": curve(("2025-03-04", 0.01))}
    morning = trade(option=option, model=model, valuation_date="2025-03-04T10:00").terms
    assert morning.fixing_times == pytest.approx([6 * HOUR, 30 * HOUR])

    evening = {"model": model, "valuation_date": "2025-03-04T17:00"}
    assert "Missing: 2025-03-04." in refusal(option=option, **evening).detail
    terms = trade(option=option | {"past_fixings": {"2025-03-04": 50}}, **evening).terms
    assert terms.fixing_times == pytest.approx([23 * HOUR])


def test_two_fixings_in_a_day_stay_two():
    option = {"maturity": "2025-03-05T16:00", "monitoring": ["2025-03-05T10:00", "2025-03-05"]}
    terms = trade("barrier", option=option, valuation_date="2025-03-05T09:00").terms
    assert terms.fixing_times == pytest.approx([HOUR, 7 * HOUR])


def test_one_time_zone_alone_is_refused():
    fault = refusal(option={"maturity": "2025-03-05T16:00"}, valuation_date="2025-03-04T10:00Z")
    assert fault.pointer == "/option/maturity"
    assert "time zone" in fault.detail


def test_a_maturity_that_may_be_days_is_priced_in_years_and_warns():
    resolved = trade(option={"maturity": 90})
    assert resolved.terms.maturity == 90
    assert '"90D"' in resolved.warnings[0].message
    assert not trade(option={"maturity": "90Y"}).warnings
