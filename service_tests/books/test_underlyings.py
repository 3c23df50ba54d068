"""Books on named underlyings and in several currencies, against Black's formula."""

import math

import pytest
from scipy.stats import norm

from app.core.market import implied
from app.core.market.calibration import Calibration
from app.errors import InvalidRequestError
from service_tests.books.books import MARKET, priced
from service_tests.oracles import exact_price
from service_tests.support.pricing import SIGMAS, several
from service_tests.support.risk import smile

USD, EUR, FX = 0.04, 0.02, 1.2
RISK = {"volatility": 0.1, "correlation": -0.5}
DESK = {
    "currency": "USD",
    "currencies": {"USD": {"rate": USD}, "EUR": {"rate": EUR, "fx": FX}},
    "underlyings": {
        "A": {"spot": 100, "volatility": 0.2},
        "B": {"spot": 50, "volatility": 0.3, "currency": "EUR", "quanto": {"USD": RISK}},
        "C": {"spot": 100, "volatility": 0.25},
    },
    "correlations": {"A": {"C": 0.6}},
    "sampling": {"seed": 1, "samples": 20_000},
}
WORST_OF = {"type": "rainbow", "right": "put", "on": "min", "strike": 100, "maturity": 1}


def call(strike):
    return {"type": "european", "right": "call", "strike": strike, "maturity": 1}


def held(names, option, quantity=1, **fields):
    trade = {"id": f"{names} {quantity}", "underlyings": list(names), "option": option}
    return trade | {"quantity": quantity} | fields


def black(spot, strike, volatility, rate, growth=None):
    """The price and the delta."""
    growth = rate if growth is None else growth
    high = (math.log(spot / strike) + growth) / volatility + volatility / 2
    delta = math.exp(growth - rate) * norm.cdf(high)
    return spot * delta - strike * math.exp(-rate) * norm.cdf(high - volatility), delta


def near(figure, expected, key="value"):
    return figure[key] == pytest.approx(expected, abs=SIGMAS * figure["standard_error"] + 1e-6)


def test_totals_are_in_the_books_currency_and_a_trade_in_another_is_a_quanto():
    trades = [
        held("A", call(100), 3),
        held("B", call(50), 5),
        held("B", call(50), 7, currency="usd"),
    ]
    result = priced(DESK | {"trades": trades, "greeks": ["delta", "rho"]})
    home, abroad = black(100, 100, 0.2, USD), black(50, 50, 0.3, EUR)
    quanto = black(50, 50, 0.3, USD, growth=EUR + 0.5 * 0.1 * 0.3)

    assert [each["price"] for each in result["trades"]] == pytest.approx(
        [home[0], abroad[0], quanto[0]]
    )
    assert [each["currency"] for each in result["trades"]] == ["USD", "EUR", "USD"]
    assert result["total"]["value"] == pytest.approx(
        3 * home[0] + 5 * FX * abroad[0] + 7 * quanto[0]
    )
    assert result["currencies"]["EUR"]["value"] == pytest.approx(5 * FX * abroad[0])
    assert near(result["underlyings"]["B"]["greeks"]["delta"], 5 * FX * abroad[1] + 7 * quanto[1])
    rho = 5 * FX * (50 * abroad[1] - abroad[0])
    assert result["currencies"]["EUR"]["greeks"]["rho"]["value"] == pytest.approx(rho, rel=1e-5)
    assert (result["currency"], result["warnings"]) == ("USD", [])


def test_a_baskets_greeks_net_with_its_hedges_in_whatever_order_and_on_markets_too():
    on_market = {"id": "m", "market": "M", "underlyings": ["a"], "option": call(100), "quantity": 4}
    trades = [held("AC", WORST_OF, 10), held("CA", WORST_OF, 5), held("A", call(90), 2), on_market]
    greeks = ["delta", "vega_by_expiry", "cross_gamma", "correlation"]
    result = priced(DESK | {"markets": {"M": MARKET}, "trades": trades, "greeks": greeks})

    def worst_of(spot=100, other=100, rho=0.6):
        model = several((spot, 0.2), (other, 0.25), correlation=rho, rate=USD)
        return 15 * exact_price({"option": WORST_OF, "model": model})

    hedges = 2 * black(100, 90, 0.2, USD)[1] + 4 * black(100, 100, 0.2, 0.05)[1]
    own, (pair,) = result["underlyings"]["A"]["greeks"], result["pairs"]
    assert near(own["delta"], (worst_of(100.01) - worst_of(99.99)) / 0.02 + hedges)
    assert [each["time"] for each in own["vega_by_expiry"]] == [1]
    assert pair["underlyings"] == ["A", "C"]
    assert near(pair["greeks"]["correlation"], (worst_of(rho=0.601) - worst_of(rho=0.599)) / 0.002)
    corners = (a * b * worst_of(100 + a / 10, 100 + b / 10) for a in (1, -1) for b in (1, -1))
    assert near(pair["greeks"]["cross_gamma"], sum(corners) / 0.04)


def test_a_surface_is_fitted_once_whatever_baskets_and_currencies_it_is_in(monkeypatch):
    fits, fit = [], Calibration.to
    monkeypatch.setattr(Calibration, "to", lambda *given: fits.append(1) or fit(*given))
    implied._fit.cache_clear()
    quoted = smile(times=(1,), strikes=(80, 100, 120)) | {"quanto": {"EUR": RISK}}
    trades = [held("A", call(100)), held("CA", WORST_OF), held("A", call(100), 2, currency="EUR")]
    underlyings = DESK["underlyings"] | {"A": quoted}
    result = priced(
        DESK | {"underlyings": underlyings, "trades": trades, "greeks": ["vega_by_quote"]}
    )

    assert (len(fits), result["total"]["complete"]) == (1, True)
    by_quote = {name: result["underlyings"][name]["greeks"]["vega_by_quote"] for name in "AC"}
    assert [each["strike"] for each in by_quote["A"]] == [80, 100, 120]
    assert [each["strike"] for each in by_quote["C"]] == [None]


