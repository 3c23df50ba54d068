"""Quoted implied volatilities, and the forwards that they are quoted on."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Flags, Floats
from app.core.market import black
from app.core.market.asset import Asset
from app.core.market.curves import Curve

# An option farther than this from its forward, in standard deviations, is worth under 1e-15 of it.
REACH = 8
# A volatility is far from a quote if they differ by over both: so much, and this share of it.
FAR, _FAR_SHARE = 0.03, 0.1
_LEAST_PRICE = 1e-4  # A difference in price that is under this share of the forward is trifling.


@dataclass(frozen=True)
class Growth:
    """The price as S = scale * max(Y - paid, 0), where Y is a martingale that starts at 1.

    `scale` is the spot grown at the rate, less the yield and the proportional dividends. `paid`
    is the sum of the cash dividends so far, each over the scale at its time. Y does not jump.
    """

    asset: Asset
    rate: Curve

    @classmethod
    def of(cls, asset: Asset, rate: Curve) -> Self:
        """In the asset's own currency, in which its options are quoted."""
        return cls(replace(asset, quanto=None), asset.own_rate(rate))

    def scale(self, times: Floats) -> Floats:
        kept = self._so_far(np.log1p(-self.asset.dividends.fractions), times)
        return np.asarray(self.asset.spot * np.exp(self.asset.log_growth(self.rate, times) + kept))

    def paid(self, times: Floats) -> Floats:
        dividends = self.asset.dividends
        return self._so_far(dividends.amounts / self.scale(dividends.times), times)

    def forwards(self, times: Floats) -> Floats:
        """If every dividend is paid in full. The floor at 0 makes the true ones a little higher."""
        return self.scale(times) * (1 - self.paid(times))

    def _so_far(self, sizes: Floats, times: Floats) -> Floats:
        count = np.searchsorted(self.asset.dividends.times, times, side="right")
        return np.append(0.0, sizes.cumsum())[count]


@dataclass(frozen=True)
class Quotes:
    """Black volatilities, one an option, in order of expiry and then of strike."""

    times: Floats
    strikes: Floats
    volatilities: Floats
    weights: Floats  # Of each one's squared error in a fit. Only their ratios count.

    @classmethod
    def of_table(cls, times: Floats, strikes: Floats, values: Floats) -> Self:
        """From a row for each time and a column for each strike. NaN is no quote."""
        rows, columns = np.nonzero(~np.isnan(values))
        return cls(times[rows], strikes[columns], values[rows, columns], np.ones(len(rows)))

    def __getitem__(self, chosen: Counts | Flags) -> "Quotes":
        return Quotes(*(each[chosen] for each in vars(self).values()))

    @property
    def deviations(self) -> Floats:
        return np.asarray(self.volatilities * np.sqrt(self.times))

    def moneyness(self, growth: Growth) -> Floats:
        return np.asarray(np.log(self.strikes / growth.forwards(self.times).clip(1e-200)))

    def distances(self, growth: Growth) -> Floats:
        """From each strike to its forward, in standard deviations: the larger of |d1| and |d2|."""
        return np.asarray(np.abs(self.moneyness(growth)) / self.deviations + self.deviations / 2)

    def are_far_from(self, fitted: Floats) -> Flags:
        return np.asarray(np.abs(fitted - self.volatilities) > np.maximum(FAR, _FAR_SHARE * fitted))

    def differ_in_price(self, fitted: Floats, growth: Growth) -> Flags:
        quoted, other = (
            np.exp(black.log_price(self.moneyness(growth), each.clip(1e-9) * np.sqrt(self.times)))
            for each in (self.volatilities, fitted)
        )
        return np.asarray(np.abs(other - quoted) > _LEAST_PRICE)

    def is_within_reach(self, growth: Growth) -> Flags:
        """Whether each option is worth anything.

        A volatility that is under half of the usual one may be a slip, and is judged by the usual.
        """
        padded = np.pad(self.volatilities, 1, mode="reflect")
        nearby = np.median([padded[:-2], padded[1:-1], padded[2:]], axis=0)
        usual = np.maximum(nearby, np.median(self.volatilities))
        judged = np.where(self.volatilities < usual / 2, usual, self.volatilities)
        return replace(self, volatilities=judged).distances(growth) <= REACH


class Verdicts(NamedTuple):
    """What a fit made of each quote."""

    fitted: Floats  # The model's volatility.
    is_used: Flags
    is_loose: Flags  # Left out for being far from the fit, and not for being worthless.

    @classmethod
    def matching(cls, quotes: Quotes) -> "Verdicts":
        return cls(quotes.volatilities, quotes.weights > 0, np.zeros(len(quotes.times), np.bool_))

    @classmethod
    def of(cls, quotes: Quotes, is_tried: Flags, fitted: Floats, is_loose: Flags) -> "Verdicts":
        """From those of the quotes that were tried.

        Any other is given the volatility between its neighbours, or past them that of the nearest.
        """
        # On this line the expiries lie apart, so that a quote's nearest are of its own expiry.
        expiry_of = np.unique(quotes.times, return_inverse=True)[1]
        places = 1e6 * expiry_of + np.log(quotes.strikes)
        everywhere = np.interp(places, places[is_tried], fitted)
        everywhere[is_tried] = fitted
        loose = np.zeros_like(is_tried)
        loose[is_tried] = is_loose
        return cls(everywhere, is_tried & ~loose, loose)
