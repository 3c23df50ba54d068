"""Identities that hold under every model. They reach the pairings that no oracle does.

They hold on any time grid too, so a coarse one serves.
"""

import math

import numpy as np
import pytest

from service_tests.core.models.contracts import (
    MODELS,
    MONITORINGS,
    NOTE,
    NOTES,
    RATE,
    WINDOW,
    forward,
)
from service_tests.support.pricing import amended, error_of, priced, trade, within

DISCOUNT = math.exp(-RATE)
QUARTERS = np.array([0.25, 0.5, 0.75, 1])
SINGLE = [name for name, model in MODELS.items() if "assets" not in model]

every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
on_one_asset = pytest.mark.parametrize("model", [MODELS[name] for name in SINGLE], ids=SINGLE)
every_monitoring = pytest.mark.parametrize("monitoring", MONITORINGS.values(), ids=MONITORINGS)


def quick(request, **sampling):
    return priced(request, **{"samples": 8192, "time_steps": 16} | sampling)


def assert_sum(bought, sold, expected, size):
    """`size` is that of the terms, beside which the error must be small."""
    results = [quick(request) for request in [*bought, *sold]]
    prices = [result.price for result in results]
    total = sum(prices[: len(bought)]) - sum(prices[len(bought) :])
    assert total == within(error_of(*results) + 1e-9 * size, expected)
    assert error_of(*results) < 0.02 * size


def basket(model):
    """The terms that name its assets, and the weights."""
    return ({"asset_weights": [1.5, -0.5]}, [1.5, -0.5]) if "assets" in model else ({}, [1])


@every_model
@pytest.mark.parametrize("time", [0.375, 0.5, 1])
def test_the_mean_of_the_drawn_prices_is_the_forward(model, time):
    """A call with no strike is not sampled, but the only return of a cliquet or a best-of is."""
    if "assets" in model:
        claims = [
            (trade("rainbow", model, maturity=time, strike=0, on="max", asset_weights=weights), 0)
            for weights in ([1, 1e-6], [1e-6, 1])
        ]
    else:
        claims = [(trade("cliquet", model, maturity=time, resets=1), 100)]
    for asset, (claim, spot) in enumerate(claims):
        result = quick(claim, variance_reduction="none", points="sobol", samples=2**15)
        expected = math.exp(-RATE * time) * (forward(model, time, asset) - spot)

        assert result.price == within(error_of(result), expected)
        assert 0 < error_of(result) < 0.05


@every_model
def test_a_call_less_its_put_is_the_forward(model):
    terms, weights = basket(model)
    call = trade("european", model, strike=98, **terms)
    mean = sum(weight * forward(model, 1, asset) for asset, weight in enumerate(weights))
    assert_sum([call], [amended(call, right="put")], DISCOUNT * (mean - 98), size=10)


@every_model
@pytest.mark.parametrize("fixings", [4, "continuous", WINDOW], ids=MONITORINGS)
def test_an_asian_call_less_its_put_is_the_forward_average(model, fixings):
    terms, weights = basket(model)
    call = trade("asian", model, strike=98, fixings=fixings, **terms)
    times, accuracy = QUARTERS, 0
    if fixings != 4:
        start, end = (0.25, 0.75) if fixings == WINDOW else (0, 1)
        times, accuracy = start + (end - start) * (np.arange(800) + 0.5) / 800, 1e-4
    mean = np.mean([[w * forward(model, t, k) for k, w in enumerate(weights)] for t in times], 0)
    bought, sold = quick(call), quick(amended(call, right="put"))

    expected = DISCOUNT * (mean.sum() - 98)
    assert bought.price - sold.price == within(error_of(bought, sold) + accuracy, expected)


@on_one_asset
@pytest.mark.parametrize("payout", ["cash", "asset"])
def test_a_digital_call_and_its_put_always_pay(model, payout):
    call = trade("digital", model, strike=104, payout=payout)
    paid = DISCOUNT * (forward(model, 1) if payout == "asset" else 1)
    assert_sum([call, amended(call, right="put")], [], paid, size=paid)


