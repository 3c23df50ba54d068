"""The schemes worth trying on a problem, for each method."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from app.core.arrays import Floats, Words
from app.core.kernels.lanes import WIDTH
from app.core.kernels.paths import Region
from app.core.reduction import sizes
from app.core.reduction.control_variate import Projection, band_strata
from app.core.reduction.design import Method, Scheme, Wishes
from app.core.reduction.drift import nearest_boundary, optimal_drift
from app.core.reduction.drift_search import Found, search
from app.core.reduction.legs import Legs
from app.core.reduction.problem import Problem
from app.core.reduction.sampler import Sampler, Scenario
from app.core.stratified.strata import FARTHEST, Strata

_BAND_PROBES = 4 * WIDTH
_ROUNDING = 5e-14  # Of a payoff, relative to its legs.


class Schemes:
    """Whatever the user fixed is kept; the rest is worked out, once."""

    def __init__(self, problem: Problem, wishes: Wishes, streams: Words) -> None:
        self._problem, self._wishes, self._streams = problem, wishes, streams
        self._no_drift = np.zeros(problem.dimension)
        self.samples = 0  # Draws spent so far.

    def importance_sampling(self) -> Iterator[Scheme]:
        drift = self._wishes.drift
        if drift is None:
            return self._sliced("importance_sampling", self._found.drift, self._found.drift)
        given = self._problem.direction_of(drift if drift.any() else self._found.slope)
        return iter([self._scheme("importance_sampling", drift, given)])

    def none(self) -> Iterator[Scheme]:
        if self._wishes.method == "none" and len(self._strata(self._no_drift)) == 1:
            return iter([self._scheme("none", self._no_drift, self._problem.direction_of())])
        return self._sliced("none", self._no_drift, self._found.slope)

    def control_variate(self) -> tuple[Scheme, bool]:
        """The scheme, and whether its residual looks to be zero everywhere."""
        problem, wishes = self._problem, self._wishes
        point, rising = nearest_boundary(self._legs, problem.dimension)
        direction = problem.direction_of(rising if wishes.direction is None else wishes.direction)
        projection = Projection(self._legs, direction)
        region = projection.region()

        probed = region.roots if len(region.roots) else np.zeros(1)
        legs, slopes = np.array([projection.scales(z) for z in probed]).T
        noise = self._conditional_deviations(direction, probed) / np.maximum(legs, 1e-300)
        widths = noise / np.maximum(np.abs(slopes), 1e-100)
        out_of_reach = not len(region.roots) and bool(np.linalg.norm(point) > FARTHEST)

        drift = self._no_drift if wishes.drift is None else wishes.drift
        roots = np.clip(region.roots - direction @ drift, -FARTHEST, FARTHEST)
        region = Region(roots + direction @ drift, region.start)
        edges = wishes.strata
        if not isinstance(edges, np.ndarray):
            edges = band_strata(roots, widths, edges or sizes.band_strata(wishes)).edges
        scheme = Scheme(
            method="control_variate",
            drift=drift,
            direction=direction,
            edges=edges,
            roots=roots,
            starts_inside=bool(region.start),
            narrowest_band=float(widths.min()),
            exact_part=problem.discount * projection.integral(region),
        )
        return scheme, out_of_reach or bool(noise.max() < _ROUNDING)

    @cached_property
    def _legs(self) -> Legs:
        assert self._problem.moneyness is not None
        return Legs(self._problem.moneyness)

    @cached_property
    def _found(self) -> Found:
        if self._problem.moneyness is not None:
            drift = optimal_drift(self._legs, self._problem.dimension)
            return Found(drift, drift, 0)
        found = search(self._problem, self._streams, sizes.search(self._problem, self._wishes))
        self.samples += found.samples
        return found

    def _sliced(self, method: Method, drift: Floats, along: Floats) -> Iterator[Scheme]:
        """Along a vector; and along the final prices too, where a pilot found that vector."""
        first, final = self._problem.direction_of(along), self._problem.direction_of()
        yield self._scheme(method, drift, first)
        is_open = self._wishes.direction is None and self._problem.moneyness is None
        if is_open and abs(first @ final) < 0.999:
            yield self._scheme(method, drift, final)

    def _scheme(self, method: Method, drift: Floats, direction: Floats) -> Scheme:
        if self._wishes.direction is not None:
            direction = self._problem.direction_of(self._wishes.direction)
        edges = self._strata(drift, direction).edges
        return Scheme(method=method, drift=drift, direction=direction, edges=edges)

    def _strata(self, drift: Floats, direction: Floats | None = None) -> Strata:
        wishes = self._wishes
        if isinstance(wishes.strata, np.ndarray):
            return Strata(wishes.strata)
        if wishes.strata or wishes.rule == "proportional":
            return Strata.equiprobable(wishes.strata or sizes.strata(wishes))
        count = sizes.strata(wishes)
        jump = self._problem.payoff.jump(self._problem.paths)
        if jump is None or direction is None or count < 4:
            return Strata.wide(count)
        return Strata.wide(count - 2).around(direction @ (self._problem.shortest_way(jump) - drift))

    def _conditional_deviations(self, direction: Floats, projections: Floats) -> Floats:
        """About std(A | Z = z), where E[A | Z = z] is zero."""
        halfway = Region(np.empty(0), 0.5)  # It turns the residual into |A| / 2.
        sampler = Sampler([Scenario(self._problem, self._no_drift)], direction, halfway)
        values, _ = sampler.values(self._streams, np.repeat(projections, _BAND_PROBES))
        self.samples += values.size
        spread = values.reshape(-1, _BAND_PROBES).std(axis=1) / self._problem.discount
        return np.asarray(2 * spread / math.sqrt(1 - 2 / math.pi))
