"""A trade's life, and its market."""

import math

import numpy as np
import pytest

from service_tests.support.edits import ABSENT, curve, refusal, trade

SCHEDULE = ["2025-01-02", "2025-02-03", "2025-03-04", "2025-04-03"]
FIXED = {"2025-01-02": 40, "2025-02-03": 44}


def seasoned(today="2025-03-04", **option):
    terms = {"maturity": "2025-04-03", "fixings": SCHEDULE, "past_fixings": FIXED}
    return {"valuation_date": today, "option": terms | option}


def codes(resolved):
    return [warning.code for warning in resolved.warnings]


def test_past_fixings_by_date_and_as_a_list_agree():
    by_date = trade(**seasoned()).terms
    assert by_date == trade(**seasoned(fixings=SCHEDULE[2:], past_fixings=[40, 44])).terms
    assert by_date.fixing_times == [0, 30 / 365]
    assert (by_date.past_fixing_count, by_date.accrued_average) == (2, 42)
    assert by_date.effective_strike == 58  # (40 + 44 + 58 + 58) / 4 is the strike, 50.


def test_todays_fixing_replaces_the_spot_once_it_is_known():
    asian = trade(**seasoned(past_fixings=FIXED | {"2025-03-04": 51})).contract
    assert asian.past.tolist() == [40, 44, 51]
    assert asian.fixings.tolist() == [30 / 365]


def test_a_history_of_closes_gives_the_scheduled_dates_and_warns_of_the_rest():
    closes = FIXED | {"2025-01-03": 1, "2025-01-20": None, "2025-04-03": 2}
    resolved = trade(**seasoned(past_fixings=closes))
    assert resolved.terms == trade(**seasoned()).terms
    assert codes(resolved) == ["unused_past_fixings"]
    assert resolved.warnings[0].message.endswith(": 2025-01-03, 2025-04-03.")


def test_a_geometric_average_accrues_geometrically():
    terms = trade(option={"average": "geometric", "fixings": 1, "past_fixings": [20, 80]}).terms
    assert terms.accrued_average == pytest.approx(40)
    assert (20 * 80 * terms.effective_strike) ** (1 / 3) == pytest.approx(50)


def test_an_expired_asian_is_priced_until_it_is_paid():
    fixed = dict.fromkeys(SCHEDULE, 60)
    terms = trade(**seasoned("2025-04-05", past_fixings=fixed, payment="2025-04-10")).terms
    assert (terms.maturity, terms.fixing_times, terms.effective_strike) == (0, [], None)
    assert terms.discount_factor == pytest.approx(math.exp(-0.05 * 5 / 365))


def test_a_repeated_fixing_counts_twice_and_warns():
    resolved = trade(**seasoned(fixings=[*SCHEDULE, SCHEDULE[0]]))
    assert resolved.contract.past.tolist() == [40, 40, 44]
    assert codes(resolved) == ["repeated_fixing"]


def test_a_fixing_below_zero_is_kept_and_warns():
    resolved = trade(option={"past_fixings": [20, -38]})
    assert resolved.terms.accrued_average == -9
    assert codes(resolved) == ["unusual_past_fixing"]


@pytest.mark.parametrize(
    ("changes", "pointer", "advice"),
    [
        ({"past_fixings": ABSENT}, "past_fixings", "Missing: 2025-01-02, 2025-02-03."),
        ({"past_fixings": {"2025-01-02": 40}}, "past_fixings", "Missing: 2025-02-03."),
        ({"past_fixings": [40, 44]}, "past_fixings", "object from date to value"),
        ({"fixings": 4}, "past_fixings", "as a list"),
        ({"fixings": [-0.1, 0.05], "past_fixings": [40]}, "fixings", "before valuation"),
        (
            {"past_fixings": FIXED | {"2025-01-02": 0}, "average": "geometric"},
            "past_fixings",
            "positive",
        ),
        ({"payment": "2025-04-02"}, "payment", "before the maturity"),
        ({"maturity": "2025-03-03"}, "maturity", "expired"),
    ],
)
def test_a_history_that_does_not_fit_is_refused(changes, pointer, advice):
    fault = refusal(**seasoned(**changes))
    assert fault.pointer == f"/option/{pointer}"
    assert advice in fault.detail


@pytest.mark.parametrize("name", ["european", "asian-floating", "barrier"])
def test_an_expired_option_needs_the_price_at_expiry(name):
    assert "the spot to that price" in refusal(name, option={"maturity": -0.1, "payment": 0}).detail


def test_past_monitoring_dates_are_left_out():
    option = {"monitoring": [0.5, -0.25, 0.5, 0]}
    unsaid = trade("barrier", option=option)
    assert unsaid.contract.monitoring.tolist() == [0, 0.5]
    assert codes(unsaid) == ["past_monitoring"]
    assert codes(trade("barrier", option=option | {"already_hit": False})) == []

    assert trade("lookback", option=option).terms.past_fixing_count == 1
    fault = refusal("lookback", option=option | {"running_extreme": ABSENT})
    assert fault.pointer == "/option/running_extreme"


