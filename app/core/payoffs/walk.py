"""A control variate for lookbacks: the peak of an even random walk on the path's own normals.

Sobol points leave little of a lookback's variance but that of the small moves around its extreme.
The walk's peak shares those, and Spitzer's identity gives its mean: for sums S_k of independent
steps that are all alike, E max(0, S_1, ..., S_n) is the sum of E max(S_k, 0) / k.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from app.core.kernels.lanes import fused, maximum, splat
from app.core.kernels.routines import Routine
from app.core.kernels.tiles import load, store
from app.core.models.path import Path
from app.core.payoffs.base import Setting
from app.core.payoffs.capabilities import KnownControl


class WalkTerms(NamedTuple):
    steps: int
    drift: float
    deviation: float  # Negative for a walk that follows the price's falls.
    amount: float


@dataclass(frozen=True, kw_only=True)
class WalkPeak(KnownControl):
    walk: WalkTerms

    def terms(self, setting: Setting) -> WalkTerms:
        return self.walk._replace(amount=self.walk.amount * setting.discount(self.payment))

    @property
    def mean(self) -> float:
        counts = np.arange(1, self.walk.steps + 1)
        means, deviations = counts * self.walk.drift, np.sqrt(counts) * abs(self.walk.deviation)
        z = np.clip(means / deviations, -40, 40)
        positive_parts = means * ndtr(z) + deviations * np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return self.walk.amount * float(np.sum(positive_parts / counts))


@Routine
def _pay(terms: WalkTerms, path: Path) -> None:
    level = peak = splat(0.0)
    for step in range(terms.steps):
        level += fused(terms.deviation, load(path.shocks, step), terms.drift)
        peak = maximum(peak, level)
    store(path.values, 0, terms.amount * peak)
