"""Quantos, funding spreads, discount factors and forwards, each against a plainer market."""

import math

import pytest

from service_tests.market.models import JUMPS, QUOTES, VARIANCE, refusal
from service_tests.oracles import exact_price
from service_tests.oracles.quanto import heston_quanto_factor, local_quanto_put
from service_tests.support.pricing import (
    GREEKS,
    assert_worth,
    curve,
    error_of,
    greeks_of,
    market,
    priced,
    several,
    trade,
    within,
)
from service_tests.support.scenarios import as_book, priced_in_book

QUANTO = {"rate": 0.01, "volatility": 0.15, "correlation": -0.6}
CARRY = {"spot": 100, "rate": 0.05, "dividend_yield": 0.02}
NOTE = {"observations": 4, "coupon": 0.02, "autocall_barrier": 1, "knock_in_barrier": 0.7}


def as_a_yield(model):
    """The model without its quanto, where its volatility is one number."""
    adjusted = model["rate"] - 0.01 + model["dividend_yield"] - 0.6 * 0.15 * model["volatility"]
    return model | {"dividend_yield": adjusted}


@pytest.mark.parametrize(
    ("kind", "terms", "model"),
    [
        ("european", {"strike": 105}, market()),
        ("european", {"strike": 105}, market() | {"type": "merton", "jumps": JUMPS}),
        ("asian", {"strike": 100, "fixings": 4, "average": "geometric"}, market()),
        (
            "barrier",
            {"strike": 100, "lower": 85, "knock": "out", "monitoring": "continuous"},
            market(),
        ),
    ],
)
def test_a_quanto_with_a_fixed_volatility_is_a_change_of_yield(kind, terms, model):
    exact = exact_price(trade(kind, as_a_yield(model), **terms))
    assert_worth(priced(trade(kind, model | {"quanto": QUANTO}, **terms)), exact)


def test_the_drift_follows_both_curves_of_volatility():
    quanto = QUANTO | {"volatility": curve({0.5: 0.1, 2: 0.16})}
    model = market(volatility=curve({1: 0.3, 2: 0.25})) | {"quanto": quanto}
    fx, own = ((0.16**2 * 2 - 0.1**2 / 2) / 1.5) ** 0.5, (0.25**2 * 2 - 0.3**2) ** 0.5
    covariance = 0.5 * 0.1 * 0.3 + 0.5 * fx * 0.3 + fx * own
    share = priced(trade("european", model, strike=0, maturity=2))
    assert share.price == pytest.approx(100 * math.exp(2 * (0.01 - 0.02 - 0.05) + 0.6 * covariance))


def test_only_the_quanto_of_a_basket_drifts():
    model = several((100, 0.2), (100, 0.3))
    model["assets"][1]["quanto"] = QUANTO
    expected = 100 + 100 * math.exp(0.01 - 0.05 + 0.09 * 0.3)
    assert priced(trade("european", model, strike=0, asset_weights=[1, 1])).price == pytest.approx(
        expected
    )


def test_vega_and_scenarios_move_the_drift_and_rho_does_not():
    request = trade("european", market() | {"quanto": QUANTO}, strike=90, maturity=2)

    def exact(volatility):
        return exact_price(request | {"model": as_a_yield(market(volatility=volatility))})

    result, vega = priced(request, greeks=["vega", "rho"]), (exact(0.25001) - exact(0.24999)) / 2e-5
    assert result.greeks["vega"].value == pytest.approx(vega, rel=1e-6)
    assert result.greeks["rho"].value == pytest.approx(-2 * result.price)
    held = priced_in_book(as_book(request | {"greeks": ["vega"]}, {"id": 1, "volatility": 0.1}))
    assert held.greeks["vega"].value == pytest.approx(vega, rel=1e-5)
    assert held.changes[0].value == pytest.approx(exact(0.35) - exact(0.25))


