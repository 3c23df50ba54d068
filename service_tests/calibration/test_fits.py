"""Heston's, Bates's and Merton's models, fitted to prices from an independent formula."""

import numpy as np
import pytest

from app.calibration import calibrate as module
from app.calibration.calibrate import FitTooLongError
from app.errors import InvalidRequestError
from app.schemas.calibration import EXAMPLE_CALIBRATION
from service_tests.market.smiles import black
from service_tests.support import chains
from service_tests.support.fitting import CARRY, calibrated, quoted_by, volatility_under
from service_tests.support.pricing import assert_worth, codes, priced, trade

# In each, 2 kappa theta is far below vol_of_vol^2, so the Feller condition fails.
HESTON = {"v0": 0.03, "kappa": 1.2, "theta": 0.05, "vol_of_vol": 0.9, "rho": -0.7}
WILD = {"v0": 0.02, "kappa": 0.4, "theta": 0.08, "vol_of_vol": 1.6, "rho": -0.92}
UPWARD = {"v0": 0.09, "kappa": 6, "theta": 0.04, "vol_of_vol": 2, "rho": 0.4}
JUMPS = {"jumps": {"intensity": 0.4, "mean": -0.15, "volatility": 0.12}}
SMILE = EXAMPLE_CALIBRATION["market"]


def fields(result):
    return result.model.model_dump(mode="json", exclude_unset=True)


@pytest.fixture(scope="module")
def heston_market():
    return quoted_by({"type": "heston"} | CARRY | HESTON)


@pytest.mark.parametrize(
    ("kind", "own"),
    [
        ("heston", HESTON),
        ("heston", WILD),
        ("heston", UPWARD),
        ("merton", {"volatility": 0.15} | JUMPS),
        ("bates", HESTON | JUMPS),
    ],
)
def test_parameters_are_recovered_from_their_own_prices(kind, own):
    result = calibrated(kind, quoted_by({"type": kind} | CARRY | own))
    assert result.rmse < 1e-6
    for name, value in own.items():
        assert fields(result)[name] == pytest.approx(value, rel=1e-3)


@pytest.mark.parametrize("kind", ["heston", "bates", "merton"])
def test_the_fitted_volatilities_are_those_of_the_model_that_comes_back(kind):
    result = calibrated(kind, SMILE)
    expected = [volatility_under(fields(result), each.time, each.strike) for each in result.quotes]
    assert [each.fitted for each in result.quotes] == pytest.approx(expected, abs=2e-5)
    misses = [each.fitted - each.quoted for each in result.quotes]
    assert result.rmse == pytest.approx(np.sqrt(np.mean(np.square(misses))))


@pytest.mark.parametrize("kind", ["heston", "local_volatility"])
def test_a_model_from_bare_bids_and_asks_prices_as_it_was_fitted(kind):
    listed = [each.quote() | {"time": str(each.expiry)} for each in chains.markets()]
    market = {"implied_volatilities": {"quotes": listed}}
    result = calibrated(kind, market, valuation_date=str(chains.TODAY))

    assert codes(result) == ["rate_from_parity", "spot_from_parity"]
    assert result.model.rate == pytest.approx(chains.RATE, abs=2e-4)
    for each in result.expiries:
        assert each.forward == pytest.approx(chains.forward(each.time), rel=1e-4)
    assert len(result.quotes) == len(listed) / 2
    quote, expiry = result.quotes[37], result.expiries[2]
    option = {"right": "put", "strike": quote.strike, "maturity": quote.time}
    exact = black(expiry.forward, quote.strike, quote.fitted * quote.time**0.5)
    answer = priced(trade("european", fields(result), **option), samples=20_000)
    assert_worth(answer, exact * expiry.discount_factor, accuracy=5e-4)


def test_a_spot_from_another_minute_gives_way_to_the_options():
    listed = [each.quote() for each in chains.markets((1, 30, 170))]
    market = {"spot": 6030, "rate": chains.RATE, "implied_volatilities": {"quotes": listed}}
    result = calibrated("local_volatility", market)
    assert codes(result)[0] == "spot_from_parity"
    assert result.model.spot == pytest.approx(chains.SPOT, rel=1e-4)


def test_parameters_may_be_fixed_or_bounded(heston_market):
    held = calibrated("heston", heston_market, parameters={"kappa": 1.2, "rho": {"lower": -0.8}})
    assert (held.model.kappa, held.warnings) == (1.2, [])
    assert held.model.rho == pytest.approx(-0.7, abs=1e-5)

    bound = calibrated("heston", heston_market, parameters={"vol_of_vol": {"upper": 0.5}})
    assert bound.model.vol_of_vol == pytest.approx(0.5)
    assert codes(bound) == ["parameter_on_bound"]
    assert "vol_of_vol at 0.5" in bound.warnings[0].message

    assert calibrated("heston", heston_market, parameters=HESTON).rmse < 1e-6


def test_one_expiry_does_not_determine_the_mean_reversion():
    result = calibrated("heston", quoted_by({"type": "heston"} | CARRY | HESTON, times=[0.5]))
    (warning,) = (each for each in result.warnings if each.code == "parameter_undetermined")
    assert "kappa" in warning.message
    assert result.rmse < 1e-4


