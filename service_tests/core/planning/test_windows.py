"""Dense monitoring dates under a stepped model, which a window then stands for."""

import numpy as np
import pytest

from app.core.payoffs.overshoot import EVEN_OVERSHOOT, Overshoot
from service_tests.core.models.contracts import ASSET, NOTE, flat, model, pair
from service_tests.oracles import exact_price
from service_tests.support.pricing import (
    GREEKS,
    amended,
    codes,
    error_of,
    market,
    priced,
    several,
    trade,
    within,
)

FLAT = model("local_volatility", **ASSET, **flat(0.25))
WEEKDAYS = [day / 365 for day in range(1, 1095) if day % 7 < 5]
TRADES = {
    "knock-out": trade("barrier", strike=100, knock="out", upper=135, rebate=1),
    "knock-in": trade("barrier", right="put", strike=100, knock="in", lower=80),
    "one-touch": trade("touch", knock="in", lower=75, upper=130, cash=10, paid="at_hit"),
    "lookback": trade("lookback", strike=110),
    "floating lookback": trade("lookback", strike_type="floating"),
}


@pytest.mark.parametrize("dates", [756, WEEKDAYS], ids=["even", "weekdays"])
@pytest.mark.parametrize("name", TRADES)
def test_a_flat_table_takes_few_steps_and_has_the_price_of_every_date(name, dates):
    request = amended(TRADES[name], monitoring=dates, maturity=3)
    result, exact = priced(request | {"model": FLAT}), priced(request, seed=2)

    assert exact.discretization is None
    assert result.discretization.time_steps < 300
    assert result.price == within(error_of(result, exact), exact.price)
    assert codes(result) == []


@pytest.mark.parametrize("correlation", [-0.5, 0.5, 0.98])
def test_so_does_a_note_on_two_assets(correlation):
    tables = pair("local_volatility_multi", flat(0.25), flat(0.3)) | {"correlation": correlation}
    lognormal = several((100, 0.25, 0.02), (90, 0.3, 0.01), correlation=correlation)
    request = trade("autocallable", lognormal, **NOTE, knock_in_monitoring=504)
    result, exact = priced(request | {"model": tables}), priced(request, seed=2)

    assert result.discretization.time_steps < 300
    assert result.price == within(error_of(result, exact), exact.price)


def test_the_greeks_are_those_of_every_date():
    request = amended(TRADES["knock-in"], monitoring=504)
    result, exact = (
        priced(request | {"model": m}, greeks=GREEKS, samples=20_000) for m in (FLAT, market())
    )

    assert result.discretization.time_steps < 504
    for name, greek in result.greeks.items():
        error = greek.standard_error + exact.greeks[name].standard_error
        assert greek.value == within(error, exact.greeks[name].value), name


@pytest.mark.parametrize(
    ("terms", "sampling"),
    [({"lower": 99}, {}), ({"lower": 100.5, "strike": 110}, {}), ({}, {"time_steps": 8})],
    ids=["near the barrier", "past it", "a grid of the user's"],
)
def test_every_date_stays_a_step_where_a_window_will_not_do(terms, sampling):
    request = amended(TRADES["knock-in"], monitoring=126, **terms)
    result = priced(request | {"model": FLAT}, samples=8192, **sampling)

    assert result.discretization.time_steps >= 126
    assert result.price == within(error_of(result), exact_price(request))


def test_the_overshoot_of_uneven_dates_is_what_their_peak_falls_short_by():
    """Given its ends, a step's own peak can be drawn. The weeks here are as many as 100."""
    gaps, random = np.tile([1.0, 1, 1, 1, 3], 100), np.random.default_rng(1)
    shortfalls = []
    for _ in range(40):
        own = np.roll(gaps, random.integers(5))
        moves = random.standard_normal((1000, len(own))) * np.sqrt(own)
        ends = moves.cumsum(axis=1)
        rises = np.sqrt(moves**2 + 2 * own * random.exponential(size=moves.shape))
        shortfalls.append((ends + (rises - moves) / 2).max(axis=1) - ends.max(axis=1).clip(0))
    # A walk that starts on a date loses less, by a term that falls like its length's root.
    start = np.sum(gaps**2) / gaps.sum() / np.sqrt(8 * np.pi * gaps.sum())
    found = Overshoot.of(gaps.cumsum()).depths.mean()

    assert found == pytest.approx(np.mean(shortfalls) + start, rel=0.015)
    assert found > 1.04 * EVEN_OVERSHOOT * np.sqrt(gaps.mean())
