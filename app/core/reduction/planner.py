"""Choose how to sample a problem, from its form and from small pilots.

No pilot draw enters the price, so nothing chosen here can bias it.
"""

from dataclasses import dataclass, replace

import numpy as np

from app.core.arrays import Floats, Words
from app.core.reduction import sizes
from app.core.reduction.design import Candidate, Design, Method, Scheme, Wishes
from app.core.reduction.exact import exact_price
from app.core.reduction.problem import Problem
from app.core.reduction.sampler import Sampler, Scenario
from app.core.reduction.schemes import Schemes
from app.core.stratified.estimator import Estimate, Estimator
from app.core.stratified.moments import Moments

_FEWEST_PAYING = 0.05  # A trial with a smaller share of paying draws has not seen the variance.


@dataclass(frozen=True)
class _Trial:
    scheme: Scheme
    sampler: Sampler
    moments: Moments
    values: Floats
    log_weights: Floats

    @classmethod
    def run(cls, problem: Problem, scheme: Scheme, streams: Words, draws: int) -> "_Trial":
        strata, drift = scheme.strata, scheme.drift
        sampler = Sampler([Scenario(problem, drift)], scheme.direction, scheme.region)
        counts = np.full(len(strata), max(draws // len(strata), 4))
        outputs = sampler.values(streams, strata.draw(streams, counts), drift[None])
        values, along = (each[0, : counts.sum()] for each in outputs)
        return cls(scheme, sampler, Moments.of(values, counts), values, -along - drift @ drift / 2)

    @property
    def estimate(self) -> Estimate:
        return Estimate.of(self.scheme.strata.probabilities, self.moments)

    @property
    def is_informed(self) -> bool:
        return bool(np.mean(self.values != 0) >= _FEWEST_PAYING)

    def plain_variance(self) -> float | None:
        """E[w (f - price)^2], where each value is the payoff f times the likelihood ratio w."""
        root = np.exp(np.clip(self.log_weights, -700, 700) / 2)
        squares = (self.values / root - self.estimate.value * root) ** 2
        means = squares.reshape(len(self.scheme.strata), -1).mean(axis=1)
        return float(self.scheme.strata.probabilities @ means) or None


def plan(problem: Problem, wishes: Wishes, streams: Words) -> Design:
    if problem.is_decided:
        return _exact(problem, "none")

    schemes = Schemes(problem, wishes, streams)
    methods = _methods(problem, wishes)

    def tried(scheme: Scheme) -> _Trial:
        return _Trial.run(problem, scheme, streams, sizes.trial(problem, wishes))

    trials = []
    if "control_variate" in methods:
        scheme, vanishes = schemes.control_variate()
        trials.append(tried(scheme))
        if vanishes and trials[0].estimate.sigma_star <= 1e-13 * abs(scheme.exact_part):
            return _exact(problem, "control_variate")
    if methods != ["none"]:  # Even where it cannot be chosen, it measures the plain variance.
        trials += map(tried, schemes.importance_sampling())
    if "none" in methods:
        trials += map(tried, schemes.none())

    rivals = [trial for trial in trials if trial.scheme.method in methods]
    best = _least_variance(rivals, wishes)
    uncontrolled = [trial for trial in trials if trial.scheme.method != "control_variate"]
    pilot = best.moments
    if wishes.safeguards and len(best.scheme.strata) > 1:
        pilot = _extended(best, streams, sizes.pilot(problem, wishes))
    spent = sum(len(trial.values) for trial in trials if trial is not best)
    return Design(
        scheme=best.scheme,
        budget=wishes.samples,
        pilot=pilot,
        pilot_samples=schemes.samples + spent + int(pilot.counts.sum()),
        plain_variance=_least_variance(uncontrolled, wishes).plain_variance(),
        candidates=_candidates(rivals, wishes) if len(methods) > 1 else (),
    )


def _methods(problem: Problem, wishes: Wishes) -> list[Method]:
    """Those that may be chosen, the likeliest to be best first."""
    controlled = problem.payoff.has_control_variate
    if wishes.method and (wishes.method != "control_variate" or controlled):
        return [wishes.method]
    if wishes.drift is not None:
        return ["importance_sampling"]
    methods: list[Method] = ["control_variate", "importance_sampling", "none"]
    return methods if controlled else methods[1:]


def _least_variance(trials: list[_Trial], wishes: Wishes) -> _Trial:
    informed = [trial for trial in trials if trial is trials[0] or trial.is_informed]
    return min(informed, key=lambda trial: trial.estimate.sigma(wishes.rule))


def _candidates(trials: list[_Trial], wishes: Wishes) -> tuple[Candidate, ...]:
    """The best trial of each method."""
    by_method: dict[Method, list[_Trial]] = {}
    for trial in trials:
        by_method.setdefault(trial.scheme.method, []).append(trial)
    return tuple(
        Candidate(method, _least_variance(group, wishes).estimate.sigma_star)
        for method, group in by_method.items()
    )


def _extended(trial: _Trial, streams: Words, draws: int) -> Moments:
    """The trial, with more draws where it found variance."""
    strata, moments = trial.scheme.strata, trial.moments
    for size in draws // 3, draws - draws // 3:
        estimator = Estimator(strata.probabilities, pilot=moments)
        counts = estimator.allocate(estimator.start(), max(size, 8 * len(strata)))
        moments = moments.merged(trial.sampler.moments(streams, strata, counts))
    return moments


def _exact(problem: Problem, method: Method) -> Design:
    nothing = np.empty(0)
    scheme = Scheme(method=method, drift=nothing, direction=nothing, edges=nothing)
    return Design(scheme=replace(scheme, exact_part=exact_price(problem)), exact=True)
