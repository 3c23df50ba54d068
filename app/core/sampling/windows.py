"""A problem whose dense monitoring dates are taken as a window, and the bias that this leaves.

`payoffs/overshoot.py` has the approximation. Its error falls at least as fast as the gap between
the dates. So it is measured where it is large, on dates as far apart as the steps of a coarse grid.
"""

import math
from dataclasses import replace

import numpy as np

from app.core.models.capabilities import TimeStepped
from app.core.payoffs.capabilities import Discontinuous, Monitors
from app.core.payoffs.monitoring import Window, monitored
from app.core.payoffs.overshoot import MOST_UNEVEN, Overshoot
from app.core.sampling.problem import Problem

_FEWEST_DATES = 32
_DENSE = 4  # The fewest dates for each step of the window's coarsest grid.
_CLEARANCE = 4  # Nearer a barrier, in deviations between two dates, the approximation fails.


def windowed(problem: Problem) -> Problem | None:
    """None unless the model takes time steps, and the dates are dense and even enough."""
    payoff, model = problem.payoff, problem.model
    if not (isinstance(payoff, Monitors) and isinstance(model, TimeStepped)):
        return None
    return problem.once("window", lambda: _as_a_window(problem, payoff))


def _as_a_window(problem: Problem, payoff: Monitors) -> Problem | None:
    model = problem.model
    dates = np.asarray(payoff.monitored_on())
    if len(dates) < _FEWEST_DATES or problem.conditioned is not problem:
        return None
    gaps = np.diff(dates)
    if gaps.max() > MOST_UNEVEN * np.median(gaps):
        return None
    window = Window(0.0 if dates[0] < 1.01 * gaps.max() else float(dates[0]), float(dates[-1]))
    standing_in = payoff.with_monitoring(window, Overshoot.of(dates))
    found = Problem(standing_in, model, standing_in.grid(model).with_steps(problem.fewest_steps))
    is_dense = _DENSE * found.time_steps <= problem.time_steps
    return found if is_dense and _starts_clear(found, float(gaps.max())) else None


def on_its_steps(window: Problem, dates: Problem) -> tuple[Problem, Problem, float]:
    """The approximation and the truth, were the monitoring dates those of the window's grid.

    The number scales the gap between their prices to the one on the real `dates`.
    """
    assert isinstance(window.payoff, Monitors)
    assert isinstance(dates.payoff, Monitors)
    span, real = window.payoff.monitored_on(), np.asarray(dates.payoff.monitored_on())
    steps = window.grid.dates[monitored(span, window.grid)]
    approximate = window.payoff.with_monitoring(span, Overshoot.of_steps(steps))
    exact = window.payoff.with_monitoring(steps[int(steps[0] < real[0]) :])
    scale = float(np.sum(np.diff(real) ** 2) / np.sum(np.diff(steps) ** 2))
    return replace(window, payoff=approximate), replace(window, payoff=exact), scale


def _starts_clear(problem: Problem, gap: float) -> bool:
    """Whether every spot is far enough from the barriers. A lookback has none."""
    if not isinstance(problem.payoff, Discontinuous):
        return True
    deviations = np.sqrt(problem.model.variances(np.array([0.0, gap]))[-1])
    return all(
        abs(math.log(level / asset.spot)) > _CLEARANCE * deviation
        for k, (asset, deviation) in enumerate(zip(problem.model.assets, deviations, strict=True))
        for level in problem.spot_kinks(k)
    )
