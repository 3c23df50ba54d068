"""The implied volatilities that a local volatility gives, by Dupire's forward equation.

It is solved for calls on the martingale Y of `Growth`, so it has neither drift nor jumps:

    dC/dT = (volatility * max(y - paid, 0))^2 / 2 * d2C/dy2.

The unknown is the call's time value, which keeps its digits in both wings.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from app.core.arrays import Counts, Floats
from app.core.market import black
from app.core.market.jacobian import Expiry, Jacobian
from app.core.market.march import Steps, march
from app.core.market.mesh import DupireMesh
from app.core.market.quotes import Growth, Quotes
from app.core.market.spline import Spline
from app.core.stopping import allow_stop

_TINY = 1e-250
# No true derivative comes near these: of a log price in a log local volatility, and of a log
# implied volatility in a log price.
_STEEPEST_PRICE, _STEEPEST_VOLATILITY = 1e3, 1e2


class Dupire:
    """The options of `quotes`, to be priced under many sets of a spline's coefficients."""

    def __init__(self, quotes: Quotes, growth: Growth, spline: Spline, mesh: DupireMesh) -> None:
        self._spline, self._quotes = spline, quotes
        self._coarse, self._medium, self._fine = (
            _Solver(quotes, growth, spline, each)
            for each in (mesh, mesh.halved(), mesh.halved().halved())
        )

    def values(self, coefficients: Floats) -> Floats:
        """The logarithms of the implied volatilities, extrapolated from the two finer meshes."""
        rows = self._spline.rows(coefficients)
        medium, fine = self._medium.prices(rows), self._fine.prices(rows)
        coarser = medium.deviations(near := fine.deviations(self._quotes.deviations))
        extrapolation = np.log(near / coarser).clip(-0.1, 0.1) / 3
        return np.asarray(np.log(near / np.sqrt(self._quotes.times)) + extrapolation)

    def jacobian(self, coefficients: Floats) -> Jacobian:
        """Their derivatives in the coefficients, which need only be as good as the coarse mesh."""
        return self._coarse.jacobian(self._spline.rows(coefficients), self._quotes.deviations)

    def fine_jacobian(self, coefficients: Floats) -> Jacobian:
        """The same, extrapolated from two meshes, for where no iteration corrects its error."""
        rows, guess = self._spline.rows(coefficients), self._quotes.deviations
        coarse, medium = (each.jacobian(rows, guess) for each in (self._coarse, self._medium))
        return Jacobian(
            [
                Expiry(
                    one.quotes,
                    np.hstack([-one.by_node / 3, 4 * other.by_node / 3]),
                    np.vstack([one.nodes, other.nodes]),
                )
                for one, other in zip(coarse.expiries, medium.expiries, strict=True)
            ]
        )


class _Prices(NamedTuple):
    """By quote, in units of Y."""

    strikes: Floats
    time_values: Floats
    withheld: Floats  # The part of the dividends that the price's floor at 0 keeps from being paid.
    forwards: Floats

    @property
    def moneyness(self) -> Floats:
        return np.log(self.strikes / self.forwards)

    def deviations(self, guess: Floats) -> Floats:
        prices = self.time_values - (self.forwards - self.strikes).clip(0, self.withheld)
        logs = np.log(prices.clip(_TINY) / self.forwards)
        return black.implied_deviations(self.moneyness, logs, guess)

    def slopes(self, deviations: Floats) -> Floats:
        """Of the log implied volatility: in the log time value, and in the log of `withheld`."""
        moneyness = self.moneyness
        deltas = ndtr(deviations / 2 - moneyness / deviations)
        vegas = (self.forwards * np.exp(black.log_vega(moneyness, deviations))).clip(_TINY)
        slopes = np.array([self.time_values, -deltas * self.withheld]) / vegas
        return np.asarray(slopes.clip(-_STEEPEST_VOLATILITY, _STEEPEST_VOLATILITY))


