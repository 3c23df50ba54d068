"""Each model of a request as the core's, with its warnings and refusals."""

import re

import numpy as np
import pytest

from app.core.models.jumps import Jumps
from app.schemas.model import Model
from app.trades.markets.models import build_model
from service_tests.market.models import (
    ASSET,
    CONTRACTS,
    JUMPS,
    MODELS,
    QUOTES,
    TABLE,
    read,
    refusal,
)
from service_tests.market.smiles import repriced, ssvi
from service_tests.support.edits import ABSENT, curve

SOLE = ["black_scholes", "heston", "merton", "bates", "local_volatility"]


def test_every_kind_of_model_has_a_reader():
    assert set(Model.__subclasses__()) == build_model.registry.keys() - {object}


@pytest.mark.parametrize("kind", MODELS)
def test_an_ordinary_market_gives_no_warning(kind):
    market, warnings = read(kind)
    assert warnings == []
    assert market.rate.values.tolist() == [0.03]
    assert len(market.assets) == (2 if "multi" in kind else 1)


def test_bates_is_heston_with_mertons_jumps():
    heston, bates, merton = (read(kind)[0] for kind in ("heston", "bates", "merton"))
    for model in (heston, bates):
        parameters = model.v0, model.kappa, model.theta, model.vol_of_vol, model.rho
        assert parameters == (0.04, 1.5, 0.05, 0.6, -0.7)
    assert heston.jumps is None
    assert bates.jumps == merton.jumps == Jumps(**JUMPS)


@pytest.mark.parametrize("kind", SOLE)
def test_forwards_may_stand_in_place_of_the_spot(kind):
    forwards = curve((0, 100), (1, 104))
    market, _ = read(kind, spot=ABSENT, dividend_yield=ABSENT, forwards=forwards)
    (asset,) = market.assets
    assert asset.spot * np.exp(asset.log_growth(market.rate, np.ones(1))) == pytest.approx([104])


@pytest.mark.parametrize("kind", SOLE)
def test_a_trade_sees_the_dividends_up_to_its_maturity(kind):
    dividends = [
        {"time": "2026-01-01", "fraction": "1%"},
        {"time": 1.1, "amount": 1},
        {"time": "2025-01-01", "amount": 9},
        {"time": 0.25, "amount": 0.5},
        {"time": 1, "amount": 0.25},
    ]
    (asset,) = read(kind, dividends=dividends, payment=2)[0].assets
    assert asset.dividends.times.tolist() == [0.25, 1]
    assert asset.dividends.amounts.tolist() == [0.5, 0.25]
    assert asset.dividends.fractions.tolist() == [0, 0.01]


def test_each_asset_has_its_own_dividends():
    plain = ASSET | {"volatility": 0.2}
    assets = [plain, plain | {"dividends": [{"time": 0.5, "amount": 2}]}]
    market, _ = read("black_scholes_multi", assets=assets)
    assert [asset.dividends.amounts.tolist() for asset in market.assets] == [[], [2]]


def test_trades_of_any_maturity_share_one_fit_with_all_the_dividends():
    dividends = [{"time": 0.75, "amount": 2}]
    short, long = (read("local_volatility", maturity=t, dividends=dividends)[0] for t in (0.5, 1))
    assert short.surfaces[0] is long.surfaces[0]
    assert short.surfaces[0] is not read("local_volatility")[0].surfaces[0]


@pytest.mark.parametrize("name", ["v0", "theta"])
def test_a_variance_that_looks_like_a_volatility_is_kept_and_warns(name):
    market, (warning,) = read("heston", **{name: 0.2})
    assert getattr(market, name) == 0.2
    assert warning.code == "unusual_variance"
    assert f'"{name}"' in warning.message
    assert "write 0.04." in warning.message
    assert read("heston", **{name: 0.09})[1] == []


def tabled(**changes):
    return {"implied_volatilities": ABSENT, "local_volatilities": TABLE | changes}


def quoted(**changes):
    return {"implied_volatilities": QUOTES | changes}


def test_a_table_may_come_in_any_order():
    values = [[0.2, 0.4, 0.3], [0.1, 0.3, 0.2]]
    table = tabled(times=["2026-01-01", "2025-01-01"], levels=[120, 80, 100], values=values)
    (surface,) = read("local_volatility", **table)[0].surfaces
    assert {name: each.tolist() for name, each in vars(surface).items()} == TABLE


def test_quotes_that_are_absent_or_expiring_are_left_out():
    rows = [[0.9] * 3, QUOTES["values"][0], [None] * 3, QUOTES["values"][1]]
    market, _ = read("local_volatility", **quoted(times=[0, 0.5, 0.75, 1], values=rows))
    assert market.surfaces[0] is read("local_volatility")[0].surfaces[0]


def with_a_slip(size):
    """Quotes in reverse order, of which the one at values/0/2 is off by `size`."""
    times, strikes = np.array([1, 0.5]), np.arange(115, 84, -5)
    values = ssvi(times[:, None], np.log(strikes / 100) - 0.02 * times[:, None])
    values[0, 2] += size
    return {"times": times.tolist(), "strikes": strikes.tolist(), "values": values.tolist()}


