"""Value at risk and expected shortfall, from scenarios whose changes are known only with errors."""

import math
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Floats

_REACH = 4.0  # Standard errors. A scenario that is farther from the tail is taken to be outside it.
_DRAWS = 2_000


class Loss(NamedTuple):
    """A weighted mean of the worst losses."""

    value: float
    error: float
    scenarios: list[int]  # Those that it is made of, the worst first.
    influences: Floats  # By candidate: its squared weight, on average over the errors.


class Tail(NamedTuple):
    candidates: Counts  # The scenarios that are in the tail, or might be.
    value_at_risk: Loss
    expected_shortfall: Loss

    @classmethod
    def of(cls, changes: Floats, errors: Floats, confidence: float) -> Self:
        """The errors must be independent among the candidates.

        Near ties may be in the wrong order, which both scatters and biases a figure. So its error
        is the root mean square of its change when the candidates' losses are drawn again.
        """
        mass = round((1 - confidence) * len(changes), 9)  # In scenarios.
        whole, worst = math.floor(mass), changes.argsort(kind="stable")
        edge = worst[whole]
        is_near = changes - changes[edge] <= _REACH * np.hypot(errors, errors[edge])
        candidates = worst[is_near[worst]]
        normals = np.random.default_rng(0).standard_normal((_DRAWS, len(candidates)))
        drawn = changes[candidates] + normals * errors[candidates]
        ranked = drawn.argsort(axis=1, kind="stable")[:, : whole + 1]

        def loss(weights: Floats) -> Loss:
            gaps = np.take_along_axis(drawn, ranked, axis=1) - changes[worst[: whole + 1]]
            spread = math.hypot(*(gaps * weights).sum(axis=1).tolist()) / math.sqrt(_DRAWS)
            squares = np.bincount(ranked.ravel(), np.tile(weights**2, _DRAWS), len(candidates))
            value = 0.0 - math.fsum(weights * changes[worst[: whole + 1]])
            return Loss(value, spread, worst[: whole + 1][weights > 0].tolist(), squares / _DRAWS)

        at_the_edge = np.append(np.zeros(whole), 1.0)
        beyond = np.append(np.ones(whole), mass - whole) / mass
        return cls(candidates, loss(at_the_edge), loss(beyond))
