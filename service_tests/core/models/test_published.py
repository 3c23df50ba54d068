"""Prices from the literature. Each is held to its source's last printed digit, or to ours."""

import pytest

from service_tests.support.pricing import SIGMAS, codes, error_of, market, priced, trade


def heston(rate, v0, kappa, theta, vol_of_vol, rho, **fields):
    variance = {"v0": v0, "kappa": kappa, "theta": theta, "vol_of_vol": vol_of_vol, "rho": rho}
    return {"type": "heston", "spot": 100, "rate": rate} | variance | fields


def jumping(model, kind, intensity, mean, volatility):
    jumps = {"intensity": intensity, "mean": mean, "volatility": volatility}
    return model | {"type": kind, "jumps": jumps}


def plain(spot, rate, volatility, dividends=()):
    cash = [{"time": time, "amount": amount} for time, amount in dividends]
    return market(spot, rate, volatility, 0) | {"dividends": cash}


def window(start, end):
    return {"monitoring": {"start": start, "end": end, "frequency": "continuous"}}


PUT, WATCHED = {"right": "put"}, {"monitoring": "continuous"}
YEARLY = [(k + 0.9, amount) for k, amount in enumerate([6, 6.5, 7, 7.5, 8, 8, 8])]
FUSAI_MEUCCI = jumping(plain(100, 0.0367, 0.126349), "merton", 0.174814, -0.390078, 0.338796)
QUANTLIB_BATES = jumping(heston(0.025, 0.04, 1.5, 0.04, 0.3, -0.9), "bates", 2, -0.2, 0.1)

# By source: the trade, its price, and how far that may be from the truth.
PUBLISHED = {
    "Andersen 2008, case I": (
        trade("european", heston(0, 0.04, 0.5, 0.04, 1, -0.9), strike=140, maturity=10),
        (0.29577444, 1e-8),
    ),
    "Andersen 2008, case II": (
        trade("european", heston(0, 0.04, 0.3, 0.04, 0.9, -0.5), strike=140, maturity=15),
        (5.138, 5e-4),
    ),
    "Andersen 2008, case II, at a strike of 70; model-computed by Fourier inversion": (
        trade("european", heston(0, 0.04, 0.3, 0.04, 0.9, -0.5), strike=70, maturity=15),
        (37.169665, 5e-6),
    ),
    "Alan Lewis's reference prices": (
        trade("european", heston(0.01, 0.04, 4, 0.25, 1, -0.5, dividend_yield=0.02), strike=100),
        (16.07015492, 1e-8),
    ),
    "Zeng and Kwok 2013, Table 4": (
        trade(
            "asian",
            heston(0.03, 0.0175, 1.5768, 0.0398, 0.5751, -0.5711),
            strike=100,
            maturity=10,
            fixings=120,
        ),
        (18.236, 1e-3),
    ),
    "d'Halluin, Forsyth and Vetzal 2005": (
        trade(
            "european",
            jumping(plain(100, 0.05, 0.15), "merton", 0.1, -0.9, 0.45),
            strike=100,
            maturity=0.25,
            **PUT,
        ),
        (3.149026, 1e-6),
    ),
    "Fusai and Meucci 2008, Table 7": (
        trade("asian", FUSAI_MEUCCI, strike=110, fixings={"start": 0, "end": 1, "count": 13}),
        (1.05162, 3e-5),
    ),
    "QuantLib's batesmodel.cpp; model-computed by Fourier inversion": (
        trade("european", QUANTLIB_BATES, strike=100, maturity=5, **PUT),
        (23.520459, 3e-6),
    ),
    "Haug, Haug and Lewis 2003, as in the tests of AQFED.jl": (
        trade("european", plain(100, 0.06, 0.3, [(0.5, 7)]), strike=150),
        (1.470712, 3e-6),
    ),
    "Vellekoop and Nieuwenhuis 2006, as in the tests of AQFED.jl": (
        trade("european", plain(100, 0.06, 0.25, YEARLY), strike=100, maturity=7),
        (19.48229, 4e-5),
    ),
    "dividends that can take the whole price; model-computed by PDE and quadrature": (
        trade("european", plain(100, 0.03, 0.8, [(0.3, 25), (0.7, 25)]), strike=60, **PUT),
        (28.04301, 6e-5),
    ),
    "Linetsky 2004, case 5": (
        trade("asian", plain(2, 0.05, 0.5), strike=2, fixings="continuous"),
        (0.2464156905, 1e-10),
    ),
    "Haug 1998, page 95": (
        trade(
            "touch", plain(105, 0.1, 0.2), maturity=0.5, knock="in", lower=100, cash=15, **WATCHED
        ),
        (9.3604, 1e-4),
    ),
    "Haug 2007, page 181": (
        trade(
            "touch",
            market(volatility=0.2),
            maturity=0.25,
            knock="out",
            lower=95,
            upper=105,
            cash=10,
            **WATCHED,
        ),
        (0.0911, 1e-4),
    ),
    "Haug 2007, page 180": (
        trade(
            "barrier",
            plain(95, 0.1, 0.2),
            strike=102,
            maturity=0.5,
            knock="in",
            upper=100,
            payout="asset",
            **WATCHED,
        ),
        (44.5294, 1e-4),
    ),
    "Haug 2007, page 148": (
        trade(
            "lookback",
            plain(100, 0.06, 0.3),
            strike=110,
            includes_spot=False,
            **window(0.75, 1),
            **PUT,
        ),
        (20.0566, 1e-4),
    ),
    "Haug 2007, page 146": (
        trade("lookback", plain(110, 0.06, 0.3), strike_type="floating", **window(0, 0.25), **PUT),
        (16.4657, 1e-4),
    ),
}


@pytest.mark.parametrize("source", PUBLISHED)
def test_the_price_is_the_published_one(source):
    request, (price, accuracy) = PUBLISHED[source]
    result = priced(request, samples=40_000)

    assert result.price == pytest.approx(price, abs=SIGMAS * error_of(result) + accuracy)
    assert error_of(result) < 0.02 * price
    assert "time_step_bias" not in codes(result)
