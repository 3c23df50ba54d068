"""The exact mean of a control variate, from a model's transform.

For positive X and Y, E min(X, Y) = (1 / pi) * the integral over u > 0 of
Re E[X^(1/2 + iu) Y^(1/2 - iu)] / (u^2 + 1/4) (Lewis, 2001). Where X and Y are products of prices,
that mean is the transform. The control's mean is the model's and not the grid's, so it also
cancels the bias that it shares with the payoff.
"""

import math
from weakref import WeakKeyDictionary

import numpy as np

from app.core.arrays import Complexes, Floats
from app.core.models.capabilities import HasTransform
from app.core.payoffs.capabilities import Exchange
from app.core.sampling.problem import Problem
from app.core.stopping import allow_stop

_MOST_DATES = 1_500
_SCAN = np.arange(1.0, 15.0)  # Of t, where u = sinh(t) / 2.
_ACCURACY = 1e-11  # Of the larger leg.
_MOST_NODES = 4_096
# Pilots and the run ask for the same integral. It is kept for as long as its model lives.
_KNOWN: WeakKeyDictionary[object, dict[bytes, tuple[float, bool]]] = WeakKeyDictionary()


def is_solvable(exchange: Exchange, problem: Problem) -> bool:
    """Whether the integral settles. It does not where the transform hardly decays."""
    return len(problem.grid.dates) <= _MOST_DATES and exchange_value(exchange, problem)[1]


def exchange_value(exchange: Exchange, problem: Problem) -> tuple[float, bool]:
    """The undiscounted mean, and whether its integral settled."""
    key = b"".join(each.tobytes() for each in (*exchange, problem.grid.times))
    if key not in (known := _KNOWN.setdefault(problem.model, {})):
        known[key] = _integrated(exchange, problem)
    return known[key]


def _integrated(exchange: Exchange, problem: Problem) -> tuple[float, bool]:
    model = problem.model
    assert isinstance(model, HasTransform)
    amounts, powers = exchange
    if amounts[0] < amounts[1]:
        amounts, powers = amounts[::-1], powers[::-1]
    log_forwards = powers @ np.log(problem.paths.forwards[:, 0])
    later = powers[:, :0:-1].cumsum(axis=1)[:, ::-1, None]  # The power of each step's change.

    def moments(s: Complexes) -> Complexes:
        """E[X^s Y^(1 - s)], without the amounts."""
        allow_stop()
        logs = model.log_transform(problem.grid, s * later[0] + (1 - s) * later[1])
        with np.errstate(over="ignore", invalid="ignore"):  # Such a control is then refused.
            return np.asarray(np.exp(logs + s * log_forwards[0] + (1 - s) * log_forwards[1]))

    found = moments(np.concatenate([[1, 0], 0.5 + 0.5j * np.sinh(_SCAN)]))
    legs = amounts * found[:2].real
    if not amounts[1] < 0 < amounts[0]:
        return max(float(legs.sum()), 0.0), True
    received, paid = math.log(amounts[0]), math.log(-amounts[1])
    log_ratio, size = received - paid, math.exp((received + paid) / 2)
    allowed = _ACCURACY * float(np.abs(legs).max())

    def heights(t: Floats) -> Floats:
        u = np.sinh(t) / 2
        values = moments(0.5 + 1j * u) * np.exp(1j * u * log_ratio)
        return np.asarray(2 * size / math.pi * values.real / np.cosh(t))

    # The trapezoid rule converges geometrically here, so halving its step shows its error.
    is_felt = size * np.abs(found[2:]) / np.cosh(_SCAN) > allowed / 100
    end = _SCAN[is_felt].max(initial=0.0) + 1
    nodes, values = 128, heights(np.arange(128) * end / 128)
    values[0] /= 2
    rough, fine = 2 * values[::2].sum() * end / nodes, values.sum() * end / nodes
    while not abs(fine - rough) < allowed and nodes < _MOST_NODES:
        rough = fine
        fine = (rough + heights((np.arange(nodes) + 0.5) * end / nodes).sum() * end / nodes) / 2
        nodes *= 2
    return float(legs[0] - fine), nodes < _MOST_NODES // 2 and not is_felt[-1] and math.isfinite(
        fine
    )
