"""Choose how to sample a problem, from its form and from small trials.

No draw made here enters the price, so nothing chosen here can bias it.
"""

import numpy as np

from app.core.arrays import Words
from app.core.kernels.proposal import Proposal
from app.core.planning import sizes
from app.core.planning.candidates import Schemes
from app.core.planning.control_variate import controlled
from app.core.planning.exact import exact_price
from app.core.planning.plan import Candidate, Method, Plan, Scheme, Settings
from app.core.planning.trial import Trial
from app.core.sampling.problem import Problem

# Where many paths pay, a drift does not cut the deviation by this much, so none is looked for.
_BEYOND_ANY_DRIFT = 100


def plan(problem: Problem, settings: Settings, streams: Words) -> Plan:
    if problem.is_decided:
        return _exact(problem, "none")
    methods, schemes = _methods(problem, settings), Schemes(problem, settings, streams)
    probes = 0

    def tried(scheme: Scheme) -> Trial:
        return Trial(problem, scheme, streams, sizes.trial(problem, settings))

    def ranked(trials: list[Trial]) -> list[Trial]:
        """By variance, after those that saw too little to be judged. The first is never so."""
        return sorted(
            trials,
            key=lambda trial: (
                trial is not trials[0] and not trial.is_informed,
                max(trial.estimate.sigma(settings.rule), schemes.rare_deviation(trial.scheme)),
            ),
        )

    if "control_variate" in methods and problem.moneyness is not None:
        scheme, looks_exact, probes = controlled(problem, problem.moneyness, settings, streams)
        control = tried(scheme)
        if looks_exact and control.estimate.sigma_star <= 1e-13 * abs(scheme.exact_part):
            return _exact(problem, "control_variate")
        still = tried(schemes.none_along(scheme.direction))  # It measures the plain variance too.
        to_beat = _BEYOND_ANY_DRIFT * control.estimate.sigma_star
        is_settled = still.is_informed and 0 < to_beat < still.estimate.sigma_star
        drifted = [] if is_settled else map(tried, schemes.importance_sampling())
        trials = [control, *drifted, still]
    else:
        trials = [] if methods == ["none"] else [*map(tried, schemes.importance_sampling())]
        trials += map(tried, schemes.none() if "none" in methods else [])

    rivals = ranked([trial for trial in trials if trial.scheme.method in methods])
    uncontrolled = ranked([each for each in trials if each.scheme.method != "control_variate"])
    best, pilot = rivals[0], rivals[0].moments
    if settings.safeguards and len(best.scheme.strata) > 1:
        pilot = best.extended(sizes.pilot(problem, settings, len(best.scheme.strata)))
    spent = probes + schemes.samples + sum(trial.samples for trial in trials if trial is not best)
    return Plan(
        scheme=best.scheme,
        budget=settings.samples,
        pilot=pilot,
        pilot_samples=spent + int(pilot.counts.sum()),
        plain_variance=uncontrolled[0].plain_variance(),
        candidates=_candidates(rivals) if len(methods) > 1 else (),
    )


def _methods(problem: Problem, settings: Settings) -> list[Method]:
    """Those that may be chosen, the likeliest to be best first."""
    has_control = problem.payoff.has_control_variate
    if settings.method and (settings.method != "control_variate" or has_control):
        return [settings.method]
    if settings.drift is not None:
        return ["importance_sampling"]
    methods: list[Method] = ["control_variate", "importance_sampling", "none"]
    return methods if has_control else methods[1:]


def _candidates(ranked: list[Trial]) -> tuple[Candidate, ...]:
    """The best trial of each method."""
    best: dict[Method, float] = {}
    for trial in ranked:
        best.setdefault(trial.scheme.method, trial.estimate.sigma_star)
    return tuple(Candidate(*each) for each in best.items())


def _exact(problem: Problem, method: Method) -> Plan:
    nothing, price = np.empty(0), exact_price(problem)
    scheme = Scheme(
        method=method, drift=nothing, proposal=Proposal(nothing), edges=nothing, exact_part=price
    )
    return Plan(scheme=scheme, exact=True)
