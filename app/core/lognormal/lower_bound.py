"""The paper's lower bound s* on an average given the projection (section 3.2.2)."""

import numpy as np
from scipy.special import xlogy

from app.core.arrays import Flags, Floats
from app.core.sampling.problem import Problem
from app.core.stratified.strata import Strata


def provably_zero(problem: Problem, drift: Floats, direction: Floats, strata: Strata) -> Flags:
    """The strata in which s* is above the strike of a put on one asset, so that it never pays."""
    unproven = np.zeros(len(strata), dtype=np.bool_)
    model, total, paths = problem.model, problem.moneyness, problem.paths
    is_plain = model.law.is_lognormal and model.law.has_gaussian_steps and len(model.assets) == 1
    if total is None or not (is_plain and problem.is_linear) or problem.order:
        return unproven
    deviations = paths.deviations[:, 0]
    medians = -total.forwards[1:] * np.exp(-total.variances[1:] / 2)
    if not (deviations > 0).all() or not (medians > 0).all():
        return unproven

    # u'x is the sum of w_m times the move of log price m: w = (M^-1)'u.
    side = 1.0 if direction[-1] > 0 else -1.0
    w = -np.diff(side * direction / deviations, append=0.0)
    if (w < -1e-12 * w.max()).any():
        return unproven
    w = np.maximum(w, 0.0)

    lowest = (strata.lower if side > 0 else -strata.upper) + side * direction @ drift
    log_bound = np.log(w.sum()) + (lowest - xlogy(w, w / medians).sum()) / w.sum()
    return np.asarray(log_bound >= np.log(total.known_part))