def test_a_small_arbitrage_warns_with_the_quote_and_the_change():
    quotes = with_a_slip(0.015)
    market, (warning,) = read("local_volatility", implied_volatilities=quotes)
    (fitted,) = repriced(*market.surfaces, *market.assets, market.rate, 1, np.array([105.0]))
    change = 100 * (quotes["values"][0][2] - fitted)
    assert warning.code == "quotes_repaired"
    pattern = r"moves /model/implied_volatilities/values/0/2 by (\S+) volatility points"
    assert float(re.search(pattern, warning.message)[1]) == pytest.approx(change, abs=0.01)


def test_a_large_arbitrage_is_left_out_with_a_warning_that_names_it():
    assets = [ASSET | {"implied_volatilities": with_a_slip(size)} for size in (0, 0.1)]
    (warning,) = read("local_volatility_multi", assets=assets)[1]
    assert warning.code == "quotes_left_out"
    assert "/model/assets/1/implied_volatilities was left out" in warning.message
    assert "values/0/2 (time 1, strike 105: " in warning.message


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        (tabled(levels=[0.8, 1, 1.2]), "spot_off_surface"),
        (tabled(values=[[4, 3, 2]] * 2), "unusual_market"),
    ],
)
def test_a_table_that_seems_to_be_in_another_unit_warns(changes, code):
    assert [warning.code for warning in read("local_volatility", **changes)[1]] == [code]


def test_contracts_are_sorted_with_their_correlations_and_expired_ones_dropped():
    expiries = {"2026-01-01": 74, "2024-12-31": 80, "2025-01-01": 78, "2025-07-01": 76}
    contracts = [
        {"expiry": expiry, "price": price, "volatility": price / 200}
        for expiry, price in expiries.items()
    ]
    matrix = [[1, 0.6, 0.7, 0.9], [0.6, 1, 0.9, 0.7], [0.7, 0.9, 1, 0.8], [0.9, 0.7, 0.8, 1]]
    market, _ = read("futures", contracts=contracts, correlation=matrix, payment=1.1)
    assert market.expiries.tolist() == [0, 181 / 365, 1]
    assert market.assets[0].spot == 78
    assert [each.values[0] for each in market.volatilities] == [0.39, 0.38, 0.37]
    assert market.correlation.tolist() == [[1, 0.8, 0.7], [0.8, 1, 0.9], [0.7, 0.9, 1]]


def test_contracts_move_as_one_by_default():
    assert read("futures")[0].correlation.tolist() == [[1, 1], [1, 1]]


def paying(*dividends):
    return {"dividends": [{"time": 0.4} | dividend for dividend in dividends]}


LONG = {"times": [n / 10 for n in range(101)], "strikes": [100], "values": [[0.2]] * 101}


@pytest.mark.parametrize(
    ("kind", "changes", "pointer", "advice"),
    [
        ("futures", {"maturity": 1.6}, "/option/maturity", "last contract's expiry, 1.5"),
        ("futures", {"contracts": CONTRACTS * 2}, "/model/contracts/2/expiry", "contracts/0/"),
        ("futures", {"contracts": [CONTRACTS[0] | {"expiry": -1}]}, "/model/contracts", "expired"),
        ("futures", {"correlation": [[1]]}, "/model/correlation", "With 2 contracts"),
        ("heston", {"theta": 20, "maturity": 15}, "/model/theta", "limit of 250"),
        ("heston", {"v0": 20, "kappa": 0, "maturity": 15}, "/model/v0", "is 300, past"),
        (
            "merton",
            {"jumps": {"intensity": 100, "mean": -2, "volatility": 0}},
            "/model/jumps",
            "limit of 250",
        ),
        (
            "bates",
            {"jumps": {"intensity": 3, "mean": 2, "volatility": 2}},
            "/model/jumps",
            "limit of 250",
        ),
        ("heston", paying({"fraction": 0.6}, {"fraction": 0.4}), "/model/dividends/0", "nothing"),
        ("local_volatility", paying({"amount": 101}), "/model/dividends", "no forward"),
        (
            "local_volatility",
            tabled(values=[[5, 0.2, 0.2]] * 2) | {"maturity": 11},
            "/model/local_volatilities/values",
            "is 275, past",
        ),
        (
            "local_volatility",
            tabled(levels=[100, 80, 100]),
            "/model/local_volatilities/levels/2",
            "same as /model/local_volatilities/levels/0",
        ),
        (
            "local_volatility",
            quoted(times=[1, "2026-01-01"]),
            "/model/implied_volatilities/times/1",
            "Keep one",
        ),
        (
            "local_volatility",
            quoted(times=[1, -0.5]),
            "/model/implied_volatilities/times/1",
            "before valuation",
        ),
        (
            "local_volatility",
            quoted(times=[0], values=[[0.2] * 3]),
            "/model/implied_volatilities/times",
            "expires at valuation",
        ),
        (
            "local_volatility",
            quoted(strikes=[0.9, 1, 1.1]),
            "/model/implied_volatilities/strikes",
            "in currency",
        ),
        (
            "local_volatility_multi",
            {"assets": [ASSET | {"implied_volatilities": LONG}] * 4},
            "/model/assets",
            "404 times in all",
        ),
    ],
)
def test_a_market_that_does_not_hold_together_is_refused(kind, changes, pointer, advice):
    fault = refusal(kind, **changes)
    assert fault.pointer == pointer
    assert advice in fault.detail