@pytest.mark.parametrize("vol_of_vol", [0.3, 1])
def test_a_heston_quanto_has_its_forward_with_or_without_the_feller_condition(vol_of_vol):
    model = {"type": "heston"} | CARRY | VARIANCE | {"vol_of_vol": vol_of_vol, "quanto": QUANTO}
    result = priced(trade("european", model, strike=0, maturity=2), samples=100_000)
    assert_worth(result, 100 * math.exp(-0.12) * heston_quanto_factor(model, 2), accuracy=1e-5)
    assert error_of(result) < 0.03


def test_a_local_quanto_drifts_with_its_volatility_at_each_price():
    table = {"times": [0], "levels": [40, 160], "values": [[0.5, 0.1]]}
    model = {"type": "local_volatility", "local_volatilities": table, "quanto": QUANTO} | CARRY
    result = priced(trade("european", model, right="put", strike=90, maturity=2))
    assert_worth(result, local_quanto_put(model, 90, 2), accuracy=5e-5)


def test_a_quantos_quotes_are_read_on_its_own_forward():
    smile = {"type": "local_volatility", "implied_volatilities": QUOTES} | CARRY
    at_home = priced(trade("european", smile | {"rate": 0.01}, strike=90), samples=4096)
    abroad = trade("european", smile | {"quanto": QUANTO | {"correlation": 0}}, strike=90)
    result = priced(abroad, greeks=["rho"], samples=4096)
    assert result.price == within(error_of(result, at_home), at_home.price * math.exp(-0.04))
    assert result.greeks["rho"].value == pytest.approx(-result.price, rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "terms"),
    [
        ("european", {"strike": 100}),
        ("autocallable", NOTE),
        ("touch", {"lower": 85, "knock": "in", "paid": "at_hit", "monitoring": 12}),
    ],
)
def test_a_funding_spread_is_a_rise_of_both_the_rate_and_the_yield(kind, terms):
    funded = trade(kind, funding_spread=curve({0.5: 0.01, 1: 0.02}), **terms)
    both = market(rate=curve({0.5: 0.06, 1: 0.07}), dividend_yield=curve({0.5: 0.03, 1: 0.04}))
    ours, theirs = (
        priced(each, greeks=GREEKS, samples=8192) for each in (funded, trade(kind, both, **terms))
    )

    assert ours.terms.discount_factor == pytest.approx(math.exp(-0.07))
    assert ours.price == within(error_of(ours, theirs), theirs.price)
    for key, greek in greeks_of(ours).items():
        other = greeks_of(theirs)[key]
        assert greek.value == within(greek.standard_error + other.standard_error, other.value, 1e-6)


def test_discount_factors_are_linear_in_their_logarithm():
    factors = [{"time": t, "discount_factor": d} for t, d in [(0, 1), (0.5, 0.99), (2, "90%")]]
    result = priced(trade("european", market(rate=factors, dividend_yield=factors), strike=0))
    expected = 0.99 ** (2 / 3) * 0.9 ** (1 / 3)
    assert (result.terms.discount_factor, result.price) == pytest.approx((expected, 100 * expected))


@pytest.mark.parametrize(
    ("factors", "pointer", "advice"),
    [
        ([(1, 95)], "/0/discount_factor", "past the limit"),
        ([(0, 0.9), (1, 0.8)], "/0/discount_factor", "1 at valuation"),
        ([(0, 1)], "", "after valuation"),
        ([(1, 0.9), (-1, 1)], "/1/time", "before valuation"),
    ],
)
def test_wrong_discount_factors_are_refused(factors, pointer, advice):
    fault = refusal("black_scholes", rate=[{"time": t, "discount_factor": d} for t, d in factors])
    assert (fault.pointer, advice in fault.detail) == (f"/model/rate{pointer}", True)


def test_an_asset_among_several_may_have_forwards():
    plain = several((100, 0.2, 0.01), (90, 0.3, 0.08))
    commodity = {"forwards": curve({0: 90, 1: 90 * math.exp(-0.03)}), "volatility": 0.3}
    mixed = plain | {"assets": [plain["assets"][0], commodity]}
    terms = {"strike": 0, "asset_weights": [1, -1]}
    assert_worth(
        priced(trade("european", mixed, **terms)), exact_price(trade("european", plain, **terms))
    )
