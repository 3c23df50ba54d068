"""The market of a request for a calibration: read, completed by parity, and written back."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from app import limits
from app.core.arrays import Floats
from app.core.market import black
from app.core.market.curves import Curve
from app.core.market.dividends import Dividends
from app.core.market.parity import Forwards
from app.core.market.quotes import Growth, Quotes
from app.errors import InvalidRequestError
from app.schemas.calibration import QuotedMarket, Weighting
from app.schemas.surfaces import QuoteList
from app.trades.markets.curves import read_rates
from app.trades.markets.quotes import read_quotes
from app.trades.markets.quotes.listed import Listed
from app.trades.markets.quotes.quoted import Quoted
from app.trades.markets.reading import UNUSUAL_RATE, MarketReading

Json = dict[str, Any]

_QUOTES = "/market/implied_volatilities"
_VAGUEST_RATE = 0.01  # Parity must give a rate to within this, or the request has to.


@dataclass(frozen=True)
class Market:
    name: str | None
    rate: Curve
    quoted: Quoted

    @classmethod
    def read(cls, given: QuotedMarket, weighting: Weighting, reading: MarketReading) -> Self:
        if isinstance(given.implied_volatilities, QuoteList):
            given = _completed(
                given, Listed.read(given.implied_volatilities, _QUOTES, reading), reading
            )
        assert given.rate is not None
        rate = read_rates(given.rate, "/market/rate", reading)
        quoted = read_quotes(given.implied_volatilities, given, "/market", rate, reading)
        weights = _weights(quoted, Growth.of(quoted.asset, rate), weighting)
        return cls(
            given.name, rate, replace(quoted, quotes=replace(quoted.quotes, weights=weights))
        )

    @property
    def growth(self) -> Growth:
        return Growth.of(self.quoted.asset, self.rate)

    def with_proportional_dividends(self, reading: MarketReading) -> Self:
        """Cash dividends leave a model with no transform. These give the same forwards."""
        growth, dividends = self.growth, self.quoted.asset.dividends
        if not dividends.amounts.any():
            return self
        unpaid = np.append(1.0, (1 - growth.paid(dividends.times)).clip(1e-3))
        fractions = 1 - (1 - dividends.fractions) * unpaid[1:] / unpaid[:-1]
        asset = replace(
            self.quoted.asset, dividends=Dividends(dividends.times, 0 * fractions, fractions)
        )
        reading.warn(
            "dividends_made_proportional",
            "This model is fitted through a formula that holds for no cash dividend. So each "
            "became the fraction of the price that gives the same forward.",
        )
        return replace(self, quoted=replace(self.quoted, asset=asset))

    def written(self) -> Json:
        """The fields that it gives a model. Every time is in years, so they need no date."""
        asset, fields = self.quoted.asset, Json(name=self.name, rate=_curve(self.rate))
        if asset.forwards:
            fields["forwards"] = _pillars(asset.forwards)
        else:
            fields |= {"spot": asset.spot, "dividend_yield": _curve(asset.dividend_yield)}
        paid = zip(*(each.tolist() for each in vars(asset.dividends).values()), strict=True)
        dividends = [
            {"time": time, name: size}
            for time, *sizes in paid
            for name, size in zip(("amount", "fraction"), sizes, strict=True)
            if size
        ]
        if quanto := asset.quanto:
            curves = {"rate": _curve(quanto.rate), "volatility": _curve(quanto.volatility)}
            fields["quanto"] = curves | {"correlation": quanto.correlation}
        return fields | {"dividends": dividends or None}


def written_quotes(quotes: Quotes) -> Json:
    """As a list; or as a table, if they are more than a list may hold."""
    if len(quotes.times) > limits.MAX_QUOTES:
        if (quotes.weights != 1).any():
            raise InvalidRequestError(
                "/weighting", f"Weights are for at most {limits.MAX_QUOTES:,} quotes."
            )
        times, rows = np.unique(quotes.times, return_inverse=True)
        strikes, columns = np.unique(quotes.strikes, return_inverse=True)
        values = np.full((len(times), len(strikes)), None)
        values[rows, columns] = quotes.volatilities
        return {"times": times.tolist(), "strikes": strikes.tolist(), "values": values.tolist()}
    listed = zip(*(each.tolist() for each in vars(quotes).values()), strict=True)
    return {
        "quotes": [
            {"time": time, "strike": strike, "volatility": value}
            | ({} if weight == 1 else {"weight": weight})
            for time, strike, value, weight in listed
        ]
    }


def _completed(given: QuotedMarket, listed: Listed, reading: MarketReading) -> QuotedMarket:
    """With the rate and the spot that parity gives, where the request has none."""
    if given.rate is None:
        rate, error = listed.trusted.rate()
        if given.quanto or error > _VAGUEST_RATE or abs(rate) >= UNUSUAL_RATE:
            raise InvalidRequestError(
                "/market/rate", '"rate" is required, as put-call parity does not give it here.'
            )
        given = given.model_copy(update={"rate": round(rate, 6)})
        reading.warn(
            "rate_from_parity",
            f'No "rate" was given, so put-call parity set it: {rate:.3%}, at every maturity.',
        )
    if given.forwards:
        return given
    assert given.rate is not None
    own_rate = given.quanto.rate if given.quanto else given.rate
    at, quiet = f"/market{'/quanto' if given.quanto else ''}/rate", replace(reading, warnings=[])
    curve = read_rates(own_rate, at, quiet)
    if forwards := listed.trusted.forwards(curve):
        return given.model_copy(update={"spot": _spot(given.spot, forwards, curve, reading)})
    if given.spot is None:
        raise InvalidRequestError(
            "/market/spot", '"spot" is required, as no call and put share a strike to imply it.'
        )
    return given


def _spot(given: float | None, forwards: Forwards, rate: Curve, reading: MarketReading) -> float:
    """A spot from another minute than the quotes would give the first expiry a wild yield."""
    implied = float((forwards.values * np.exp(-rate.integrated_rate(forwards.times)))[0])
    if given is None:
        reason = 'No "spot" was given'
    elif UNUSUAL_RATE * forwards.times[0] < abs(np.log(given / implied)) < 0.05:
        reason = f"The spot of {given:g} is out of step with the quotes"
    else:
        return given
    reading.warn(
        "spot_from_parity",
        f"{reason}, so the model has the one that the first expiry's calls and puts imply: "
        f"{implied:.6g}.",
    )
    return implied


def _weights(quoted: Quoted, growth: Growth, weighting: Weighting) -> Floats:
    quotes = quoted.quotes
    if weighting == "volatility":
        return quotes.weights
    if weighting == "vega":
        volatilities = quotes.volatilities.clip(1e-4)
        logs = black.log_vega(quotes.moneyness(growth), volatilities * np.sqrt(quotes.times))
        sizes = np.exp(logs.clip(-100)) / volatilities
    else:
        spreads = quoted.bands[1] - np.nan_to_num(quoted.bands[0])
        if np.isnan(spreads).all():
            raise InvalidRequestError("/weighting", "No quote has a bid and an ask to weigh it by.")
        # A locked market is no surer than a very tight one, and a lone volatility is a usual one.
        usual = max(float(np.nanmedian(spreads)), 1e-6)
        sizes = 1 / np.nan_to_num(spreads, nan=usual).clip(usual / 10)
    weights = quotes.weights * sizes**2
    return np.asarray(weights / max(weights.max(), 1e-300))


def _curve(curve: Curve) -> float | list[Json]:
    return float(curve.values[0]) if curve.is_flat else _pillars(curve)


def _pillars(curve: Curve) -> list[Json]:
    pairs = zip(curve.times.tolist(), curve.values.tolist(), strict=True)
    return [{"time": time, "value": value} for time, value in pairs]
