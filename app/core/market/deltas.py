"""The strikes that quotes by delta stand for (Reiswich and Wystup, 2010)."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import root
from scipy.special import log_ndtr, ndtr, ndtri

from app.core.arrays import Floats
from app.core.stopping import allow_stop


@dataclass(frozen=True)
class Deltas:
    """One expiry's convention. Strikes are given as log(strike / forward).

    A call's delta is `scale * N(d1)`. If it is adjusted for a premium that is paid in the asset, it
    is `scale * strike / forward * N(d2)`.
    """

    scale: float  # 1 for a forward delta, and the asset's own discount factor for a spot delta.
    is_adjusted: bool

    def neutral(self, deviation: float) -> float:
        """The strike at which a call's delta and a put's cancel."""
        return (-1 if self.is_adjusted else 1) * deviation**2 / 2

    def strikes(self, deltas: Floats, deviations: Floats) -> Floats:
        """A put's delta is negative. NaN stands for a delta that no option has."""
        sides, sizes = np.sign(deltas), np.abs(deltas) / self.scale
        if not self.is_adjusted:
            return np.asarray(deviations * (deviations / 2 - sides * ndtri(sizes)))

        # The log delta is concave in x = side * d2. Two calls may have one delta, and Newton's
        # method from far out of the money rises to the higher strike, which is the one meant.
        x, miss = np.full(len(deltas), -10.0), np.zeros(len(deltas))
        with np.errstate(all="ignore"):
            for _ in range(100):
                miss = log_ndtr(x) - deviations * (sides * x + deviations / 2) - np.log(sizes)
                if not (np.abs(miss) > 1e-13).any():
                    break
                slope = np.exp(-x * x / 2 - log_ndtr(x)) / np.sqrt(2 * np.pi) - sides * deviations
                x = np.where(slope > 0, x - miss / slope, np.nan)
        return np.where(np.abs(miss) < 1e-9, -deviations * (sides * x + deviations / 2), np.nan)

    def strangled_smile(
        self, deltas: Floats, middle: tuple[float, float], reversals: Floats, strangles: Floats
    ) -> tuple[Floats, Floats] | None:
        """Strikes and deviations on the smile that gives the brokers' strangles their prices.

        They are the puts and the calls of those deltas, and then the strangles' own options.
        `middle` is the strike at the money and its deviation, and the rest are deviations too.
        """
        both, (centre, level) = np.append(-deltas, deltas), middle
        flat = np.tile(level + strangles, 2)
        struck = self.strikes(both, flat)

        def prices(deviations: Floats) -> Floats:
            sides, d1 = np.sign(both), deviations / 2 - struck / deviations
            each = sides * (ndtr(sides * d1) - np.exp(struck) * ndtr(sides * (d1 - deviations)))
            return np.asarray(each.reshape(2, -1).sum(axis=0))

        def smile(butterflies: Floats) -> tuple[Floats, Floats]:
            allow_stop()
            wings = level + np.append(butterflies - reversals / 2, butterflies + reversals / 2)
            strikes = self.strikes(both, wings)
            order = (knots := np.append(strikes, centre)).argsort()
            between = CubicSpline(knots[order], np.append(wings, level)[order])
            return np.append(strikes, struck), np.append(wings, between(struck))

        def misses(butterflies: Floats) -> Floats:
            return np.asarray(prices(smile(butterflies)[1][len(both) :]) / prices(flat) - 1)

        try:
            with np.errstate(all="ignore"):
                found = root(misses, strangles)
                strikes, deviations = smile(found.x)
        except ValueError:  # Some strike does not exist, or two are the same.
            return None
        is_solved = np.abs(found.fun).max() < 1e-7 and deviations.min() > 0
        return (strikes, deviations) if is_solved else None
