"""The further Greeks, the buckets of vega and the rules for a moving smile."""

import math
from contextlib import closing

import numpy as np
import pytest
from scipy.stats import norm

from app.core.greeks.figures import Figure
from app.errors import InvalidRequestError
from app.runs.direct import Threads
from app.schemas.greeks import flattened
from app.schemas.result import PriceResult
from service_tests.core.models.contracts import DIVIDENDS, MODELS, NOTE, ON_ONE, SKEW
from service_tests.oracles.risk import THREE_POINTS, exact_figure
from service_tests.support import risk
from service_tests.support.pricing import SIGMAS, curve, market, priced, several, trade

QUOTED, STRIKE = risk.quoted(times=(0.5, 1, 2)), 90
PUT = trade("european", QUOTED, right="put", strike=STRIKE)
VOLATILITY = QUOTED["implied_volatilities"]["values"][1][risk.STRIKES.index(STRIKE)]
D1 = (math.log(100 / STRIKE) + risk.RATE - risk.YIELD) / VOLATILITY + VOLATILITY / 2
BLACKS_DELTA = -math.exp(-risk.YIELD) * norm.cdf(-D1)
BLACKS_VEGA = 100 * math.exp(-risk.YIELD) * norm.pdf(D1)
QUANTO = {"rate": 0.01, "volatility": 0.2, "correlation": -0.7}


def near(greek, expected, slack=0.0):
    return abs(greek.value - expected) <= SIGMAS * greek.standard_error + slack


def agree(one, other, slack=0.0):
    return near(one, other.value, SIGMAS * other.standard_error + slack)


@pytest.mark.parametrize(
    "name",
    [
        "Asian, on a curve",
        "Continuous barrier, on level pillars",
        "Note, on a curve",
        "Basket of three",
        "Worst of two",
        "Call, Heston",
        "Digital, Bates",
        "Geometric Asian, Merton",
    ],
)
def test_each_figure_is_that_of_the_exact_price(name):
    request, greeks = risk.RISKS[name]
    found = list(flattened(priced(request, greeks=greeks, samples=20_000).greeks))
    exact = [exact_figure(request, figure) for figure, _ in found]

    largest = np.abs(exact).max()
    assert {figure.name for figure, _ in found} == set(greeks)
    for (figure, greek), expected in zip(found, exact, strict=True):
        assert near(greek, expected, 1e-5 * max(abs(expected), 1)), figure
        assert greek.standard_error < (0.5 if figure.name == "volga" else 0.1) * largest, figure


def test_each_futures_contract_is_a_bucket():
    request = trade("european", MODELS["futures"], strike=100, maturity=0.5)
    greeks = priced(request, greeks=["vega", "vega_by_expiry", "dividend"]).greeks
    found = {each.time: each.value for each in greeks["vega_by_expiry"]}
    assert found == pytest.approx({0.375: 0, 0.625: greeks["vega"].value, 1.5: 0})
    assert greeks["dividend"].value == 0


def test_a_vanilla_on_a_quote_has_blacks_vega_in_its_own_bucket():
    greeks = priced(PUT, greeks=["vega_by_quote", "vega_by_expiry", "vega"]).greeks

    assert len(greeks["vega_by_quote"]) == 3 * len(risk.STRIKES)
    for each in greeks["vega_by_quote"] + greeks["vega_by_expiry"]:
        is_own = each.time == 1 and each.strike in (STRIKE, None)
        assert near(each, BLACKS_VEGA * is_own, 1e-3 * BLACKS_VEGA), each
        assert each.standard_error < (0.05 if each.strike else 0.003) * BLACKS_VEGA
    for name in ("vega_by_quote", "vega_by_expiry"):
        assert sum(each.value for each in greeks[name]) == pytest.approx(greeks["vega"].value)


def test_quotes_with_no_smile_have_buckets_too():
    quotes = {"times": [0.5, 1], "strikes": [80, 100, 120], "values": [[0.2] * 3] * 2}
    call = trade("european", QUOTED | {"implied_volatilities": quotes}, strike=100)
    exact = priced(call | {"model": market(100, risk.RATE, 0.2, risk.YIELD)}, greeks=["vega"])
    for each in priced(call, greeks=["vega_by_quote"]).greeks["vega_by_quote"]:
        is_own = (each.time, each.strike) == (1, 100)
        assert near(each, exact.greeks["vega"].value * is_own, 0.05), each


def test_the_three_rules_give_their_own_deltas():
    """Under sticky moneyness the price is homogeneous, so Euler's theorem gives its delta."""
    held, strike, moneyness = (
        priced(PUT | {"model": QUOTED | {"sticky": rule}}, greeks=["delta", "gamma"])
        for rule in ("local_volatility", "strike", "moneyness")
    )
    logs = np.log(np.array([STRIKE - 0.01, STRIKE + 0.01]) / 100) - risk.RATE + risk.YIELD
    (skew,) = np.diff(risk.ssvi(1.0, logs, rho=-0.6, eta=0.8)) / 0.02

    assert held.greeks == priced(PUT, greeks=["delta", "gamma"]).greeks
    assert near(strike.greeks["delta"], BLACKS_DELTA, 2e-4)
    assert near(strike.greeks["gamma"], BLACKS_VEGA / 100**2 / VOLATILITY, 2e-5)
    assert near(moneyness.greeks["delta"], BLACKS_DELTA - BLACKS_VEGA * skew * STRIKE / 100, 5e-4)
    assert held.greeks["delta"].value < BLACKS_DELTA - 0.1


