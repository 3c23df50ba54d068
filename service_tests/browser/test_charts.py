"""The charts of the trade, against what is known of it in closed form."""

import json
import math

import pytest
from scipy.stats import norm, poisson

from app.schemas.examples import example
from app.schemas.spelling import read_fraction
from service_tests.browser.workbench import numbers

QUICK = {"sampling": {"samples": 10_000, "seed": 1}}


def black_call(forward, strike, deviation):
    """The undiscounted price, and its derivative in the forward."""
    d = math.log(forward / strike) / deviation + deviation / 2
    return forward * norm.cdf(d) - strike * norm.cdf(d - deviation), norm.cdf(d)


def chart_without_a_clock(bench, kind):
    """Price the charts' points of one type of option, in full however busy the machine is."""

    def send(route):
        batch = route.request.post_data_json
        if batch["requests"][0]["option"]["type"] != kind:
            return route.abort()
        for request in batch["requests"]:
            del request["sampling"]["max_seconds"]
        return route.continue_(post_data=json.dumps(batch))

    bench.page.route("**/price/batch", send)


def test_price_payoff_and_delta_follow_the_spot(charted):
    option = {"type": "european", "right": "call", "strike": 100, "maturity": 1}
    model = {"type": "black_scholes", "spot": "110,0", "rate": 0.05, "volatility": 0.2}
    charted.write({"option": option, "model": model})
    charted.price()
    assert charted.figures() == ["Price and payoff", "Delta"]
    for share in (0.2, 0.5, 1):
        spot, price, payoff = numbers(charted.read_chart("Price and payoff", share))
        expected, delta = black_call(spot * math.exp(0.05), 100, 0.2)
        assert price == pytest.approx(expected * math.exp(-0.05), abs=0.01)
        assert payoff == pytest.approx(max(spot - 100, 0), abs=0.01)
        assert numbers(charted.read_chart("Delta", share))[1] == pytest.approx(delta, abs=0.001)


def test_one_asset_moves_alone(charted):
    charted.write(example("spread") | QUICK)
    charted.price()
    charted.field("Move").select_option("Asset 2 alone")
    charted.figures()
    spot, *_, payoff = numbers(charted.read_chart("Price and payoff", 0))
    assert payoff == pytest.approx(100 - spot - 4, abs=0.01)


def test_a_notes_initial_level_stays_still_as_the_spot_moves(charted):
    chart_without_a_clock(charted, "autocallable")
    charted.write(example("autocallable") | QUICK | {"greeks": []})
    note = charted.price()["note"]
    assert charted.figures() == ["Price and payoff", "Delta", "Chance of a call"]
    # Far down it is knocked in and pays no coupon. Far up it is called with its first coupon.
    spot, price, *_, payoff = numbers(charted.read_chart("Price and payoff", 0))
    assert (payoff, price < 70) == (pytest.approx(spot, abs=0.01), True)
    assert numbers(charted.read_chart("Price and payoff", 1))[-1] == 102

    first = numbers(charted.read_chart("Chance of a call", 0))[1]
    above = norm.cdf((0.03 - 0.02 - 0.25**2 / 2) * 0.25 / (0.25 * 0.5))
    error = note["call_probabilities"][0]["standard_error"]
    assert first / 100 == pytest.approx(above, abs=4 * error + 1e-4)
    legs = {name: numbers(value)[0] for name, value in charted.table("Legs")}
    assert legs["Knock-in put"] == pytest.approx(note["legs"]["put"]["value"], rel=0.01)


def test_the_smile_of_merton_is_that_of_his_series(charted):
    request = example("merton") | QUICK
    chart_without_a_clock(charted, "european")
    charted.write(request)
    charted.price()
    assert "Smile" in charted.figures()
    model, jumps = request["model"], request["model"]["jumps"]
    forward = model["spot"] * math.exp(model["rate"])
    growth = math.exp(jumps["mean"] + jumps["volatility"] ** 2 / 2)
    for share in (0, 0.5, 1):
        strike, volatility, margin, *_ = numbers(charted.read_chart("Smile", share))
        price = sum(
            poisson.pmf(count, jumps["intensity"])
            * black_call(
                forward * growth**count * math.exp(jumps["intensity"] * (1 - growth)),
                strike,
                math.sqrt(model["volatility"] ** 2 + count * jumps["volatility"] ** 2),
            )[0]
            for count in range(20)
        )
        # Two margins are four standard errors. The strike is shown to five digits.
        low, high = (volatility + side * (2 * margin + 0.01) for side in (-1, 1))
        assert black_call(forward, strike, low / 100)[0] < price
        assert black_call(forward, strike, high / 100)[0] > price


def test_blacks_formula_is_inverted(bench):
    cases = [(60, 0.45, 0.25), (100, 0.2, 1), (180, 0.3, 10), (101, 0.02, 0.01)]
    quotes = []
    for strike, volatility, time in cases:
        call, _ = black_call(100, strike, volatility * math.sqrt(time))
        terms = {"forward": 100, "strike": strike, "time": time}
        quotes += [
            [call, terms | {"right": "call"}],
            [call - 100 + strike, terms | {"right": "put"}],
        ]
    script = """async quotes => {
      const {impliedVolatility} = await import("/workbench/result/black.js");
      return quotes.map(each => impliedVolatility(...each));
    }"""
    *found, impossible = bench.page.evaluate(script, [*quotes, [101, quotes[0][1]]])
    assert found == pytest.approx([each for _, each, _ in cases for _ in range(2)], abs=1e-6)
    assert impossible is None


def test_a_number_is_read_as_the_service_reads_it(bench):
    spellings = ["50", "0,05", "1,234.5", "1.234,5", "1 000", "1'000.5", "1,234,567", "-5 %", "1e3"]
    script = "async texts => texts.map((await import('/workbench/spelling.js')).readNumber)"
    assert bench.page.evaluate(script, spellings) == [read_fraction(each) for each in spellings]


def test_a_notes_calls_are_listed_by_date(charted):
    dates = ["2025-09-04", "2026-03-04"]
    request = example("autocallable") | QUICK | {"greeks": [], "valuation_date": "2025-03-04"}
    request["option"] |= {"observations": dates, "maturity": dates[-1]}
    charted.write(request)
    first, second = (100 * e["value"] for e in charted.price()["note"]["call_probabilities"])
    rows = charted.table("Calls by date")

    assert [row[0] for row in rows] == dates
    shown = [numbers(cell)[0] for cell in rows[1][1:]]
    assert shown == pytest.approx([second, first + second], abs=0.1)


def test_the_smile_is_drawn_at_quoted_expiries_with_their_quotes(charted):
    quotes = {"times": ["3M", "1Y"], "moneyness": [0.9, 1, 1.1]}
    quotes["values"] = [[0.25, 0.21, 0.19], [0.23, 0.2, 0.18]]
    model = {"type": "local_volatility", "spot": 100, "rate": 0, "implied_volatilities": quotes}
    option = {"type": "european", "right": "call", "strike": 100, "maturity": 0.9}
    chart_without_a_clock(charted, "european")
    charted.write({"option": option, "model": model} | QUICK)
    charted.price()
    charted.figures()

    strike, at_a_year, *_ = numbers(told := charted.read_chart("Smile", 0.5))
    assert (strike, at_a_year) == (100, pytest.approx(20, abs=0.2))
    assert told.endswith("quoted 20%, quoted 21%")
