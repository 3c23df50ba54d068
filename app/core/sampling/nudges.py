"""A payoff's derivatives in what it sees of a path, for a model to run backwards.

They come from nudging the path and running the payoff's own routine again. That is cheap beside
making the path, and needs no code for the product. Where the payoff is discontinuous the difference
is wide and on five points, so that it is steady and its bias is small.

A nudge has the shape of a hat over one asset's dates, as in the Brownian bridge: all of them, then
each half, each quarter and so on. Any move of the path is a sum of such hats, and the wide ones
carry most of it. So a tile of paths tries only a few, the wide ones most often. One that is tried
with the chance p counts 1 / p times, which leaves every mean as it is.
"""

import math
from typing import NamedTuple

import numpy as np

from app.core.arrays import Counts, Floats
from app.core.kernels.compiler import inline, shared
from app.core.kernels.lanes import WIDTH, Lanes, splat
from app.core.kernels.routines import call, unpack
from app.core.kernels.tiles import add, load, store
from app.core.models.path import Path

# What is nudged, in the order of `Path.adjoints`. A variance moves in proportion to itself.
LOG_PRICE, LOG_VARIANCE, SKEW = range(3)
OPEN = -1  # In place of a hat's end: it stays at its full height on that side.

_SLOTS_A_HAT = 16  # A chance is a whole number of slots, and hats have so many on average.
_GOLDEN = (math.sqrt(5) - 1) / 2


class Hats(NamedTuple):
    dates: Counts  # Those that the payoff sees. A hat's three places are among them.
    clock: Floats  # By place: a rising variance, in which hats are straight.
    kinds: Counts
    assets: Counts
    lefts: Counts
    peaks: Counts
    rights: Counts
    heights: Floats


class Nudges(NamedTuple):
    hats: Hats
    # By turn and slot: the hat. A tile takes the same slot in each turn, and so no hat twice.
    choices: Counts
    slots: int
    weights: Floats  # By hat: 1 / p.
    # The multiples of a hat at which the payoff is taken, and their weights in the derivative.
    multiples: Floats
    stencil: Floats
    pay: int  # The addresses of two routines and of their terms.
    payoff_terms: int
    reverse: int
    reverse_terms: int


def choices_for(importance: Floats, turns: int) -> tuple[Counts, Floats]:
    """`Nudges.choices` and `Nudges.weights`, for chances in proportion to `importance`, up to 1."""
    slots = _SLOTS_A_HAT * -(-len(importance) // turns)
    low, high = np.log(np.array([0.5, 2 * slots]) / [importance.max(), importance.min()])
    for _ in range(50):
        middle = (low + high) / 2
        is_short = np.clip(np.exp(middle) * importance, 1, slots).sum() < turns * slots
        low, high = (middle, high) if is_short else (low, middle)
    ends = np.floor(np.clip(np.exp(high) * importance, 1, slots).cumsum() + 0.5).astype(np.int64)
    counts = np.diff(ends, prepend=0)
    return np.arange(len(counts)).repeat(counts), slots / counts


@inline
def phase_for(column: int, earlier: float, normal: float) -> float:
    """A uniform number that picks a tile's slot. Those of a call's tiles are spread evenly.

    The first is the low digits of a normal, on which nothing else depends.
    """
    return ((earlier + _GOLDEN) if column else abs(normal) * 1_048_573.0) % 1.0


@shared
def differentiate(terms: Nudges, address: int, weight: Lanes, phase: float) -> None:
    """For the `Path` at an address, whose payoff has just been taken. Its prices stay as found."""
    path = unpack(address, Path)
    payoff, hats = load(path.values, 0), terms.hats
    path.adjoints[: len(path.variances) * (3 if path.needs_steps else 1)] = 0.0
    for turn in range(int(phase * terms.slots), len(terms.choices), terms.slots):
        hat, change = terms.choices[turn], splat(0.0)
        for point in range(len(terms.multiples)):
            _nudge(hats, hat, path, terms.multiples[point], point == 0)
            call(terms.pay, terms.payoff_terms, address)
            change += terms.stencil[point] * (load(path.values, 0) - payoff)
        _nudge(hats, hat, path, 0.0, False)

        _spread(hats, hat, path, change * weight * (terms.weights[hat] / hats.heights[hat]))
    call(terms.reverse, terms.reverse_terms, address)


@inline
def _nudge(hats: Hats, hat: int, path: Path, multiple: float, saves: bool) -> None:
    """The values as they were found are kept after the adjoints."""
    kind, left, peak, right = hats.kinds[hat], hats.lefts[hat], hats.peaks[hat], hats.rights[hat]
    tile = path.log_prices if kind == LOG_PRICE else path.skews if kind == SKEW else path.variances
    clock, kept = hats.clock, 3 * len(path.variances) // WIDTH
    for place in range(peak if left == OPEN else left + 1, len(clock) if right == OPEN else right):
        row = hats.dates[place] * path.assets + hats.assets[hat]
        if saves:
            store(path.adjoints, kept + place, load(tile, row))
        end = left if place < peak else right
        height, found = multiple * hats.heights[hat], load(path.adjoints, kept + place)
        if end != OPEN:
            height *= (clock[place] - clock[end]) / (clock[peak] - clock[end])
        store(tile, row, found * (1 + height) if kind == LOG_VARIANCE else found + height)


@inline
def _spread(hats: Hats, hat: int, path: Path, slope: Lanes) -> None:
    """A move's part along a hat is its value at the peak, less the line between the hat's ends."""
    left, peak, right, clock = hats.lefts[hat], hats.peaks[hat], hats.rights[hat], hats.clock
    first = hats.kinds[hat] * len(path.variances) // WIDTH + hats.assets[hat]
    add(path.adjoints, first + hats.dates[peak] * path.assets, slope)
    share = 0.0
    if right != OPEN:
        share = (clock[peak] - clock[left]) / (clock[right] - clock[left])
        add(path.adjoints, first + hats.dates[right] * path.assets, -share * slope)
    if left != OPEN:
        add(path.adjoints, first + hats.dates[left] * path.assets, (share - 1) * slope)
