"""The names of a model's parameters. Greeks and scenarios move a model through these alone."""

import math
from typing import NamedTuple


class Label(NamedTuple):
    name: str  # Such as "spot", "volatility", "rate", "correlation" or "kappa".
    places: tuple[int, ...] = ()  # The asset that it belongs to, or the pair of a correlation.


RATE = Label("rate")  # Every zero rate at once.


def spot(asset: int) -> Label:
    return Label("spot", (asset,))


def volatility(asset: int) -> Label:
    """All of an asset's volatilities at once. Each model says what that means for it."""
    return Label("volatility", (asset,))


def dividend(asset: int) -> Label:
    """An asset's yield at every maturity."""
    return Label("dividend", (asset,))


def pillar(asset: int, place: int) -> Label:
    """One of the volatilities at an asset's `Model.pillar_times`."""
    return Label("pillar", (asset, place))


def correlation(first: int, second: int) -> Label:
    return Label("correlation", (first, second))


class Leeway(NamedTuple):
    """How far a parameter may be bumped."""

    scale: float  # A change over which prices bend markedly. It is 0 if they have no slope in it.
    down: float = math.inf
    up: float = math.inf
