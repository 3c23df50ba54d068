"""The oracles for the smile, dividends and futures: published figures, and each against another."""

import pytest

from service_tests.oracles import NoOracleError, exact_greek, exact_price
from service_tests.oracles.test_oracles import market, several, trade


def heston(rate, dividend_yield, v0, kappa, theta, vol_of_vol, rho, **more):
    variance = {"v0": v0, "kappa": kappa, "theta": theta, "vol_of_vol": vol_of_vol, "rho": rho}
    return {"spot": 100, "rate": rate, "dividend_yield": dividend_yield, **variance, **more}


def jumps(intensity, mean, volatility):
    return {"jumps": {"intensity": intensity, "mean": mean, "volatility": volatility}}


def dividends(*paid):
    return {"dividends": [{"time": time, "amount": amount} for time, amount in paid]}


def futures(correlation, *contracts):
    named = [dict(zip(["expiry", "price", "volatility"], c, strict=True)) for c in contracts]
    return {"rate": 0.04, "correlation": correlation, "contracts": named}


PLAIN = market(100, 0.05, 0.25, 0.02)
MILD = heston(0.03, 0.01, 0.04, 1.5, 0.04, 0.3, -0.7)
YEARLY = [(year + 0.9, amount) for year, amount in enumerate([6, 6.5, 7, 7.5, 8, 8, 8])]
# fmt: off
PUBLISHED = {
    "Andersen 2008, case I": ("35.8497697", trade(
        "european", "call", 10, heston(0, 0, 0.04, 0.5, 0.04, 1, -0.9), strike=70)),
    "Lewis's reference prices": ("7.958878113", trade(
        "european", "put", 1, heston(0.01, 0.02, 0.04, 4, 0.25, 1, -0.5), strike=80)),
    "Kim & Wee 2014, Table 1": ("3.4478", trade(
        "asian", "call", 0.2, heston(0.05, 0, 0.09, 1.15, 0.348, 0.39, -0.64),
        strike=100, fixings="continuous", average="geometric")),
    "d'Halluin, Forsyth & Vetzal 2005": ("3.149026", trade(
        "european", "put", 0.25, market(100, 0.05, 0.15) | jumps(0.1, -0.9, 0.45), strike=100)),
    "Fusai & Meucci 2008, Table 7": ("5.05246", trade(
        "asian", "call", 1, market(100, 0.0367, 0.126349) | jumps(0.174814, -0.390078, 0.338796),
        strike=100, fixings={"start": 0, "end": 1, "count": 51})),
    "Haug, Haug & Lewis 2003, as in AQFED.jl": ("1.470712", trade(
        "european", "call", 1, market(100, 0.06, 0.3) | dividends((0.5, 7)), strike=150)),
    "Vellekoop & Nieuwenhuis 2006, as in AQFED.jl": ("14.13026", trade(
        "european", "call", 7, market(100, 0.06, 0.25) | dividends(*YEARLY), strike=130)),
}
# fmt: on
PRODUCTS = {
    "european": {"type": "european", "right": "call", "strike": 105},
    "digital": {"type": "digital", "right": "put", "strike": 95, "payout": "asset"},
    "asian": {"type": "asian", "right": "call", "strike": 100, "fixings": 3},
    "barrier": {
        "type": "barrier",
        "right": "put",
        "strike": 100,
        "knock": "in",
        "lower": 85,
        "rebate": 1,
        "monitoring": 3,
    },
}
FLAT_TABLE = {"times": [0, 1], "levels": [80, 120], "values": [[0.25, 0.25]] * 2}
SWITCHED_OFF = {
    "heston": heston(0.05, 0.02, 0.0625, 1, 0.0625, 0, -0.5),
    "merton": PLAIN | jumps(0, -0.1, 0.1),
    "table": {"spot": 100, "rate": 0.05, "dividend_yield": 0.02, "local_volatilities": FLAT_TABLE},
    "dividends": PLAIN | dividends((0.4, 0)),
}


def of(product, model, **terms):
    return {"option": PRODUCTS[product] | {"maturity": 1} | terms, "model": model}


@pytest.mark.parametrize("source", PUBLISHED)
def test_every_published_digit_comes_back(source):
    printed, request = PUBLISHED[source]
    assert f"{exact_price(request):.{len(printed.split('.')[1])}f}" == printed


@pytest.mark.parametrize("model", SWITCHED_OFF)
@pytest.mark.parametrize("product", PRODUCTS)
def test_with_its_extras_off_a_model_is_black_scholes(product, model):
    expected = exact_price(of(product, PLAIN))
    assert exact_price(of(product, SWITCHED_OFF[model])) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("model", ["heston", "table"])
def test_so_is_its_vega(model):
    expected = exact_greek(of("european", PLAIN), "vega")
    assert exact_greek(of("european", SWITCHED_OFF[model]), "vega") == pytest.approx(expected)


@pytest.mark.parametrize("model", [MILD, MILD | jumps(0.5, -0.1, 0.15)], ids=["heston", "bates"])
def test_the_lattice_agrees_with_fourier_inversion(model):
    """A put that is knocked in at its strike, on its last day, is a European."""
    on_lattice = exact_price(of("barrier", model, lower=100, rebate=0, monitoring=1))
    european = exact_price(trade("european", "put", 1, model, strike=100))
    assert on_lattice == pytest.approx(european, rel=1e-6)


def test_a_proportional_dividend_only_lowers_the_spot():
    paying = PLAIN | {"dividends": [{"time": 0.1, "fraction": 0.03}]}
    expected = exact_price(of("asian", PLAIN | {"spot": 97}))
    assert exact_price(of("asian", paying)) == pytest.approx(expected, rel=1e-8)


def test_an_average_across_a_roll_is_a_basket():
    model = futures(0.8, (0.6, 100, 0.4), (1.1, 95, 0.3))
    pair = several(0.04, 0.8 * 0.5**0.5, (100, 0.4 * 0.5**0.5, 0.04), (95, 0.3, 0.04))
    basket = trade("european", "call", 1, pair, strike=100, asset_weights=[0.5, 0.5])
    assert exact_price(of("asian", model, fixings=2)) == pytest.approx(
        exact_price(basket), rel=1e-9
    )


def test_a_barrier_across_a_roll_is_a_best_of_two():
    """No touch of 110 on two dates is a digital on the maximum: its put's slope in the strike."""
    model = futures(0.8, (0.6, 100, 0.4), (1.1, 95, 0.3))
    pair = several(0.04, 0.8 * 0.5**0.5, (100, 0.4 * 0.5**0.5, 0.04), (95, 0.3, 0.04))
    below, above = (
        exact_price(trade("rainbow", "put", 1, pair, strike=strike, on="max"))
        for strike in (109.99, 110.01)
    )
    no_touch = trade("touch", None, 1, model, knock="out", upper=110, monitoring=2)
    assert exact_price(no_touch) == pytest.approx((above - below) / 0.02, rel=1e-6)


def test_three_contracts_with_one_correlation_are_beyond_a_recursion():
    model = futures(0.8, (0.4, 100, 0.4), (0.7, 98, 0.35), (1.1, 95, 0.3))
    with pytest.raises(NoOracleError, match="not Markov"):
        exact_price(of("barrier", model))
