"""The backward equation of one asset, on spectral elements in log price."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from service_tests.oracles.lattice import dynamics
from service_tests.oracles.lattice.exponential import exponential
from service_tests.oracles.lattice.mesh import GROWTH, Mesh, graded
from service_tests.oracles.market import Futures, NoOracleError

DEGREE, HESTON_DEGREE = 10, 8  # of an element's polynomial
STEPS = 6  # of the Padé approximant, to smooth a jump
TABLE_STEPS = 36  # a year, where the volatility moves with time
# A commutator-free Magnus step: the Gauss points, and their shares in its first exponential.
GAUSS, SHARES = 0.5 + np.array([1, -1]) * 3**0.5 / 6, 0.5 + np.array([1, -1]) * 3**0.5 / 3


class Watch(NamedTuple):
    """From `start` to `end`, a price that leaves (lower, upper) at any instant is paid `amounts`
    there and then, in place of the last rows of the values."""

    start: float
    end: float
    lower: float
    upper: float
    amounts: np.ndarray


class Lattice:
    """On `dates`, values may jump or kink at `levels`, and may bend sharply among `bends`."""

    def __init__(self, asset, dates, levels, fineness, watch=None, bends=()):
        self._asset, self._watch, self._fineness = asset, watch, fineness
        self._jumps = (
            asset.fields.get("jumps") if asset.fields.get("jumps", {}).get("intensity") else None
        )
        if isinstance(asset, Futures) or (
            self._jumps and (watch or self._jumps["volatility"] < 0.02)
        ):
            raise NoOracleError("the lattice takes no futures, and only wide jumps between dates")
        ex_dates = [each["time"] for each in asset.dividends]
        dates = np.r_[0, dates, watch[:2] if watch else []]
        self._dates = _distinct(dates, ex_dates)
        self._mesh = self._mesh_for(levels, bends)
        self._dates = _distinct(self._dates, _pillars(asset))
        self._model = (
            dynamics.Heston(asset, self._mesh, self._dates[-1], fineness)
            if "v0" in asset.fields
            else dynamics.OneFactor(asset, self._mesh)
        )
        self._propagators = {}
        self._jumped = functools.cache(
            lambda length: dynamics.jumped(self._jumps, self._mesh, length)
        )

    def at(self, values, prices):
        return self._mesh.at(values, np.log(np.maximum(prices, 1e-300)))

    def roll_back(self, rows, settle):
        """Today's value of each row."""
        prices, watch = np.exp(self._mesh.points), self._watch
        values = np.zeros((rows, len(self._model.today), len(prices)))
        for end, start in itertools.pairwise(self._dates[::-1]):
            seen = self._after_dividends(prices, end)
            values = self._settled(
                end, seen, values if seen is prices else self.at(values, seen), settle
            )
            if watch and watch.start <= start and end <= watch.end:
                free, watched = np.split(values, [-len(watch.amounts)])
                values = np.r_[
                    self._back(free, start, end), self._back_watched(watched, start, end)
                ]
            else:
                values = self._back(values, start, end)
        spot = np.array([self._asset.spot])
        return self._settled(0.0, spot, self.at(values, spot), settle)[..., 0] @ self._model.today

    def _settled(self, time, prices, values, settle):
        values, watch = settle(time, prices, values), self._watch
        if watch and watch.start <= time <= watch.end:
            is_hit = (prices <= watch.lower) | (prices >= watch.upper)
            paid = watch.amounts[:, None, None] * self._asset.discount(time)
            values[-len(paid) :, :, is_hit] = paid
        return values

    def _after_dividends(self, prices, time):
        for each in self._asset.dividends:
            if abs(each["time"] - time) < 1e-10:
                prices = np.maximum(
                    prices * (1 - each.get("fraction", 0)) - each.get("amount", 0), 0
                )
        return prices

    def _back(self, values, start, end):
        if self._jumps:
            values = values @ self._jumped(round(end - start, 13)).T
        return self._diffused(values, start, end, np.zeros(len(self._mesh.nodes), bool), None)

    def _back_watched(self, values, start, end):
        """In money of the day, what is paid at a hit stands still outside the corridor."""
        watch, prices, discount = self._watch, np.exp(self._mesh.nodes), self._asset.discount
        outside = (prices <= watch.lower * (1 + 1e-9)) | (prices >= watch.upper * (1 - 1e-9))
        return discount(start) * self._diffused(values / discount(end), start, end, outside, watch)

    def _diffused(self, values, start, end, outside, watch):
        asset, mesh, (rows, variances, _) = self._asset, self._mesh, values.shape
        nodal = (values.reshape(rows * variances, -1) @ mesh.gather.T).reshape(rows, variances, -1)
        drift = np.log(asset.forward(end) / asset.forward(start)) / (end - start)
        drift -= dynamics.compensator(self._jumps) if self._jumps else 0
        rate = np.log(asset.discount(start) / asset.discount(end)) / (end - start) if watch else 0
        if watch:
            nodal[..., outside] = watch.amounts[:, None, None]
        moving = np.tile(np.r_[False, ~outside[1:-1], False], variances).astype(float)

        columns = nodal.reshape(rows, -1).T
        for length, variance_rate, steps in self._pieces(start, end):
            key = bool(watch), *np.round([1e2 * length, drift, rate, *variance_rate], 10)
            if key not in self._propagators:
                if len(self._propagators) > 3:
                    self._propagators.clear()
                matrix = self._model.generator(drift, variance_rate)
                matrix = sparse.diags_array(moving) @ (
                    matrix - rate * sparse.eye_array(len(moving))
                )
                self._propagators[key] = exponential(length * matrix, steps)
            columns = self._propagators[key](columns)
        return (columns.T.reshape(rows * variances, -1) @ mesh.scatter.T).reshape(values.shape)

    def _pieces(self, start, end):
        """Last first: lengths of time, each with one rate of variance and a count of steps."""
        if "local_volatilities" not in self._asset.fields:
            yield (
                end - start,
                self._model.variance_rate(start, end, start),
                round(STEPS * self._fineness),
            )
            return
        count = int(self._fineness * max(TABLE_STEPS * (end - start), 3))
        length = (end - start) / count
        for first in start + length * np.arange(count)[::-1]:
            rates = [self._model.variance_rate(start, end, time) for time in first + length * GAUSS]
            yield length / 2, SHARES @ rates, 1
            yield length / 2, SHARES[::-1] @ rates, 1

    def _mesh_for(self, levels, bends):
        asset, maturity, jumps = self._asset, self._dates[-1], self._jumps
        levels = np.array([level for level in levels if 0 < level < np.inf])
        paid = [each for each in asset.dividends if each["time"] <= maturity]
        before = [
            (level + each.get("amount", 0)) / (1 - each.get("fraction", 0))
            for each in paid
            for level in [0, *levels]
        ]
        sharp = np.log([*levels, *filter(None, before)] or [asset.spot])
        table = asset.fields.get("local_volatilities", {})
        soft = np.log([*bends, *table.get("levels", [])])

        whole, centre = asset.deviation(maturity), np.log(asset.spot)
        shortest = asset.deviation(maturity) * np.sqrt(np.diff(self._dates).min() / maturity)
        widest = 2.5 * jumps["volatility"] if jumps else np.inf
        reach = 9 * whole + whole**2 + abs(np.log(asset.forward(maturity)) - centre)
        if "v0" in asset.fields:  # The variance may be far below its mean, or far above.
            shortest, reach = shortest / 4, reach * (1.5 + asset.fields["vol_of_vol"])
        if table:
            reach *= np.max(table["values"]) / np.median(table["values"])
        if jumps:
            count = jumps["intensity"] * maturity
            reach += (3 + count) * abs(jumps["mean"]) + 6 * np.sqrt(2 + count) * jumps["volatility"]
        low = centre - reach - (8 if any("amount" in each for each in paid) else 0)
        high = max([centre, *np.log(bends)]) + reach

        def width_at(x):
            near_level = shortest + GROWTH * np.abs(x[:, None] - sharp).min(axis=1)
            far_out = GROWTH * np.maximum(np.abs(x - centre) - 4 * whole, 0)
            return np.minimum(np.minimum(near_level, 1.2 * whole + far_out), min(widest, 2))

        fixed = np.clip(np.r_[low, sharp, soft, high], low, high)
        degree = HESTON_DEGREE if "v0" in asset.fields else DEGREE
        return Mesh(graded(fixed, width_at), round(degree * self._fineness))


def _pillars(asset):
    curves = [
        asset.fields.get(name) for name in ("rate", "dividend_yield", "volatility", "forwards")
    ]
    times = [pillar["time"] for curve in curves if isinstance(curve, list) for pillar in curve]
    return times + asset.fields.get("local_volatilities", {}).get("times", [])


def _distinct(dates, others):
    """`dates`, and those `others` that fall among them and differ by more than rounding."""
    dates = np.unique(dates)
    apart = [time for time in others if 0 < time < dates[-1] and np.abs(dates - time).min() > 1e-10]
    return np.unique(np.r_[dates, apart])
