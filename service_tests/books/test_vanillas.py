"""A book prices its vanillas by formula, to the figures that a run gives them."""

import pytest

from service_tests.core.models.contracts import DIVIDENDS, MODELS
from service_tests.oracles import exact_price
from service_tests.support.pricing import GREEKS, curve, greeks_of, market, priced, several, trade
from service_tests.support.scenarios import as_book, moved, priced_in_book

CURVES = {
    "rate": curve({0.5: 0.02, 0.9: 0.04, 2: 0.05}),
    "dividend_yield": curve({0.3: 0.01, 1: 0.03}),
    "volatility": curve({0.25: 0.3, 0.75: 0.25, 3: 0.22}),
}
FORWARDS = {"type": "black_scholes", "rate": 0.03, "forwards": curve({0: 100, 0.5: 96, 2: 104})}
MARKETS = {
    "flat": market(),
    "curves": market() | CURVES,
    "dividends": market() | {"dividends": DIVIDENDS[1:]},
    "forwards": FORWARDS | {"volatility": 0.3},
    "futures": MODELS["futures"],
    "a list of one asset": several((100, 0.25)),
    "next to no volatility": market(volatility=1e-5),
}
MOVE = {"id": "move", "spot": -0.2, "volatility": 0.05, "rate": 0.01}


@pytest.mark.parametrize("terms", [{"strike": 90, "payment": 1.2}, {"strike": 130, "right": "put"}])
@pytest.mark.parametrize("name", MARKETS)
def test_its_price_its_greeks_and_its_change(name, terms):
    request = trade("european", MARKETS[name], **terms)
    held = priced_in_book(as_book(request | {"greeks": list(GREEKS)}, MOVE))
    alone = priced(request, greeks=GREEKS)

    assert (held.samples, held.standard_error) == (0, 0)
    assert held.price == pytest.approx(exact_price(request), rel=1e-9)
    change = exact_price(moved(request, MOVE)) - exact_price(request)
    assert held.changes[0].value == pytest.approx(change, rel=1e-8)
    assert type(held.greeks["delta"]) is type(alone.greeks["delta"])
    for key, greek in greeks_of(alone).items():
        assert greeks_of(held)[key].value == pytest.approx(greek.value, rel=1e-5, abs=1e-7), key