@on_one_asset
@every_monitoring
def test_a_knock_in_and_its_knock_out_make_a_european_and_the_rebate(model, monitoring):
    terms = {"strike": 95, "lower": 85, "upper": 140, "rebate": 3, "monitoring": monitoring}
    both = [trade("barrier", model, knock=knock, **terms) for knock in ("in", "out")]
    assert_sum(both, [trade("european", model, strike=95)], 3 * DISCOUNT, size=15)


@on_one_asset
@every_monitoring
def test_a_one_touch_and_its_no_touch_always_pay(model, monitoring):
    touch = trade("touch", model, knock="in", lower=88, monitoring=monitoring)
    assert_sum([touch, amended(touch, knock="out")], [], DISCOUNT, size=1)


@on_one_asset
@pytest.mark.parametrize("monitoring", [4, "continuous"])
def test_a_floating_lookback_is_a_fixed_one_less_the_forward(model, monitoring):
    """max - S_T = (max - 90)+ - (S_T - 90), as the spot of 100 counts toward the maximum."""
    floating = trade("lookback", model, right="put", strike_type="floating", monitoring=monitoring)
    fixed = trade("lookback", model, strike=90, monitoring=monitoring)
    assert_sum([fixed], [floating], DISCOUNT * (forward(model, 1) - 90), size=25)


@on_one_asset
def test_a_cliquet_of_one_period_is_a_call_spread(model):
    cliquet = trade("cliquet", model, resets=1, local_floor=0, local_cap=0.1)
    bought, sold = (trade("european", model, strike=strike) for strike in (100, 110))
    assert_sum([cliquet, sold], [bought], 0, size=15)


@pytest.mark.parametrize("name", [name for name in MODELS if name not in SINGLE])
def test_the_best_and_the_worst_of_two_make_two_europeans(name):
    both = [trade("rainbow", MODELS[name], strike=95, on=on) for on in ("max", "min")]
    plain = [trade("european", MODELS[name], strike=95, asset_weights=w) for w in ([1, 0], [0, 1])]
    assert_sum(both, plain, 0, size=20)


@every_model
def test_a_note_that_is_never_called_is_a_bond_less_a_put(model):
    note = trade("autocallable", model, observations=4, coupon=0.02, knock_in_barrier=1)
    put = trade("european", model, right="put", strike=100)
    if "assets" in model:
        put = amended(put, type="rainbow", on="min", asset_weights=[1, 100 / 90])
    assert_sum([note, put], [], 100 * DISCOUNT + 2 * np.exp(-RATE * QUARTERS).sum(), size=10)


@every_model
@pytest.mark.parametrize("name", NOTES)
def test_a_notes_statistics_fit_its_price(model, name):
    result = quick(NOTES[name] | {"model": model})
    note, legs = result.note, result.note.legs
    calls = np.array([each.value for each in note.call_probabilities])
    ends = np.append(calls[:-1], 1 - calls[:-1].sum())  # The chance that it ends on each date.
    errors = sum(each.standard_error for each in note.call_probabilities)
    most_coupons = 100 * NOTE["coupon"] * ends @ np.exp(-RATE * QUARTERS).cumsum()

    assert legs.coupons.value + legs.redemption.value + legs.put.value == pytest.approx(
        result.price
    )
    assert calls.min() > 0
    assert 0 < note.loss_probability.value < 1 - calls.sum()
    assert -100 * note.loss_probability.value < legs.put.value < 0 < legs.coupons.value
    assert legs.coupons.value < most_coupons
    life, redemption = note.expected_life, legs.redemption
    assert life.value == within(errors + life.standard_error, ends @ QUARTERS)
    repaid = 100 * ends @ np.exp(-RATE * QUARTERS)
    assert redemption.value == within(5 * errors + redemption.standard_error, repaid)
