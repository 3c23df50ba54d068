"""Quotes in each of their forms become the right strikes, volatilities and forwards."""

import math
from typing import get_args

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from app import limits
from app.errors import InvalidRequestError
from app.schemas.surfaces import DeltaConvention
from service_tests.market.models import read, refusal
from service_tests.market.smiles import black, repriced
from service_tests.support import chains
from service_tests.support.edits import ABSENT
from service_tests.support.fitting import calibrated
from service_tests.support.pricing import assert_worth, codes, priced, trade

AT = "/model/implied_volatilities"
SPOT, RATE, FOREIGN = 1.3, 0.03, 0.07
CURRENCY = {"spot": SPOT, "rate": RATE, "dividend_yield": FOREIGN}
INDEX = {"spot": chains.SPOT, "rate": chains.RATE, "dividend_yield": ABSENT}


def value(side, strike, time, volatility, spot=SPOT):
    """Garman and Kohlhagen's."""
    forward = spot * math.exp((RATE - FOREIGN) * time)
    time_value = black(forward, strike, volatility * time**0.5)
    return math.exp(-RATE * time) * float(time_value + max(side * (forward - strike), 0))


def delta(convention, side, strike, time, volatility):
    """From its meaning: the units to hold against the option, less any that its premium brings."""
    up, down = (value(side, strike, time, volatility, SPOT * k) for k in (1 + 1e-6, 1 - 1e-6))
    held = (up - down) / (2e-6 * SPOT)
    held -= value(side, strike, time, volatility) / SPOT if "adjusted" in convention else 0
    return held * (math.exp(FOREIGN * time) if convention.startswith("forward") else 1)


def strike_of(convention, wanted, time, volatility):
    def at(strike):
        return delta(convention, np.sign(wanted), strike, time, volatility)

    peak = minimize_scalar(lambda k: -at(k), bounds=(0.3, SPOT)).x if wanted > 0 else 0.3
    return brentq(lambda strike: at(strike) - wanted, peak, 9)


def quotes_of(surface, **request):
    result = calibrated("local_volatility", CURRENCY | {"implied_volatilities": surface}, **request)
    return result, sorted((each.time, each.strike, each.quoted) for each in result.quotes)


@pytest.mark.parametrize("convention", get_args(DeltaConvention))
def test_risk_reversals_and_butterflies_are_struck_at_their_deltas(convention):
    surface = {
        "delta_convention": convention,
        "times": [0.25, 2],
        "deltas": [0.25, 0.1],
        "at_the_money": [0.15, 0.17],
        "risk_reversals": [[0.02, 0.038], [0.024, None]],
        "butterflies": [[0.004, 0.014], [0.005, None]],
    }
    wings = {
        0.25: {-0.1: 0.145, -0.25: 0.144, 0.25: 0.164, 0.1: 0.183},
        2: {-0.25: 0.163, 0.25: 0.187},
    }
    expected = [(t, strike_of(convention, d, t, v), v) for t in wings for d, v in wings[t].items()]
    for time, level in zip(wings, surface["at_the_money"], strict=True):

        def straddle(strike, time=time, level=level):
            return sum(delta(convention, side, strike, time, level) for side in (1, -1))

        expected.append((time, brentq(straddle, 1, 2), level))

    assert np.array(quotes_of(surface)[1]) == pytest.approx(np.array(sorted(expected)), rel=1e-7)


@pytest.mark.parametrize(("named", "strike"), [("spot", SPOT), ("forward", SPOT * math.exp(-0.08))])
def test_a_table_by_delta_turns_to_forward_deltas_past_its_tenor(named, strike):
    surface = {
        "delta_convention": "Spot",
        "forward_deltas_after": "1Y",
        "atm_convention": named,
        "times": [1, 2],
        "deltas": [-0.2],
        "values": [[0.2], [0.21]],
        "at_the_money": [None, 0.19],
    }
    expected = [strike_of("spot", -0.2, 1, 0.2), strike_of("forward", -0.2, 2, 0.21), strike]
    assert [each[1] for each in quotes_of(surface)[1]] == pytest.approx(expected, rel=1e-7)


def test_the_model_gives_the_brokers_strangle_its_price():
    surface = {"delta_convention": "spot_premium_adjusted", "times": [1], "deltas": [0.25]}
    surface |= {"at_the_money": [0.16], "risk_reversals": [[-0.06]], "butterflies": [[0.002]]}
    strikes = [strike_of("spot_premium_adjusted", each, 1, 0.162) for each in (-0.25, 0.25)]

    def strangle(volatilities):
        return sum(map(value, (-1, 1), strikes, (1, 1), volatilities))

    def miss(convention):
        quotes = surface | {"butterfly_convention": convention}
        market, _ = read("local_volatility", **CURRENCY, implied_volatilities=quotes)
        smile = repriced(*market.surfaces, *market.assets, market.rate, 1, np.array(strikes))
        return abs(strangle(smile) / strangle([0.162] * 2) - 1)

    assert miss("market") < 0.001 < 0.02 < miss("smile")


