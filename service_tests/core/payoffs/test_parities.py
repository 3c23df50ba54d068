"""Identities between contracts. They reach trades that no oracle does."""

import numpy as np
import pytest

from service_tests.oracles import exact_price
from service_tests.support.pricing import (
    amended,
    assert_worth,
    curve,
    error_of,
    market,
    priced,
    several,
    trade,
    within,
)

FIFTY = [(80 + k, 0.15 + 0.005 * k) for k in range(50)]
CURVES = market(rate=curve({0.5: 0.02, 1: 0.05}), volatility=curve({0.25: 0.35, 1: 0.25}))


def assert_sum(requests, expected):
    results = [priced(request) for request in requests]
    assert sum(result.price for result in results) == within(error_of(*results), expected)


@pytest.mark.parametrize(
    ("assets", "weights"),
    [
        pytest.param(FIFTY[:1], [1], id="one asset"),
        pytest.param(FIFTY[::20], [2, -0.5, -0.5], id="spread"),
        pytest.param(FIFTY, [0.02] * 50, id="fifty assets"),
    ],
)
def test_an_asian_call_less_its_put_is_the_forward_average(assets, weights):
    times = np.array([0.25, 0.5, 1])
    call = trade("asian", several(*assets), strike=90, fixings=list(times), asset_weights=weights)
    average = np.dot(weights, [spot for spot, _ in assets]) * np.exp(0.05 * times).mean()
    bought, sold = priced(call), priced(amended(call, right="put"))
    expected = np.exp(-0.05) * (average - 90)
    assert bought.price - sold.price == within(error_of(bought, sold), expected)


@pytest.mark.parametrize("monitoring", [12, "continuous"])
@pytest.mark.parametrize("levels", [{"lower": 90}, {"upper": 125}, {"lower": 80, "upper": 130}])
def test_a_knock_in_and_its_knock_out_make_a_european_and_the_rebate(levels, monitoring):
    terms = {"strike": 100, "monitoring": monitoring, "rebate": 3, **levels}
    both = [trade("barrier", CURVES, knock=knock, **terms) for knock in ("in", "out")]
    assert_sum(both, exact_price(trade("european", CURVES, strike=100)) + 3 * np.exp(-0.05))


@pytest.mark.parametrize(("payout", "rate"), [("cash", 0.05), ("asset", 0.02)])
def test_a_digital_call_and_its_put_always_pay(payout, rate):
    both = [trade("digital", right=right, strike=105, payout=payout) for right in ("call", "put")]
    assert_sum(both, np.exp(-rate) * (100 if payout == "asset" else 1))


def test_the_best_and_the_worst_of_two_make_two_europeans():
    assets = [(100, 0.3), (95, 0.2)]
    both = [trade("rainbow", several(*assets), strike=100, on=on) for on in ("max", "min")]
    assert_sum(both, sum(exact_price(trade("european", several(a), strike=100)) for a in assets))


@pytest.mark.parametrize(
    ("kind", "terms", "together"),
    [
        ("asian", {"fixings": 4}, {"asset_weights": [0.02] * 50}),
        ("european", {}, {"asset_weights": [0.02] * 50}),
        ("european", {}, {"type": "rainbow", "on": "min"}),
    ],
)
def test_fifty_assets_that_move_as_one_are_one_asset(kind, terms, together):
    one = trade(kind, strike=100, **terms)
    fifty = amended(one, **together) | {"model": several(*[(100, 0.25, 0.02)] * 50, correlation=1)}
    assert_worth(priced(fifty), exact_price(one))
