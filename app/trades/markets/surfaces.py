"""Local or implied volatilities as the core's surface."""

from collections.abc import Sequence

import numpy as np

from app import limits
from app.core.arrays import Floats
from app.core.market.asset import Asset
from app.core.market.curves import Curve
from app.core.market.implied import Fit, fit_surface
from app.core.market.pillar_surface import PillarSurface
from app.core.market.quotes import Growth, Quotes, Verdicts
from app.core.market.surface import Surface
from app.core.stopping import StoppedError, stoppable
from app.errors import InvalidRequestError
from app.schemas.model import LocalVolatilityAsset, LocalVolatilityModel, Smile
from app.schemas.surfaces import ImpliedVolatilities
from app.trades.markets.assets import read_asset, read_whole_asset, until_maturity
from app.trades.markets.curves import read_volatilities
from app.trades.markets.quotes import expiry_count, read_quotes
from app.trades.markets.quotes.quoted import Quoted
from app.trades.markets.quotes.tables import read_local_table
from app.trades.markets.quotes.verdicts import refuse_as_worthless, report_left_out, report_repairs
from app.trades.markets.reading import UNUSUAL_VOLATILITY, MarketReading

_FAR_PAST = 1.5  # A maturity over the last expiry.


def check_quoted_expiries(assets: Sequence[Smile]) -> None:
    """Each takes time to fit, and so a model's are limited together."""
    count = sum(expiry_count(quotes) for each in assets if (quotes := each.implied_volatilities))
    if count > limits.MAX_QUOTED_TIMES:
        raise InvalidRequestError(
            "/model/assets",
            f"The assets' implied volatilities have {count:,} times in all, past the limit of "
            f"{limits.MAX_QUOTED_TIMES}. Leave out the times that are long after the maturity.",
        )


def read_smile(
    given: LocalVolatilityModel | LocalVolatilityAsset,
    pointer: str,
    rate: Curve,
    reading: MarketReading,
) -> tuple[Asset, Surface]:
    """The asset comes with its surface, as bids and asks set its forwards."""
    if isinstance(given, LocalVolatilityAsset) and given.volatility is not None:
        curve = read_volatilities(given.volatility, f"{pointer}/volatility", reading)
        return read_asset(given, pointer, reading), PillarSurface.of(curve)
    if table := given.local_volatilities:
        at, asset = f"{pointer}/local_volatilities", read_whole_asset(given, pointer, reading)
        surface = read_local_table(table, at, reading)
        _check_units(asset, surface.levels, surface.values, at, reading)
    else:
        assert given.implied_volatilities
        quoted = read_quotes(given.implied_volatilities, given, pointer, rate, reading)
        at, asset, quotes = quoted.pointer, quoted.asset, quoted.quotes
        by_strike = isinstance(given.implied_volatilities, ImpliedVolatilities)
        surface, verdicts = fitted(quoted, rate, reading, f"{at}/strikes" if by_strike else at)
        _check_units(asset, quotes.strikes, quotes.volatilities, at, reading)
        _check_reach(float(quotes.times[verdicts.is_used].max(initial=0)), at, reading)
    has_values = hasattr(given.local_volatilities or given.implied_volatilities, "values")
    reading.check_variance(surface.most_variance(reading.horizon), at + "/values" * has_values)
    return until_maturity(asset, reading), surface


def fitted(quoted: Quoted, rate: Curve, reading: MarketReading, strikes_at: str) -> Fit:
    growth = Growth.of(quoted.asset, rate)
    try:
        with stoppable(lambda: not reading.has_time):
            fit = fit_surface(quoted.quotes, growth) or refuse_as_worthless(quoted, strikes_at)
    except StoppedError:
        if reading.has_time:
            raise
        reading.warn(
            "quotes_not_fitted",
            f"`max_seconds` ran out before {quoted.pointer} was fitted, so its quotes stand in for "
            "the local volatilities. The price may be off by far more than its interval. Allow "
            "more time.",
            quoted.pointer,
        )
        return Fit(_unfitted(quoted.quotes), Verdicts.matching(quoted.quotes))
    if not quoted.quotes.weights.any():
        refuse_as_worthless(quoted, strikes_at)
    report_left_out(quoted, fit.verdicts, growth, reading)
    report_repairs(quoted, fit.verdicts, reading)
    return fit


def _unfitted(quotes: Quotes) -> Surface:
    levels = np.unique(np.quantile(quotes.strikes, np.linspace(0, 1, 50), method="nearest"))
    times = np.unique(quotes.times)
    smiles = (quotes[quotes.times == time] for time in times)
    rows = [np.interp(levels, each.strikes, each.volatilities) for each in smiles]
    return Surface(times, levels, np.array(rows))


def _check_units(
    asset: Asset, prices: Floats, values: Floats, pointer: str, reading: MarketReading
) -> None:
    typical = np.atleast_1d(np.median(values))  # A far wing may honestly be high.
    reading.warn_of_percentage("volatility", typical, UNUSUAL_VOLATILITY, pointer)
    low, high = prices.min(), prices.max()
    if low < high and not low / 2 <= asset.spot <= 2 * high:
        reading.warn(
            "spot_off_surface",
            f"The spot, {asset.spot:g}, is far from the prices of {pointer}, which run from "
            f"{low:g} to {high:g}. They are read in currency, and not as shares of the spot.",
            pointer,
        )


def _check_reach(last: float, pointer: str, reading: MarketReading) -> None:
    if reading.maturity > _FAR_PAST * last > 0:
        reading.warn(
            "beyond_quotes",
            f"The trade runs for {reading.maturity:.4g} years, and the quotes of {pointer} end at "
            f"{last:.4g}. The last local volatilities are taken to hold from then on, which no "
            "quote supports. Add later quotes.",
            pointer,
        )
