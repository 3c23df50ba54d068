"""A run's Greeks, and the warnings about them."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from app.core.arrays import Counts, Flags, Floats
from app.core.greeks.figures import BUCKETS, Figure
from app.core.greeks.outputs import Outputs
from app.core.payoffs.capabilities import HasChoices
from app.core.sampling.problem import Problem
from app.core.stratified.estimator import State
from app.runs.warnings import are_unsteady
from app.schemas.result import Notice

_NOISE = 1 / 3  # Of a Greek's size.
_TRIFLING, _ROUNDING = 1e-3, 1e-8  # Of the price, in the Greek's own units.
# How many times each is a derivative in a spot.
_SPOT_ORDERS = {"delta": 1, "vanna": 1, "gamma": 2, "cross_gamma": 2}
_A_VOLATILITY = 0.2  # A move of one that changes a price by about its own size.
_PARTS_OF_A_WHOLE = *BUCKETS, "cross_gamma", "correlation"


class Measured(NamedTuple):
    """By figure."""

    figures: list[Figure]
    outputs: Counts  # 0 for one that is known to be 0.
    values: Floats
    errors: Floats
    degrees: Floats

    @classmethod
    def of(cls, outputs: Outputs, state: State) -> Self:
        figures, places, exact_parts = outputs.figures()
        sampled = np.zeros((3, len(figures)))
        if figures and state.samples:
            sampled = np.array(state.estimates())[:, places] * (places > 0)
            sampled[2, len(outputs.wanted.bumped) :] /= outputs.draws_in_a_group
        return cls(figures, places, exact_parts + sampled[0], *sampled[1:])


def about_greeks(
    problem: Problem, outputs: Outputs, state: State, found: Measured, price: float
) -> Iterator[Notice]:
    if not found.figures:
        return
    spots = [asset.spot for asset in problem.model.assets]
    names = np.array([figure.name for figure in found.figures])
    of_spot = np.isin(names, list(_SPOT_ORDERS))
    corners = [s for k, s in enumerate(spots) if of_spot.any() and s in problem.spot_kinks(k)]
    if corners:
        side = "above" if problem.side_at_kink > 0 else "below"
        yield Notice(
            code="one_sided_greeks",
            message=f"The price has a corner at the spot, {corners[0]:g}, so delta and gamma are "
            f"those just {side} it. Move the spot a little to see the other side.",
        )

    has_choices = isinstance(problem.payoff, HasChoices)
    if has_choices and np.isin(names, BUCKETS).any() and problem.model.rolls(problem.grid):
        yield Notice(
            code="exercise_gap",
            message="The buckets of vega keep today's rule for exercise. Across a roll, a rule "
            "that is as good can share vega among the contracts quite differently, so they may be "
            "off by far more than their errors. Use `vega`, for which the rule is fitted again.",
        )

    # An error is no fault in a Greek that is known to be next to nothing, nor in a part of a Greek
    # that is small beside the largest.
    scales = np.ones(len(names))  # That put each in the units of the price.
    for k in np.flatnonzero(of_spot).tolist():
        name, assets = found.figures[k][:2]
        scales[k] = spots[assets[0]] * (spots[assets[-1]] if _SPOT_ORDERS[name] == 2 else 1.0)
    errors, least = found.errors * scales, np.full(len(names), _ROUNDING * abs(price))
    sizes = np.abs(found.values) * scales
    scales *= _A_VOLATILITY ** (1 * (names == "vanna") + 2 * (names == "volga"))
    for is_part in (names == name for name in _PARTS_OF_A_WHOLE):
        sizes[is_part] = sizes[is_part].max(initial=0)
        least[is_part] = np.maximum(least[is_part], _NOISE * errors[is_part].max(initial=0))
    is_noisy = errors > np.maximum(_NOISE * sizes, _TRIFLING * abs(price))
    is_unsteady = are_unsteady(state)[found.outputs * bool(state.samples)]
    is_unsteady &= ~is_noisy & (errors > least)
    is_outgrown = ~(is_noisy | is_unsteady) & (found.errors > 0)
    is_outgrown &= np.isin(found.outputs, outputs.outgrown(state.samples))

    def listed(is_faulty: Flags) -> str:
        return " and ".join(dict.fromkeys(names[is_faulty].tolist()))

    faults = [
        f"The standard error of {listed(is_faulty)} {fault}."
        for is_faulty, fault in [
            (is_noisy, "is over a third of its size, so the value is mostly noise"),
            (is_unsteady, "rests on a few draws, so it may be too small"),
            (is_outgrown, "may be below the bias of a bump that was sized for a far shorter run"),
        ]
        if is_faulty.any()
    ]
    if faults:
        advice = (
            "Set `samples` in place of a tolerance." if is_outgrown.any() else "Use more `samples`."
        )
        yield Notice(code="noisy_greek", message=" ".join([*faults, advice]))


def about_the_greeks_grid(outputs: Outputs, found: Measured) -> Iterator[Notice]:
    biases = outputs.biases
    rows = zip(found.figures, found.outputs.tolist(), found.errors.tolist(), strict=True)
    biased = {f.name: biases[k] for f, k, error in rows if abs(biases.get(k, 0.0)) > error}
    if biased:
        listed = " and ".join(f"about {bias:.2g} in {name}" for name, bias in biased.items())
        yield Notice(
            code="time_step_bias",
            message=f"The time steps leave a bias of {listed}, which is over the standard error, "
            "and the interval does not allow for it. Raise `time_steps`.",
        )
