"""The implied volatilities that a local volatility gives, by Dupire's forward equation.

It is solved for calls on the martingale Y of `Growth`, so it has neither drift nor jumps:

    dC/dT = (volatility * max(y - paid, 0))^2 / 2 * d2C/dy2.

The unknown is the call's time value, which keeps its digits in both wings. The steps are Crank and
Nicolson's.
"""

import numpy as np
from scipy.linalg.lapack import dgtsv
from scipy.special import ndtr

from app.core.arrays import Counts, Floats
from app.core.market import black
from app.core.market.mesh import DupireMesh
from app.core.market.quotes import Growth, Quotes
from app.core.market.spline import Spline
from app.core.market.surface import between_rows
from app.core.stopping import allow_stop

_TINY = 1e-250
_STEEPEST = 100  # No true derivative of a log implied volatility in a log local one comes near it.


class Dupire:
    """The options of `quotes`, to be priced under many sets of a spline's coefficients."""

    def __init__(self, quotes: Quotes, growth: Growth, spline: Spline, mesh: DupireMesh) -> None:
        self._spline = spline
        self._coarse, self._medium, self._fine = (
            _Solver(quotes, growth, spline, each)
            for each in (mesh, mesh.halved(), mesh.halved().halved())
        )

    def values(self, coefficients: Floats) -> Floats:
        """The logarithms of the implied volatilities, extrapolated from the two finer meshes."""
        rows = self._spline.rows(coefficients)
        medium, fine = self._medium.solve(rows)[0], self._fine.solve(rows)[0]
        return np.asarray(fine + (fine - medium).clip(-0.1, 0.1) / 3)

    def jacobian(self, coefficients: Floats) -> Floats:
        """Their derivatives in the coefficients, which need only be as good as the coarse mesh."""
        return self._coarse.solve(self._spline.rows(coefficients), self._spline.bases())[1]


class _Solver:
    def __init__(self, quotes: Quotes, growth: Growth, spline: Spline, mesh: DupireMesh) -> None:
        self.spline, self.times = spline, quotes.times
        strikes = mesh.strikes()
        middles = (mesh.times[1:] + mesh.times[:-1]) / 2
        self.periods = spline.period_of(middles).tolist()
        unpaid = np.maximum(strikes - growth.paid(middles)[:, None], 0.0)
        self.prices = growth.scale(middles)[:, None] * unpaid

        # Half a step at unit volatility, as weights on each node's neighbours. The ends stay at 0.
        gaps = np.diff(strikes)
        halves = np.diff(mesh.times)[:, None] / 2 * unpaid[:, 1:-1] ** 2 / (gaps[1:] + gaps[:-1])
        self.down = np.pad(halves / gaps[:-1], ((0, 0), (1, 1)))
        self.up = np.pad(halves / gaps[1:], ((0, 0), (1, 1)))
        # The payoff's kink at 1 is the source of all time value.
        self.kink, self.payoff_below_kink = mesh.below, gaps[mesh.below - 1]

        self.paid = growth.paid(quotes.times)
        self.strikes = quotes.strikes / growth.scale(quotes.times)
        self.expired = np.searchsorted(quotes.times, mesh.times, side="right").tolist()
        self.stencils = [mesh.stencils(self.strikes + self.paid), mesh.stencils(self.paid)]

    def solve(self, rows: Floats, bases: Floats | None = None) -> tuple[Floats, Floats]:
        """Log implied volatilities; and, given the spline's bases, their derivatives."""
        (time_values, withheld), slopes = self._march(rows, bases)
        # A put struck at `paid` is the part of the dividends that the price's floor withholds.
        withheld *= self.paid > 0
        forwards = (1 - self.paid + withheld).clip(1e-9)
        prices = time_values - (forwards - self.strikes).clip(0, withheld)
        moneyness = np.log(self.strikes / forwards)
        deviations = black.implied_deviations(moneyness, np.log(prices.clip(_TINY) / forwards))

        deltas = ndtr(deviations / 2 - moneyness / deviations)
        vegas = (forwards * np.exp(black.log_vega(moneyness, deviations))).clip(_TINY)
        jacobian = slopes[0] * (time_values / vegas).clip(max=1e20)[:, None]
        jacobian -= slopes[1] * (deltas * withheld / vegas).clip(max=1e20)[:, None]
        return np.log(deviations / np.sqrt(self.times)), jacobian.clip(-_STEEPEST, _STEEPEST)

    def _march(self, rows: Floats, bases: Floats | None) -> tuple[Floats, Floats]:
        """Time values at each quote's strike and at a price of 0, and their logs' derivatives."""
        spline, nodes = self.spline, self.prices.shape[1]
        size = 0 if bases is None else spline.group_count * spline.knots
        values, tangents = np.zeros(nodes), np.zeros((nodes, size), order="F")
        found, slopes = np.empty((2, len(self.times))), np.empty((2, len(self.times), size))
        for step, period in enumerate(self.periods):
            allow_stop()
            variances = np.interp(self.prices[step], spline.levels, rows[period]) ** 2
            down, up = self.down[step] * variances, self.up[step] * variances
            matrix = -down[1:], 1 + down + up, -up[:-1]
            known = values.copy()
            known[self.kink] += down[self.kink] * self.payoff_below_kink
            change = 2 * (dgtsv(*matrix, known)[3] - values)
            values += change

            if bases is not None:  # Only the coefficients of the groups so far have any say.
                so_far = tangents[:, : (spline.groups[period] + 1) * spline.knots]
                known = 2 * so_far
                basis = between_rows(self.prices[step], spline.levels, bases[period])
                known[:, -spline.knots :] += 2 * change[:, None] * basis
                np.subtract(dgtsv(*matrix, known, overwrite_b=True)[3], so_far, out=so_far)

            if (due := slice(*self.expired[step : step + 2])).stop > due.start:
                for index, (around, weights) in enumerate(self.stencils):
                    read = _read(values, tangents, around[due], weights[due])
                    found[index, due], slopes[index, due] = read
        return found, slopes


def _read(
    values: Floats, tangents: Floats, around: Counts, weights: Floats
) -> tuple[Floats, Floats]:
    """Values between nodes, by a cubic in their logarithms, and the derivatives of those."""
    near = values[around].clip(_TINY)
    logs = np.log(near)
    between = (weights * logs).sum(axis=1).clip(logs.min(axis=1), logs.max(axis=1))
    shares = np.where(near > _TINY, weights / near, 0.0)
    return np.exp(between), np.einsum("qn,qnc->qc", shares, tangents[around])
