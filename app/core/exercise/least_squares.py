"""Choose the form of a stage's regression, and solve for its coefficients."""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from app.core.arrays import Counts, Flags, Floats
from app.core.exercise import tuning
from app.core.exercise.routines import Design, Expansion, fill_design
from app.core.kernels.lanes import WIDTH
from app.core.kernels.routines import Packed
from app.core.kernels.tiles import new_tiles
from app.core.scripts.regression import SQUASH, WORK_ROWS, Regression


class Form(NamedTuple):
    leader: int
    terms: Counts  # By term, as in `Regression`.


def constant(regressors: int, functions: int) -> Regression:
    """The regression of a stage that no pilot path reached, which is 0 everywhere."""
    zeros, none = np.zeros(regressors), np.empty(0)
    coefficients = np.zeros((functions, 1 + regressors))
    return Regression(
        zeros, zeros, 0, none, none, none.astype(np.int64), 1 + regressors, coefficients
    )


def choose_form(regressors: Floats, values: Floats, holdings: Floats) -> Form:
    """The leader is the regressor that alone explains most of the values. Terms are then added
    greedily, for the values and for the hedge's holdings."""
    centres, scales = _standards(regressors)
    z = (regressors - centres[:, None]) * scales[:, None]
    bins = min(tuning.BINS, len(values) // tuning.PATHS_PER_BIN)
    varied = np.flatnonzero(scales)
    if len(varied) < 2 or not bins:
        return Form(int(varied[0]) if len(varied) else 0, np.empty((0, 3), np.int64))
    orders = z[varied].argsort(axis=1)[:, : len(values) // bins * bins]
    own = np.take_along_axis(z[varied], orders, axis=1).reshape(len(varied), bins, -1)
    left = (_unexplained(values[orders].reshape(own.shape), own) ** 2).sum(axis=(1, 2))
    best = int(np.argmax(left <= left.min() * (1 + tuning.LEAD)))

    order, others = orders[best], np.delete(varied, best)
    squashed = np.vstack([np.ones(len(order)), (z / (SQUASH + np.abs(z)))[:, order]])
    candidates = np.append(0, others + 1)[_monomials(len(others))]
    columns = squashed[candidates[:, 0]] * squashed[candidates[:, 1]] * squashed[candidates[:, 2]]
    rows = np.vstack([values[order], holdings[:, order], columns])
    rows = rows.reshape(len(rows), bins, -1)
    rows = _unexplained(_unexplained(rows, own[best]), _unexplained(own[best] ** 2, own[best]))
    most = min(tuning.MOST_TERMS, len(values) // tuning.PATHS_PER_TERM)
    by_bin = rows.swapaxes(0, 1)
    chosen = _greedily(by_bin @ by_bin.mT, 1 + len(holdings), most, len(order))
    return Form(int(varied[best]), candidates[chosen])


def laid_out(regressors: Floats, form: Form, values: Floats, stops: Flags) -> Regression:
    """A regression with its knots among these paths, and as yet no coefficients.

    Knots crowd where the paths are, where their `values` bend, and where the choice changes.
    """
    centres, scales = _standards(regressors)
    order, count = regressors[form.leader].argsort(), len(values)
    leader, terms = regressors[form.leader, order], form.terms[: count // tuning.PATHS_PER_TERM]
    places, masses = _masses(leader, values[order], stops[order])
    fine = min(tuning.INTERVALS, count // tuning.PATHS_PER_INTERVAL)
    knots, coarse = (
        _knots(leader, np.interp(np.linspace(0, masses[-1], n + 1), masses, places))
        for n in (fine, tuning.COARSE_INTERVALS * bool(len(terms)))
    )
    per_term = 1 + 2 * max(len(coarse) - 1, 0)
    columns = 1 + len(centres) + 2 * max(len(knots) - 1, 0) + len(terms) * per_term
    return Regression(centres, scales, form.leader, knots, coarse, terms, columns, np.empty(0))


def design(regression: Regression, regressors: Floats) -> Floats:
    """By column and path."""
    count = regressors.shape[1]
    padded = np.zeros((len(regressors), -(-count // WIDTH) * WIDTH))
    padded[:, :count] = regressors
    columns, (work,) = np.empty((regression.columns, padded.shape[1])), new_tiles(WORK_ROWS)
    fill_design(Packed(Expansion(regression)), Packed(Design(padded, columns, work)))
    return columns[:, :count]


class Solver:
    """Least squares on some columns, with a slight ridge for those that say the same thing."""

    def __init__(self, regression: Regression, columns: Floats) -> None:
        self._columns, gram = columns, columns @ columns.T
        ridge = tuning.RIDGE * (gram.diagonal() + 1.0)
        # A term that few paths inform could swing wide between them, and earlier stages with it.
        own = 1 + len(regression.centres) + 2 * max(len(regression.knots) - 1, 0)
        ridge[own:] += tuning.TERM_RIDGE
        self._factor = cho_factor(gram + np.diag(ridge), check_finite=False)

    def __call__(self, targets: Floats) -> Floats:
        """Coefficients by target and column."""
        return np.asarray(cho_solve(self._factor, self._columns @ targets.T, check_finite=False).T)


def _standards(regressors: Floats) -> tuple[Floats, Floats]:
    """Each regressor's mean, and the inverse of its deviation; 0 if it does not vary."""
    centres, deviations = regressors.mean(axis=1), regressors.std(axis=1)
    return centres, 1 / np.where(deviations > 1e-9 * np.abs(centres), deviations, np.inf)


def _masses(leader: Floats, values: Floats, stops: Flags) -> tuple[Floats, Floats]:
    """Places among some ordered paths, and the share of the knots that is due up to each."""
    groups = max(min(tuning.GROUPS, len(values) // tuning.PATHS_PER_GROUP), 1)
    edges = np.linspace(0, len(values), groups + 1).astype(np.int64)
    # The tails hold few paths, but bend as much as the middle does.
    parts = [np.diff(np.arcsin(np.linspace(-1, 1, groups + 1)))]
    x, y, chances = np.add.reduceat([leader, values, stops], edges[:-1], axis=1) / np.diff(edges)
    slopes = np.diff(y) / np.maximum(np.diff(x), 1e-300)
    bends, changes = np.zeros(groups), np.abs(np.diff(chances))
    bends[1:-1] = np.sqrt(np.abs(np.diff(slopes) * (x[2:] - x[:-2])))
    parts += bends, np.append(changes, 0) + np.append(0, changes)
    masses = np.array(tuning.KNOT_SHARES) @ [each / (each.sum() or 1) for each in parts]
    return edges.astype(np.float64) * (1 - 1 / len(values)), np.append(0, np.cumsum(masses))


def _knots(ordered: Floats, places: Floats) -> Floats:
    """At those places among the paths, with enough paths between each two to fit a hump."""
    kept = [len(ordered) - 1]
    for place in places[-2:0:-1].astype(np.int64).tolist():
        kept += [place] * (tuning.PATHS_PER_GROUP <= place <= kept[-1] - tuning.PATHS_PER_GROUP)
    knots = ordered[[0, *kept[::-1]] if len(places) > 1 else []]
    return np.asarray(knots[np.diff(knots, prepend=-np.inf) > 1e-9 * np.abs(ordered).max()])


@cache
def _monomials(count: int) -> Counts:
    """Products of up to three of so many regressors, the simplest first. 0 stands for none."""
    products = list(combinations_with_replacement(range(count + 1), 3))[1:]
    products.sort(key=lambda each: (sum(map(bool, each)) > 1, sum(k + 1 for k in each if k)))
    return np.array(products[: tuning.CANDIDATE_TERMS])


def _unexplained(y: Floats, x: Floats) -> Floats:
    """What is left of y by a straight line in x, along the last axis."""
    y, x = (each - each.mean(axis=-1, keepdims=True) for each in (y, x))
    return np.asarray(y - x * (np.vecdot(y, x) / (np.vecdot(x, x) + 1e-300))[..., None])


def _greedily(grams: Floats, targets: int, most: int, paths: int) -> list[int]:
    """The columns that explain most of the first few, with coefficients of their own in each bin.

    The first target, and all the others together, count by the share of them that is explained.
    """
    chosen: list[int] = []
    floors = 1e-6 * grams.diagonal(axis1=1, axis2=2) + 1e-12
    while len(chosen) < most:
        pivots = grams.diagonal(axis1=1, axis2=2)
        pivots = np.where(pivots > floors, pivots, np.inf)
        explained = (grams[:, :targets, targets:] ** 2 / pivots[:, None, targets:]).sum(axis=0)
        left = grams.diagonal(axis1=1, axis2=2)[:, :targets].sum(axis=0) + 1e-300
        gains = explained[0] / left[0] + explained[1:].sum(axis=0) / left[1:].sum()
        best = targets + int(gains.argmax())
        if not gains.max() > tuning.LEAST_GAIN * len(grams) / paths:
            break
        chosen.append(best - targets)
        grams = grams - grams[:, best, :, None] * (grams[:, best] / pivots[:, best, None])[:, None]
    return chosen