def test_moneyness_and_a_list_give_the_surface_that_strikes_do():
    rows = {"times": [0.5, 1], "values": [[0.23, 0.2, 0.18], [0.225, 0.2, None]]}
    listed = [(1, 50, 0.2), (0.5, 62.5, 0.18), (0.5, 37.5, 0.23), (1, 37.5, 0.225), (0.5, 50, 0.2)]
    forms = [
        rows | {"strikes": [37.5, 50, 62.5]},
        rows | {"moneyness": ["75%", 1, 1.25]},
        {"quotes": [{"time": t, "strike": k, "volatility": v} for t, k, v in listed]},
    ]
    first, *others = (
        read("local_volatility", spot=50, implied_volatilities=each) for each in forms
    )
    assert all(market.surfaces[0] is first[0].surfaces[0] for market, _ in others)


def chain(**changes):
    quotes = [each.quote() for each in chains.markets()]
    return INDEX | {"implied_volatilities": {"quotes": quotes}} | changes


def test_bids_and_asks_set_the_forwards_and_are_repriced_inside_their_spreads():
    model = {"type": "local_volatility"} | {k: v for k, v in chain().items() if v is not ABSENT}
    for each in chains.markets()[33::22]:
        option = {"right": each.right, "strike": each.strike, "maturity": each.time}
        result = priced(trade("european", model, **option), samples=20_000)
        assert each.bid < result.price < each.ask
        assert result.warnings == []


@pytest.mark.parametrize(
    ("carry", "said"),
    [
        ({"dividend_yield": chains.YIELD}, []),
        ({"dividend_yield": 0.03}, ["forwards_from_parity"]),
        ({"dividends": [{"time": 0.3, "amount": 10}]}, ["forwards_from_parity"]),
        ({"spot": ABSENT, "forwards": [{"time": 0, "value": 6000}]}, ["forwards_from_parity"]),
    ],
)
def test_parity_overrules_a_stated_forward_and_says_so(carry, said):
    market, warnings = read("local_volatility", **chain(**carry))
    time = 352 / 365
    grid = market.grid(np.array([time]), is_continuous=False)
    assert market.forwards(grid)[-1, 0] == pytest.approx(chains.forward(time), rel=5e-5)
    assert [each.code for each in warnings if each.code != "quotes_repaired"] == said


def test_with_no_pair_the_request_gives_the_forwards():
    puts = {"quotes": [each.quote() for each in chains.markets() if each.right == "put"]}
    _, warnings = read("local_volatility", **chain(implied_volatilities=puts))
    assert warnings[0].code == "forwards_assumed"

    market = chain(implied_volatilities=puts, dividend_yield=chains.YIELD)
    result = calibrated("local_volatility", market)
    assert max(abs(q.quoted - chains.volatility(q.time, q.strike)) for q in result.quotes) < 0.003
    assert sum(each.strike > chains.forward(each.time) for each in result.quotes) > 10


def test_one_warning_lists_every_loose_quote_and_the_price_is_as_without_them():
    quotes = [each.quote() for each in chains.markets()]
    for place in (11, 103):  # One stale put in the first expiry, and one long after the trade.
        quotes[place] |= {name: 2 * quotes[place][name] for name in ("bid", "ask")}
    quotes[41] |= {"bid": 200, "ask": 20}
    quotes[43] |= {"bid": 0}  # No bid is no fault.
    model = {"type": "local_volatility", "spot": chains.SPOT, "rate": chains.RATE}
    time, model = 170 / 365, model | {"implied_volatilities": {"quotes": quotes}}
    result = priced(trade("european", model, strike=6100, maturity=time))

    (warning,) = result.warnings
    assert warning.code == "quotes_left_out"
    assert warning.message.startswith("3 of the quotes")
    assert all(f"quotes/{place}" in warning.message for place in (11, 41, 103))
    exact = black(chains.forward(time), 6100, chains.volatility(time, 6100) * time**0.5)
    assert_worth(result, exact * math.exp(-chains.RATE * time), accuracy=2e-3)


def test_a_quote_with_no_weight_has_no_say():
    quotes = [{"time": 1, "strike": k, "volatility": 0.4 - k / 500} for k in range(80, 125, 5)]
    quotes[4] |= {"volatility": 0.215, "weight": 0}
    result = calibrated(
        "local_volatility", {"spot": 100, "rate": 0, "implied_volatilities": {"quotes": quotes}}
    )
    assert [each.used for each in result.quotes] == [place != 4 for place in range(9)]
    assert result.quotes[4].fitted == pytest.approx(0.2, abs=5e-4)
    assert result.warnings == []


def test_a_whole_chain_is_fitted_and_only_its_stale_quotes_are_left_out():
    result = calibrated("local_volatility", chains.whole_chain())
    misses = np.array(
        [[q.quoted, q.fitted] - chains.volatility(q.time, q.strike) for q in result.quotes]
    )
    used = np.array([each.used for each in result.quotes])

    assert len(used) == 9_950
    assert (~used).sum() >= 20
    assert misses[~used, 0].min() > 0.03
    assert misses[used, 0].max() < 0.035
    assert (
        np.sqrt(np.mean(misses[:, 1] ** 2)) < 2e-4
    )  # The fit is nearer the truth than the quotes.
    assert codes(result) == ["quotes_left_out", "quotes_repaired"]