class _Solver:
    def __init__(self, quotes: Quotes, growth: Growth, spline: Spline, mesh: DupireMesh) -> None:
        middles = (mesh.times[1:] + mesh.times[:-1]) / 2
        periods = spline.period_of(middles)
        self._spline, self._steps = (
            spline,
            Steps(
                mesh.strikes(),
                mesh.below,
                np.diff(mesh.times),
                growth.scale(middles),
                growth.paid(middles),
                periods,
                (spline.groups[periods] + 1) * spline.knots,
                spline.levels,
            ),
        )
        expiries, firsts, self._expiry_of = np.unique(
            quotes.times, return_index=True, return_inverse=True
        )
        self._ends = mesh.times.searchsorted(expiries).tolist()
        self._spans = [slice(*each) for each in pairwise([*firsts.tolist(), len(quotes.times)])]
        self._paid = growth.paid(quotes.times)
        self._strikes = quotes.strikes / growth.scale(quotes.times)

        # Each quote reads the time value at its strike, and with cash dividends at a price of 0.
        read = [self._strikes + self._paid, *([self._paid] if self._paid.any() else [])]
        self._around, self._weights = map(np.array, zip(*map(mesh.stencils, read), strict=True))

    def prices(self, rows: Floats) -> _Prices:
        return self._read(np.array([values.copy() for values, _ in self._at_expiries(rows, 0)]))

    def jacobian(self, rows: Floats, guess: Floats) -> Jacobian:
        by_expiry, of_nodes, places = [], [], []
        columns = self._spline.group_count * self._spline.knots
        for span, (values, tangents) in zip(
            self._spans, self._at_expiries(rows, columns), strict=True
        ):
            nodes, among_them = np.unique(self._around[:, span], return_inverse=True)
            inverses = np.where(values[nodes] > _TINY, 1 / values[nodes].clip(_TINY), 0.0)
            of_logs = tangents[nodes]
            of_logs *= inverses[:, None]
            of_nodes.append(of_logs.clip(-_STEEPEST_PRICE, _STEEPEST_PRICE, out=of_logs))
            by_expiry.append(values.copy())
            places.append(among_them)

        prices = self._read(np.array(by_expiry))
        shares = (
            self._weights * prices.slopes(prices.deviations(guess))[: len(self._weights), :, None]
        )
        return Jacobian(
            [
                Expiry(span, _scattered(shares[:, span], columns_of, len(nodes)), nodes)
                for span, columns_of, nodes in zip(self._spans, places, of_nodes, strict=True)
            ]
        )

    def _at_expiries(self, rows: Floats, columns: int) -> Iterator[tuple[Floats, Floats]]:
        """The time values at the nodes, and their derivatives in so many coefficients."""
        steps = self._steps
        values, tangents = np.zeros(len(steps.strikes)), np.zeros((len(steps.strikes), columns))
        for first, last in pairwise([0, *self._ends]):
            allow_stop()
            march(steps, first, last, rows, self._spline.bases, values, tangents)
            yield values, tangents[:, : steps.widths[last - 1]]

    def _read(self, by_expiry: Floats) -> _Prices:
        """Values between the nodes come from a cubic in their logarithms."""
        logs = np.log(by_expiry.clip(_TINY))[self._expiry_of[:, None], self._around]
        a, b, c, d = np.moveaxis(logs, 2, 0)
        least = np.minimum(np.minimum(a, b), np.minimum(c, d))
        most = np.maximum(np.maximum(a, b), np.maximum(c, d))
        read = np.exp(np.einsum("rqn,rqn->rq", self._weights, logs).clip(least, most))
        withheld = read[-1] * (self._paid > 0)  # The value of a put that is struck at `paid`.
        return _Prices(self._strikes, read[0], withheld, (1 - self._paid + withheld).clip(1e-9))


def _scattered(shares: Floats, columns: Counts, width: int) -> Floats:
    """The matrix with a row for each quote, in which each of its shares is added to its column."""
    quotes = shares.shape[1]
    places = np.arange(quotes)[:, None] * width + columns
    sums = np.bincount(places.ravel(), shares.ravel(), quotes * width)
    return np.asarray(sums, np.float64).reshape(quotes, width)
