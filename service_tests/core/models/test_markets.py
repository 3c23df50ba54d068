"""What is particular to a model: quotes, dividends on a trade's dates, and a strip's rolls."""

import numpy as np
import pytest

from service_tests.core.models.contracts import ASSET, MODELS, RATE, forward, model
from service_tests.market.smiles import ssvi
from service_tests.oracles import exact_price
from service_tests.support.pricing import (
    SIGMAS,
    amended,
    assert_worth,
    error_of,
    market,
    priced,
    trade,
)

TIMES, STRIKES = np.array([0.1, 0.25, 0.5, 1, 2]), np.arange(60.0, 151, 10)
FIT = 5e-4  # In volatility: how near a fitted surface comes to its quotes.
ROLL = model(
    "futures",
    contracts=[
        {"expiry": 0.5, "price": 100, "volatility": 0.4},
        {"expiry": 1.1, "price": 92, "volatility": 0.3},
    ],
    correlation=0.8,
)


@pytest.mark.parametrize("dividends", [[], [{"time": 0.3, "amount": 3}]], ids=["yield", "cash"])
@pytest.mark.parametrize(("row", "column"), [(0, 4), (2, 2), (2, 5), (3, 6), (4, 1), (4, 4)])
def test_a_quote_is_repriced_on_the_paths(row, column, dividends):
    asset = ASSET | {"dividends": dividends}
    forwards = np.array([forward(asset, time) for time in TIMES])
    values = ssvi(TIMES[:, None], np.log(STRIKES / forwards[:, None]), level=0.25)
    quotes = {"times": TIMES.tolist(), "strikes": STRIKES.tolist(), "values": values.tolist()}
    time, strike = TIMES[row], STRIKES[column]
    option = trade(
        "european", maturity=time, strike=strike, right="put" if strike < 100 else "call"
    )

    def black(volatility):
        return exact_price(option | {"model": market(forwards[row], RATE, volatility, RATE)})

    smile = model("local_volatility", **asset, implied_volatilities=quotes)
    result = priced(option | {"model": smile}, samples=2**15)
    quoted, slack = values[row, column], SIGMAS * error_of(result)

    assert black(quoted - FIT) - slack < result.price < black(quoted + FIT) + slack
    assert error_of(result) < 0.005 * result.price


@pytest.mark.parametrize("strike", [55, 100, 150])
def test_a_table_with_corners_is_flat_beyond_its_edges(strike):
    values = [[0.5, 0.15, 0.3], [0.2, 0.35, 0.2]]
    table = {"times": [0.2, 0.6], "levels": [80, 100, 115], "values": values}
    smile = model("local_volatility", **ASSET, local_volatilities=table)
    request = trade("european", smile, strike=strike, right="put" if strike < 100 else "call")
    assert_worth(priced(request, samples=2**15), exact_price(request), 1e-5)


def test_each_of_two_assets_keeps_its_own_smile_and_dividends():
    both = MODELS["local_volatility_multi"]
    for weights, asset in zip(([1, 0], [0, 1]), both["assets"], strict=True):
        alone = trade("european", model("local_volatility", **asset), strike=95)
        together = amended(alone, asset_weights=weights) | {"model": both}
        assert_worth(priced(together, samples=2**15), exact_price(alone), 1e-6)


@pytest.mark.parametrize("kind", ["black_scholes", "heston", "merton", "local_volatility"])
@pytest.mark.parametrize("dividend", [{"amount": 8}, {"fraction": 0.08}], ids=str)
def test_a_date_on_a_dividend_sees_the_lower_price(kind, dividend):
    paying = MODELS[kind] | {"dividends": [{"time": time} | dividend for time in (0, 0.5, 1)]}
    request = trade("barrier", paying, right="put", strike=100, knock="in", lower=85, monitoring=2)
    assert_worth(priced(request, samples=2**15), exact_price(request, 0.5), 2e-5)


def test_a_continuous_average_follows_the_price_down_at_a_dividend():
    """The midpoint rule has no point on the dividend, so its error is in its spacing squared."""
    paying = market() | {
        "dividends": [{"time": 0.25, "amount": 4}, {"time": 0.5, "fraction": 0.05}]
    }
    request, counts = trade("asian", paying, strike=95, fixings="continuous"), np.array([8, 16, 32])
    prices = [
        exact_price(amended(request, fixings=list((np.arange(count) + 0.5) / count)), 0.5)
        for count in counts
    ]
    limit = np.polynomial.polynomial.polyfit(counts**-2.0, prices, 2)[0]
    assert_worth(priced(request), limit, 2e-5)


def test_a_dividend_can_take_a_price_through_a_continuous_barrier():
    paying = market(volatility=0.05) | {"dividends": [{"time": 0.5, "amount": 12}]}
    request = trade("touch", paying, knock="in", lower=90, monitoring="continuous", paid="at_hit")
    assert_worth(priced(request), exact_price(request), 1e-6)


@pytest.mark.parametrize(
    "option",
    [
        pytest.param(trade("european", strike=95, maturity=0.5), id="on the expiry"),
        pytest.param(trade("european", strike=95, maturity=0.51), id="just after it"),
        pytest.param(trade("asian", strike=95, fixings=4), id="an average across it"),
        pytest.param(trade("asian", strike=95, fixings=8, average="geometric"), id="geometric"),
        pytest.param(trade("touch", knock="out", upper=115, monitoring=6), id="a barrier"),
    ],
)
def test_the_price_rolls_to_the_next_contract(option):
    request = option | {"model": ROLL}
    assert_worth(priced(request), exact_price(request), 1e-7)
