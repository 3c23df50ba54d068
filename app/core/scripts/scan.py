"""Where a script pays, found by running it on smooth paths that fan out from the median one.

The paper's drift is where log f(x) - |x|^2 / 2 is greatest. A script may have several such peaks,
far out and far apart. This looks for them in some planes: an asset, or all together, moves up to a
middle date, and then moves again. A pilot takes it from there.
"""

from collections.abc import Callable, Iterator

import numpy as np

from app.core.arrays import Floats
from app.core.models.lognormal import Paths
from app.core.stopping import allow_stop

_RADII = np.array([1, 1.5, 2, 2.5, 3, 3.5, 4, 4.75, 5.5, 6.5, 8, 10, 13, 16, 20, 25])  # Deviations.
_ANGLES = np.linspace(0, 2 * np.pi, 12, endpoint=False) + np.pi / 12
_MIDDLES = 0.5, 0.1  # As shares of the variance.
_SOONER = 0.5, 0.6, 0.7, 0.8, 0.9  # Likewise.
_MOST_MOVERS, _MOST_DRIFTS = 8, 6
_NEAR = 1.25  # Paths with no drift do for a peak that is nearer than this.
_FAINT = np.log(1e-7)  # A peak so far below the highest adds nothing to the price.
_APART = 1.5  # Deviations between two drifts that are both kept.


def peaks(paths: Paths, value_of: Callable[[Floats], Floats]) -> Floats:
    """Drifts toward what pays, the highest peak last. `value_of` takes log prices, by path."""
    usual = value_of(paths.log_medians[None])[0]
    found: list[tuple[float, float, Floats]] = []
    for rays in _fans(paths):
        allow_stop()
        moves = paths.moves(rays)[:, None] * _RADII[:, None, None]
        values = value_of(paths.log_medians + moves.reshape(-1, *moves.shape[2:]))
        gaps = np.abs(values.reshape(len(rays), -1) - usual)
        with np.errstate(divide="ignore"):
            heights = np.log(gaps * (gaps > 1e-12 * abs(usual))) - _RADII**2 / 2
        padded = np.pad(heights, ((0, 0), (1, 1)), constant_values=-np.inf)
        is_peak = (heights > padded[:, :-2]) & (heights >= padded[:, 2:])
        for turn in (-1, 1) if len(rays) > 2 else ():
            is_peak &= heights >= np.roll(heights, turn, axis=0)
        found += [(heights[i, k], _RADII[k], _RADII[k] * rays[i]) for i, k in np.argwhere(is_peak)]

    found.sort(key=lambda each: -each[0])
    kept: list[Floats] = []
    for height, radius, drift in found:
        is_new = all(np.linalg.norm(drift - other) > _APART for other in kept)
        if is_new and radius >= _NEAR and height > found[0][0] + _FAINT:
            kept += [drift] * (len(kept) < _MOST_DRIFTS)
    return np.array(kept[::-1]).reshape(-1, paths.dimension)


def sooner(paths: Paths, drifts: Floats) -> Floats:
    """Drifts that reach the same final moves at earlier dates, and stop there."""
    clock, assets = np.maximum.accumulate(paths.variances.sum(axis=1)), paths.forwards.shape[1]
    far = drifts[np.linalg.norm(drifts, axis=1) > 2 * _NEAR]
    dates = sorted({int(clock.searchsorted(share * clock[-1])) for share in _SOONER} - {0})
    found = [drifts[:0]]
    for date in dates if len(far) else ():
        weights = np.zeros((assets, *paths.forwards.shape))
        weights[:, date] = np.eye(assets)
        found.append(paths.moves(far)[:, -1] @ np.linalg.pinv(paths.gradient(weights), 1e-6).T)
    return np.vstack(found)


def _fans(paths: Paths) -> Iterator[Floats]:
    """Unit vectors in each plane, or on each line, as rows."""
    dates, assets = paths.forwards.shape
    variances = paths.variances.sum(axis=1)
    wildest = np.argsort(-paths.variances[-1], kind="stable")[:_MOST_MOVERS]
    movers = [np.ones(assets), *np.eye(assets)[wildest if assets > 1 else []]]
    middles = {int(variances.searchsorted(share * variances[-1])) for share in _MIDDLES}
    for mover in movers:
        for middle in sorted(middles - {0, dates - 1}) or [dates - 1]:
            weights = np.zeros((2, dates, assets))
            weights[0, middle] = weights[1, -1] = mover
            early, late = paths.gradient(weights)
            axes: list[Floats] = []
            for vector in early, late:
                rest = vector - sum((vector @ axis) * axis for axis in axes)
                if (length := np.linalg.norm(rest)) > 1e-6 * np.linalg.norm(vector):
                    axes.append(rest / length)
            if len(axes) == 2:
                yield np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) @ axes
            elif axes:
                yield np.array([axes[0], -axes[0]])
