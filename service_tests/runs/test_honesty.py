"""A small `make coverage`, and the warnings for intervals that should not be trusted."""

from functools import partial

import pytest

from service_tests.core.models.contracts import MODELS
from service_tests.oracles import exact_greek, exact_price
from service_tests.support.intervals import Coverage, measure
from service_tests.support.measured import asian
from service_tests.support.pricing import (
    GREEKS,
    assert_greeks,
    assert_worth,
    codes,
    market,
    priced,
    several,
    trade,
)

SEEDS = 150
TRADES = [asian(0.1, 16), asian(0.2, 12, 90), asian(1.0, 12), asian(0.3, 8, 45, "put")]
PAPER = {"variance_reduction": "importance_sampling"}
NARROW = trade(
    "barrier",
    market(volatility=0.06),
    strike=99.5,
    knock="out",
    lower=98.5,
    upper=101.6,
    monitoring=12,
)
NARROWER = trade("barrier", strike=99, knock="out", lower=97, upper=103, monitoring=12)


def pooled(**sampling):
    sampling = {"samples": 10_000} | sampling
    return Coverage.pooled(
        [
            measure(each | {"sampling": sampling}, range(k * SEEDS, (k + 1) * SEEDS))["price"]
            for k, each in enumerate(TRADES)
        ]
    )


def is_nominal(coverage):
    """Three standard deviations around 95%, for 600 runs."""
    return 0.923 <= coverage.realized <= 0.977 and abs(coverage.bias) < 0.2


@pytest.mark.parametrize(
    "sampling",
    [{}, PAPER | {"strata": 100}, {"rel_tolerance": 1e-4, "samples": 40_000}],
    ids=["auto", "the paper's strata", "tolerance"],
)
def test_the_interval_covers(sampling):
    assert is_nominal(pooled(**sampling))


def test_without_the_safeguards_it_does_not():
    assert not is_nominal(pooled(**PAPER, strata=100, safeguards=False))


def test_a_payoff_that_no_drift_makes_common_is_covered():
    coverage = measure(NARROW | {"sampling": {"samples": 10_000}}, range(100))["price"]

    assert coverage.realized > 0.87
    assert coverage.warned <= 0.1


@pytest.mark.parametrize("method", ["control_variate", "importance_sampling"])
@pytest.mark.parametrize(
    ("assets", "correlation", "strike"),
    [([(100, 0.5), (110, 0.48)], -0.2, 4000), ([(90, 0.24), (100, 0.22), (85, 0.33)], 0.2, 550)],
)
def test_a_basket_that_any_one_asset_can_lift_to_its_strike(assets, correlation, strike, method):
    model, weights = several(*assets, correlation=correlation), [1 / len(assets)] * len(assets)
    request = trade("european", model, strike=strike, maturity=5, asset_weights=weights)
    result = priced(request, variance_reduction=method)

    assert len(result.diagnostics.mixture) > 1
    assert_worth(result, exact_price(request))


@pytest.mark.parametrize(("right", "strike", "size"), [("call", 180, 2e-5), ("put", 55, 6e-8)])
def test_far_from_the_money_a_price_keeps_its_digits(right, strike, size):
    model = market(volatility=0.2, dividend_yield=0)
    request = trade("asian", model, right=right, strike=strike, maturity=360 / 365, fixings=12)
    result = priced(request)

    assert exact_price(request) == pytest.approx(size, rel=0.1)
    assert result.price == pytest.approx(exact_price(request), rel=1e-3, abs=0)
    assert result.standard_error > 0


@pytest.mark.parametrize(
    ("code", "request_", "sampling"),
    [
        ("few_draws", asian(), PAPER | {"strata": 100, "samples": 1000}),
        ("poor_allocation", asian(), PAPER | {"steps": [50_000], "safeguards": False}),
        ("heavy_tail", asian(), PAPER | {"drift": [-0.5] * 64, "strata": 1}),
        ("no_variance_seen", asian(strike=90), {"variance_reduction": "none", "strata": 1}),
        ("narrow_corridor", NARROWER, {"variance_reduction": "none"}),
        ("narrow_corridor", NARROWER | {"model": MODELS["local_volatility"]}, {"samples": 4096}),
        ("no_control_variate", NARROW, {"variance_reduction": "control_variate"}),
    ],
)
def test_a_run_that_should_not_be_trusted_says_why(code, request_, sampling):
    assert code in codes(priced(request_, **sampling))


def test_a_healthy_run_has_no_warning():
    assert [priced(each, samples=100_000).warnings for each in TRADES] == [[]] * len(TRADES)


@pytest.mark.parametrize(("volatility", "is_noisy"), [(0.1125, True), (0.2, False)])
def test_a_greek_that_is_mostly_noise_says_so(volatility, is_noisy):
    """The price of this up-and-out call peaks at the first volatility, where its vega is nil."""
    model = market(volatility=volatility)
    request = trade("barrier", model, strike=100, knock="out", upper=130, monitoring=52)
    result = priced(request, greeks=["vega"], variance_reduction="none", strata=1, samples=20_000)
    vega = result.greeks["vega"]

    assert (vega.standard_error > abs(vega.value) / 3) == is_noisy
    assert ("noisy_greek" in codes(result)) == is_noisy


def test_a_greek_that_is_known_to_be_nothing_is_not_called_noisy():
    result = priced(trade("cliquet", resets=4, local_cap=0.05, global_floor=0), greeks=["delta"])

    assert result.greeks["delta"].value == pytest.approx(0, abs=1e-9)
    assert codes(result) == []


@pytest.mark.parametrize("seed", range(2, 8))
def test_the_greeks_of_a_jump_that_cannot_be_integrated_have_honest_errors(seed):
    terms = {"strike": 100, "knock": "out", "lower": 85, "monitoring": "continuous"}
    request = trade("barrier", right="put", payout="cash", **terms)
    result = priced(request, greeks=GREEKS, samples=200_000, seed=seed)
    assert_greeks(result, partial(exact_greek, request))
