"""Fit a rule for a problem's choices, and bound what it loses, on paths of their own."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from app.core.arrays import Floats, Words
from app.core.exercise import tuning
from app.core.exercise.backward import BY_HOLDER, BY_ISSUER, BY_RULE, ON_HALF, Backward, Pass
from app.core.exercise.payoff import FEWEST_STEPS, Exercisable
from app.core.exercise.rule import ExerciseRule, Gap, Slope
from app.core.kernels.lanes import WIDTH
from app.core.models.labels import RATE, Label
from app.core.sampling.evaluations import Evaluation
from app.core.sampling.points import Points
from app.core.sampling.problem import Problem
from app.core.sampling.proposal import Mixture, Proposal
from app.core.sampling.routes import first_guesses
from app.core.sampling.sampler import Sampler
from app.core.scripts.regression import Regression
from app.core.stratified.strata import Strata


def fit_rule(
    problem: Problem,
    samples: int | None,
    bumped: Collection[str],
    streams: Words,
    *,
    may_hedge: bool,
) -> ExerciseRule:
    """For a run of about so many paths, if that is known, whose Greeks move those parameters."""
    size = (samples or tuning.USUAL_BUDGET) / tuning.USUAL_BUDGET
    effort = max(min(size, math.sqrt(size), tuning.MOST_EFFORT), tuning.LEAST_EFFORT)
    assert isinstance(problem.payoff, Exercisable)
    any_time = problem.payoff.any_time
    steps = any_time.steps if any_time else 0
    if any_time and problem.given_steps is None:
        steps = _steps_needed(problem, effort, streams)
    problem, unused = _on_steps(problem, steps), streams.copy()
    study = _Study(problem, effort, streams)
    fitted = study.fit()
    bounded, weights = study.bound(fitted)
    earned = bounded.earned * weights

    # Dates lose in proportion to their spacing, so these lose about what half of them lose more.
    holder = earned[BY_HOLDER] - earned[BY_RULE]
    by_dates = earned[BY_RULE] - earned[ON_HALF]
    rule = ExerciseRule(
        regressions=fitted.regressions,
        steps=steps,
        ends_at=bounded.ends_at,
        holder=_gap(holder + by_dates * (by_dates.sum() > 0)),
        issuer=_gap(earned[BY_RULE] - earned[BY_ISSUER]),
        slopes=tuple(
            study.slope(fitted, label, unused.copy())
            for label in problem.model.labels()
            if label.name in bumped and bounded.ends_at is None
        ),
    )
    return replace(rule, is_hedged=may_hedge and study.hedge_helps(rule, streams))


def under_rule(problem: Problem, rule: ExerciseRule) -> Problem:
    def ruled() -> Problem:
        stepped = _on_steps(problem, rule.steps)
        assert isinstance(stepped.payoff, Exercisable)
        return replace(stepped, payoff=stepped.payoff.under(rule))

    return problem.once("ruled", ruled, rule)


class _Study:
    def __init__(self, problem: Problem, effort: float, streams: Words) -> None:
        assert isinstance(problem.payoff, Exercisable)
        self._stages, self._effort = problem.payoff.stages, effort
        self._problem = problem = problem.refined(2 if problem.order else 1)
        self._backward = Backward(problem, streams)
        drifts = first_guesses(problem) if problem.paths.variances.any() else np.zeros((1, 0))
        shares = np.full(len(drifts), (1 - tuning.UNDRIFTED) / max(len(drifts) - 1, 1))
        shares[0] = 1 - shares[1:].sum()
        self._drifts = Mixture(drifts, shares)

    def fit(self, backward: Backward | None = None, like: Sequence[Regression] = ()) -> Pass:
        backward = backward or self._backward
        regressors = min(
            max(len(each.regressors) for each in self._stages), tuning.COUNTED_REGRESSORS
        )
        count = self._affordable(tuning.FIT_PATHS * max(regressors, 1), 1)
        sample = backward.paths.draw(count, self._drifts, tuning.WIDTH, tuning.SPREAD)
        return backward.run(sample, 1, like)

    def slope(self, fitted: Pass, label: Label, streams: Words) -> Slope:
        """From a second fit, on the same draws, in a market with the parameter moved."""
        problem, years = self._problem, max(self._problem.grid.horizon, 1e-6)
        deviation = math.sqrt(problem.paths.variances[-1, label.places or slice(None)].min())
        move = (
            tuning.REFIT_MOVE
            * min(max(deviation, 1e-3), 1)
            / (years if label == RATE else years**0.5)
        )
        moved = self.fit(Backward(problem.moved(label, move), streams), fitted.regressions)
        pairs = zip(moved.regressions, fitted.regressions, strict=True)
        return Slope(label, tuple((a.coefficients - b.coefficients) / move for a, b in pairs))

    def bound(self, fitted: Pass) -> tuple[Pass, Floats]:
        tiles = tuning.BOUND_TILES
        sample = self._backward.paths.draw(
            self._affordable(tuning.BOUND_PATHS, tiles), self._drifts
        )
        return self._backward.run(sample, tiles, fitted.regressions, fits=False), sample.weights

    def hedge_helps(self, rule: ExerciseRule, streams: Words) -> bool:
        """Far from the money, the errors of a fitted hedge can be larger than the price."""
        problem, (drifts, shares) = self._problem, self._drifts
        if len(shares) == 1 or rule.ends_at is not None:
            return True
        payoff = problem.payoff
        assert isinstance(payoff, Exercisable)
        hedged, plain = (
            replace(problem, payoff=payoff.under(replace(rule, is_hedged=each)))
            for each in (True, False)
        )
        proposal = Proposal(problem.direction_of(), offsets=drifts[1:], shares=shares[1:])
        points, packets = Points(is_sobol=True, packet=tuning.HEDGE_PACKET), tuning.HEDGE_PACKETS
        projections = points.projections(streams, Strata.wide(1), np.array([packets]))

        def deviation(tried: Problem) -> float:
            sampler = Sampler.of(Evaluation(tried), proposal)
            values = sampler.draw(streams.copy(), projections, points=points).values
            return float(points.means(values, packets).std())

        return deviation(hedged) < deviation(plain)

    def _affordable(self, wanted: float, tiles: int) -> int:
        wanted *= min(math.sqrt(tuning.FEW_STAGES / len(self._stages)), 1.0)
        in_time = tuning.PASS_SECONDS / self._backward.brancher.seconds(tiles)
        count = min(
            self._effort * min(wanted, in_time), tuning.MOST_NUMBERS / self._backward.paths.rows
        )
        return max(int(count), tuning.FEWEST_PATHS) // WIDTH * WIDTH


def _steps_needed(problem: Problem, effort: float, streams: Words) -> int:
    """From what a rule on the fewest steps loses on half of them."""
    study = _Study(problem, tuning.LEAST_EFFORT, streams)
    bounded, weights = study.bound(study.fit())
    price, on_half = bounded.earned[[BY_RULE, ON_HALF]] @ weights
    excess = (price - on_half) / (tuning.DATES_LOSS / effort * abs(price) + 1e-300)
    return 2 * math.ceil(FEWEST_STEPS / 2 * min(max(excess, 1), 1e3))


def _on_steps(problem: Problem, steps: int) -> Problem:
    payoff = problem.payoff
    assert isinstance(payoff, Exercisable)
    if not payoff.any_time or payoff.any_time.steps == steps:
        return problem

    def posed() -> Problem:
        return Problem.on_its_grid(
            payoff.on_steps(steps, problem.model), problem.model, problem.given_steps
        )

    return problem.once(f"on {steps} steps", posed)


def _gap(gains: Floats) -> Gap:
    return Gap(max(float(gains.mean()), 0.0), float(gains.std(ddof=1)) / math.sqrt(len(gains)))