def test_paths_see_a_surface_that_bends_within_days_and_reaches_far_out():
    """As that of a whole chain does: for a week, the volatility soars 3% from the spot."""
    levels = np.concatenate([[10, 50], np.arange(90, 110.1, 0.25), [200, 400]])
    early = np.interp(levels, [90, 97, 102, 105], [5, 0.1, 0.07, 3]).tolist()
    rows = [early, early, [0.15] * len(levels)]
    table = {"times": [0, 0.02, 0.021], "levels": levels.tolist(), "values": rows}
    market, _ = read("local_volatility", implied_volatilities=ABSENT, local_volatilities=table)
    (exact,) = repriced(
        *market.surfaces, *market.assets, market.rate, 1, np.array([90.0]), 1500, 600
    )

    model = {"type": "local_volatility", "spot": 100, "rate": 0.03, "dividend_yield": 0.01}
    put = trade("european", model | {"local_volatilities": table}, right="put", strike=90)
    result = priced(put, samples=20_000, time_steps=2_000)
    assert_worth(result, math.exp(-0.03) * black(100 * math.exp(0.02), 90, exact), accuracy=0.02)


@pytest.mark.parametrize(("maturity", "said"), [(1.4, []), (3, ["beyond_quotes"])])
def test_a_trade_far_past_the_last_quote_warns(maturity, said):
    assert [each.code for each in read("local_volatility", maturity)[1]] == said


def test_a_surface_that_is_broadly_wrong_is_refused_with_its_quotes():
    falling = {"times": [1, 2], "strikes": [80, 90, 100, 110], "values": [[0.6] * 4, [0.2] * 4]}
    with pytest.raises(InvalidRequestError, match="too many to leave out") as caught:
        read("local_volatility", implied_volatilities=falling)
    whole, *quotes = caught.value.faults
    assert whole.pointer == AT
    assert len(quotes) >= 4
    assert all(each.pointer.startswith(f"{AT}/values/") for each in quotes)


ONE = {"time": 1, "strike": 100}
BY_DELTA = {"delta_convention": "spot", "times": [1], "deltas": [0.25], "values": [[0.2]]}
TRADED = {"delta_convention": "spot", "times": [1], "deltas": [0.25], "at_the_money": [0.1]}
TRADED |= {"risk_reversals": [[0.01]], "butterflies": [[0.003]]}
WIDE = list(range(1, 1001))


@pytest.mark.parametrize(
    ("surface", "pointer", "advice"),
    [
        (BY_DELTA | {"delta_convention": None}, "delta_convention", "spot_premium_adjusted"),
        (BY_DELTA | {"deltas": [25]}, "deltas/0", "write 0.25"),
        (BY_DELTA | {"deltas": [0]}, "deltas/0", "at_the_money"),
        (BY_DELTA | {"deltas": [0.995]}, "values/0/0", "no option has that delta"),
        (
            BY_DELTA | {"deltas": [0.9], "delta_convention": "spot premium adjusted"},
            "values/0/0",
            "no option",
        ),
        (BY_DELTA | {"strikes": [100]}, "deltas", "not both"),
        (BY_DELTA | {"at_the_money": [0.2, 0.2]}, "at_the_money", "1, not 2"),
        (TRADED | {"butterflies": [[None]]}, "butterflies/0/0", "needs both"),
        (TRADED | {"risk_reversals": [[0.5]]}, "risk_reversals/0/0", "a volatility of -0.147"),
        (
            TRADED | {"risk_reversals": [[0.9]], "butterfly_convention": "market"},
            "butterflies/0",
            "No smile",
        ),
        ({"times": [1], "moneyness": [90], "values": [[0.2]]}, "moneyness/0", "write 0.90"),
        ({"times": WIDE[:41], "strikes": WIDE, "values": [[0.2] * 1000] * 41}, "values", "40,000"),
        ({"quotes": [ONE | {"bid": 1, "ask": 2}]}, "quotes/0/right", "A quote needs"),
        ({"quotes": [ONE | {"volatility": 0.2, "bid": 1}]}, "quotes/0/volatility", "not both"),
        ({"quotes": [ONE | {"time": -1, "volatility": 0.2}]}, "quotes/0/time", "before valuation"),
        ({"quotes": [ONE | {"right": "c", "bid": 0, "ask": 2}]}, "quotes", "No option has a bid"),
        ({"quotes": [ONE | {"volatility": 0.2}] * (limits.MAX_QUOTES + 1)}, "quotes", "20,000"),
        ({"quotes": [ONE | {"time": k / 99, "volatility": 0.2} for k in WIDE]}, "quotes", "of 200"),
        (chain()["implied_volatilities"], "quotes", "too far from the spot"),
    ],
)
def test_quotes_that_cannot_be_read_are_refused_at_their_place(surface, pointer, advice):
    fault = refusal("local_volatility", implied_volatilities=surface)
    assert fault.pointer == f"{AT}/{pointer}"
    assert advice in fault.detail