def test_a_spread_may_have_a_negative_strike():
    assert trade("spread", option={"strike": -3}).contract.strike == -3


def test_a_digital_pays_one_unless_told_otherwise():
    assert trade("digital", option={"cash": ABSENT}).contract.cash == 1
    assert trade("digital", option={"cash": ABSENT, "payout": "asset"}).contract.cash is None


def test_curves_are_sorted_and_discount_to_the_payment():
    rate = curve(("2027-01-01", 0.03), (1, -0.01))
    terms = trade(option={"payment": 1.5}, model={"rate": rate}, valuation_date="2025-01-01").terms
    assert terms.discount_factor == pytest.approx(math.exp(-(-0.01 + 0.06) / 2))


@pytest.mark.parametrize(
    ("name", "value"), [("rate", -0.5), ("dividend_yield", 1), ("volatility", 5)]
)
def test_what_may_be_a_percentage_is_priced_as_written_and_warns(name, value):
    (warning,) = trade(model={name: value}).warnings
    assert warning.code == "unusual_market"
    assert f"write {value / 100}." in warning.message


@pytest.mark.parametrize("correlation", [1, -1 / 3])
def test_a_singular_correlation_is_fine(correlation):
    matrix = trade("basket", model={"correlation": correlation}).market.correlation
    assert np.array_equal(matrix, np.where(np.eye(4), 1, correlation))


ASSET = {"spot": 100, "volatility": 0.2}


@pytest.mark.parametrize(
    ("name", "model", "pointer", "advice"),
    [
        (
            "asian",
            {"volatility": curve((2, 0.1), (1, 0.3))},
            "/model/volatility/0",
            "from 0.09 to 0.02 at the pillar 2",
        ),
        ("asian", {"rate": curve((1, 0.01), (1, 0.02))}, "/model/rate/1/time", "two values"),
        ("asian", {"rate": curve((-1, 0.01))}, "/model/rate/0/time", "before valuation"),
        ("basket", {"correlation": -0.5}, "/model/correlation", "eigenvalue is -0.5,"),
        ("basket", {"correlation": [[1, 0], [0, 1]]}, "/model/correlation", "4 rows of 4"),
        ("spread", {"correlation": [[1, 0], [0]]}, "/model/correlation", "2 rows of 2"),
        ("spread", {"correlation": [[1, 0], [0, 0.9]]}, "/model/correlation/1/1", "diagonal"),
        ("spread", {"correlation": [[1, 0], [0.5, 1]]}, "/model/correlation/0/1", "symmetric"),
        ("basket", {"assets": [ASSET] * 3}, "/option/asset_weights", "3, not 4"),
    ],
)
def test_a_market_that_does_not_hold_together_is_refused(name, model, pointer, advice):
    fault = refusal(name, model=model)
    assert fault.pointer == pointer
    assert advice in fault.detail


def on_assets(count):
    one_asset = {"spot": ABSENT, "volatility": ABSENT}
    return one_asset | {"type": "black_scholes_multi", "assets": [ASSET] * count, "correlation": 0}


@pytest.mark.parametrize("name", ["digital", "barrier", "lookback"])
def test_a_contract_on_one_asset_refuses_two(name):
    assert len(trade(name, model=on_assets(1)).market.assets) == 1
    assert refusal(name, model=on_assets(2)).pointer == "/model/assets"


def test_size_is_refused_just_past_its_limits():
    def basket(fixings, greeks=()):
        option = {"fixings": fixings, "asset_weights": [0.01] * 100}
        return {"option": option, "model": on_assets(100), "greeks": list(greeks)}

    assert trade(**basket(500))
    assert "limit of 50,000" in refusal(**basket(501)).detail
    assert trade(**basket(100, ["vega"]))
    assert "limit of 1,000,000" in refusal(**basket(101, ["vega"])).detail


def test_growth_that_could_overflow_is_refused():
    assert trade(option={"maturity": 10}, model={"volatility": 5})
    assert "limit of 250" in refusal(option={"maturity": 11}, model={"volatility": 5}).detail
    assert "limit of 30" in refusal(option={"maturity": 31}, model={"rate": -1}).detail


@pytest.mark.parametrize(
    ("option", "warns"),
    [
        ({"lower": 110, "monitoring": "continuous"}, True),
        ({"lower": 100, "monitoring": "continuous"}, True),
        ({"lower": ABSENT, "upper": 1.2}, True),
        ({"lower": 100}, False),
        ({"lower": 110, "monitoring": {"start": 0, "end": 0.5, "frequency": "continuous"}}, True),
        (
            {"lower": 110, "monitoring": {"start": 0.1, "end": 0.5, "frequency": "continuous"}},
            False,
        ),
        ({"lower": 110, "already_hit": True}, False),
    ],
)
def test_a_barrier_on_the_wrong_side_of_the_spot_warns(option, warns):
    assert codes(trade("barrier", option=option)) == ["barrier_breached"] * warns