def test_a_models_rule_is_that_of_each_asset_with_none_of_its_own():
    def deltas(of_model, of_assets):
        model = risk.three_quoted(times=(1,), strikes=(80, 100, 120)) | of_model
        model["assets"] = [each | own for each, own in zip(model["assets"], of_assets, strict=True)]
        basket = trade("european", model, strike=100, asset_weights=[1 / 3] * 3)
        return priced(basket, greeks=["delta"], samples=4096).greeks["delta"]

    strike, held = {"sticky": "strike"}, {"sticky": "local_volatility"}
    assert deltas(strike, [{}, held, {}]) == deltas({}, [strike, {}, strike])
    assert deltas(strike, [{}] * 3) != deltas({}, [{}] * 3)


@pytest.mark.parametrize("name", ["Barrier, on quotes", "Note, on quotes"])
def test_buckets_agree_with_bumping_and_refitting(name):
    request = risk.RISKS[name][0]
    found = dict(flattened(priced(request, greeks=["vega_by_quote", "vega_by_expiry"]).greeks))
    quotes = (Figure("vega_by_quote", (0,), *each) for each in [(0.5, 115), (1, 85), (1, 130)])
    for figure in Figure("vega_by_expiry", (0,), 0.5), *quotes:
        exact = exact_figure(request, figure, risk.refitted_price, first=THREE_POINTS)
        assert near(found[figure], exact), figure
        assert found[figure].standard_error < max(0.03 * abs(exact), 0.7)


@pytest.mark.parametrize(
    "name",
    [
        "asian",
        "continuous asian",
        "cliquet",
        "bermudan",
        "template",
        "lookback, continuous",
        "knock-in, window",
        "note, discrete",
    ],
)
@pytest.mark.parametrize(
    "carry", [{"dividends": DIVIDENDS}, {"quanto": QUANTO}], ids=["cash", "fx"]
)
def test_the_backward_pass_agrees_with_bumps_for_any_product(name, carry):
    request = ON_ONE[name] | {"model": MODELS["local_volatility"] | carry}
    bumped = priced(request, greeks=["delta", "vega"], samples=20_000).greeks
    swept = priced(request, greeks=["delta", "vega_by_expiry"], samples=20_000, seed=2).greeks

    buckets, vega = swept["vega_by_expiry"], bumped["vega"]
    error = sum(each.standard_error for each in buckets)
    assert near(vega, sum(each.value for each in buckets), SIGMAS * error + 0.002 * abs(vega.value))
    assert error < 0.3 * abs(vega.value)
    assert agree(swept["delta"], bumped["delta"], 1e-3)


@pytest.mark.parametrize("sampling", [{"points": "random"}, {"samples": 5_003}, {"samples": 40}])
def test_the_backward_pass_takes_any_points(sampling):
    (bucket,) = (
        each
        for each in priced(PUT, greeks=["vega_by_expiry"], **sampling).greeks["vega_by_expiry"]
        if each.time == 1
    )
    assert bucket.standard_error > 0
    assert near(bucket, BLACKS_VEGA)


def test_an_asset_with_no_smile_is_as_under_black_scholes():
    pillars = curve({0.4: 0.3, 0.8: 0.25})
    plain = several((100, pillars), (100, 0.2))
    mixed = plain | {"type": "local_volatility_multi"}
    exact, found = (
        priced(trade("autocallable", model, **NOTE), greeks=["vega_by_expiry", "delta"])
        for model in (plain, mixed)
    )
    assert found.price == pytest.approx(exact.price, abs=SIGMAS * found.standard_error)
    ours, theirs = dict(flattened(found.greeks)), dict(flattened(exact.greeks))
    assert ours.keys() == theirs.keys()
    assert all(agree(ours[figure], theirs[figure]) for figure in theirs)


def test_a_correlation_is_bumped_under_local_volatility_too():
    exact = several((100, 0.25), (90, 0.25))
    table = {"local_volatilities": SKEW | {"values": [[0.25] * 3] * 2}}
    local = exact | {"type": "local_volatility_multi"}
    local["assets"] = [{"spot": spot} | table for spot in (100, 90)]
    theirs, ours = (
        priced(trade("autocallable", model, **NOTE), greeks=["correlation", "cross_gamma"]).greeks
        for model in (exact, local)
    )
    assert all(agree(ours[name][0][1], theirs[name][1][0]) for name in ours)


def test_every_shape_survives_its_json():
    names = ["delta", "cross_gamma", "vega_by_expiry", "parameters"]
    result = priced(trade("european", MODELS["heston"], strike=100), greeks=names, samples=4096)
    assert PriceResult.model_validate_json(result.model_dump_json()).greeks == result.greeks
    assert [each.name for each in result.greeks["parameters"]][:2] == ["v0", "kappa"]


@pytest.mark.parametrize(
    ("model", "greek", "words"),
    [
        (several((100, 0.2), (90, 0.3), correlation=1), "correlation", "singular"),
        (several(*[(100, 0.2)] * 21), "cross_gamma", "at most 20 assets"),
        (
            several(*[(100, curve({(1 + k) / 50: 0.2 for k in range(50)}))] * 30),
            "vega_by_expiry",
            "bumped markets",
        ),
    ],
)
def test_a_greek_that_cannot_be_had_is_refused(model, greek, words):
    with pytest.raises(InvalidRequestError, match=words):
        priced(trade("rainbow", model, strike=100, on="max"), greeks=[greek])


def test_threads_change_no_bit_of_a_backward_pass():
    asked = {"greeks": ["delta", "vega_by_quote"], "samples": 30_000}
    with closing(Threads(3)) as threads:
        assert priced(PUT, threads, **asked).greeks == priced(PUT, **asked).greeks
