"""A curve of implied volatilities as a local volatility, for an asset with no smile."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.core.arrays import Floats
from app.core.market.curves import Curve
from app.core.market.surface import Buckets, Sticky, Surface, by_period, stepwise


@dataclass(frozen=True)
class PillarSurface(Surface):
    """It gives the asset the law that Black and Scholes's model would."""

    curve: Curve

    @classmethod
    def of(cls, curve: Curve) -> Self:
        ends = _ends(curve)
        forward = np.diff(curve.total_variance(ends), prepend=0.0) / np.diff(ends, prepend=0.0)
        times, rows = stepwise(ends, np.sqrt(forward.clip(0))[:, None])
        return cls(times, np.ones(1), rows, curve)

    def shifted(self, amount: float) -> Surface:
        return self.of(Curve(self.curve.times, np.maximum(self.curve.values + amount, 0.0)))

    def following(self, ratio: float, sticky: Sticky) -> Surface:
        return self

    def buckets(self) -> Buckets | None:
        curve, ends = self.curve, _ends(self.curve)
        if not self.values.all():
            return None
        # By end and pillar, half the slope of the total variance.
        nearest = np.minimum(curve.times.searchsorted(ends), len(curve.times) - 1)
        halves = np.eye(len(curve.times))[nearest] * curve.values * ends[:, None]
        spans = np.diff(ends, prepend=0.0)[:, None]
        slopes = np.diff(halves, axis=0, prepend=0.0) / spans / self.values[::2]

        def pull_back(gradients: Floats) -> Floats:
            return np.asarray(by_period(gradients[..., None])[..., 0] @ slopes)

        return Buckets(None if curve.is_a_number else curve.times, None, self, pull_back)


def _ends(curve: Curve) -> Floats:
    """Of the periods with one forward volatility. After the last pillar, it is that pillar's."""
    return np.append(curve.times[curve.times > 0], curve.times[-1] + 1)
