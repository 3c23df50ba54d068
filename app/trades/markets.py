"""A request's `model` as the core's market."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app import limits
from app.core.arrays import Floats
from app.core.market.curves import Curve
from app.core.models.black_scholes import Asset, BlackScholes
from app.errors import InvalidRequestError
from app.schemas.market import Pillar
from app.schemas.model import BlackScholesModel, Model, MultiAssetModel, Underlying
from app.schemas.result import Notice
from app.trades.dates import Timeline

# What a matrix or a curve computed elsewhere may be off by.
_ROUNDING = 1e-9
_UNUSUAL_RATE, _UNUSUAL_VOLATILITY = 0.5, 3.0
_CORRELATION = "/model/correlation"

Quotes = float | Sequence[Pillar]


def build_market(model: Model, timeline: Timeline, horizon: float) -> BlackScholes:
    """The market, checked to stay within range for `horizon` years."""
    if not isinstance(model, BlackScholesModel | MultiAssetModel):
        raise InvalidRequestError("/model/type", f"{model.type} cannot be priced yet.")
    curves = _Curves(timeline, horizon)
    rate = curves.rates(model.rate, "/model/rate")
    if isinstance(model, BlackScholesModel):
        return BlackScholes(rate, (_asset(model, "/model", curves),), np.ones((1, 1)))
    assets = tuple(
        _asset(asset, f"/model/assets/{index}", curves) for index, asset in enumerate(model.assets)
    )
    return BlackScholes(rate, assets, _correlation(model.correlation, len(assets)))


def market_warnings(market: BlackScholes) -> list[Notice]:
    """For values that are allowed, but more likely to be percentages typed as they are spoken."""
    checks = [("rate", market.rate, _UNUSUAL_RATE)]
    for asset in market.assets:
        checks.append(("dividend yield", asset.dividend_yield, _UNUSUAL_RATE))
        checks.append(("volatility", asset.volatility, _UNUSUAL_VOLATILITY))
    for name, curve, unusual in checks:
        if abs(value := max(curve.values.tolist(), key=abs)) >= unusual:
            message = (
                f"A {name} of {value:g} was read as {100 * value:g}% a year. "
                f"If {value:g}% was meant, write {value / 100:g}."
            )
            return [Notice(code="unusual_market", message=message)]
    return []


@dataclass(frozen=True)
class _Curves:
    timeline: Timeline
    horizon: float

    def rates(self, quotes: Quotes, pointer: str) -> Curve:
        curve = self.read(quotes, pointer)
        largest = np.abs(curve.values).max()
        if largest * self.horizon > limits.MAX_ACCRUAL:
            raise InvalidRequestError(
                pointer,
                f"{largest:g} a year for {self.horizon:g} years is past the limit of "
                f"{limits.MAX_ACCRUAL} on rate times time.",
            )
        return curve

    def volatilities(self, quotes: Quotes, pointer: str) -> Curve:
        curve = self.read(quotes, pointer)
        if not isinstance(quotes, float | int):
            self._check_variance_rises(curve, quotes, pointer)
        variance = curve.total_variance(np.array([self.horizon]))[0]
        if variance > limits.MAX_TOTAL_VARIANCE:
            raise InvalidRequestError(
                pointer,
                f"Volatility squared times {self.horizon:g} years is {variance:g}, past the limit "
                f"of {limits.MAX_TOTAL_VARIANCE}. For 2%, write 0.02.",
            )
        return curve

    def read(self, quotes: Quotes, pointer: str) -> Curve:
        if isinstance(quotes, float | int):
            return Curve.flat(quotes)
        by_time: dict[float, float] = {}
        for index, pillar in enumerate(quotes):
            at = f"{pointer}/{index}/time"
            time = self.timeline.years(pillar.time, at)
            if time < 0:
                raise InvalidRequestError(at, f"{pillar.time} is before valuation. Remove it.")
            if by_time.setdefault(time, pillar.value) != pillar.value:
                raise InvalidRequestError(at, f"The curve has two values at {pillar.time}.")
        times = sorted(by_time)
        return Curve(np.array(times), np.array([by_time[time] for time in times]))

    def _check_variance_rises(self, curve: Curve, pillars: Sequence[Pillar], pointer: str) -> None:
        variances = curve.values**2 * curve.times
        for before in np.flatnonzero(variances[1:] < variances[:-1] * (1 - _ROUNDING)):
            time = curve.times[before + 1]
            index = [self.timeline.years(pillar.time, pointer) for pillar in pillars].index(time)
            raise InvalidRequestError(
                f"{pointer}/{index}",
                f"Total variance falls from {variances[before]:.6g} to {variances[before + 1]:.6g} "
                f"at the pillar {pillars[index].time}, which is an arbitrage. The volatility "
                f"there must be at least {np.sqrt(variances[before] / time):.10g}.",
            )


def _asset(quoted: BlackScholesModel | Underlying, pointer: str, curves: _Curves) -> Asset:
    if quoted.dividends:
        raise InvalidRequestError(f"{pointer}/dividends", "Dividends cannot be priced yet.")
    volatility = curves.volatilities(quoted.volatility, f"{pointer}/volatility")
    if quoted.spot is None:
        assert isinstance(quoted, BlackScholesModel)
        assert quoted.forwards
        return Asset.from_forwards(curves.read(quoted.forwards, f"{pointer}/forwards"), volatility)
    dividend_yield = curves.rates(quoted.dividend_yield or 0.0, f"{pointer}/dividend_yield")
    return Asset(quoted.spot, volatility, dividend_yield)


def _correlation(given: float | list[list[float]], size: int) -> Floats:
    matrix = _symmetric(given, size) if isinstance(given, list) else np.full((size, size), given)
    np.fill_diagonal(matrix, 1.0)
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_ROUNDING:
        advice = (
            "The pairs contradict one another; use the nearest valid matrix."
            if isinstance(given, list)
            else f"Among {size} assets, one correlation cannot be below {-1 / (size - 1):.10g}."
        )
        raise InvalidRequestError(
            _CORRELATION,
            f"This is not a correlation matrix: its smallest eigenvalue is {smallest:.6g}, and "
            f"none may be negative. {advice}",
        )
    return matrix


def _symmetric(rows: list[list[float]], size: int) -> Floats:
    if {len(rows), *map(len, rows)} != {size}:
        raise InvalidRequestError(
            _CORRELATION, f"With {size} assets, the matrix needs {size} rows of {size} numbers."
        )
    matrix = np.array(rows)
    for i in np.flatnonzero(np.abs(np.diag(matrix) - 1) > _ROUNDING):
        raise InvalidRequestError(
            f"{_CORRELATION}/{i}/{i}", f"The diagonal must be 1, not {matrix[i, i]}."
        )
    for i, j in np.argwhere(np.abs(matrix - matrix.T) > _ROUNDING):
        raise InvalidRequestError(
            f"{_CORRELATION}/{i}/{j}",
            f"The matrix must be symmetric, but this is {matrix[i, j]} and "
            f"{_CORRELATION}/{j}/{i} is {matrix[j, i]}.",
        )
    return np.asarray((matrix + matrix.T) / 2)
