"""The one pass, from the last choice back to today, that both fits a rule and bounds its loss.

Let V be the fitted value at a choice, and Q the mean of the next V over branches from a path. The
steps V - Q make a martingale. With that taken off, what a path earns under the rule has the rule's
value as its mean and hardly any noise, so it makes a sharp target for the regression (Longstaff and
Schwartz, 2001). What it could earn with hindsight has a mean that no rule can beat (Rogers, 2002;
Haugh and Kogan, 2004). The difference between the two is the gap.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.core.arrays import Flags, Floats, Words
from app.core.exercise import least_squares, tuning
from app.core.exercise.branching import Brancher, Means
from app.core.exercise.payoff import Exercisable
from app.core.exercise.pilot_paths import PilotPaths, Sample
from app.core.sampling.problem import Problem
from app.core.scripts.regression import Regression

# What a path earns: by the rule; where the holder, or the issuer, has hindsight and the other keeps
# to the rule; and by the rule on half the dates that stand for a window.
BY_RULE, BY_HOLDER, BY_ISSUER, ON_HALF = range(4)


class Pass(NamedTuple):
    regressions: tuple[Regression, ...]
    earned: Floats  # By way of choosing and path.
    ends_at: int | None  # As in `ExerciseRule`.


class Backward:
    def __init__(self, problem: Problem, streams: Words) -> None:
        assert isinstance(problem.payoff, Exercisable)
        self._payoff, self.brancher = problem.payoff, Brancher(problem, streams)
        self.paths = PilotPaths(problem, self.brancher.inputs, streams)
        paid = np.array([each.choice.paid for each in self._payoff.stages])
        self._discounts = problem.setting.discounts(paid)
        self._form: tuple[least_squares.Form | None, int, int] = None, 0, 0

    def run(
        self, sample: Sample, tiles: int, given: Sequence[Regression] = (), *, fits: bool = True
    ) -> Pass:
        """It `fits` regressions on the way, in the form of any that are given; or uses those."""
        stages, any_time = self._payoff.stages, self._payoff.any_time
        earned, fitted = np.zeros((4, len(sample.weights))), np.zeros(len(sample.weights))
        regressions: list[Regression] = []
        ends_at = None
        for place, stage in reversed(list(enumerate(stages))):
            seen, discount = self.paths.seen(sample, place), self._discounts[place]
            choice, amounts, is_reached = stage.choice, discount * seen.amounts, seen.reached > 0
            # The surprises of the later stages, to which this one's mean is added.
            going_on, estimates = earned - fitted, np.zeros(len(fitted))
            regression = least_squares.constant(len(seen.regressors), 1 + self.brancher.shape_count)
            regression = given[place] if given else regression
            if (open_ := np.flatnonzero(seen.is_open)).size:
                following = regressions[-1] if regressions else None
                starts = np.ascontiguousarray(seen.starts.T[open_])
                means = self.brancher.means(place, following, starts, tiles)
                regressors, later = seen.regressors[:, open_], going_on[BY_RULE, open_]
                if not given:
                    values = means.values + later
                    pays = is_reached[open_] & (choice.sign * (amounts[open_] - values) > 0)
                    regression = self._laid_out(place, regressors, values, means.holdings, pays)
                columns = least_squares.design(regression, regressors)
                if fits:
                    coefficients = _fitted(regression, columns, means, later) / discount
                    regression = regression._replace(coefficients=coefficients)
                functions = discount * (regression.coefficients @ columns)
                # The hedge also takes out of each mean what its own branches happened to lean.
                going_on[:, open_] += means.values - (functions[1:] * means.shapes).sum(axis=0)
                estimates[open_] = functions[0]
            regressions.append(regression)

            stops = np.tile(is_reached & (choice.sign * (amounts - estimates) > 0), (4, 1))
            own = BY_HOLDER if choice.sign > 0 else BY_ISSUER
            stops[own] = is_reached & (choice.sign * (amounts - going_on[own]) > 0)
            stops[ON_HALF] &= not (any_time and choice.time in any_time.every_other)
            earned, fitted = (
                np.where(stops, amounts, going_on),
                np.where(stops[0], amounts, estimates),
            )
            if any_time and choice.time == 0 and place:
                # Today is among the dates however few they are, which would hide what they lose.
                unbroken = 2 * going_on[BY_RULE] - going_on[ON_HALF]
                best = unbroken if (unbroken - amounts) @ sample.weights > 0 else amounts
                earned[ON_HALF] = 2 * earned[BY_RULE] - best
            if choice.time == 0 and stops[BY_RULE].all():
                ends_at = place
            elif stage.horizon > 0:  # A payment that stands is still to be seen.
                ends_at = None
        return Pass(tuple(regressions[::-1]), earned, ends_at)

    def _laid_out(
        self, place: int, regressors: Floats, values: Floats, holdings: Floats, stops: Flags
    ) -> Regression:
        """Neighbouring stages of a long schedule are alike, and share a form."""
        reach, (form, count, chosen_at) = len(self._discounts) // tuning.FORMS, self._form
        if form is None or count != len(regressors) or not 0 < chosen_at - place <= reach:
            form = least_squares.choose_form(regressors, values, holdings)
            self._form = form, len(regressors), place
        return least_squares.laid_out(regressors, form, values, stops)


def _fitted(regression: Regression, columns: Floats, means: Means, later: Floats) -> Floats:
    """The coefficients of the value, and then of the hedge in each shape."""
    solve = least_squares.Solver(regression, columns)
    hedges = solve(means.holdings)
    values = means.values - (hedges @ columns * means.shapes).sum(axis=0) + later
    return np.vstack([solve(values[None]), hedges])
