"""The Greeks of every payoff under every model."""

import json
import math
from functools import partial

import pytest

from service_tests.core.models.contracts import MODELS, ON_ONE, PAIRINGS
from service_tests.oracles import exact_greek, exact_price
from service_tests.support.pricing import (
    GREEKS,
    MOVES,
    amended,
    assert_greeks,
    error_of,
    greeks_of,
    priced,
    within,
)

ACCURACY = 1e-3  # Of the oracles' lattices, once differenced.
BY_FORMULA = [
    f"{name} under {kind}"
    for kind in ("merton", "heston", "bates", "futures")
    for name in ("european", "digital", "geometric asian")
]
WITH_ORACLES = [
    *BY_FORMULA,
    "knock-out, discrete under futures",
    "knock-out, discrete under proportional dividends",
    "digital under cash dividends",
    "note, discrete under black_scholes",
    "one-touch, window under black_scholes",
    "lookback, window under black_scholes",
    "worst of under black_scholes_multi",
]
# In the order of GREEKS. Model-computed by `exact_greek`, which is too slow to repeat here.
RECORDED = {
    "knock-out, discrete under merton": (0.132508, -0.010254, -18.3531, 10.8617, 2.42632),
    "knock-out, discrete under heston": (0.33957, -0.0275187, -10.6226, 27.5224, -0.0715439),
    "european under local_volatility": (0.4609, 0.0167919, 39.925, 42.1451, -5.84602),
    "note, at maturity under local_volatility": (0.398187, -0.0260875, -39.2669, -29.1976, 11.1091),
    "knock-in, continuous under cash dividends": (-0.480966, 0.017082, 41.5992, -55.2708),
    "note, continuous under black_scholes": (0.439022, -0.0282313, -48.1191, -24.7717, 12.2859),
    "continuous asian under black_scholes": (0.544919, 0.0263019, 21.9081, 21.7937, -9.54042),
    "asian under futures": (0.540835, 0.0230642, 25.9534, -6.89117, -6.86864),
}


@pytest.mark.parametrize("name", PAIRINGS)
def test_every_greek_is_finite_and_leaves_the_price_as_it_was(name):
    request, sampling = PAIRINGS[name], {"samples": 4096, "time_steps": 8}
    result, alone = priced(request, greeks=GREEKS, **sampling), priced(request, **sampling)
    assets = len(request["model"].get("assets", [None]))

    assert len(greeks_of(result)) == 3 * assets + 2
    for (greek, _), found in greeks_of(result).items():
        assert math.isfinite(found.value), greek
        # Nothing here is so sharp that a Greek may be a hundred times its scale.
        assert abs(found.value) + found.standard_error < 100 * result.price / MOVES[greek], greek
    assert result.price == within(error_of(result, alone), alone.price)


@pytest.mark.parametrize("name", WITH_ORACLES)
def test_the_greeks_are_the_exact_ones(name):
    request = PAIRINGS[name]
    greeks = [each for each in GREEKS if each != "theta" or "dividends" not in request["model"]]
    result = priced(request, greeks=greeks, samples=2**16)
    assert_greeks(result, partial(exact_greek, request), ACCURACY)


@pytest.mark.parametrize("name", RECORDED)
def test_they_are_those_of_a_slow_oracle(name):
    exact = dict(zip(GREEKS, RECORDED[name], strict=False))
    result = priced(PAIRINGS[name], greeks=exact, samples=2**16)
    assert_greeks(result, lambda greek, _: exact[greek], ACCURACY)


@pytest.mark.parametrize("kind", ["proportional dividends", "cash dividends"])
def test_theta_brings_the_dividends_closer_too(kind):
    request, step = ON_ONE["european"] | {"model": MODELS[kind]}, 1e-3

    def after(years):
        aged = json.loads(json.dumps(amended(request, maturity=1 - years)))
        for dividend in aged["model"]["dividends"]:
            dividend["time"] -= years
        return exact_price(aged)

    exact = (after(step) - after(-step)) / (2 * step)
    assert_greeks(priced(request, greeks=["theta"]), lambda *_: exact, 1e-4)


@pytest.mark.parametrize("kind", MODELS)
def test_a_notes_delta_is_the_slope_of_its_price(kind):
    """Between two requests of their own, which share no bump with the service's."""
    request = amended(PAIRINGS[f"note, at maturity under {kind}"], initial_levels=[100, 90])
    if "assets" not in request["model"]:
        request = amended(request, initial_levels=[100])

    def at(factor):
        moved = json.loads(json.dumps(request))
        fields = moved["model"].get("assets", [moved["model"]])[0]
        for owner in fields.get("contracts", [fields]):
            owner["price" if "expiry" in owner else "spot"] *= factor
        return priced(moved, samples=2**15, time_steps=16)

    up, down = at(1.02), at(0.98)
    found = greeks_of(priced(request, greeks=["delta"], samples=2**15, time_steps=16))["delta", 0]
    error = error_of(up, down) / 4 + found.standard_error

    assert found.value == within(error, (up.price - down.price) / 4, 0.01)
    assert error < 0.1 * found.value