@pytest.mark.parametrize(
    ("trade", "changes", "pointer", "words"),
    [
        (held("AB", WORST_OF), {}, "/correlations/A/B", '"A" and "B"'),
        (held("A", call(100), currency="EUR"), {}, "/underlyings/A/quanto", "USD/EUR"),
        (
            held("B", call(50)),
            {"currencies": {"USD": {"rate": USD}, "EUR": {"rate": EUR}}},
            "/currencies/EUR/fx",
            "EUR/USD",
        ),
        (held("A", call(100)), {"currencies": {}}, "/currencies/USD/rate", "USD"),
        (held("D", call(100)), {}, "/trades/0/underlyings/0", "No underlying"),
        (held("AA", WORST_OF), {}, "/trades/0/underlyings/1", "twice"),
        (held("A", call(100)), {"underlyings": {"A": {"spot": 1}}}, "/underlyings/A/", "required"),
        (
            held("AC", WORST_OF),
            {
                "underlyings": DESK["underlyings"]
                | {"C": smile(times=(1,)) | {"dividends": [{"time": 0.5, "amount": 500}]}}
            },
            "/underlyings/C/dividends",
            "whole price",
        ),
        (
            held("AC", call(100), market="M"),
            {"markets": {"M": MARKET}},
            "/trades/0/underlyings",
            "1, not 2",
        ),
    ],
)
def test_what_a_trade_lacks_is_named_and_leaves_its_sums_incomplete(trade, changes, pointer, words):
    result = priced(DESK | {"trades": [trade]} | changes)
    (fault, *_) = result["trades"][0]["error"]["errors"]

    assert fault["pointer"].startswith(pointer)
    assert words in fault["detail"]
    assert not result["total"]["complete"]
    for name in set(trade["underlyings"]) & result["underlyings"].keys():
        assert not result["underlyings"][name]["complete"]


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"currency": None}, "/currency"),
        ({"currency": "EUR"}, "/currencies/EUR/fx"),
        ({"currencies": {"USD": {}, "usd": {}}}, "/currencies/usd"),
        ({"correlations": {"A": {"C": 0.6}, "C": {"a": 0.5}}}, "/correlations/C/a"),
        ({"correlations": {"A": {"A": 0.6}}}, "/correlations/A/A"),
        ({"scenarios": [{"id": "x", "fx": {"USD": 0.1}}]}, "/scenarios/0/fx/USD"),
        ({"scenarios": [{"id": "x"}], "value_at_risk": {}}, "/value_at_risk"),
        ({"underlyings": None}, "/markets"),
    ],
)
def test_a_book_that_contradicts_itself_is_refused(changes, pointer):
    with pytest.raises(InvalidRequestError) as refused:
        priced(DESK | {"trades": [held("A", call(100))]} | changes)
    assert refused.value.faults[0].pointer == pointer


def test_a_scenario_moves_each_underlying_correlation_and_exchange_rate_on_its_own():
    own = {"a": {"spot": -0.1}, "B": {"volatility": 0.05}}
    scenarios = [
        {"id": "own", "spot": 0.02, "underlyings": own, "fx": {"eur": -0.1}},
        {"id": "pair", "correlation": -0.5, "correlations": {"C": {"A": 0.05}}},
        {"id": "all", "correlation": -0.5},
        {"id": "past 1", "correlation": 0.5},
        {"id": "rates", "rate": 0.01},
    ]
    trades = [held("B", call(50), 5), held("AC", WORST_OF), held("B", call(50), currency="USD")]
    abroad, basket, quanto = priced(DESK | {"trades": trades, "scenarios": scenarios})["trades"]

    def worst_of(spot=100, other=100, rho=0.6):
        model = several((spot, 0.2), (other, 0.25), correlation=rho, rate=USD)
        return exact_price({"option": WORST_OF, "model": model})

    change = FX * (0.9 * black(51, 50, 0.35, EUR)[0] - black(50, 50, 0.3, EUR)[0])
    assert abroad["changes"][0]["value"] == pytest.approx(change)
    moved = worst_of(90, 102), worst_of(rho=0.65), worst_of(rho=0.1), worst_of(rho=1 - 1e-7)
    assert all(map(near, basket["changes"], [each - worst_of() for each in moved]))
    assert [(w["code"], '"past 1"' in w["message"]) for w in basket["warnings"]] == [
        ("correlation_repaired", True)
    ]
    higher = black(50, 50, 0.3, USD + 0.01, growth=EUR + 0.025)[0]
    assert quanto["changes"][4]["value"] == pytest.approx(higher - quanto["price"])


def test_names_that_do_nothing_and_risks_that_nothing_moves_give_warnings():
    trades = [
        held("A", call(100)),
        held("B", call(50)),
        {"id": "m", "market": "M", "option": call(1)},
    ]
    scenarios = [{"id": "x", "underlyings": {"A": {"spot": 0.1}, "BB": {"spot": 0.1}}}]
    result = priced(DESK | {"markets": {"M": MARKET}, "trades": trades, "scenarios": scenarios})
    said = {each["code"]: each["message"] for each in result["warnings"]}

    assert '"BB"' in said["unknown_in_scenario"]
    assert '"B", "M"' in said["unmoved_in_scenarios"]
    assert '"M"' in said["currency_assumed"]