def test_a_heavy_weight_draws_the_fit_to_its_quote(heston_market):
    quotes = [dict(each) for each in heston_market["implied_volatilities"]["quotes"]]
    market = heston_market | {"implied_volatilities": {"quotes": quotes}}

    def miss(**request):
        quote = calibrated("merton", market, **request).quotes[12]
        return abs(quote.fitted - quote.quoted)

    alike, by_vega = miss(), miss(weighting="vega")  # That quote has the most vega.
    quotes[12]["weight"] = 1e4
    assert miss() < alike / 100 < by_vega < alike / 2


def test_weighting_by_spread_trusts_a_wide_market_less():
    listed = [each.quote() for each in chains.markets((170, 352))]
    mid = (listed[15]["bid"] + listed[15]["ask"]) / 2
    listed[15] |= {"bid": 0.7 * mid, "ask": 1.5 * mid}
    market = {"spot": chains.SPOT, "rate": chains.RATE, "implied_volatilities": {"quotes": listed}}

    def miss(weighting):
        quote = calibrated("bates", market, weighting=weighting).quotes[7]
        return abs(quote.fitted - chains.volatility(quote.time, quote.strike))

    assert miss("spread") < miss("volatility") / 2


def test_a_loose_quote_is_left_out_but_a_wing_that_the_model_misses_is_not(heston_market):
    many = quoted_by({"type": "heston"} | CARRY | HESTON, deviations=np.linspace(-2, 1.5, 8))
    many["implied_volatilities"]["quotes"][11]["volatility"] += 0.08
    result = calibrated("heston", many)
    assert [place for place, each in enumerate(result.quotes) if not each.used] == [11]
    assert codes(result) == ["quotes_left_out"]
    assert result.rmse < 1e-6

    poor = calibrated("merton", heston_market, parameters={"jumps": {"intensity": 0}})
    assert all(each.used for each in poor.quotes)
    assert "poor_fit" in codes(poor)


def test_cash_dividends_become_fractions_with_the_same_forwards():
    market = SMILE | {"dividends": [{"time": 0.4, "amount": 3}, {"time": 1.5, "amount": 2}]}
    local, heston = (calibrated(kind, market) for kind in ("local_volatility", "heston"))
    assert [each.forward for each in heston.expiries] == pytest.approx(
        [e.forward for e in local.expiries]
    )
    assert [each.amount for each in local.model.dividends] == [3, 2]
    assert all(each.fraction for each in heston.model.dividends)
    assert codes(heston)[0] == "dividends_made_proportional"


def test_a_quantos_quotes_are_read_on_its_own_forward():
    quanto = {"rate": SMILE["rate"], "volatility": 0.1, "correlation": 0.5}
    own, foreign = (
        calibrated("heston", SMILE),
        calibrated("heston", SMILE | {"rate": 0.08, "quanto": quanto}),
    )
    assert fields(foreign) == fields(own) | {"rate": 0.08, "quanto": quanto}


def test_when_time_is_up_parameters_are_the_best_so_far_and_a_surface_is_refused(monkeypatch):
    monkeypatch.setattr(module, "TIME_LIMIT_GRACE", 1e-9)
    result = calibrated("bates", SMILE, max_seconds=1e-9)
    assert "time_limit" in codes(result)
    quote = result.quotes[0]
    assert quote.fitted == pytest.approx(
        volatility_under(fields(result), quote.time, quote.strike), abs=1e-4
    )

    with pytest.raises(FitTooLongError):
        calibrated("local_volatility", SMILE | {"rate": 0.0312}, max_seconds=1e-9)


VOLATILITIES = {"quotes": [{"time": 1, "strike": 100, "volatility": 0.2}]}


@pytest.mark.parametrize(
    ("changes", "pointer", "advice"),
    [
        ({"model": "sabr"}, "/model", "heston"),
        ({"parameters": {"kapa": 1}}, "/parameters/kapa", "kappa"),
        ({"parameters": {"jumps": {"mean": 0}}}, "/parameters/jumps/mean", "no such parameter"),
        ({"parameters": {"rho": {"lower": -2}}}, "/parameters/rho", "from -1 to 1"),
        ({"parameters": {"rho": {"lower": 0, "upper": -1}}}, "/parameters/rho/upper", "at least"),
        ({"weighting": "spread"}, "/weighting", "No quote has a bid"),
        ({"market": SMILE | {"rate": None}}, "/market/rate", "required"),
        ({"market": {"spot": 100, "implied_volatilities": VOLATILITIES}}, "/market/rate", "parity"),
        ({"market": {"rate": 0, "implied_volatilities": VOLATILITIES}}, "/market/spot", "required"),
        (
            {"market": {"spot": 1, "rate": 0, "implied_volatilities": VOLATILITIES}},
            "/market/implied_volatilities",
            "worth nothing",
        ),
    ],
)
def test_a_request_that_cannot_be_fitted_is_refused_at_its_place(changes, pointer, advice):
    with pytest.raises(InvalidRequestError) as caught:
        calibrated(**EXAMPLE_CALIBRATION | changes)
    assert caught.value.pointer == pointer
    assert advice in caught.value.detail
